"""After order(), the steps that would mix the results of several starts give them start by start."""

from dataclasses import replace
from functools import partial

from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Local
from tinkergraph_cgdb.gremlin.steps.groups import Group, GroupInto
from tinkergraph_cgdb.gremlin.steps.match import Match
from tinkergraph_cgdb.gremlin.steps.order import Sorting
from tinkergraph_cgdb.gremlin.steps.repeat import Repeat


def sorts(step: Step) -> bool:
    """order(local) counts too, since unfold() turns its order into the stream's."""
    return isinstance(step, Sorting) or any(child.holds(Sorting) for child in step.children)


def keeping_sorted_order(root: Traversal) -> Traversal:
    if root.holds(Sorting) and root.holds(Repeat, Match):
        return _kept(root, after_sort=False)
    return root


def _kept(traversal: Traversal, after_sort: bool) -> Traversal:
    steps = []
    for written in traversal.steps:
        children_see_stream = written.shares_scopes or isinstance(written, Group | GroupInto)
        step = written.with_children(partial(_kept, after_sort=after_sort and children_see_stream))
        if after_sort and isinstance(step, Repeat):
            step = replace(step, start_by_start=True)
        elif after_sort and isinstance(step, Match):
            step = Local(Traversal((step,)))
        steps.append(step)
        after_sort = after_sort or sorts(written)
    return Traversal(tuple(steps))
