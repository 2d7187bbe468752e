"""A graph as tables of plain values, which is all that CSV, Parquet and GraphML can hold."""

import base64
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.options import Progress
from tinkergraph_cgdb.core.catalogue import KeySummary
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.stored import label_batches
from tinkergraph_cgdb.core.labels import members_of
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.source import Cells, EdgeBatch, PropertyCells, Texts
from tinkergraph_cgdb.core.values import Byte, Float, Long, Map, Set, Short
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.formats.elements import cells_of, values_of
from tinkergraph_cgdb.formats.kernels.numbers import parse_longs
from tinkergraph_cgdb.formats.reading import shown

Strings = NDArray[Any]  # of str objects
ROLES = {Kind.VERTEX: ["~id", "~label"], Kind.EDGE: ["~id", "~from", "~to", "~label"]}
Pieces = tuple[Indexes, Strings]  # rows, which never decrease, and a text for each

# A label whose table would be mostly empty cells is spread over tables of a few keys each.
_PART_KEYS = 64
_SPARSE_SHARE = 1 / 8
_MOST_SPARSE_CELLS = 1 << 22

_NAMESAKES = ("Byte", "Short", "Long", "Float", "Double", "String")
# By TinkerPop's name, each type that a table holds, under Neptune's name. All others become text.
_TABLE_TYPES = {name: name for name in _NAMESAKES}
_TABLE_TYPES |= {"Boolean": "Bool", "Integer": "Int", "OffsetDateTime": "Date"}
_TYPE_OF_CLASS = {bool: "Bool", Byte: "Byte", Short: "Short", int: "Int", Long: "Long", Float: "Float"}
_TYPE_OF_CLASS |= {float: "Double", str: "String", datetime: "Date"}
_TYPE_OF_VECTOR = {ValueType[name.upper()]: name for name in _NAMESAKES}
_TYPE_OF_VECTOR |= {ValueType.BOOLEAN: "Bool", ValueType.INTEGER: "Int", ValueType.DATETIME: "Date"}


@dataclass(frozen=True)
class FlatColumn:
    key: str
    type: str
    many: bool  # a vertex's multi-property, or the items of an edge's list


class FlatBatch(NamedTuple):
    ids: list[Strings]  # the element's, then an edge's two ends
    cells: dict[FlatColumn, Pieces]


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
        self._item_types = cache(self._find_item_types)

    def lose(self, what: str) -> None:
        self.losses[what] = None

    def advance(self, elements: int) -> None:
        self._done += elements
        if self._progress:
            catalogue = self.graph.catalogue
            self._progress("Writing", self._done, catalogue.vertex_count + catalogue.edge_count)

    def tables(self, edges_have_lists: bool = True) -> list[FlatTable]:
        catalogue, tables = self.graph.catalogue, []
        if self.graph.has_given_property_ids():
            self.lose("the ids of vertex properties are left out; GraphSON holds them")
        for kind, labels in ((Kind.VERTEX, catalogue.vertex_labels), (Kind.EDGE, catalogue.edge_labels)):
            for number, (label, summary) in enumerate(labels.items(), 1):
                keys = summary.keys.items()
                has_lists = edges_have_lists and kind is Kind.EDGE
                columns = [column for entry in keys for column in self._columns(label, *entry, has_lists)]
                safe_label = re.sub(r"[^A-Za-z0-9_-]", "_", label)[:60]
                stem = f"{'nodes' if kind is Kind.VERTEX else 'edges'}-{number}-{safe_label}"
                tables.append(FlatTable(kind, label, stem, columns))
        return tables

    def _columns(self, label: str, key: str, found: KeySummary, has_lists: bool) -> list[FlatColumn]:
        if has_lists and found.types == ("List",) and (item_type := self._item_types(label).get(key)):
            return [FlatColumn(key, item_type, True)]
        types = dict.fromkeys(_TABLE_TYPES.get(name, "String") for name in found.types)
        if foreign := [name for name in found.types if name not in _TABLE_TYPES]:
            self.lose(f"the {' and '.join(foreign)} values of {shown(key)} are written as text")
        if (many := found.values > found.elements) and len(types) > 1:
            self.lose(f"the several values of {shown(key)} are put in order of their types")
        return [FlatColumn(key, type_, many) for type_ in types]

    def batches(self, table: FlatTable) -> Iterator[FlatBatch]:
        columns = {(column.key, column.type): column for column in table.columns}
        lists = {column.key for column in table.columns if column.many and table.kind is Kind.EDGE}
        for batch in label_batches(self.graph, table.kind, table.label):
            assert batch.ids is not None
            self._observe_ids(table.kind, batch.ids)
            ids = [batch.ids, batch.sources, batch.targets] if isinstance(batch, EdgeBatch) else [batch.ids]
            cells = {}
            for stored in batch.properties:
                if stored.meta and any(stored.meta):
                    self.lose(f"the meta-properties of {shown(stored.key)} are left out; GraphSON holds them")
                for type_, rows, values in self._by_type(stored, stored.key in lists):
                    cells[columns[stored.key, type_]] = rows, as_strings(values)
            yield FlatBatch(list(map(as_strings, ids)), cells)
            self.advance(len(batch.ids))

    def parts(self, table: FlatTable) -> list[FlatTable]:
        """For the formats that have a cell for every row and column."""
        catalogue = self.graph.catalogue
        summary = (catalogue.edge_labels if table.kind else catalogue.vertex_labels)[table.label]
        cells, filled = summary.count * len(summary.keys), sum(key.elements for key in summary.keys.values())
        if len(summary.keys) <= _PART_KEYS or cells <= max(_MOST_SPARSE_CELLS, filled / _SPARSE_SHARE):
            return [table]
        number_of = {key: at // _PART_KEYS + 1 for at, key in enumerate(summary.keys)}
        return [
            table._replace(file_stem=f"{table.file_stem}-part{number:04}", columns=list(columns))
            for number, columns in groupby(table.columns, lambda column: number_of[column.key])
        ]

    def batches_of_parts(self, table: FlatTable, parts: list[FlatTable]) -> Iterator[tuple[int, FlatBatch]]:
        """The first part has a row for every element, and each other one for those that have its keys."""
        part_of = {column: number for number, part in enumerate(parts) for column in part.columns}
        for ids, cells in self.batches(table):
            shares: dict[int, dict[FlatColumn, Pieces]] = {0: {}}
            for column, pieces in cells.items():
                shares.setdefault(part_of[column], {})[column] = pieces
            yield 0, FlatBatch(ids, shares.pop(0))
            for number, share in shares.items():
                held = np.unique(np.concatenate([rows for rows, _ in share.values()]))
                own = {column: (held.searchsorted(rows), texts) for column, (rows, texts) in share.items()}
                yield number, FlatBatch([strings[held] for strings in ids], own)

    def note_untyped_ids(self) -> None:
        """For the formats in which an id is only text."""
        for kind, types in self.id_types.items():
            read_back, name = ({str}, "text") if kind in self._word_ids else ({Long}, "Long")
            if types - read_back:
                self.lose(f"{kind.name.lower()} ids have no type here, and read back as {name}")

    def _find_item_types(self, label: str) -> dict[str, str | None]:
        """For each key under which these edges have lists, the one type of all the items, if there is one."""
        keys = self.graph.catalogue.edge_labels[label].keys
        found: dict[str, set[type]] = {key: set() for key in keys if keys[key].types == ("List",)}
        for batch in label_batches(self.graph, Kind.EDGE, label):
            for cells in (cells for cells in batch.properties if cells.key in found):
                lists = values_of(cells.values)
                found[cells.key].update(map(type, chain.from_iterable(lists)), [] if all(lists) else [list])
        return {key: _TYPE_OF_CLASS.get(types.pop()) for key, types in found.items() if len(types) == 1}

    def _observe_ids(self, kind: Kind, ids: Cells) -> None:
        if isinstance(ids, Vector) and ids.type in INTEGRAL_TYPES:
            self.id_types[kind].add(type(ids.take(slice(1)).to_list()[0]))
            return
        self.id_types[kind].update(map(type, values_of(ids)))
        if kind not in self._word_ids and parse_longs(Texts.of(as_strings(ids).tolist()), True)[1]:
            self._word_ids.add(kind)

    def _by_type(self, stored: PropertyCells, spreads_lists: bool) -> Iterator[tuple[str, Indexes, Cells]]:
        if isinstance(stored.values, Vector) and stored.values.type in _TYPE_OF_VECTOR:
            yield _TYPE_OF_VECTOR[stored.values.type], stored.rows, stored.values
            return
        rows, values = stored.rows, values_of(stored.values)
        if spreads_lists:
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
        special = ~np.isfinite(data)
        strings[special] = list(map(json.dumps, data[special].tolist()))  # NaN and Infinity, as in Java
    return strings


def joined_by_row(rows: Indexes, strings: Strings, between: str, around: str = "{}") -> Pieces:
    """For each row that has any, its strings joined and put inside `around`."""
    before, _, after = around.rpartition("{}")
    if (rows[1:] == rows[:-1]).any():
        rows, starts = np.unique(rows, return_index=True)
        strings = object_array([between.join(part) for part in np.split(strings, starts[1:])])
    return rows, wrapped(before, strings, after)


def in_every_row(count: int, strings: Strings | str) -> Pieces:
    return np.arange(count), object_array([strings]).repeat(count) if isinstance(strings, str) else strings


def row_by_row(parts: list[Pieces]) -> tuple[Indexes, list[str]]:
    """The pieces of one row after those of another. It costs nothing for a row that a part lacks."""
    rows = np.concatenate([rows for rows, _ in parts])
    order = np.argsort(rows, kind="stable")
    return rows[order], np.concatenate([strings for _, strings in parts])[order].tolist()


def lines_of(count: int, parts: list[Pieces]) -> Strings:
    """For each of `count` rows, its pieces joined."""
    if not parts:
        return np.full(count, "", object)
    rows, pieces = row_by_row(parts)
    cuts = rows.searchsorted(np.arange(count + 1)).tolist()
    return object_array(list(map("".join, map(pieces.__getitem__, map(slice, cuts, cuts[1:])))))


def wrapped(before: str, strings: Strings, after: str) -> Strings:
    """numpy would drop a NUL at the end of a plain str, so each goes in as an object."""
    return object_array([before]) + strings + object_array([after]) if before or after else strings


def append_text(path: Path, text: str) -> None:
    """A label may have more parts than a process may have open files."""
    with path.open("ab") as file:
        file.write(text.encode())


def label_cell(label: str, export: Export) -> str:
    """Neptune's `~label`."""
    if len(members := members_of(label)) > 1 and any(member != member.strip(" ") for member in members):
        export.lose(f"the labels {shown(members)} can read back without the spaces around them")
    return ";".join(member.replace(";", "\\;") for member in members)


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
