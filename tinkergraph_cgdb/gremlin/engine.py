"""Runs bytecode on a graph."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import cast

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.errors import LimitExceeded, QueryError, ReadOnlyError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.detach import load_properties
from tinkergraph_cgdb.gremlin.handles import locate
from tinkergraph_cgdb.gremlin.planner.hidden_properties import HiddenProperties
from tinkergraph_cgdb.gremlin.planner.plan import Plan, make_plan
from tinkergraph_cgdb.gremlin.planner.rewrites import Trace
from tinkergraph_cgdb.gremlin.planner.shapes import plan_with_parameters
from tinkergraph_cgdb.gremlin.results import Results, results_of
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.computed import ComputedProperties
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding, Scopes
from tinkergraph_cgdb.gremlin.runtime.profile import Profile
from tinkergraph_cgdb.gremlin.runtime.query import Query, Settings
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect, SideEffects
from tinkergraph_cgdb.gremlin.steps.base import Traversal
from tinkergraph_cgdb.gremlin.steps.closures import REFUSAL_OF_WRITES, called_by
from tinkergraph_cgdb.gremlin.steps.starts import START
from tinkergraph_cgdb.gremlin.structure import Edge, Explanation, Vertex

__all__ = ["Distributed", "Results", "Settings", "execute", "execute_here", "explain", "load_properties"]

DEFAULT_SETTINGS = Settings()
_SERVER_FRAME = 64  # results, each of which is a batch where sacks change in place
_START = Vector.of_objects([START])


class Distributed:
    """A graph on a cluster. It chooses where a traversal runs, and comes back through `execute_here`."""

    def execute(self, bytecode: Bytecode, budget: Budget, with_properties: bool) -> Iterator[Results]:
        raise NotImplementedError

    def explain(self, bytecode: Bytecode) -> str:
        """Where it would run, and why."""
        raise NotImplementedError


def execute(
    graph: GraphReader,
    bytecode: Bytecode,
    budget: Budget | None = None,
    *,
    with_properties: bool = True,
    settings: Settings = DEFAULT_SETTINGS,
    handles: Sequence[Vertex | Edge] = (),
) -> Iterator[Results]:
    """Lazily: nothing is planned or read until the first results are asked for.

    `handles` are the elements that a script has put into the bytecode.
    """
    if isinstance(graph, Distributed):
        return graph.execute(bytecode, budget or Budget(), with_properties)
    return execute_here(graph, bytecode, budget, with_properties, settings, handles=handles)


def execute_here(
    graph: GraphReader,
    bytecode: Bytecode,
    budget: Budget | None,
    with_properties: bool,
    settings: Settings = DEFAULT_SETTINGS,
    share: Callable[[Plan, Query], Plan] | None = None,
    handles: Sequence[Vertex | Edge] = (),
) -> Iterator[Results]:
    """`share` gives the plan with only the steps that this process is to run."""
    query = None
    try:
        plan, parameters = (
            plan_with_parameters(bytecode) if settings.rewrites else (make_plan(bytecode, False), [])
        )
        query = _query(plan, _opened(graph, plan), budget or Budget(), settings)
        query.parameters = parameters
        if handles:
            locate(handles, query.graph)
        if share is not None:
            plan = share(plan, query)
        loaded_from = query.visible if with_properties and not plan.gives_references else None
        if plan.changes_graph:  # what a transaction has written cannot be read from it once it has ended
            yield from (
                Results(*part) for part in results_of(_run_whole(plan, query), None, query, loaded_from)
            )
        elif plan.sack.in_place:
            yield from results_of(_read_ahead(_run(plan, plan.root, query)), None, query, loaded_from)
        else:
            body, ending = plan.ending if settings.rewrites else (plan.root, None)
            yield from results_of(_run(plan, body, query), ending, query, loaded_from)
    except RecursionError:
        raise LimitExceeded("The traversal or a value in it is too long or too deep. Split it up") from None
    finally:
        if query is not None:
            query.side_effects.clear()  # some refer to the query, and cycles are costly to free


def explain(graph: GraphReader, bytecode: Bytecode) -> Explanation:
    trace: Trace = []
    plan = make_plan(bytecode, trace=trace)
    stages = [(name, category, list(map(str, root.steps))) for name, category, root in trace]
    final = list(map(str, plan.root.steps))
    if isinstance(graph, Distributed):
        stages.append(("Distribute", "FinalizationStrategy", [graph.explain(bytecode)]))
    return Explanation(stages[0][2], stages[1:], final)


def _opened(graph: GraphReader, plan: Plan) -> GraphReader:
    """A writable graph comes as a `core.overlay.session.Session`, which knows the current transaction."""
    if plan.changes_graph and (refusal := REFUSAL_OF_WRITES.get()):
        raise QueryError(refusal)
    opened = getattr(graph, "opened", None)
    if opened is not None:
        return cast(GraphReader, opened(plan.changes_graph))
    if plan.changes_graph:
        raise ReadOnlyError(
            "The graph is read-only, and the traversal has a mutating step. Open it with --writable or, for "
            "a copy that is never saved, --scratch (in Python, writable=True or scratch=True)"
        )
    return graph


def _query(plan: Plan, graph: GraphReader, budget: Budget, settings: Settings) -> Query:
    effects = SideEffects()
    for key, given in plan.side_effects.items():
        effects[key] = SideEffect(*given)
    batch_size = 1 if plan.one_at_a_time else settings.batch_size
    if plan.computes_properties:
        graph = cast(GraphReader, ComputedProperties(graph))
    query = Query(graph, budget, plan.needs, batch_size, effects, plan.sack, plan.keeps_bulk, plan.seed)
    query.may_stop_early = plan.may_stop_early
    query.may_nest = plan.is_rewritten and not (
        plan.may_call_closures or plan.changes_graph or plan.sack.in_place
    )
    for key, kind in plan.keys_written:
        effects.declare(key, kind)
    if plan.is_profiled:
        query.profile = Profile(plan.root.steps)
    else:
        query.takes_short_cuts = plan.is_rewritten
    if plan.visible_properties is not None:
        query.visible = cast(GraphReader, HiddenProperties(query, plan.visible_properties))
    return query


def _run(plan: Plan, root: Traversal, query: Query) -> Stream:
    frame = Frame(query, Scopes(1))
    batches = root.run(iter((frame.start(_START),) if root.steps else ()), frame)
    return called_by(query, batches, plan.refusal_of_writes) if plan.may_call_closures else batches


def _read_ahead(batches: Stream) -> Stream:
    """A shared sack shows what later traversers added, since Gremlin Server finds a frame's results first."""
    while some := list(islice(batches, _SERVER_FRAME)):
        yield from some


def _run_whole(plan: Plan, query: Query) -> Iterable[Batch]:
    """All of a traversal's writes are made, however few of its results are read."""
    query.is_changing = True
    with Holding(Frame(query, Scopes(1))) as holding:
        return holding.drain(_run(plan, plan.root, query))
