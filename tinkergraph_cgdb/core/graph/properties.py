"""The properties of one kind of element: finds the columns that a batch needs and joins their answers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.graph.boundaries import Boundaries
from tinkergraph_cgdb.core.graph.labels import LabelRanges
from tinkergraph_cgdb.core.graph.routing import Router
from tinkergraph_cgdb.core.ids.edge_ids import filled_in
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf, VertexProperties
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector

_FEW = 8  # elements


def _no_rows() -> Indexes:
    return np.empty(0, np.int64)


def _no_values() -> Vector:
    return Vector(ValueType.OBJECT, np.empty(0, object))


class StoredColumn:
    """A column's entry in the directory, which opens it on first use."""

    __slots__ = ("_file", "base", "entry", "first_id", "opened")

    def __init__(self, file: GraphFile, entry: dict[str, Any], base: int, first_id: int) -> None:
        self._file, self.entry, self.base = file, entry, base
        self.first_id = first_id  # the id of its first value, where the user gave none
        self.opened: Column | None = None

    def open(self) -> Column:
        if self.opened is None:
            self.opened = Column(*self._file.lazy_section(self.entry["at"]), self.base)
        return self.opened


_Request: TypeAlias = tuple[StoredColumn, Indexes | None]  # the rows to ask a column for, or None for all


class Properties:
    def __init__(self, file: GraphFile, entry: dict[str, Any], labels: LabelRanges) -> None:
        self._labels, self._boundaries = labels, labels.boundaries
        self._keys: list[str] = entry.get("keys", [])
        self.columns: dict[str, dict[int, StoredColumn]] = {key: {} for key in self._keys}  # by label
        self._codes_by_label: list[list[int]] = [[] for _ in labels.names]
        self._columns_by_label: list[dict[str, StoredColumn]] = [{} for _ in labels.names]
        next_id = entry.get("first_id", 0)
        for column in entry.get("columns", ()):
            key, label = column["key"], column["label"]
            stored = StoredColumn(file, column, self._boundaries.span(label).start, next_id)
            self.columns[self._keys[key]][label] = self._columns_by_label[label][self._keys[key]] = stored
            self._codes_by_label[label].append(key)
            next_id += column["values"]
        self._keys_by_label = [tuple(self._keys[code] for code in codes) for codes in self._codes_by_label]
        index = entry.get("index")  # of each element's keys, for the labels that have many sparse ones
        self._indexed_labels = frozenset(index["labels"] if index else ())
        self._index = StoredColumn(file, index or {}, 0, 0)
        self._key_codes = Boundaries([1] * len(self._keys) if index else [])
        self._router = Router(self.columns, self._boundaries)
        self.values, self.has_one_each = self._router.values, self._router.has_one_each

    def keys(self, elements: Indexes) -> Sequence[str]:
        label = self._boundaries.only_range(elements)
        if label >= 0 and label not in self._indexed_labels:
            return self._keys_by_label[label]
        groups = self._boundaries.group(elements)
        if len(elements) <= _FEW or not any(label in self._indexed_labels for label, _ in groups):
            codes: set[int] = set()
            for label, rows in groups:
                if label in self._indexed_labels:
                    codes.update(self._index.open().values(elements[rows]).values.data.tolist())
                else:
                    codes.update(self._codes_by_label[label])
            return [self._keys[code] for code in sorted(codes)]
        holders = self._holders(elements, groups)
        self._router.last_listed = elements.tobytes(), holders
        return list(holders)

    def columns_of(self, elements: Indexes) -> dict[str, StoredColumn] | None:
        label = self._boundaries.only_range(elements)
        return None if label < 0 or label in self._indexed_labels else self._columns_by_label[label]

    def _holders(self, elements: Indexes, groups: list[tuple[int, Indexes]]) -> dict[str, list[_Request]]:
        """For each key of these elements, its columns and the rows that have values there."""
        by_code: dict[int, list[_Request]] = {}
        for label, rows in groups:
            shares: Iterable[tuple[int, Indexes]] = ((code, rows) for code in self._codes_by_label[label])
            if label in self._indexed_labels:
                owners, codes = self._index.open().values(elements[rows])
                by_key = self._key_codes.group(codes.data) if len(owners) else ()
                shares = ((code, rows[owners[chosen]]) for code, chosen in by_key)
            for code, holders in shares:
                by_code.setdefault(code, []).append((self.columns[self._keys[code]][label], holders))
        return {self._keys[code]: by_code[code] for code in sorted(by_code)}

    def columns_for(self, keys: Iterable[str] | None) -> Iterator[StoredColumn]:
        for key in self.columns if keys is None else keys:
            yield from self.columns.get(key, {}).values()

    def weights(self, elements: Indexes) -> Indexes:
        weights = np.zeros(len(elements), np.int64)
        for key in self.keys(elements):
            for stored, asked in self._router.requests(elements, key):
                column = stored.open()
                rows, slots = column.slots(elements if asked is None else elements[asked])
                for run in filter(None, (column.cells, column.ids, column.meta)):
                    np.add.at(weights, rows if asked is None else asked[rows], run.weights(slots))
        return weights

    def vertex_properties(self, vertices: Indexes, key: str) -> VertexProperties:
        parts = []
        for stored, asked in self._router.requests(vertices, key):
            if asked is None:
                return _vertex_properties(stored, vertices)
            part = _vertex_properties(stored, vertices[asked])
            if len(part.rows):
                parts.append(part._replace(rows=asked[part.rows]))
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return VertexProperties(_no_rows(), _no_values(), Vector(ValueType.LONG, _no_rows()), None)
        rows, order = _merged([part.rows for part in parts])
        meta = None
        if any(part.meta is not None for part in parts):
            joined = [entries for part in parts for entries in part.meta or [{} for _ in part.rows]]
            meta = [joined[index] for index in order.tolist()]
        values = Vector.concatenate([part.values for part in parts]).take(order)
        return VertexProperties(rows, values, Vector.concatenate([p.ids for p in parts]).take(order), meta)

    def search(self, key: str, wanted: OneOf | Between | HasText, labels: Sequence[str]) -> Indexes | None:
        return self._router.search(key, wanted, self._labels.table.matching(labels) if labels else None)


def _merged(row_parts: list[Indexes]) -> tuple[Indexes, Indexes]:
    rows = np.concatenate(row_parts)
    order = np.argsort(rows, kind="stable")
    return rows[order], order


def _vertex_properties(stored: StoredColumn, vertices: Indexes) -> VertexProperties:
    column = stored.opened or stored.open()
    rows, slots = column.slots(vertices)
    if column.ids is None:
        ids = Vector(ValueType.LONG, slots + stored.first_id)
    else:
        ids = column.ids.take(slots)
        if ids.type is ValueType.OBJECT:
            given = np.flatnonzero([value is not None for value in ids.to_list()])
            ids = (
                ids if len(given) == len(ids) else filled_in(ids.take(given), given, slots + stored.first_id)
            )
    meta = None if column.meta is None else column.meta.take(slots).to_list()
    return VertexProperties(rows, column.cells.take(slots), ids, meta)
