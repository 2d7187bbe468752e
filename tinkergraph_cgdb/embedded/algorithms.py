"""The methods of `Graph` that run an algorithm. docs/algorithms.md describes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms import centrality, clusters
from tinkergraph_cgdb.core.algorithms.network import Network, by_property, living
from tinkergraph_cgdb.core.algorithms.searches import Searcher
from tinkergraph_cgdb.core.algorithms.work import Work
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.embedded import arrays
from tinkergraph_cgdb.embedded.access import Access
from tinkergraph_cgdb.embedded.arrays import Labels, Side
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.gremlin.budget import Budget


class Algorithms:
    """A result for every vertex is in the order of `vertex_ids()`. Limits are in seconds and in bytes."""

    _access: Access

    def distances(
        self,
        source: Any,
        *,
        weight: str | None = None,
        max_distance: float = inf,
        direction: Side = "out",
        labels: Labels = (),
        timeout: float | None = None,
        memory: int | None = None,
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """`ids, distances` of the vertices reached, nearest first: in hops, or by the property `weight`."""
        _require(max_distance >= 0, "max_distance must be 0 or more")
        with self._network(direction, labels) as network, Work(_budget(timeout, memory)) as work:
            start = int(arrays.find(network.graph, [source])[0])
            if weight is not None:
                network = replace(network, weigh=by_property(network.graph, weight))
            vertices, found = Searcher(network, work, max_distance).reach(start)
            return arrays.ids_of(network.graph, vertices), found[vertices]

    def components(
        self, *, labels: Labels = (), timeout: float | None = None, memory: int | None = None
    ) -> NDArray[np.int64]:
        """The number of each vertex's component, from 0, whichever way the edges point."""
        with self._network("both", labels) as network:
            roots = _of_vertices(network, clusters.components(network, _budget(timeout, memory)))
            is_root = np.zeros(network.extent, np.bool_)
            is_root[roots] = True
            return np.asarray(np.cumsum(is_root, dtype=np.int64)[roots] - 1)

    def pagerank(
        self,
        *,
        damping: float = 0.85,
        iterations: int = 100,
        tolerance: float = 1e-6,
        direction: Side = "out",
        labels: Labels = (),
        timeout: float | None = None,
        memory: int | None = None,
    ) -> NDArray[np.float64]:
        """Ranks that add up to 1. It stops early once their changes add up to less than `tolerance`."""
        _require(0 <= damping <= 1, "damping must be from 0 to 1")
        _require(iterations >= 0, "iterations must be 0 or more")
        with self._network(direction, labels) as network:
            budget = _budget(timeout, memory)
            ranks = centrality.page_rank(network, budget, damping, iterations, tolerance, hurry=True)
            return _of_vertices(network, ranks)

    def triangles(
        self, *, labels: Labels = (), timeout: float | None = None, memory: int | None = None
    ) -> NDArray[np.int64]:
        """How many triangles each vertex is in, whichever way the edges point."""
        with self._network("both", labels) as network:
            return _of_vertices(network, centrality.triangles(network, _budget(timeout, memory)))

    def betweenness(
        self,
        *,
        samples: int | None = None,
        seed: int = 0,
        direction: Side = "out",
        labels: Labels = (),
        timeout: float | None = None,
        memory: int | None = None,
    ) -> NDArray[np.float64]:
        """By hops, not normalised. With `samples`, an estimate from that many random sources."""
        _require(samples is None or samples > 0, "samples must be 1 or more")
        _require(seed >= 0, "seed must be 0 or more")
        with self._network(direction, labels) as network:
            return _of_vertices(
                network, centrality.betweenness(network, _budget(timeout, memory), samples, seed)
            )

    @contextmanager
    def _network(self, direction: Side, labels: Labels) -> Iterator[Network]:
        with self._access.request() as graph:
            known = tuple(arrays.known_labels(graph, Kind.EDGE, labels))
            yield Network(graph, arrays.direction_of(direction), known, living(graph))


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise InputError(problem)


def _budget(timeout: float | None, memory: int | None) -> Budget:
    return Budget(timeout or inf, memory or inf)


def _of_vertices(network: Network, by_position: NDArray[Any]) -> NDArray[Any]:
    return by_position if network.present is None else by_position[network.present]
