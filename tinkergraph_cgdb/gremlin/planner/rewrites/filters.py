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
from tinkergraph_cgdb.gremlin.steps.walks import READS_CAME_FROM, READS_KEYS, READS_PATH, USES_SACK
from tinkergraph_cgdb.gremlin.steps.where import WhereEnd

_MOVES = Hop, EdgeEnd, OtherEnd
_COSTLY_FILTERS = Has, Exists, Not, Connective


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
    if not traversal.holds(*_COSTLY_FILTERS) or not (revisits or traversal.holds(*_MOVES, Repeat)):
        return traversal
    steps: list[Step] = []
    for step in traversal.steps:
        revisits = isinstance(step, _MOVES) or (revisits and not isinstance(step, Dedup))
        if revisits and isinstance(step, _COSTLY_FILTERS) and _reads_only_the_value(step):
            before = next((earlier for earlier in reversed(steps) if not isinstance(earlier, Filter)), None)
            steps.append(Remembered(step.with_children(remember_verdicts), isinstance(before, Merge)))
        elif not step.children:
            steps.append(step)
        else:
            inside = revisits or isinstance(step, Repeat)
            steps.append(step.with_children(partial(remember_verdicts, revisits=inside)))
        revisits = revisits or isinstance(step, Repeat)
    return traversal.with_steps(steps)


def _reads_only_the_value(step: Step) -> bool:
    if step.traits & (READS_PATH | READS_CAME_FROM | USES_SACK | READS_KEYS):
        return False
    return not any(child.holds(Loops, Cap) for child in step.children)
