"""Steps along edges."""

from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.operators import moving
from tinkergraph_cgdb.gremlin.operators.counting import positive
from tinkergraph_cgdb.gremlin.operators.reading import Move
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, longs
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Filter, MapColumn, Step, cached
from tinkergraph_cgdb.gremlin.steps.elements import only
from tinkergraph_cgdb.gremlin.steps.registry import Call, step


@dataclass(frozen=True)
class Hop(Step):
    direction: Direction
    labels: tuple[str, ...]
    to: Kind
    via_edges: bool = False  # set by a rewrite: the path gets each edge before its far end

    def name(self) -> str:
        return f"{self.direction.value.lower()}{'E' if self.to is Kind.EDGE or self.via_edges else ''}()"

    def as_move(self) -> Move | None:
        return Move("hop", self)

    def run(self, source: Stream, frame: Frame) -> Stream:
        return moving.hop(source, frame, self)

    def vertices(self, batch: Batch, frame: Frame) -> Elements:
        column = batch.values
        if type(column) is Elements and not column.kind:
            return column
        return only(Kind.VERTEX, column, frame.query.graph, self.name())

    def may_converge(self, catalogue: Catalogue) -> bool:
        """Whether two vertices can lead to the same one."""
        summary = catalogue.degrees.get(self.labels[0]) if len(self.labels) == 1 else None
        if summary is None or self.direction is Direction.BOTH:
            return True
        return (summary.max_in if self.direction is Direction.OUT else summary.max_out) > 1

    def degrees(self, batch: Batch, frame: Frame) -> Indexes:
        return frame.query.graph.degrees(self.vertices(batch, frame).data, self.direction, self.labels)


@step(
    *(f"{name}(label...)" for name in ("out", "in", "both", "outE", "inE", "bothE")),
    "to(direction, label...)",
    "toE(direction, label...)",
)
def _hop(call: Call) -> Step:
    name = call.name.removesuffix("E")
    direction = call.take(Direction) if name == "to" else Direction(name.upper())
    return Hop(direction, call.strings(), Kind.VERTEX if name == call.name else Kind.EDGE)


@dataclass(frozen=True)
class Degree(MapColumn):
    """A hop's count() for each traverser alone."""

    hop: Hop

    def map(self, batch: Batch, frame: Frame) -> Column:
        return longs(self.hop.degrees(batch, frame))


@dataclass(frozen=True)
class HasNeighbour(Filter):
    hop: Hop

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return positive(self.hop.degrees(batch, frame))


@dataclass(frozen=True)
class WeighByDegree(Step):
    """Stands for a hop whose results are only counted."""

    hop: Hop

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        degrees = self.hop.degrees(batch, frame)
        return batch.times(degrees).keep(positive(degrees))


@dataclass(frozen=True)
class FromBothEnds(Step):
    """Makes a scan of edges stand for bothE() of every vertex."""

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        return batch.times(np.full(len(batch), 2))


@dataclass(frozen=True)
class EdgeEnd(Step):
    direction: Direction

    @cached
    def name(self) -> str:
        return f"{self.direction.value.lower()}V()"

    def as_move(self) -> Move | None:
        return None if self.direction is Direction.BOTH else Move("end", self.direction)

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        edges = only(Kind.EDGE, batch.values, frame.query.graph, self.name)
        if self.direction is not Direction.BOTH:
            return batch.advance(edges.ends(self.direction))
        return batch.advance(edges.both_ends(), np.arange(len(batch)).repeat(2))


@step("outV()", "inV()", "bothV()", "toV(direction)")
def _edge_end(call: Call) -> Step:
    return EdgeEnd(call.take(Direction) if call.name == "toV" else Direction(call.name[:-1].upper()))


@dataclass(frozen=True)
class OtherEnd(MapColumn):
    reads_came_from = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        edges = only(Kind.EDGE, batch.values, frame.query.graph, "otherV()")
        if batch.came_from is None or batch.came_from.min() < 0:
            raise QueryError("otherV() met an edge that was not reached from a vertex. Use inV() or outV()")
        tails, heads = edges.ends(Direction.OUT).data, edges.ends(Direction.IN).data
        return Elements(edges.graph, Kind.VERTEX, np.where(tails == batch.came_from, heads, tails))


@step("otherV()")
def _other_end(call: Call) -> Step:
    return OtherEnd()
