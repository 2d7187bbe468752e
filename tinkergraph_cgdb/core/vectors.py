"""Values of one type side by side: what the graph hands out and the engine computes on."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.values import Byte, Float, Long, Short

Indexes: TypeAlias = NDArray[np.int64]  # always contiguous
Mask: TypeAlias = NDArray[np.bool_]

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class ValueType(IntEnum):
    BOOLEAN = 0  # bool
    BYTE = 1  # int64, as are the next four
    SHORT = 2
    INTEGER = 3
    LONG = 4
    DATETIME = 5  # microseconds since the epoch; a date with another offset than UTC is an OBJECT
    FLOAT = 6  # float64, as is the next
    DOUBLE = 7
    STRING = 8  # objects, all str
    OBJECT = 9  # objects of any type, mixed


INTEGRAL_TYPES = frozenset((ValueType.BYTE, ValueType.SHORT, ValueType.INTEGER, ValueType.LONG))
FRACTIONAL_TYPES = frozenset((ValueType.FLOAT, ValueType.DOUBLE))
NUMERIC_TYPES = INTEGRAL_TYPES | FRACTIONAL_TYPES

_WRAPPERS: dict[ValueType, Callable[[Any], Any]] = {
    ValueType.BYTE: Byte,
    ValueType.SHORT: Short,
    ValueType.LONG: Long,
    ValueType.FLOAT: Float,
    ValueType.DATETIME: lambda microseconds: EPOCH + timedelta(microseconds=microseconds),
}
_ARRAY_FORMS: dict[type, tuple[ValueType, type]] = {
    bool: (ValueType.BOOLEAN, np.bool_),
    Byte: (ValueType.BYTE, np.int64),
    Short: (ValueType.SHORT, np.int64),
    int: (ValueType.INTEGER, np.int64),
    Long: (ValueType.LONG, np.int64),
    Float: (ValueType.FLOAT, np.float64),
    float: (ValueType.DOUBLE, np.float64),
    str: (ValueType.STRING, object),
}
_MICROSECOND = timedelta(microseconds=1)


def object_array(items: Sequence[Any]) -> NDArray[Any]:
    """One object a slot; np.array() would unpack the lists among them."""
    return np.fromiter(items, dtype=object, count=len(items))


class Vector:
    """With a dictionary, which holds distinct objects, `data` is int64 codes into it."""

    __slots__ = ("data", "dictionary", "type")

    def __init__(self, type: ValueType, data: NDArray[Any], dictionary: NDArray[Any] | None = None) -> None:
        self.type = type
        self.data = data
        self.dictionary = dictionary

    @staticmethod
    def of_objects(items: Sequence[Any]) -> "Vector":
        return Vector(ValueType.OBJECT, object_array(items))

    def __len__(self) -> int:
        return len(self.data)

    def take(self, rows: Indexes | Mask | slice) -> "Vector":
        return Vector(self.type, self.data[rows], self.dictionary)

    def to_list(self) -> list[Any]:
        """The values as the types of `core.values`."""
        if self.dictionary is not None:
            return self.dictionary[self.data].tolist()  # type: ignore[no-any-return]
        wrap = _WRAPPERS.get(self.type)
        return self.data.tolist() if wrap is None else list(map(wrap, self.data.tolist()))

    @staticmethod
    def concatenate(parts: Sequence["Vector"]) -> "Vector":
        first = parts[0]
        if len(parts) == 1:
            return first
        if all(part.type is first.type and part.dictionary is first.dictionary for part in parts):
            return Vector(first.type, np.concatenate([part.data for part in parts]), first.dictionary)
        all_text = all(part.type is ValueType.STRING for part in parts)
        items = [item for part in parts for item in part.to_list()]
        return Vector(ValueType.STRING if all_text else ValueType.OBJECT, object_array(items))


def vector_of(items: Sequence[Any]) -> Vector:
    """Typed if the items all have one type that an array can hold, else objects."""
    types = set(map(type, items))
    if types == {datetime} and not any(date.utcoffset() for date in items):
        return Vector(ValueType.DATETIME, np.array([(date - EPOCH) // _MICROSECOND for date in items]))
    if len(types) == 1 and (form := _ARRAY_FORMS.get(types.pop())):
        return Vector(form[0], np.fromiter(items, form[1], len(items)))
    return Vector.of_objects(items)
