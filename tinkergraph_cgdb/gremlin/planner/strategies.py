"""The strategies that change what a traversal gives, or refuse it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, P
from tinkergraph_cgdb.gremlin.planner.compiler import StepCompiler
from tinkergraph_cgdb.gremlin.planner.hidden_properties import SeeingEverything
from tinkergraph_cgdb.gremlin.planner.sources import Sources
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.filters import Exists
from tinkergraph_cgdb.gremlin.steps.has import Has, Test
from tinkergraph_cgdb.gremlin.steps.hops import EdgeEnd, Hop, OtherEnd
from tinkergraph_cgdb.gremlin.steps.maps import FlatMap
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS

_HONOURED = """Subgraph Partition ProductiveBy Seed ReadOnly EdgeLabelVerification LambdaRestriction
    VertexProgramRestriction ReferenceElement Connective ReservedKeysVerification"""
# These only optimise, or concern listeners or a GraphComputer, so no answer here depends on them.
_WITHOUT_EFFECT = """AdjacentToIncident ByModulatorOptimization ComputerFinalization ComputerVerification
    Count EarlyLimit ElementId Event FilterRanking GraphFilter GValueReduction HaltedTraverser
    IdentityRemoval IncidentToAdjacent InlineFilter LazyBarrier MatchAlgorithm MatchPredicate
    MessagePassingReduction Options OrderLimit PathProcessor PathRetraction Profile RepeatUnroll Requirements
    StandardVerification TinkerGraphCount TinkerGraphStep VertexProgram"""
KNOWN = frozenset(f"{name}Strategy" for name in f"{_HONOURED} {_WITHOUT_EFFECT}".split())


def compiler_for(sources: Sources) -> StepCompiler:
    for name in sources.strategies.keys() - KNOWN:
        raise QueryError(
            f"Unknown strategy {name}. It might filter or verify, so it is not ignored: leave it out"
        )
    productive = sources.strategies.get("ProductiveByStrategy")
    keys = None if productive is None else frozenset(_listed(productive.get("productiveKeys")))
    return StepCompiler(keys, "ConnectiveStrategy" not in sources.switched_off, sources.decimals)


def _listed(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, COLLECTIONS) else () if given is None else (given,)


def verify(root: Traversal, sources: Sources, has_closures: bool) -> None:
    chosen = sources.strategies
    if root.changes_graph and not sources.has_graph:
        raise QueryError("A traversal that starts with __ has no graph to write to. Start it with g")
    if has_closures and "LambdaRestrictionStrategy" in chosen:
        raise QueryError(
            "The provided traversal contains a lambda step, which LambdaRestrictionStrategy forbids"
        )
    if "VertexProgramRestrictionStrategy" in chosen and "VertexProgramStrategy" in chosen:
        raise QueryError("The TraversalSource does not allow the use of a GraphComputer")
    if chosen.get("EdgeLabelVerificationStrategy", {}).get("throwException"):
        for step in root.all_steps:
            if isinstance(step, Hop) and not step.labels:
                raise QueryError(
                    f"The provided traversal contains a vertex step without any specified edge label: "
                    f"{step.name()}"
                )


@dataclass(frozen=True)
class Visibility:
    """Filters that hide part of the graph. They are not applied inside themselves."""

    vertices: tuple[Step, ...] = ()
    edges: tuple[Step, ...] = ()  # for steps that give edges
    crossings: tuple[Step, ...] = ()  # for the edges that out(), in() and both() cross
    vertex_properties: tuple[Step, ...] = ()
    edges_join_paths: bool = False  # as in TinkerPop, where a filter on edges makes out() outE().inV()
    scans: bool = True  # whether V() and E() find anything

    def applied(self, traversal: Traversal) -> Traversal:
        if self.scans and not (self.vertices or self.edges):
            return traversal
        return Traversal(tuple(each for step in traversal.steps for each in self._filtered(step)))

    def _filtered(self, step: Step) -> Iterator[Step]:
        match step:
            case Hop(direction, labels, Kind.VERTEX) if self.crossings:
                far = OtherEnd() if direction is Direction.BOTH else EdgeEnd(opposite(direction))
                crossing = Hop(direction, labels, Kind.EDGE), *self.crossings, far
                yield from crossing if self.edges_join_paths else (FlatMap(Traversal(crossing)),)
            case Scan(kind) if not self.scans:
                yield Scan(kind, ids=())
            case _:
                yield step.with_children(self.applied)
        match step:
            case Scan(Kind.EDGE) | Hop(to=Kind.EDGE):
                yield from self.edges
            case Scan() | Hop() | EdgeEnd() | OtherEnd():
                yield from self.vertices


def opposite(direction: Direction) -> Direction:
    return Direction.IN if direction is Direction.OUT else Direction.OUT


def visibility(sources: Sources) -> Visibility:
    subgraph = sources.strategies.get("SubgraphStrategy", {})
    properties = _criterion(subgraph, "vertexProperties", Exists)
    vertices, crossings = (
        _criterion(subgraph, key, SeeingEverything if properties else Exists) for key in ("vertices", "edges")
    )
    if vertices and subgraph.get("checkAdjacentVertices", True):
        ends = (Exists(Traversal((EdgeEnd(end), *vertices))) for end in (Direction.OUT, Direction.IN))
        crossings = (*crossings, *ends)
    edges = crossings
    partition = sources.strategies.get("PartitionStrategy")
    if partition is not None:
        key = partition.get("partitionKey")
        if not isinstance(key, str):
            raise QueryError("PartitionStrategy needs a partitionKey")
        inside = Has(key, Test(P("within", _listed(partition.get("readPartitions")))))
        partitioned = Visibility((inside,), (inside,))  # the subgraph's filters see no other partition
        vertices, crossings = (partitioned.applied(Traversal(own)).steps for own in (vertices, crossings))
        vertices, edges = (*vertices, inside), (*crossings, inside)
        crossings = edges if subgraph.get("edges") is not None else crossings
        if partition.get("includeMetaProperties"):
            properties = (*properties, inside)
    return Visibility(
        vertices, edges, crossings, properties, subgraph.get("edges") is not None, sources.has_graph
    )


def _criterion(options: dict[str, Any], key: str, asking: Callable[[Traversal], Step]) -> tuple[Step, ...]:
    given = options.get(key)
    if given is None:
        return ()
    if not isinstance(given, Bytecode):
        raise QueryError(f"The '{key}' of SubgraphStrategy must be a traversal")
    return (asking(StepCompiler().traversal(given)),)
