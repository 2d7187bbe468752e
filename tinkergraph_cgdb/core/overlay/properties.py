"""A snapshot's property values: the file's, with those that were written put in their place."""

from typing import TYPE_CHECKING

import numpy as np

from tinkergraph_cgdb.core.footprint import cell_bytes
from tinkergraph_cgdb.core.overlay.arrays import NO_ROWS, sorted_set, spread
from tinkergraph_cgdb.core.overlay.changes import Cell, KeyChanges
from tinkergraph_cgdb.core.overlay.merging import joined, merge_order
from tinkergraph_cgdb.core.reader import Kind, PropertyValues, VertexProperties
from tinkergraph_cgdb.core.turns import slices_in_turns
from tinkergraph_cgdb.core.vectors import Indexes, Vector, vector_of

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.overlay.snapshot import Snapshot

_AT_ONCE = 1 << 13
_NO_VALUES = Vector.of_objects([])
_NO_PROPERTIES = VertexProperties(NO_ROWS, _NO_VALUES, _NO_VALUES, None)


def _cells(graph: "Snapshot", changed: KeyChanges | None, elements: Indexes) -> tuple[Indexes, list[Cell]]:
    """How many cells each element has in the overlay, or -1 if it was not written; and all those cells."""
    if changed is None:
        return np.full(len(elements), -1), []
    found = list(map(graph.visible, map(changed.versions.get, elements.tolist())))
    counts = np.array([-1 if own is None else len(own) for own in found], np.int64)
    return counts, [cell for own in found if own for cell in own]


class _Column:
    """All the written values of one key as a vector, which the readers of one snapshot share."""

    def __init__(self, graph: "Snapshot", changed: KeyChanges) -> None:
        self._elements = sorted_set(np.array(list(changed.versions), np.int64))
        counts, values = [], []
        for part in slices_in_turns(len(self._elements), _AT_ONCE):
            some, cells = _cells(graph, changed, self._elements[part])
            counts.append(some)
            values += [cell[0] for cell in cells]
        self._counts = np.concatenate(counts)
        sizes = np.maximum(self._counts, 0)
        self._starts = sizes.cumsum() - sizes
        self._values = vector_of(values)

    def of(self, elements: Indexes) -> tuple[Indexes, Vector]:
        at = np.minimum(self._elements.searchsorted(elements), len(self._elements) - 1)
        counts = np.where(self._elements[at] == elements, self._counts[at], -1)
        return counts, self._values.take(spread(self._starts[at], np.maximum(counts, 0)))


def _written(graph: "Snapshot", kind: Kind, elements: Indexes, key: str) -> tuple[Indexes, Vector]:
    changed = graph.overlay.of_kind[kind].properties.get(key)
    if changed is not None and len(elements) > 8:
        name = "column", graph.state(), kind, key
        shared = graph.overlay.recall(name) or 0
        if isinstance(shared, int):  # how much has been asked so far
            shared += len(elements)
            shared = _Column(graph, changed) if 0 < len(changed.versions) <= 2 * shared else shared
            graph.overlay.remember(name, shared)
        if isinstance(shared, _Column):
            return shared.of(elements)
    counts, cells = _cells(graph, changed, elements)
    return counts, vector_of([cell[0] for cell in cells])


def _suspects(graph: "Snapshot", kind: Kind, elements: Indexes, key: str) -> Indexes:
    """At least the rows for which the file does not speak."""
    changed, new = graph.overlay.of_kind[kind].properties.get(key), graph.new_rows(kind, elements)
    marked = NO_ROWS if changed is None or len(new) == len(elements) else changed.in_file.rows(elements)
    return sorted_set(new, marked) if len(new) and len(marked) else new if len(new) else marked


def _replaced(graph: "Snapshot", kind: Kind, elements: Indexes, rows: Indexes, counts: Indexes) -> Indexes:
    return rows[(counts >= 0) | (elements[rows] >= graph.overlay.of_kind[kind].first)]


def values(graph: "Snapshot", kind: Kind, elements: Indexes, key: str) -> PropertyValues:
    if not len(suspects := _suspects(graph, kind, elements, key)):
        return graph.base.values(kind, elements, key)
    counts, written = _written(graph, kind, elements[suspects], key)
    replaced = _replaced(graph, kind, elements, suspects, counts)
    rows = suspects.repeat(np.maximum(counts, 0))
    if len(replaced) == len(elements):
        return PropertyValues(rows, written)
    stored = graph.base.values(kind, graph.within_file(kind, elements, replaced), key)
    if not len(replaced):
        return stored
    if (
        written.type is stored.values.type
        and stored.values.dictionary is None
        and len(stored.rows) == len(elements)
        and np.array_equal(rows, replaced)
        and (kind is Kind.EDGE or np.diff(stored.rows).all())
    ):  # every element has one value, as is usual, so none has to move
        data = stored.values.data.copy()
        data[rows] = written.data
        return PropertyValues(stored.rows, Vector(written.type, data))
    merged, order = merge_order(stored.rows, replaced, rows)
    return PropertyValues(merged, joined(stored.values, written).take(order))


def vertex_properties(graph: "Snapshot", vertices: Indexes, key: str) -> VertexProperties:
    if not len(suspects := _suspects(graph, Kind.VERTEX, vertices, key)):
        return graph.base.vertex_properties(vertices, key)
    counts, cells = _cells(graph, graph.overlay.vertices.properties.get(key), vertices[suspects])
    replaced, stored = _replaced(graph, Kind.VERTEX, vertices, suspects, counts), _NO_PROPERTIES
    if len(replaced) < len(vertices):
        stored = graph.base.vertex_properties(graph.within_file(Kind.VERTEX, vertices, replaced), key)
    merged, order = merge_order(stored.rows, replaced, suspects.repeat(np.maximum(counts, 0)))
    meta = None
    if stored.meta is not None or any(cell[2] for cell in cells):
        both = [*(stored.meta or [{} for _ in stored.rows]), *(cell[2] or {} for cell in cells)]
        meta = [both[at] for at in order.tolist()]
    all_values = joined(stored.values, vector_of([cell[0] for cell in cells]))
    ids = joined(stored.ids, vector_of([cell[1] for cell in cells]))
    return VertexProperties(merged, all_values.take(order), ids.take(order), meta)


def weights(graph: "Snapshot", kind: Kind, elements: Indexes) -> Indexes:
    changes, found = graph.overlay.of_kind[kind], np.zeros(len(elements), np.int64)
    if len(in_file := np.flatnonzero(elements < changes.first)):
        found[in_file] = graph.base.weights(kind, elements[in_file])
    for key in filter(changes.properties.__contains__, graph.keys(kind, elements)):
        suspects = _suspects(graph, kind, elements, key)
        counts, written = _written(graph, kind, elements[suspects], key)
        np.add.at(found, suspects.repeat(np.maximum(counts, 0)), cell_bytes(written))
    return found
