"""Distances from a vertex, and the paths that have them."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms import kernels
from tinkergraph_cgdb.core.algorithms.decoding import Decoder
from tinkergraph_cgdb.core.algorithms.network import Network
from tinkergraph_cgdb.core.algorithms.work import Work, Worker
from tinkergraph_cgdb.core.vectors import Indexes, Mask

_FRONTIER_PIECE = 2048  # vertices


class Reach(NamedTuple):
    vertices: Indexes  # by rising distance, so the source is first
    distances: NDArray[Any]  # by position: hops, or lengths. It holds only for `vertices`


class Searcher:
    """Searches from one source after another. Each stops at `limit`, or when it has met all the `goals`."""

    def __init__(self, network: Network, work: Work, limit: float = inf, goals: Mask | None = None) -> None:
        self._network, self._work, self._limit, self._goals = network, work, limit, goals
        self._goal_count = 0 if goals is None else int(np.count_nonzero(goals))
        self._decoder = None if network.weigh is None else Decoder(network, work)
        work.hold((20 if self._decoder is None else 36) * network.extent)

    def reach(self, source: int) -> Reach:
        return self._breadth_first(source) if self._decoder is None else self._dijkstra(source, self._decoder)

    def _breadth_first(self, source: int) -> Reach:
        """Each level is decoded from the graph when it is reached, and no list is kept."""
        network, goals, waiting = self._network, self._goals, self._goal_count
        depths, workers = np.full(network.extent, -1, np.int32), network.workers(self._work)
        depths[source] = 0
        levels = [np.array([source])]

        def expand(vertices: Indexes, worker: Worker) -> list[Indexes]:
            pieces = network.hops(vertices, worker.check)
            return [kernels.claim(piece.targets, depths, len(levels)) for piece in pieces]

        while len(levels) <= self._limit:
            frontier = levels[-1]
            if goals is not None and not (waiting := waiting - int(np.count_nonzero(goals[frontier]))):
                break
            if len(frontier) <= _FRONTIER_PIECE:
                found = expand(frontier, self._work.caller)
            else:
                parts = np.array_split(frontier, -(-len(frontier) // _FRONTIER_PIECE))
                found = [fresh for part in self._work.map(expand, parts, workers) for fresh in part]
            if not any(map(len, found)):
                break
            # Sorted, it is decoded sooner, and does not show which thread came first.
            levels.append(np.sort(found[0] if len(found) == 1 else np.concatenate(found)))
        return Reach(np.concatenate(levels), depths)

    def _dijkstra(self, source: int, decoder: Decoder) -> Reach:
        """Blocks are decoded as they are reached, until the search proves wide enough for all cores."""
        goals = None if self._goals is None else self._goals.view(np.uint8)
        search = kernels.Dijkstra(decoder.lists, source, self._limit, goals, self._goal_count)
        has = decoder.lists.has
        unbounded = goals is None and self._limit == inf
        while (block := search.advance()) is not None:
            self._work.check()
            if not has(block) and unbounded and search.settled > decoder.lists.extent // 1024:
                decoder.decode_rest()
            elif not has(block):
                decoder.decode(block, self._work.caller)
        return Reach(search.order[: search.settled], search.distances)

    def ends(self, reach: Reach) -> Indexes:
        """The goals that were reached, or with no goals every vertex that was."""
        return reach.vertices if self._goals is None else reach.vertices[self._goals[reach.vertices]]

    def paths(self, reach: Reach, with_edges: bool) -> Iterator[list[int]]:
        """Every shortest path to each of the `ends`, nearest first.

        A path is positions of vertices, with those of edges between them if they are asked for.
        """
        ends = self.ends(reach)
        if not len(ends):
            return
        with Work(self._work.limits) as work:
            arrivals = _Arrivals(self._network, reach, with_edges, work)
            source = int(reach.vertices[0])
            for end in map(int, ends):
                yield from arrivals.paths(source, end)


class _Arrivals:
    """For each vertex, a linked list of the last hops of its shortest paths."""

    def __init__(self, network: Network, reach: Reach, with_edges: bool, work: Work) -> None:
        self._with_edges, self._check = with_edges, work.check
        work.hold(8 * network.extent)
        self._heads = np.full(network.extent, -1)
        vertices, distances, weighted = reach.vertices, reach.distances, network.weigh is not None
        if not weighted:  # the last level leads nowhere
            vertices = vertices[distances[vertices] < distances[vertices[-1]]]
        parts, count = [np.empty((0, 3), np.int64)], 0
        for piece in network.hops(vertices, work.check, with_edges or weighted):
            tails = vertices[piece.rows]
            through = distances[tails] + (network.weights(piece) if weighted else 1)
            tight = np.flatnonzero(through == distances[piece.targets])
            work.hold(48 * len(tight))
            links = kernels.chain(piece.targets[tight], self._heads, count)
            edges = piece.edges[tight] if with_edges and piece.edges is not None else np.zeros_like(tight)
            parts.append(np.stack((tails[tight], edges, links), axis=1))
            count += len(tight)
        self._entries = np.concatenate(parts)

    def _into(self, vertex: int) -> Iterator[tuple[int, int]]:
        """Without edges, parallel ones are one hop."""
        hops: dict[tuple[int, int], None] = {}
        entry = self._heads[vertex]
        while entry >= 0:
            self._check()
            tail, edge, entry = self._entries[entry].tolist()
            hops[tail, edge] = None
        return reversed(hops)

    def paths(self, source: int, end: int) -> Iterator[list[int]]:
        """Depth first, backwards. Edges of length 0 may form cycles, which a path does not go round."""
        if end == source:
            yield [source]
            return
        trail, choices = {end: 0}, [self._into(end)]  # each vertex, with the edge that the path leaves it by
        while choices:
            self._check()
            tail, edge = next(choices[-1], (-1, 0))
            if tail < 0:
                choices.pop()
                trail.popitem()
            elif tail == source and self._with_edges:
                yield [source, edge, *(part for hop in reversed(trail.items()) for part in hop)][:-1]
            elif tail == source:
                yield [source, *reversed(trail)]
            elif tail not in trail:
                trail[tail] = edge
                choices.append(self._into(tail))
