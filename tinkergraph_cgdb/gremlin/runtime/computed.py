"""A view of a graph with the vertex properties that a query's algorithms have computed."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.core.reader import GraphReader, Kind, PropertyValues, VertexProperties
from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector
from tinkergraph_cgdb.gremlin.runtime.columns import longs


class Computed(NamedTuple):
    extent: int
    present: Mask | None
    values: Callable[[Indexes], Vector]


class ComputedProperties:
    """A computed key hides a stored one of the same name."""

    def __init__(self, graph: GraphReader) -> None:
        self._graph = graph
        self.computed: dict[str, Computed] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._graph, name)

    def keys(self, kind: Kind, elements: Indexes) -> Sequence[str]:
        stored = self._graph.keys(kind, elements)
        return stored if kind is Kind.EDGE else list(dict.fromkeys((*stored, *self.computed)))

    def values(self, kind: Kind, elements: Indexes, key: str) -> PropertyValues:
        if kind is Kind.EDGE or key not in self.computed:
            return self._graph.values(kind, elements, key)
        extent, present, values = self.computed[key]
        rows = np.flatnonzero(elements < extent)
        rows = rows if present is None else rows[present[elements[rows]]]
        return PropertyValues(rows, values(elements[rows]))

    def vertex_properties(self, vertices: Indexes, key: str) -> VertexProperties:
        if key not in self.computed:
            return self._graph.vertex_properties(vertices, key)
        rows, values = self.values(Kind.VERTEX, vertices, key)
        first_id = -(2**52) + (list(self.computed).index(key) << 32)  # unlike stored ones; exact in JSON
        return VertexProperties(rows, values, longs(vertices[rows] + first_id), None)

    def search(self, kind: Kind, key: str, *arguments: Any) -> Indexes | None:
        computed = kind is Kind.VERTEX and key in self.computed
        return None if computed else self._graph.search(kind, key, *arguments)
