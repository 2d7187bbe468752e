"""A graph file's whole content as plain dictionaries, to compare with what was put in."""

from typing import NamedTuple

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.stored import label_batches
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.formats.elements import values_of


class Contents(NamedTuple):
    vertices: dict  # id: (label, {key: value, or a tuple of several})
    edges: list  # (source, label, target, {key: value}), sorted
    edge_ids: dict  # id: (source, label, target)
    vertex_properties: dict  # (vertex id, key): [(id, meta-properties)]


def contents(path):
    vertices, edges, edge_ids, vertex_properties = {}, [], {}, {}
    with Graph(path) as graph:
        for label in graph.catalogue.vertex_labels:
            for batch in label_batches(graph, Kind.VERTEX, label):
                ids = values_of(batch.ids)
                vertices.update(zip(ids, ((label, found) for found in _properties(batch)), strict=True))
                for cells in batch.properties:
                    metas = cells.meta or [{}] * len(cells.rows)
                    for row, id_, meta in zip(cells.rows, values_of(cells.ids), metas, strict=True):
                        vertex_properties.setdefault((ids[row], cells.key), []).append((id_, meta))
        for label in graph.catalogue.edge_labels:
            for batch in label_batches(graph, Kind.EDGE, label):
                columns = map(values_of, (batch.ids, batch.sources, batch.targets))
                for id_, source, target, found in zip(*columns, _properties(batch), strict=True):
                    edges.append((source, label, target, found))
                    edge_ids[id_] = source, label, target
    edges.sort(key=lambda edge: (repr(edge[:3]), repr(sorted(edge[3].items()))))
    return Contents(vertices, edges, edge_ids, vertex_properties)


def _properties(batch):
    found = [{} for _ in range(len(batch.ids))]
    for cells in batch.properties:
        for row, value in zip(cells.rows.tolist(), values_of(cells.values), strict=True):
            found[row].setdefault(cells.key, []).append(value)
    return [{key: all_[0] if len(all_) == 1 else tuple(all_) for key, all_ in row.items()} for row in found]


def exactly(value):
    """For comparisons in which 1, 1L and 1.0 differ, and NaN is NaN."""
    if isinstance(value, dict):
        return {equivalence_key(key): exactly(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return type(value).__name__, [exactly(item) for item in value]
    return equivalence_key(value)
