"""Reads a graph back as the builder's batches, for a new build or an export."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tinkergraph_cgdb.core.footprint import spans_of_about
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, in_pieces
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, SourceBatch, VertexBatch
from tinkergraph_cgdb.core.vectors import Indexes

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.graph import Graph
    from tinkergraph_cgdb.core.overlay.snapshot import Snapshot

BATCH_ELEMENTS = 1 << 15
BATCH_BYTES = 8 << 20


def in_batches(graph: GraphReader, kind: Kind, elements: Indexes) -> Iterator[slice]:
    """Spans of these elements whose properties fit in a batch."""
    weights = graph.weights(kind, elements)
    for span in spans_of_about(BATCH_BYTES, weights):
        yield span
        graph.note_scanned(int(weights[span].sum()))


def slices(graph: GraphReader, kind: Kind, label: str) -> Iterator[Indexes]:
    for elements in in_pieces(graph.own_ranges(kind, label), BATCH_ELEMENTS):
        yield from map(elements.__getitem__, in_batches(graph, kind, elements))


def stored_properties(graph: GraphReader, kind: Kind, elements: Indexes) -> list[PropertyCells]:
    read = (
        PropertyCells(
            key, *(graph.values(kind, elements, key) if kind else graph.vertex_properties(elements, key))
        )
        for key in graph.keys(kind, elements)
    )
    return [cells for cells in read if len(cells.rows)]


def label_batches(graph: GraphReader, kind: Kind, label: str, name: str = "") -> Iterator[SourceBatch]:
    for elements in slices(graph, kind, label):
        ids, properties = graph.ids(kind, elements), stored_properties(graph, kind, elements)
        origin = Origin(name, (int(elements[0]) + 1).__add__)
        if kind is Kind.VERTEX:
            yield VertexBatch(ids, Labels([label]), properties, origin)
        else:
            sources, targets = (
                graph.ids(Kind.VERTEX, graph.ends(elements, end)) for end in (Direction.OUT, Direction.IN)
            )
            yield EdgeBatch(sources, targets, Labels([label]), properties, origin, ids)


def all_batches(graph: "Graph | Snapshot", name: str) -> Iterator[SourceBatch]:
    with graph.file.unchanged():
        for kind in Kind:
            for label in graph.catalogue.edge_labels if kind else graph.catalogue.vertex_labels:
                for batch in label_batches(graph, kind, label, name):
                    graph.file.check_unchanged()
                    yield batch
