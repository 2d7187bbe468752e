"""A view of a graph without the vertex properties that a strategy hides."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import Kind, PropertyValues, VertexProperties
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Scopes
from tinkergraph_cgdb.gremlin.runtime.held import held_by_key
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Filter, Traversal
from tinkergraph_cgdb.gremlin.steps.children import has_results


@dataclass(frozen=True)
class SeeingEverything(Filter):
    """A strategy's own filter on elements, from which no property is hidden."""

    child: Traversal

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        query = frame.query.state(self, frame.query.seeing_everything)
        return has_results(self.child, batch, Frame(query, frame.scopes, frame.loops))


class HiddenProperties:
    def __init__(self, query: Query, criterion: Traversal) -> None:
        self._graph = query.graph
        self._frame = Frame(query.seeing_everything(), Scopes(1))
        self._criterion = criterion

    def __getattr__(self, name: str) -> Any:
        return getattr(self._graph, name)

    def vertex_properties(self, vertices: Indexes, key: str) -> VertexProperties:
        rows, values, ids, meta = found = self._graph.vertex_properties(vertices, key)
        if not len(rows):
            return found
        ((_, held),) = held_by_key(Elements(self._graph, Kind.VERTEX, vertices), (key,), self._graph)
        batch = self._frame.spawn(held, None)
        kept = np.flatnonzero(has_results(self._criterion, batch, self._frame))
        meta = meta and [meta[at] for at in kept.tolist()]
        return VertexProperties(rows[kept], values.take(kept), ids.take(kept), meta)

    def values(self, kind: Kind, elements: Indexes, key: str) -> PropertyValues:
        if kind is Kind.EDGE:
            return self._graph.values(kind, elements, key)
        return PropertyValues(*self.vertex_properties(elements, key)[:2])
