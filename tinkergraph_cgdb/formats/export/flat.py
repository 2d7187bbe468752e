"""A graph as tables of plain values, which is all that CSV, Parquet and GraphML can hold."""

import base64
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.options import Progress
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.stored import edge_batches, vertex_batches
from tinkergraph_cgdb.core.labels import members_of
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.source import Cells, EdgeBatch, PropertyCells, SourceBatch, Texts
from tinkergraph_cgdb.core.values import Byte, Float, Long, Map, Set, Short
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.formats.elements import cells_of, values_of
from tinkergraph_cgdb.formats.kernels.numbers import parse_longs
from tinkergraph_cgdb.formats.reading import shown

Strings = NDArray[Any]  # of str objects

# By TinkerPop's name, each type that a table holds, under Neptune's name. All others become text.
_TABLE_TYPES = {name: name for name in ("Byte", "Short", "Long", "Float", "Double", "String")}
_TABLE_TYPES |= {"Boolean": "Bool", "Integer": "Int", "OffsetDateTime": "Date"}
_TYPE_OF_CLASS = {bool: "Bool", Byte: "Byte", Short: "Short", int: "Int", Long: "Long", Float: "Float"}
_TYPE_OF_CLASS |= {float: "Double", str: "String", datetime: "Date"}
_TYPE_OF_VECTOR = {
    ValueType[name.upper()]: name for name in ("Byte", "Short", "Long", "Float", "Double", "String")
}
_TYPE_OF_VECTOR |= {ValueType.BOOLEAN: "Bool", ValueType.INTEGER: "Int", ValueType.DATETIME: "Date"}


@dataclass(frozen=True)
class FlatColumn:
    key: str
    type: str
    many: bool  # a vertex's multi-property, or the items of an edge's list


class FlatBatch(NamedTuple):
    ids: list[Strings]  # the element's, then an edge's two ends
    cells: dict[FlatColumn, tuple[Indexes, Strings]]  # rows, and the values as text


class FlatTable(NamedTuple):
    kind: Kind
    label: str
    file_stem: str
    columns: list[FlatColumn]


class Export:
    def __init__(self, graph: Graph | Snapshot, progress: Progress | None) -> None:
        self.graph = graph
        self.losses: dict[str, None] = {}
        self.id_types: dict[Kind, set[type]] = {Kind.VERTEX: set(), Kind.EDGE: set()}
        self._word_ids: set[Kind] = set()
        self._progress = progress
        self._done = 0

    def lose(self, what: str) -> None:
        self.losses[what] = None

    def advance(self, elements: int) -> None:
        self._done += elements
        if self._progress:
            catalogue = self.graph.catalogue
            self._progress("Writing", self._done, catalogue.vertex_count + catalogue.edge_count)

    def tables(self) -> list[FlatTable]:
        catalogue, tables = self.graph.catalogue, []
        if self.graph.has_given_property_ids():
            self.lose("the ids of vertex properties are left out; GraphSON holds them")
        for kind, labels in ((Kind.VERTEX, catalogue.vertex_labels), (Kind.EDGE, catalogue.edge_labels)):
            for number, (label, summary) in enumerate(labels.items(), 1):
                columns = []
                for key, found in summary.keys.items():
                    item_type = (
                        self._item_type(label, key)
                        if kind is Kind.EDGE and found.types == ("List",)
                        else None
                    )
                    types = (
                        [item_type]
                        if item_type
                        else [_TABLE_TYPES.get(name, "String") for name in found.types]
                    )
                    many = bool(item_type) or found.values > found.elements
                    columns += [FlatColumn(key, type_, many) for type_ in dict.fromkeys(types)]
                    if not item_type and (
                        foreign := [name for name in found.types if name not in _TABLE_TYPES]
                    ):
                        self.lose(f"the {' and '.join(foreign)} values of {shown(key)} are written as text")
                    if many and len(set(types)) > 1:
                        self.lose(f"the several values of {shown(key)} are put in order of their types")
                safe_label = re.sub(r"[^A-Za-z0-9_-]", "_", label)[:60]
                stem = f"{'nodes' if kind is Kind.VERTEX else 'edges'}-{number}-{safe_label}"
                tables.append(FlatTable(kind, label, stem, columns))
        return tables

    def batches(self, table: FlatTable) -> Iterator[FlatBatch]:
        columns = {(column.key, column.type): column for column in table.columns}
        for batch in self._stored(table.kind, table.label):
            assert batch.ids is not None
            self._observe_ids(table.kind, batch.ids)
            ids = [batch.ids, batch.sources, batch.targets] if isinstance(batch, EdgeBatch) else [batch.ids]
            cells = {}
            for stored in batch.properties:
                if stored.meta and any(stored.meta):
                    self.lose(f"the meta-properties of {shown(stored.key)} are left out; GraphSON holds them")
                for type_, rows, values in self._by_type(stored, table, columns):
                    cells[columns[stored.key, type_]] = rows, as_strings(values)
            yield FlatBatch(list(map(as_strings, ids)), cells)
            self.advance(len(batch.ids))

    def note_column_names(self, table: FlatTable) -> None:
        for column in table.columns:
            if column.key != column.key.strip() or not column.key:
                self.lose(f"the key {shown(column.key)} cannot be a column's name as it is")

    def note_untyped_ids(self) -> None:
        """For the formats in which an id is only text."""
        for kind, types in self.id_types.items():
            read_back, name = ({str}, "text") if kind in self._word_ids else ({Long}, "Long")
            if types - read_back:
                self.lose(f"{kind.name.lower()} ids have no type here, and read back as {name}")

    def _stored(self, kind: Kind, label: str) -> Iterator[SourceBatch]:
        return (vertex_batches if kind is Kind.VERTEX else edge_batches)(self.graph, "", label)

    def _item_type(self, label: str, key: str) -> str | None:
        """The one type of all the items in the lists that these edges have, if there is one."""
        types: set[type] = set()
        for batch in self._stored(Kind.EDGE, label):
            for lists in (values_of(cells.values) for cells in batch.properties if cells.key == key):
                types.update(map(type, chain.from_iterable(lists)), [] if all(lists) else [list])
        return _TYPE_OF_CLASS.get(types.pop()) if len(types) == 1 else None

    def _observe_ids(self, kind: Kind, ids: Cells) -> None:
        if isinstance(ids, Vector) and ids.type in INTEGRAL_TYPES:
            self.id_types[kind].add(type(ids.take(slice(1)).to_list()[0]))
            return
        self.id_types[kind].update(map(type, values_of(ids)))
        if kind not in self._word_ids and parse_longs(Texts.of(as_strings(ids).tolist()), True)[1]:
            self._word_ids.add(kind)

    def _by_type(
        self, stored: PropertyCells, table: FlatTable, columns: dict[tuple[str, str], FlatColumn]
    ) -> Iterator[tuple[str, Indexes, Cells]]:
        if isinstance(stored.values, Vector) and stored.values.type in _TYPE_OF_VECTOR:
            yield _TYPE_OF_VECTOR[stored.values.type], stored.rows, stored.values
            return
        rows, values = stored.rows, values_of(stored.values)
        if table.kind is Kind.EDGE and any(
            column.many for column in columns.values() if column.key == stored.key
        ):
            rows, values = np.repeat(rows, list(map(len, values))), list(chain.from_iterable(values))
        if any(type(value) is datetime and value.utcoffset() for value in values):
            self.lose(f"the dates of {shown(stored.key)} keep their instants, but not their offsets from UTC")
            values = [value.astimezone(UTC) if type(value) is datetime else value for value in values]
        types = np.array([_TYPE_OF_CLASS.get(type(value), "String") for value in values])
        for type_ in np.unique(types).tolist():
            yield type_, rows[types == type_], cells_of(object_array(values)[types == type_].tolist())


def as_strings(cells: Cells) -> Strings:
    if isinstance(cells, Texts) or cells.type is ValueType.STRING:
        return object_array(values_of(cells))
    if cells.type is ValueType.OBJECT or cells.dictionary is not None:
        return object_array(list(map(_text, cells.to_list())))
    data = cells.data
    if cells.type is ValueType.BOOLEAN:
        return np.array(["false", "true"], object)[data.astype(np.intp)]
    if cells.type is ValueType.DATETIME:
        unit: Any = "us" if (data % 1000).any() else "ms" if (data % 1_000_000).any() else "s"
        return np.datetime_as_string(data.astype("datetime64[us]"), unit, "UTC").astype(object)
    if cells.type is ValueType.FLOAT:
        strings = data.astype(np.float32).astype(str).astype(object)
    else:
        strings = object_array(list(map(repr, data.tolist())))
    if cells.type not in INTEGRAL_TYPES:
        strings[np.isnan(data)], strings[data == np.inf], strings[data == -np.inf] = (
            "NaN",
            "Infinity",
            "-Infinity",
        )
    return strings


def joined_by_row(count: int, rows: Indexes, strings: Strings, between: str, around: str = "{}") -> Strings:
    """For each of `count` rows, its strings joined and put inside `around`, or nothing if it has none."""
    before, _, after = around.rpartition("{}")
    if (rows[1:] == rows[:-1]).any():
        rows, starts = np.unique(rows, return_index=True)
        strings = object_array([between.join(part) for part in np.split(strings, starts[1:])])
    result = np.full(count, "", object)
    result[rows] = wrapped(before, strings, after)
    return result


def wrapped(before: str, strings: Strings, after: str) -> Strings:
    """numpy would drop a NUL at the end of a plain str, so each goes in as an object."""
    return object_array([before]) + strings + object_array([after]) if before or after else strings


def label_cell(label: str) -> str:
    """Neptune's `~label`."""
    return ";".join(member.replace(";", "\\;") for member in members_of(label))


def header_name(column: FlatColumn, typed: bool) -> str:
    return column.key.replace(":", "\\:") + f":{column.type}{'[]' * column.many}" * typed


def _text(value: Any) -> str:
    if isinstance(value, list | dict | Map | Set | bool):
        return json.dumps(_plain(value), ensure_ascii=False, default=_text)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime) else str(value)


def _plain(value: Any) -> Any:
    if isinstance(value, dict | Map):
        return {_text(key): _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | Set) else value
