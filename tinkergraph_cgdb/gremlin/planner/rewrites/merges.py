"""Where the order of traversers is free, equal ones merge between hops and branches skip their sorting."""

from dataclasses import replace
from enum import Enum, auto
from itertools import accumulate
from operator import or_

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.planner.rewrites.context import Steps, is_plain
from tinkergraph_cgdb.gremlin.planner.sorted_order import sorts
from tinkergraph_cgdb.gremlin.steps.barrier import Merge
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Branching, Coalesce, Local
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.groups import Group, only_counts
from tinkergraph_cgdb.gremlin.steps.hops import EdgeEnd, Hop, OtherEnd
from tinkergraph_cgdb.gremlin.steps.labels import ForgetLabels, Label
from tinkergraph_cgdb.gremlin.steps.maps import FlatMap
from tinkergraph_cgdb.gremlin.steps.order import Sorting
from tinkergraph_cgdb.gremlin.steps.reducers import Count
from tinkergraph_cgdb.gremlin.steps.repeat import Repeat
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.steps.walks import IS_RANDOM, READS_KEYS

_ARRANGED = Hop, EdgeEnd, OtherEnd, Merge, Repeat, Local, Coalesce, Branching


class Reader(Enum):
    """How the steps after a place read the stream."""

    BLIND = auto()  # all of it, and order makes no difference
    WHOLE = auto()  # all of it; order shows, but only order() promises one
    LAZY = auto()  # perhaps just the start, so nothing may be held back


def merge_between_hops(root: Traversal) -> Traversal:
    """A three-hop count then costs edges, not paths."""
    if root.traits & IS_RANDOM or not root.holds(*_ARRANGED):
        return root
    return _forgetting_labels(_arranged(root, Reader.WHOLE, after_sort=False))


def _arranged(traversal: Traversal, reader: Reader, after_sort: bool) -> Traversal:
    steps = traversal.steps
    sorted_by = [after_sort] * (len(steps) + 1)
    if traversal.holds(Sorting):
        sorted_by = list(accumulate(map(sorts, steps), or_, initial=after_sort))
    arranged: list[Step] = []
    for at in reversed(range(len(steps))):
        take_turn()
        step = steps[at]
        free = reader is Reader.BLIND or (reader is Reader.WHOLE and not sorted_by[at + 1])
        if free and _is_worth_merging(steps, at):
            arranged.append(Merge(step if isinstance(step, Hop) else None))
        arranged.append(_with_children_arranged(step, reader, free, sorted_by[at]))
        reader = _reader_before(step, reader)
    return traversal.with_steps(arranged[::-1])


def _is_worth_merging(steps: Steps, at: int) -> bool:
    step = steps[at]
    if not (isinstance(step, EdgeEnd | OtherEnd) or (isinstance(step, Hop) and step.to is Kind.VERTEX)):
        return False
    from_one = at == 1 and isinstance(steps[0], Scan) and len(steps[0].ids or ()) == 1
    return not from_one and at + 1 < len(steps) and not isinstance(steps[at + 1], Dedup | Count | Label)


def _with_children_arranged(step: Step, reader: Reader, free: bool, after_sort: bool) -> Step:
    if not step.children:
        return step
    if isinstance(step, Repeat):
        step = step.with_children(lambda child: _arranged(child, Reader.LAZY, after_sort))
        merges = free and not step.body.has_barrier and not sorts(step)
        gathers = reader is Reader.BLIND and step.emit is not None and is_plain(step)
        return replace(step, merges=merges, gathers=gathers)
    if isinstance(step, Local | Coalesce | FlatMap):
        step = step.with_children(lambda child: _arranged(child, reader, after_sort))
    else:
        step = step.with_children(lambda child: _arranged(child, Reader.LAZY, after_sort))
    if reader is Reader.BLIND and isinstance(step, Local | Coalesce | Branching) and is_plain(step):
        return replace(step, any_order=True)
    return step


def _reader_before(step: Step, after: Reader) -> Reader:
    if step.ignores_order or (isinstance(step, Group) and only_counts(step.value) and after is Reader.BLIND):
        return Reader.BLIND
    if step.drains:
        return Reader.WHOLE
    if step.cuts_short:
        return Reader.LAZY
    if after is Reader.BLIND and (step.is_barrier or not is_plain(step) or Traversal((step,)).has_barrier):
        return Reader.WHOLE
    return after


def _forgetting_labels(root: Traversal) -> Traversal:
    """Labelled traversers do not merge, so a label is dropped once the last step that reads it is past."""
    if not root.traits & READS_KEYS:
        return root
    steps: list[Step] = []  # backwards
    read_later: frozenset[str] = frozenset()
    moves_later = False
    for at, step in reversed(list(enumerate(root.steps))):
        if step.traits & READS_KEYS and not (read := _keys_read(step)) <= read_later:
            # A merge that only filters part from here let labelled traversers through, and gets another try.
            again = not read_later and steps and _follows_merge(root.steps, at)
            steps += [Merge()] if again else []
            steps += [ForgetLabels(read_later or None)] if again or moves_later else []
            read_later |= read
        moves_later = moves_later or isinstance(step, Merge | Repeat | Hop)
        steps.append(step)
    return root.with_steps(steps[::-1])


def _keys_read(step: Step) -> frozenset[str]:
    return frozenset(key for inner in Traversal((step,)).all_steps for key in inner.keys_read())


def _follows_merge(steps: Steps, at: int) -> bool:
    return isinstance(next((step for step in steps[at::-1] if not isinstance(step, Filter)), None), Merge)
