"""Filters without the cost of a child traversal."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps, is_plain
from tinkergraph_cgdb.gremlin.steps.base import Filter, Traversal
from tinkergraph_cgdb.gremlin.steps.filters import Connective, Exists, Not
from tinkergraph_cgdb.gremlin.steps.hops import HasNeighbour, Hop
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
