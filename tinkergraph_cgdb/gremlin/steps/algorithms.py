"""shortestPath(), and the algorithms that call() offers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms.centrality import betweenness, triangles
from tinkergraph_cgdb.core.algorithms.network import Network
from tinkergraph_cgdb.core.algorithms.searches import Reach, Searcher
from tinkergraph_cgdb.core.algorithms.work import Work
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Records, holds_objects, longs
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.elements import only
from tinkergraph_cgdb.gremlin.steps.filters import Exists
from tinkergraph_cgdb.gremlin.steps.networks import Options, Selection, held, vertices_of
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.starts import START, Scan
from tinkergraph_cgdb.gremlin.structure import Path

_EVERY_VERTEX = 2**63  # as a number of samples


def _vertices(batch: Batch, frame: Frame, name: str) -> Indexes:
    if holds_objects(batch.values) and batch.values.to_list()[0] is START:
        raise QueryError(f"{name} takes vertices, so it cannot start a traversal. Put V() before it")
    return only(Kind.VERTEX, batch.values, frame.query.graph, name).data


def _numbers(numbers: NDArray[Any]) -> Vector:
    return Vector(ValueType.DOUBLE, numbers) if numbers.dtype.kind == "f" else longs(numbers.astype(np.int64))


@dataclass(frozen=True)
class Search(Step):
    """A search from each traverser's vertex."""

    name: str
    selection: Selection
    limit: float
    targets: Traversal | None

    def results(self, searcher: Searcher, reach: Reach, frame: Frame) -> Iterator[Column]:
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        if not frame.query.is_changing:
            yield from self._search(source, frame, frame.query.state(self, lambda: self._prepare(frame)))
            return
        for batch in source:  # the graph must hold still during a search
            with Holding(frame) as holding:
                yield from holding.drain(self._search(iter((batch,)), frame, self._prepare(frame)))

    def _prepare(self, frame: Frame) -> tuple[Network, Mask | None]:
        return self.selection.network(frame), None if self.targets is None else vertices_of(
            self.targets, frame
        )

    def _search(self, source: Stream, frame: Frame, prepared: tuple[Network, Mask | None]) -> Stream:
        network, goals = prepared
        with Work(frame.query.budget) as work:
            searcher = Searcher(network, work, self.limit, goals)
            for batch in source:
                for row, vertex in enumerate(_vertices(batch, frame, self.name).tolist()):
                    work.check()
                    if not frame.wants(batch, row) or (goals is not None and not goals.any()):
                        continue
                    for column in self.results(searcher, searcher.reach(vertex), frame):
                        yield batch.advance(column, np.full(len(column), row))
                        if not frame.wants(batch, row):
                            break


@dataclass(frozen=True)
class ShortestPath(Search):
    with_edges: bool

    def results(self, searcher: Searcher, reach: Reach, frame: Frame) -> Iterator[Column]:
        paths, stops, enough = [], 0, 1
        for path in searcher.paths(reach, self.with_edges):
            paths.append(path)
            stops += len(path)
            if stops >= enough:
                yield self._objects(paths, frame.query.graph)
                paths, stops, enough = [], 0, min(8 * enough, OBJECT_BATCH)
        if paths:
            yield self._objects(paths, frame.query.graph)

    def _objects(self, paths: list[list[int]], graph: GraphReader) -> Vector:
        kinds = (Kind.VERTEX, Kind.EDGE) if self.with_edges else (Kind.VERTEX,)
        objects: list[list[Any]] = [list(path) for path in paths]
        for first, kind in enumerate(kinds):
            own = slice(first, None, len(kinds))
            parts = [path[own] for path in paths]
            elements = Elements(
                graph, kind, np.array([p for part in parts for p in part], np.int64)
            ).to_list()
            for path, (start, stop) in zip(
                objects, pairwise(accumulate(map(len, parts), initial=0)), strict=True
            ):
                path[own] = elements[start:stop]
        return Vector.of_objects([Path(path, [()] * len(path)) for path in objects])


@step("shortestPath()", modulators=["with"])
def _shortest_path(call: Call) -> Step:
    options = Options(call, "shortestPath()", "~tinkerpop.shortestPath.")
    selection = options.search_selection(Direction.BOTH, options.length("distance"), missing_length=0.0)
    limit, with_edges = options.limit("maxDistance"), options.flag("includeEdges")
    built = ShortestPath("shortestPath()", selection, limit, _targets(options), with_edges)
    options.finish()
    return built


def _targets(options: Options) -> Traversal | None:
    """As a scan, which an index can serve. Knowing them all lets a search stop at the last."""
    test = options.traversal("target")
    return None if test is None else Traversal((Scan(Kind.VERTEX), Exists(test)))


@dataclass(frozen=True)
class Distances(Search):
    def results(self, searcher: Searcher, reach: Reach, frame: Frame) -> Iterator[Column]:
        ends = searcher.ends(reach)
        for size in frame.sizes():
            if not len(ends):
                return
            frame.query.budget.check()
            some, ends = ends[:size], ends[size:]
            vertices = Elements(frame.query.graph, Kind.VERTEX, some)
            yield Records({"vertex": vertices, "distance": _numbers(reach.distances[some])})


@dataclass(frozen=True)
class Score(MapColumn):
    """A number for each vertex. All are computed when the first is asked for."""

    name: str
    selection: Selection

    def compute(self, network: Network, frame: Frame) -> NDArray[Any]:
        raise NotImplementedError

    def map(self, batch: Batch, frame: Frame) -> Column:
        vertices = _vertices(batch, frame, self.name)
        scores = frame.query.state(
            self, lambda: held(self.compute(self.selection.network(frame), frame), frame)
        )
        if vertices.max(initial=-1) >= len(scores):
            raise QueryError(f"{self.name} met a vertex that was added after it ran. Add vertices first")
        return _numbers(scores[vertices])


@dataclass(frozen=True)
class Triangles(Score):
    def compute(self, network: Network, frame: Frame) -> NDArray[Any]:
        return triangles(network, frame.query.budget)


@dataclass(frozen=True)
class Betweenness(Score):
    samples: int | None
    seed: int

    def compute(self, network: Network, frame: Frame) -> NDArray[Any]:
        return betweenness(network, frame.query.budget, self.samples, self.seed)


def _distances(name: str, options: Options, length: str | Traversal | None) -> Step:
    selection = options.search_selection(Direction.OUT, length)
    return Distances(name, selection, options.limit("maxDistance"), _targets(options))


def _betweenness(name: str, options: Options) -> Step:
    selection, samples = options.selection(Direction.OUT), options.count("samples", _EVERY_VERTEX, least=1)
    return Betweenness(
        name, selection, None if samples >= _EVERY_VERTEX else samples, options.count("seed", 0)
    )


class Algorithm(NamedTuple):
    parameters: dict[str, str]
    build: Callable[[str, Options], Step]


_EDGES = {"edges": "A Direction, or a traversal such as outE('knows')"}
_SEARCH = _EDGES | {"target": "A filter on the vertices to report", "maxDistance": "Where to stop"}

ALGORITHMS = {
    "algo.bfs": Algorithm(_SEARCH, lambda name, options: _distances(name, options, None)),
    "algo.dijkstra": Algorithm(
        _SEARCH | {"distance": "The key or traversal that gives an edge's length; 'weight' by default"},
        lambda name, options: _distances(name, options, options.length("distance", "weight")),
    ),
    "algo.triangles": Algorithm(
        _EDGES, lambda name, options: Triangles(name, options.selection(Direction.BOTH))
    ),
    "algo.betweenness": Algorithm(
        _EDGES | {"samples": "Estimate from this many sources", "seed": "Chooses those sources"}, _betweenness
    ),
}
