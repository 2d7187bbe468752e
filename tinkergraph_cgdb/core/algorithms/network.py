"""The part of a graph that an algorithm runs on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms.work import STRIDE, Work
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, in_pieces
from tinkergraph_cgdb.core.vectors import NUMERIC_TYPES, Indexes, Mask, Vector
from tinkergraph_cgdb.errors import LimitExceeded, QueryError

Floats: TypeAlias = NDArray[np.float64]

PIECE = 1 << 15  # hops decoded at once
_OPPOSITE = {Direction.OUT: Direction.IN, Direction.IN: Direction.OUT, Direction.BOTH: Direction.BOTH}


class Piece(NamedTuple):
    rows: Indexes
    targets: Indexes
    edges: Indexes | None  # if they were asked for


@dataclass(frozen=True)
class Network:
    graph: GraphReader
    direction: Direction = Direction.OUT
    labels: tuple[str, ...] = ()
    present: Mask | None = None  # the positions that take part; None for all
    keeps: Callable[[Indexes, Indexes], Mask] | None = None  # given edges and the vertices they are left from
    weigh: Callable[[Indexes], Floats] | None = None
    calls_back: bool = False  # `keeps` or `weigh` must run in the caller's thread
    backward: bool = False

    @property
    def extent(self) -> int:
        extent = self.graph.extent(Kind.VERTEX) if self.present is None else len(self.present)
        if extent >= 2**31 - 1:
            raise LimitExceeded("The algorithms take graphs of fewer than 2^31 vertices")
        return extent

    def vertices(self, start: int, stop: int) -> Indexes:
        if self.present is None:
            return np.arange(start, min(stop, self.extent))
        return np.flatnonzero(self.present[start:stop]) + start

    def vertex_count(self) -> int:
        return self.extent if self.present is None else int(np.count_nonzero(self.present))

    def workers(self, work: Work) -> int:
        return 1 if self.calls_back else work.cores

    def reversed(self) -> Self:
        return replace(self, direction=_OPPOSITE[self.direction], backward=not self.backward)

    def hops(self, vertices: Indexes, check: Callable[[], None], with_edges: bool = False) -> Iterator[Piece]:
        with_edges = with_edges or self.keeps is not None
        far_ends = self.graph.expand(vertices, self.direction, self.labels)
        crossed = self.graph.expand(vertices, self.direction, self.labels, True) if with_edges else None
        size = PIECE // 4 if self.calls_back else PIECE
        while True:
            check()
            rows, targets = far_ends.take(size)
            piece = Piece(rows, targets, None if crossed is None else crossed.take(size).targets)
            if self.present is not None:
                piece = kept(piece, self.present[piece.targets])
            if self.keeps is not None and piece.edges is not None and len(piece.edges):
                origins = piece.targets if self.backward else vertices[piece.rows]
                piece = kept(piece, self.keeps(piece.edges, origins))
            if len(piece.rows):
                yield piece
            if len(rows) < size:
                return

    def weights(self, piece: Piece) -> Floats:
        assert self.weigh is not None and piece.edges is not None
        weights = self.weigh(piece.edges)
        if not weights.min() >= 0:
            raise QueryError(
                f"An edge has the length {weights.min()}. Shortest paths need lengths of 0 or more"
            )
        return weights

    def degrees(self, work: Work) -> Indexes:
        degrees = np.zeros(self.extent, np.int64)
        for span in work.slices(self.extent):
            vertices = self.vertices(span.start, span.stop)
            if self.keeps is None and self.present is None:
                degrees[span] = self.graph.degrees(vertices, self.direction, self.labels)
                continue
            for piece in self.hops(vertices, work.check):
                np.add.at(degrees, vertices[piece.rows], 1)
        return degrees

    def most_hops(self) -> int:
        """As many as all the vertices have together, before any filter."""
        edges = sum(map(len, self.graph.ranges(Kind.EDGE, self.labels)))
        return edges * (2 if self.direction is Direction.BOTH else 1)


def kept(piece: Piece, mask: Mask) -> Piece:
    if mask.all():
        return piece
    return Piece(piece.rows[mask], piece.targets[mask], None if piece.edges is None else piece.edges[mask])


def living(graph: GraphReader) -> Mask | None:
    """The positions that hold a vertex, or None if all do."""
    runs, extent = graph.ranges(Kind.VERTEX), graph.extent(Kind.VERTEX)
    if sum(map(len, runs)) == extent:
        return None
    present = np.zeros(extent, np.bool_)
    for positions in in_pieces(runs, STRIDE):
        present[positions] = True
    return present


def lengths_from(rows: Indexes, values: Vector, count: int, missing: float | None) -> Floats:
    """A length for each of `count` edges, from the values of some."""
    if len(rows) < count and missing is None:
        raise QueryError("An edge has no length. Check the key, or leave such edges out")
    if values.type in NUMERIC_TYPES and values.dictionary is None:
        numbers = values.data.astype(np.float64, copy=False)
    else:
        numbers = np.array(list(map(_number, values.to_list())), np.float64)
    if len(rows) == count:
        return numbers
    lengths = np.full(count, missing, np.float64)
    lengths[rows] = numbers
    return lengths


def by_property(graph: GraphReader, key: str, missing: float | None = None) -> Callable[[Indexes], Floats]:
    return lambda edges: lengths_from(*graph.values(Kind.EDGE, edges, key), len(edges), missing)


def _number(value: Any) -> float:
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise QueryError(f"An edge has the length {repr(value)[:60]}. A length must be a number")
    try:
        return float(value)
    except OverflowError:
        raise QueryError("An edge has a length that is too large for a double") from None
