"""Reads a graph back as the builder's batches, for a new build or an export."""

from collections.abc import Iterator

from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, in_pieces
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, SourceBatch, VertexBatch
from tinkergraph_cgdb.core.vectors import Indexes

BATCH_ELEMENTS = 1 << 15
_BATCH_CELLS = 1 << 23  # an export lays out every key for every element of a batch


def vertex_batches(graph: GraphReader, name: str, label: str) -> Iterator[VertexBatch]:
    for vertices, origin in slices(graph, Kind.VERTEX, name, label):
        properties = []
        for key in graph.catalogue.vertex_labels[label].keys:
            rows, values, ids, meta = graph.vertex_properties(vertices, key)
            if len(rows):
                properties.append(PropertyCells(key, rows, values, ids, meta))
        yield VertexBatch(graph.ids(Kind.VERTEX, vertices), Labels([label]), properties, origin)


def edge_batches(graph: GraphReader, name: str, label: str) -> Iterator[EdgeBatch]:
    for edges, origin in slices(graph, Kind.EDGE, name, label):
        found = {key: graph.values(Kind.EDGE, edges, key) for key in graph.catalogue.edge_labels[label].keys}
        properties = [PropertyCells(key, rows, values) for key, (rows, values) in found.items() if len(rows)]
        sources, targets = (
            graph.ids(Kind.VERTEX, graph.ends(edges, end)) for end in (Direction.OUT, Direction.IN)
        )
        yield EdgeBatch(sources, targets, Labels([label]), properties, origin, graph.ids(Kind.EDGE, edges))


def all_batches(graph: GraphReader, name: str) -> Iterator[SourceBatch]:
    for kind, batches in ((Kind.VERTEX, vertex_batches), (Kind.EDGE, edge_batches)):
        for label in graph.catalogue.edge_labels if kind else graph.catalogue.vertex_labels:
            yield from batches(graph, name, label)


def slices(graph: GraphReader, kind: Kind, name: str, label: str) -> Iterator[tuple[Indexes, Origin]]:
    labels = graph.catalogue.edge_labels if kind else graph.catalogue.vertex_labels
    size = min(BATCH_ELEMENTS, _BATCH_CELLS // (len(labels[label].keys) + 1) + 1)
    for positions in in_pieces(graph.own_ranges(kind, label), size):
        yield positions, Origin(name, (int(positions[0]) + 1).__add__)
