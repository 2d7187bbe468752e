"""The options of an algorithm's step, and the part of the graph that they choose."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from math import inf
from typing import Any, NoReturn, TypeVar
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms.network import (
    Floats,
    Network,
    Piece,
    by_property,
    kept,
    lengths_from,
    living,
)
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.runtime.columns import Elements, as_vector
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Scopes
from tinkergraph_cgdb.gremlin.steps.base import Filter, Node, Traversal
from tinkergraph_cgdb.gremlin.steps.children import all_results, first_results, has_results
from tinkergraph_cgdb.gremlin.steps.elements import only
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.registry import Call, describe
from tinkergraph_cgdb.gremlin.steps.starts import START, Scan

Array = TypeVar("Array", bound=NDArray[Any])


def held(array: Array, frame: Frame) -> Array:
    """Counted in the query's memory for as long as it lives."""
    frame.query.budget.hold(array.nbytes)
    finalize(array, frame.query.budget.release, array.nbytes)
    return array


def vertices_of(scan: Traversal, frame: Frame) -> Mask:
    """By position, whether a traversal that starts with a scan gives the vertex."""
    graph, own = frame.query.graph, Frame(frame.query, Scopes(1))
    found = held(np.zeros(graph.extent(Kind.VERTEX), np.bool_), frame)
    for batch in scan.run(iter((own.spawn(Vector.of_objects([START]), None),)), own):
        found[only(Kind.VERTEX, batch.values, graph, "An algorithm").data] = True
    return found


@dataclass(frozen=True)
class Selection(Node):
    """Its parts are child traversals, so that strategies put their filters in them as anywhere else."""

    edges: Traversal
    vertices: Traversal
    length: str | Traversal | None = None
    missing_length: float | None = None  # of an edge that has none; None makes that an error

    def network(self, frame: Frame) -> Network:
        graph, frame = frame.query.graph, Frame(frame.query, Scopes(1))
        scan, *narrowing = self.vertices.steps
        whole = isinstance(scan, Scan) and scan.is_whole() and not scan.labels and not narrowing
        present = living(graph) if whole else vertices_of(self.vertices, frame)
        weigh: Callable[[Indexes], Floats] | None = None
        if isinstance(self.length, str):
            weigh = by_property(graph, self.length, self.missing_length)
        elif self.length is not None:
            weigh = partial(self._lengths, self.length, frame)
        hop = filtered_hop(self.edges)
        if hop is None:
            return _Traversed(graph, present=present, weigh=weigh, calls_back=True, way=(self.edges, frame))
        filters = Traversal(self.edges.steps[1:])
        keeps = partial(_passes, filters, frame) if filters.steps else None
        calls_back = keeps is not None or isinstance(self.length, Traversal)
        return Network(graph, hop.direction, hop.labels, present, keeps, weigh, calls_back)

    def _lengths(self, child: Traversal, frame: Frame, edges: Indexes) -> Floats:
        found = first_results(child, frame.spawn(Elements(frame.query.graph, Kind.EDGE, edges), None), frame)
        return lengths_from(found.row_numbers(), as_vector(found.values), len(edges), self.missing_length)


def filtered_hop(edges: Traversal) -> Hop | None:
    """The hop to edges that a traversal starts with, if only filters follow. Such a one can run backwards."""
    match edges.steps:
        case (Hop(to=Kind.EDGE) as hop, *rest) if all(isinstance(step, Filter) for step in rest):
            return hop
    return None


def _passes(filters: Traversal, frame: Frame, edges: Indexes, origins: Indexes) -> Mask:
    graph = frame.query.graph
    batch = frame.spawn(Elements(graph, Kind.VERTEX, origins), None).advance(
        Elements(graph, Kind.EDGE, edges)
    )
    return has_results(filters, batch, frame)


@dataclass(frozen=True, kw_only=True)
class _Traversed(Network):
    """Any traversal from a vertex to its edges. It only runs forwards, which is enough for a search."""

    way: tuple[Traversal, Frame]

    def hops(self, vertices: Indexes, check: Callable[[], None], with_edges: bool = False) -> Iterator[Piece]:
        if not len(vertices):
            return
        child, frame = self.way
        starts = frame.spawn(Elements(self.graph, Kind.VERTEX, vertices), None)
        for batch in all_results(child, starts, frame):
            rows, edges = batch.scopes(), only(Kind.EDGE, batch.values, self.graph, "The 'edges' option")
            tails, heads = edges.ends(Direction.OUT).data, edges.ends(Direction.IN).data
            piece = Piece(rows, np.where(tails == vertices[rows], heads, tails), edges.data)
            piece = piece if self.present is None else kept(piece, self.present[piece.targets])
            if len(piece.rows):
                yield piece


class Options:
    """What with() gave. A builder takes the options that it knows, and `finish` refuses any other."""

    def __init__(
        self, call: Call, owner: str, prefix: str = "", given: Mapping[str, Any] | None = None
    ) -> None:
        self._call, self._owner, self._given = call, owner, dict(given or {})
        self._known: list[str] = []
        for option in call.modulated("with"):
            match option:
                case [str(key), *value] if len(value) < 2:
                    if key.startswith(prefix):
                        self._given[key.removeprefix(prefix)] = value[0] if value else True
                case _:
                    call.refuse("takes with(name, [value])")

    def _take(self, name: str, default: Any = None) -> Any:
        self._known.append(name)
        return self._given.pop(name, default)

    def _refuse(self, name: str, wanted: str, value: Any) -> NoReturn:
        raise QueryError(f"The '{name}' of {self._owner} must be {wanted}, not {describe(value)}")

    def finish(self) -> None:
        for name in self._given:
            raise QueryError(f"{self._owner} has no option '{name}'. It has {', '.join(self._known)}")

    def text(self, name: str, default: str) -> str:
        value = self._take(name, default)
        if not isinstance(value, str) or not value:
            self._refuse(name, "a name", value)
        return value

    def flag(self, name: str) -> bool:
        value = self._take(name, False)
        if not isinstance(value, bool):
            self._refuse(name, "true or false", value)
        return value

    def count(self, name: str, default: int, least: int = 0) -> int:
        value = self._take(name, default)
        if isinstance(value, bool) or not isinstance(value, int) or value < least:
            self._refuse(name, f"a whole number of {least} or more", value)
        return int(value)

    def limit(self, name: str) -> float:
        value = self._take(name, inf)
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float | Decimal)
            or value != value
            or value < 0
        ):
            self._refuse(name, "a number of 0 or more", value)
        return float(value) if value < 2**1000 else inf

    def traversal(self, name: str) -> Traversal | None:
        value = self._take(name)
        if value is not None and not isinstance(value, Bytecode):
            self._refuse(name, "a traversal", value)
        return None if value is None else self._call.compiler.traversal(value)

    def length(self, name: str, default: str | None = None) -> str | Traversal | None:
        value = self._take(name, default)
        if isinstance(value, Bytecode):
            return self._call.compiler.traversal(value)
        if value is not default and not isinstance(value, str):
            self._refuse(name, "a property key or a traversal", value)
        return value

    def selection(self, default: Direction) -> Selection:
        """For an algorithm that follows its edges backwards too."""
        selection = self.search_selection(default)
        if filtered_hop(selection.edges) is None:
            raise QueryError(
                f"The 'edges' of {self._owner} must be outE(), inE() or bothE(), followed only by filters"
            )
        return selection

    def search_selection(
        self, default: Direction, length: str | Traversal | None = None, missing_length: float | None = None
    ) -> Selection:
        value = self._take("edges", default)
        if isinstance(value, Direction):
            edges = Traversal((Hop(value, (), Kind.EDGE),))
        elif isinstance(value, Bytecode):
            edges = self._call.compiler.traversal(value)
        else:
            self._refuse("edges", "a Direction or a traversal such as outE('knows')", value)
        selection = Selection(edges, Traversal((Scan(Kind.VERTEX),)), length, missing_length)
        if any(child.varies for child in selection.children):
            raise QueryError(f"The options of {self._owner} cannot hold side effects or random steps")
        return selection
