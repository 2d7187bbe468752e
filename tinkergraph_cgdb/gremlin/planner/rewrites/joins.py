"""where() and selective filters, answered from whichever side is cheaper."""

from dataclasses import replace

from tinkergraph_cgdb.core.reader import Kind, OneOf
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.planner.rewrites.context import Steps
from tinkergraph_cgdb.gremlin.planner.rewrites.scans import lookups_of
from tinkergraph_cgdb.gremlin.steps.barrier import Merge
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.choices import EitherConstant, IfElse
from tinkergraph_cgdb.gremlin.steps.filters import Exists, Not
from tinkergraph_cgdb.gremlin.steps.has import Has, HasLabel, HasToken
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.joins import Adjacent, FromFarEnd, Route
from tinkergraph_cgdb.gremlin.steps.memo import Remembered
from tinkergraph_cgdb.gremlin.steps.paths import WHOLE_PATH, PathFilter
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.steps.where import WhereEnd, WherePredicate, WhereStart

_LONGEST_ROUTE = 8


def join_from_cheaper_side(traversal: Traversal) -> Traversal:
    if not traversal.holds(Hop) or not traversal.holds(Has, HasToken, Remembered, WherePredicate, WhereEnd):
        return traversal
    steps: list[Step] = []
    for at, step in enumerate(traversal.steps):
        if isinstance(step, Hop) and _follows_many(traversal.steps[max(at - _LONGEST_ROUTE, 0) : at]):
            route = _route(_filters_after(traversal.steps[at : at + _LONGEST_ROUTE]))
            steps += (FromFarEnd(route),) if route and _is_selective(route) else ()
        steps.append(_joined(step))
    return traversal.with_steps(steps)


def _joined(step: Step) -> Step:
    """where(out().has('k', v)) starts at the vertices that have v, once that is cheaper."""
    match step.inner if isinstance(step, Remembered) else step:
        case Exists(child) | Not(child) as asking:
            assert isinstance(step, Filter)
            route = _route(child.steps)
            joined = FromFarEnd(route, Exists(child) if isinstance(asking, Not) else step) if route else None
            if found := joined or _adjacent(child):
                return Not(Traversal((found,))) if isinstance(asking, Not) else found
        case IfElse(condition) | EitherConstant(condition) as choice if found := _adjacent(condition):
            return replace(choice.with_children(join_from_cheaper_side), condition=Traversal((found,)))
        case Has() if isinstance(step, Remembered):
            if (route := _route((step,))) and _is_selective(route):
                return FromFarEnd(route, step)
    return step.with_children(join_from_cheaper_side)


def _adjacent(child: Traversal) -> Filter | None:
    """where(out().as('b')) and where(out().where(eq('b'))) ask for one edge."""
    steps = child.steps
    start, rest = (steps[0].key, steps[1:]) if steps and isinstance(steps[0], WhereStart) else (None, steps)
    match rest:
        case (Hop(to=Kind.VERTEX) as hop, WhereEnd(end) | WherePredicate(None, P("eq", [end]), ())):
            return Adjacent(start, hop, end, Exists(child))
    return None


def _follows_many(before: Steps) -> bool:
    return any(isinstance(step, Hop) or (isinstance(step, Scan) and step.is_whole()) for step in before)


def _filters_after(steps: Steps) -> Steps:
    """A hop, and some of the filters that its results must pass."""
    found = [steps[0]]
    for step in steps[1:]:
        if _is_plain_test(step):
            found.append(step)
        elif not (isinstance(step, Merge) or (isinstance(step, PathFilter) and step.stretch == WHOLE_PATH)):
            break
    return tuple(found)


def _is_plain_test(step: Step) -> bool:
    return isinstance(step.inner if isinstance(step, Remembered) else step, Has | HasLabel | HasToken)


def _route(steps: Steps) -> Route | None:
    if not 0 < len(steps) <= _LONGEST_ROUTE or not _is_plain_test(steps[-1]):
        return None
    plain: list[Hop | Filter] = []
    for step in steps:
        if isinstance(step, Hop) and step.to is Kind.VERTEX:
            plain.append(step)
        elif isinstance(step, Filter) and _is_plain_test(step):
            plain.append(step.inner if isinstance(step, Remembered) else step)
        else:
            return None
    last = tuple(plain[max((at + 1 for at, step in enumerate(plain) if isinstance(step, Hop)), default=0) :])
    labels = next((step.labels for step in last if isinstance(step, HasLabel)), ())
    return Route(tuple(plain), Scan(Kind.VERTEX, labels=labels, lookups=lookups_of(last)))


def _is_selective(route: Route) -> bool:
    return any(isinstance(wanted, OneOf) for lookup in route.far_end.lookups[:1] for _, wanted in lookup)
