"""Filters without the cost of a child traversal."""

from dataclasses import replace
from functools import partial

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps, is_plain
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap
from tinkergraph_cgdb.gremlin.steps.barrier import Merge
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.filters import Connective, Exists, Not
from tinkergraph_cgdb.gremlin.steps.has import Has, HasLabel, HasToken
from tinkergraph_cgdb.gremlin.steps.hops import EdgeEnd, HasNeighbour, Hop, OtherEnd
from tinkergraph_cgdb.gremlin.steps.memo import Remembered
from tinkergraph_cgdb.gremlin.steps.paths import PathFilter
from tinkergraph_cgdb.gremlin.steps.repeat import Loops, Repeat
from tinkergraph_cgdb.gremlin.steps.where import WhereEnd


def inline_filter(steps: Steps, context: Context) -> Steps | None:
    """filter(has(..)) and and(has(..), has(..)) are the filters themselves, which an index can then serve."""
    match steps:
        case (Connective("and", arms), *rest):
            return (*map(Exists, arms), *rest)
        case (Exists(Traversal(inner)), *rest) if all(
            isinstance(step, Filter) and not isinstance(step, WhereEnd) and is_plain(step) for step in inner
        ):
            return (*inner, *rest)
    return None


def filter_by_degree(steps: Steps, context: Context) -> Steps | None:
    """where(out()) and not(out()) ask only whether a degree is zero."""
    match steps:
        case (Exists(Traversal([*before, Hop() as hop])) | Not(Traversal([*before, Hop() as hop])), *rest):
            assert isinstance(steps[0], Exists | Not)
            return (replace(steps[0], child=Traversal((*before, HasNeighbour(hop)))), *rest)
    return None


def check_paths_last(steps: Steps, context: Context) -> Steps | None:
    """simplePath().has(..) looks at the value first, which is cheaper than the whole path."""
    match steps:
        case (PathFilter() as paths, Has() | HasLabel() | HasToken() as cheap, *rest) if is_plain(paths):
            return (cheap, paths, *rest)
    return None


def remember_verdicts(traversal: Traversal, revisits: bool = False) -> Traversal:
    """out().out().has(..) meets a vertex many times, and tests it once."""
    steps: list[Step] = []
    for step in traversal.steps:
        revisits = isinstance(step, Hop | EdgeEnd | OtherEnd) or (revisits and not isinstance(step, Dedup))
        if revisits and isinstance(step, Has | Exists | Not | Connective) and _reads_only_the_value(step):
            before = next((earlier for earlier in reversed(steps) if not isinstance(earlier, Filter)), None)
            steps.append(Remembered(step.with_children(remember_verdicts), isinstance(before, Merge)))
        else:
            inside = revisits or isinstance(step, Repeat)
            steps.append(step.with_children(partial(remember_verdicts, revisits=inside)))
        revisits = revisits or isinstance(step, Repeat)
    return Traversal(tuple(steps))


def _reads_only_the_value(step: Step) -> bool:
    return not any(
        inner.reads_path
        or inner.reads_came_from
        or inner.uses_sack
        or inner.keys_read()
        or isinstance(inner, Loops | Cap)
        for inner in Traversal((step,)).all_steps
    )
