"""The three forms that a column of a batch takes, and the moves between them."""

from collections.abc import Sequence, Sized
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.runtime.kernels import KeyTable, put_in_maps
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex

Rows: TypeAlias = Indexes | Mask | slice
_MOST_NESTED_COLUMNS = 64
NO_ROWS: Indexes = np.empty(0, np.int64)


class Elements:
    """Vertices or edges by position. They become objects only when something needs that."""

    __slots__ = ("data", "graph", "kind")

    def __init__(self, graph: GraphReader, kind: Kind, data: Indexes) -> None:
        self.graph = graph
        self.kind = kind
        self.data = data

    def __len__(self) -> int:
        return len(self.data)

    def take(self, rows: Rows) -> "Elements":
        return Elements(self.graph, self.kind, self.data[rows])

    def ids(self) -> Vector:
        return self.graph.ids(self.kind, self.data)

    def labels(self) -> Vector:
        return self.graph.labels(self.kind, self.data)

    def ends(self, direction: Direction) -> "Elements":
        return Elements(self.graph, Kind.VERTEX, self.graph.ends(self.data, direction))

    def to_list(self) -> list[Any]:
        if len(self.data) > 16:
            numbers, firsts = KeyTable().number(None, self.data)
            if len(firsts) < len(numbers):
                return object_array(self.take(firsts)._objects())[numbers].tolist()  # type: ignore[no-any-return]
        return self._objects()

    def _objects(self) -> list[Any]:
        ids, labels, positions = self.ids().to_list(), self.labels().to_list(), self.data.tolist()
        if self.kind is Kind.VERTEX:
            return list(map(Vertex, ids, labels, positions))
        tails, heads = self.ends(Direction.OUT).to_list(), self.ends(Direction.IN).to_list()
        return list(map(Edge, ids, labels, tails, heads, positions))


class Records:
    """Maps that all have the same string keys, kept as one column a key."""

    __slots__ = ("data", "fields")

    def __init__(self, fields: "dict[str, Column]") -> None:
        self.fields = fields
        self.data: Sized = next(iter(fields.values())).data  # only for its length

    def __len__(self) -> int:
        return len(self.data)

    def take(self, rows: Rows) -> "Records":
        return Records({key: column.take(rows) for key, column in self.fields.items()})

    def to_list(self) -> list[Any]:
        maps: list[dict[Any, Any]] = [{} for _ in range(len(self))]
        for key, column in self.fields.items():
            take_turn()
            put_in_maps(maps, None, key, column.to_list(), False)
        return maps


Column: TypeAlias = Vector | Elements | Records
NOTHING = Vector.of_objects([])


def records(fields: dict[str, Column]) -> Records:
    """Nested records become objects before they are many, or project() in a loop would double the columns."""
    nested = {id(column): column for column in fields.values() if isinstance(column, Records)}
    if sum(_width(column) for column in fields.values() if id(column) in nested) <= _MOST_NESTED_COLUMNS:
        return Records(fields)
    objects = {number: as_vector(column) for number, column in nested.items()}
    return Records({key: objects.get(id(column), column) for key, column in fields.items()})


def _width(column: Column) -> int:
    return 1 + sum(map(_width, column.fields.values())) if isinstance(column, Records) else 1


class Partial(NamedTuple):
    """A value for some rows of a batch. `rows` ascends, and is None when every row has one."""

    rows: Indexes | None
    values: Column

    @staticmethod
    def of(rows: Indexes, values: Column, size: int) -> "Partial":
        return Partial(None if len(rows) == size else rows, values)

    @staticmethod
    def join(parts: Sequence[tuple[Indexes, Column]], size: int) -> "Partial":
        """From pieces that cover different rows, in any order."""
        return Partial.of(*interleave(parts), size)

    def row_numbers(self) -> Indexes:
        return np.arange(len(self.values)) if self.rows is None else self.rows

    def mask(self, size: int) -> Mask:
        return np.ones(size, np.bool_) if self.rows is None else mask_of(self.rows, size)

    def at(self, rows: Indexes | None) -> Column:
        """The values of these rows, all of which have one."""
        if rows is None or len(rows) == len(self.values):
            return self.values
        return self.values.take(rows if self.rows is None else np.searchsorted(self.rows, rows))

    def filled(self, size: int, missing: Any = None) -> Column:
        if self.rows is None:
            return self.values
        items = constant(missing, size, ValueType.OBJECT).data
        items[self.rows] = object_array(self.values.to_list())
        return Vector(ValueType.OBJECT, items)


def common_rows(partials: Sequence[Partial]) -> Indexes | None:
    """The rows that have a value in every one; None if that is all rows."""
    rows = None
    for partial in partials:
        if partial.rows is not None:
            rows = partial.rows if rows is None else np.intersect1d(rows, partial.rows, assume_unique=True)
    return rows


def mask_of(rows: Indexes, size: int) -> Mask:
    mask = np.zeros(size, np.bool_)
    mask[rows] = True
    return mask


def interleave(parts: Sequence[tuple[Indexes, Column]]) -> tuple[Indexes, Column]:
    """Pieces of (rows, values) as one, by ascending row and otherwise in the order given."""
    parts = [part for part in parts if len(part[0])]
    if not parts:
        return NO_ROWS, NOTHING
    rows = np.concatenate([rows for rows, _ in parts])
    values = concatenate([values for _, values in parts])
    if (rows[1:] >= rows[:-1]).all():
        return rows, values
    order = np.argsort(rows, kind="stable")
    return rows[order], values.take(order)


def concatenate(columns: Sequence[Column]) -> Column:
    first = columns[0]
    if len(columns) == 1:
        return first
    same: Sequence[Any] = columns
    if all(type(column) is type(first) for column in columns):
        if isinstance(first, Vector):
            return Vector.concatenate(same)
        if isinstance(first, Elements):
            if all(column.kind is first.kind for column in same):
                return Elements(first.graph, first.kind, np.concatenate([column.data for column in same]))
        elif all(list(column.fields) == list(first.fields) for column in same):
            return Records(
                {key: concatenate([column.fields[key] for column in same]) for key in first.fields}
            )
    return Vector.of_objects([item for column in columns for item in column.to_list()])


def as_vector(column: Column) -> Vector:
    return column if isinstance(column, Vector) else Vector.of_objects(column.to_list())


def holds_objects(column: Column) -> bool:
    """Whether its values may be of any type, and must be looked at one by one."""
    return isinstance(column, Vector) and column.type is ValueType.OBJECT


_PLAIN_TYPES: dict[type, tuple[ValueType, Any]] = {
    bool: (ValueType.BOOLEAN, np.bool_),
    int: (ValueType.INTEGER, np.int64),
    Long: (ValueType.LONG, np.int64),
    float: (ValueType.DOUBLE, np.float64),
    str: (ValueType.STRING, object),
}


def column_of(items: Sequence[Any], graph: GraphReader) -> Column:
    """Objects in the most compact form that holds them all."""
    types = set(map(type, items))
    if len(types) == 1:
        only = types.pop()
        if only in _PLAIN_TYPES:
            value_type, dtype = _PLAIN_TYPES[only]
            return Vector(value_type, np.fromiter(items, dtype, len(items)))
        if only is Vertex or only is Edge:
            positions = np.array([element.position for element in items], np.int64)
            if positions.min() >= 0:
                return Elements(graph, Kind.VERTEX if only is Vertex else Kind.EDGE, positions)
    return Vector.of_objects(items)


def constant(value: Any, size: int, value_type: ValueType | None = None) -> Vector:
    dtype: Any = object
    if value_type is None:
        value_type, dtype = _PLAIN_TYPES.get(type(value), (ValueType.OBJECT, object))
    data = np.empty(size, dtype)
    data.fill(value)
    return Vector(value_type, data)


def longs(numbers: Indexes) -> Vector:
    return Vector(ValueType.LONG, numbers)


def grown(array: Any, size: int) -> Any:
    """The array with zeros added, if it is shorter than `size`."""
    if len(array) >= size:
        return array
    larger = np.zeros(max(size, 2 * len(array)), array.dtype)
    larger[: len(array)] = array
    return larger
