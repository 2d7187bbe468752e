"""Maps, paths and elements taken apart into columns, so that a reply is written without making them.

A writer makes one example of each form that the rows take, with holes for the values, and from then on
copies the example's bytes and fills the holes from the columns.
"""

from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any, TypeAlias, cast

import numpy as np

from tinkergraph_cgdb.core.arrays import ascends, chained, filled, is_every_row, merging_order
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, StoredColumn, StoredRun
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    Entries,
    Records,
    Stops,
    interleave,
    longs,
    records,
)
from tinkergraph_cgdb.gremlin.runtime.held import Held
from tinkergraph_cgdb.gremlin.runtime.history import Shape
from tinkergraph_cgdb.gremlin.runtime.kernels import put_in_maps
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, collections
from tinkergraph_cgdb.gremlin.runtime.numbering import distinct
from tinkergraph_cgdb.gremlin.structure import Edge, Path, Property, Vertex, VertexProperty

FEW_ROWS = 8  # fewer are written sooner as objects
Cells: TypeAlias = list[tuple[int, Any]]  # one row's values, each with the number of its part


class Texts:
    """Strings that are still in the file."""

    __slots__ = ("run", "slots")

    def __init__(self, run: StoredRun, slots: Indexes) -> None:
        self.run, self.slots = run, slots

    def __len__(self) -> int:
        return len(self.slots)

    def take(self, rows: Indexes) -> "Texts":
        return Texts(self.run, self.slots[rows])

    def decoded(self) -> Vector:
        return self.run.take(self.slots)

    def to_list(self) -> list[Any]:
        return self.decoded().to_list()


class Layout:
    """Each part has values and the row that each belongs to, or None for one value a row."""

    __slots__ = ("parts", "size", "variants")

    def __init__(self, size: int) -> None:
        self.size = size
        self.parts: list[tuple[Indexes | None, Writable]] = []
        self.variants: Indexes | None = None  # differs where rows differ in more than their values

    def __len__(self) -> int:
        return self.size

    def example(self, row: int, cells: Cells) -> Any:
        raise NotImplementedError


class Maps(Layout):
    __slots__ = ("_entries",)

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._entries: list[tuple[Any, bool]] = []

    @classmethod
    def of_parts(
        cls, size: int, keys: Sequence[Any], parts: list[tuple[Indexes | None, "Writable"]]
    ) -> "Maps":
        maps = cls(size)
        maps.parts, maps._entries = parts, list(zip(keys, repeat(False)))
        return maps

    def add(self, key: Any, rows: Indexes | None, values: "Writable", as_lists: bool = False) -> None:
        """Without `as_lists`, the last of a row's values stands."""
        self.parts.append((rows, values))
        self._entries.append((key, as_lists))

    def with_first_values(self) -> "Maps":
        """The same maps, with the first member of each list in its place."""
        maps = Maps(self.size)
        for (key, as_lists), (rows, values) in zip(self._entries, self.parts, strict=True):
            if as_lists and rows is not None and not ascends(rows, True):
                assert isinstance(values, Vector | Texts)
                firsts = np.flatnonzero(np.diff(rows, prepend=-1))
                rows, values = rows[firsts], values.take(firsts)
            maps.add(key, rows, values)
        return maps

    def as_records(self) -> Records | None:
        """None unless all the maps have the same keys."""
        fields: dict[Any, Column] = {}
        for (key, as_lists), (rows, values) in zip(self._entries, self.parts, strict=True):
            take_turn()
            if len(values):
                if key in fields or (column := self._for_each_map(rows, values, as_lists)) is None:
                    return None
                fields[key] = column
        return records(fields) if fields else None

    def as_collections(self) -> Collections | None:
        """For maps whose keys differ."""
        keys, parts = [key for key, _ in self._entries], []
        if len(set(keys)) < len(keys) or any(isinstance(it, Layout) for _, it in self.parts):
            return None
        kind = ValueType.STRING if set(map(type, keys)) == {str} else ValueType.OBJECT
        names = Vector(kind, np.arange(len(keys)), object_array(keys))
        for at, ((_, as_lists), (rows, values)) in enumerate(zip(self._entries, self.parts, strict=True)):
            take_turn()
            owners = np.arange(self.size) if rows is None else rows
            lasts = np.flatnonzero(np.diff(owners, append=-1))
            column = values.decoded() if isinstance(values, Texts) else cast(Column, values)
            column = collections(list, column, np.diff(lasts, prepend=-1)) if as_lists else column.take(lasts)
            parts.append(
                (owners[lasts], Entries({"keys": names.take(filled(len(lasts), at)), "values": column}))
            )
        owners, entries = interleave(parts)
        return collections(Map, entries, np.bincount(owners, minlength=self.size)) if len(owners) else None

    def _for_each_map(self, rows: Indexes | None, values: "Writable", as_lists: bool) -> Column | None:
        if rows is None or is_every_row(rows, self.size):
            sizes = filled(self.size, 1)
        elif not (as_lists and (sizes := np.bincount(rows, minlength=self.size)).all()):
            return None
        if isinstance(values, Layout):
            return values.as_records() if type(values) is Maps and not as_lists else None
        column = values.decoded() if isinstance(values, Texts) else values
        return collections(list, column, sizes) if as_lists else column

    def example(self, row: int, cells: Cells) -> Any:
        entries: dict[Any, Any] = {}
        for part, value in cells:
            key, as_lists = self._entries[part]
            if as_lists:
                entries.setdefault(key, []).append(value)
            else:
                entries[key] = value
        return entries

    def to_list(self) -> list[Any]:
        maps: list[dict[Any, Any]] = [{} for _ in range(self.size)]
        for (key, as_lists), (rows, values) in zip(self._entries, self.parts, strict=True):
            take_turn()
            put_in_maps(maps, rows, key, values.to_list(), as_lists)
        return maps


class Paths(Layout):
    __slots__ = ("_groups",)

    def __init__(self, groups: Sequence[tuple[Indexes, Shape, Sequence["Writable"]]]) -> None:
        """The groups' rows together are 0, 1, 2..."""
        super().__init__(sum(len(rows) for rows, _, _ in groups))
        self._groups = groups
        if len(groups) > 1:
            self.variants = np.empty(self.size, np.int64)
        for number, (rows, _, layers) in enumerate(groups):
            self.parts += [(rows, layer) for layer in layers]
            if self.variants is not None:
                self.variants[rows] = number

    def example(self, row: int, cells: Cells) -> Any:
        _, shape, _ = self._groups[0 if self.variants is None else self.variants[row]]
        return Path([value for _, value in cells], list(shape))

    def to_list(self) -> list[Any]:
        paths: list[Any] = [None] * self.size
        for rows, shape, layers in self._groups:
            labels = list(shape)
            stops = zip(*[layer.to_list() for layer in layers], strict=True) if layers else [()] * len(rows)
            made = [Path(list(objects), labels) for objects in stops]
            if len(made) == self.size:
                return made
            for row, path in zip(rows.tolist(), made, strict=True):
                paths[row] = path
        return paths


class _Held(Layout):
    __slots__ = ("_keys", "to_list")

    def __init__(self, held: Held) -> None:
        super().__init__(len(held))
        keys = held.fields["key"]
        self.variants, firsts = distinct(None, [keys])
        self._keys, self.to_list = keys.take(firsts).to_list(), held.to_list
        self.parts += [(None, held.fields[name]) for name in ("value", "id") if name in held.fields]

    def example(self, row: int, cells: Cells) -> Any:
        assert self.variants is not None
        key, value = self._keys[self.variants[row]], cells[0][1]
        return Property(key, value) if len(cells) == 1 else VertexProperty(cells[1][1], key, value, None, [])


class Properties(Layout):
    """The properties of elements, one a row. `owners` says which element each row is of."""

    __slots__ = ("_keys", "_objects", "owners")

    def __init__(
        self, keys: Sequence[str], parts: Sequence[tuple[Indexes, "Writable"]], objects: Callable[[], Column]
    ) -> None:
        """For each key there is a part of values, after one of ids if the elements are vertices."""
        step = len(parts) // len(keys)
        owners = chained([rows for rows, _ in parts[::step]])
        super().__init__(len(owners))
        order, places = merging_order(owners), np.empty(len(owners), np.int64)
        places[order] = np.arange(len(owners))
        for start in range(0, len(parts), step):
            own, places = places[: len(parts[start][0])], places[len(parts[start][0]) :]
            self.parts += [(own, values) for _, values in parts[start : start + step]]
        self.owners, self._keys, self._objects = owners[order], keys, objects

    def example(self, row: int, cells: Cells) -> Any:
        if len(cells) == 1:
            return Property(self._keys[cells[0][0]], cells[0][1])
        (part, id_), (_, value) = cells
        return VertexProperty(id_, self._keys[part // 2], value, None, [])

    def to_list(self) -> list[Any]:
        return self._objects().to_list()


Writable: TypeAlias = Column | Texts | Maps | Paths | Properties


class _Vertices(Layout):
    """The parts are the ids, then for each key the ids of its properties and their values."""

    __slots__ = ("_keys", "_labels")

    def __init__(
        self, vertices: Elements, keys: Sequence[str] | None, properties: list[tuple[Indexes, Writable]]
    ) -> None:
        super().__init__(len(vertices))
        labels = vertices.labels()
        self._keys, self._labels, self.variants = keys, labels.dictionary, labels.data
        self.parts += (None, vertices.ids()), *properties

    def example(self, row: int, cells: Cells) -> Any:
        assert self._labels is not None and self.variants is not None
        vertex = Vertex(cells[0][1], self._labels[self.variants[row]])
        if self._keys is not None:
            ids = [cell for cell in cells if cell[0] % 2]
            values = [value for part, value in cells[1:] if not part % 2]
            vertex.properties = [
                VertexProperty(id_, self._keys[part // 2], value, None, [])
                for (part, id_), value in zip(ids, values, strict=True)
            ]
        return vertex


class _Edges(Layout):
    """The parts are the ids of the edges, of their tails and of their heads, then the values of each key."""

    __slots__ = ("_keys", "_labels")

    def __init__(self, edges: Elements, graph: GraphReader | None) -> None:
        super().__init__(len(edges))
        columns = edges, edges.ends(Direction.OUT), edges.ends(Direction.IN)
        self._labels = own, tails, heads = [column.labels() for column in columns]
        assert heads.dictionary is not None
        self.variants = (own.data * len(heads.dictionary) + tails.data) * len(heads.dictionary) + heads.data
        self.parts += [(None, column.ids()) for column in columns]
        self._keys = None if graph is None else graph.keys(Kind.EDGE, edges.data)
        if graph is not None:
            self.parts += values_by_key(edges, self._keys or (), graph)

    def example(self, row: int, cells: Cells) -> Any:
        own, tail, head = [labels.take(slice(row, row + 1)).to_list()[0] for labels in self._labels]
        edge = Edge(cells[0][1], own, Vertex(cells[1][1], tail), Vertex(cells[2][1], head))
        if self._keys is not None:
            edge.properties = [Property(self._keys[part - 3], value) for part, value in cells[3:]]
        return edge


def layout_of(column: Elements | Records | Stops | Held, graph: GraphReader | None) -> Layout | None:
    """Elements have their properties if there is a graph to read them from. None asks for objects."""
    if isinstance(column, Held):
        return _Held(column)
    if isinstance(column, Stops):
        return Paths([(np.arange(len(column)), column.shape, list(column.fields.values()))])
    if isinstance(column, Records):
        maps = Maps(len(column))
        for key, values in column.fields.items():
            maps.add(key, None, values)
        return maps
    if column.kind:
        return _Edges(column, graph)
    if graph is None:
        return _Vertices(column, None, [])
    keys = graph.keys(Kind.VERTEX, column.data)
    properties = ids_and_values_by_key(column, keys, graph)
    return None if properties is None else _Vertices(column, keys, properties)


def stored_columns(elements: Elements, graph: GraphReader) -> dict[str, StoredColumn] | None:
    """Asked of the graph's class, since a view that hides or adds properties passes on what it lacks."""
    columns = getattr(type(graph), "columns", None)
    return None if columns is None else columns(graph, elements.kind, elements.data)


def _cells(run: StoredRun, slots: Indexes) -> Vector | Texts:
    return Texts(run, slots) if run.type is ValueType.STRING else run.take(slots)


def values_by_key(
    elements: Elements, keys: Sequence[str], graph: GraphReader
) -> list[tuple[Indexes, Writable]]:
    """As `graph.values` for each key, but leaving strings in the file where it can."""
    columns = stored_columns(elements, graph) or {}
    found: list[tuple[Indexes, Writable]] = []
    for key in keys:
        take_turn()
        column = columns[key].open() if key in columns else None
        if column is not None:
            rows, slots = column.slots(elements.data)
            found.append((rows, _cells(column.cells, slots)))
        else:
            found.append(graph.values(elements.kind, elements.data, key))
    return found


def ids_and_values_by_key(
    vertices: Elements, keys: Sequence[str], graph: GraphReader
) -> list[tuple[Indexes, Writable]] | None:
    """Two parts for each key; or None if there are meta-properties, which only objects hold."""
    columns = stored_columns(vertices, graph) or {}
    found: list[tuple[Indexes, Writable]] = []
    for key in keys:
        take_turn()
        column = columns[key].open() if key in columns else None
        if column is None or column.ids is not None or column.meta is not None:
            rows, values, ids, meta = graph.vertex_properties(vertices.data, key)
            if meta is not None:
                return None
            found += (rows, ids), (rows, values)
        else:
            rows, slots = column.slots(vertices.data)
            found += (rows, longs(slots + columns[key].first_id)), (rows, _cells(column.cells, slots))
    return found
