"""Reads a graph file back as the builder's batches, for a new build or an export."""

from collections.abc import Iterator

import numpy as np

from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, VertexBatch
from tinkergraph_cgdb.core.vectors import Indexes

BATCH_ELEMENTS = 1 << 15


def vertex_batches(graph: GraphReader, name: str, label: str) -> Iterator[VertexBatch]:
    for vertices, origin in _slices(graph, Kind.VERTEX, name, label):
        properties = []
        for key in graph.catalogue.vertex_labels[label].keys:
            rows, values, ids, meta = graph.vertex_properties(vertices, key)
            if len(rows):
                properties.append(PropertyCells(key, rows, values, ids, meta))
        yield VertexBatch(graph.ids(Kind.VERTEX, vertices), Labels([label]), properties, origin)


def edge_batches(graph: GraphReader, name: str, label: str) -> Iterator[EdgeBatch]:
    for edges, origin in _slices(graph, Kind.EDGE, name, label):
        found = {key: graph.values(Kind.EDGE, edges, key) for key in graph.catalogue.edge_labels[label].keys}
        properties = [PropertyCells(key, rows, values) for key, (rows, values) in found.items() if len(rows)]
        sources, targets = (
            graph.ids(Kind.VERTEX, graph.ends(edges, end)) for end in (Direction.OUT, Direction.IN)
        )
        yield EdgeBatch(sources, targets, Labels([label]), properties, origin, graph.ids(Kind.EDGE, edges))


def _slices(graph: GraphReader, kind: Kind, name: str, label: str) -> Iterator[tuple[Indexes, Origin]]:
    for positions in graph.ranges(kind, [label]):
        for first in positions[::BATCH_ELEMENTS]:
            stop = min(first + BATCH_ELEMENTS, positions.stop)
            yield np.arange(first, stop, dtype=np.int64), Origin(name, (first + 1).__add__)
