"""Cells of any kind as the two things that codecs store: 64-bit numbers and byte strings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.columns.encoders.kernels import cut_texts
from tinkergraph_cgdb.core.columns.objects import encode_object
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import EPOCH, FRACTIONAL_TYPES, Indexes, ValueType, object_array

Stored: TypeAlias = Indexes | Texts

_TYPE_OF_CLASS = {
    bool: ValueType.BOOLEAN,
    Byte: ValueType.BYTE,
    Short: ValueType.SHORT,
    int: ValueType.INTEGER,
    Long: ValueType.LONG,
    Float: ValueType.FLOAT,
    float: ValueType.DOUBLE,
    str: ValueType.STRING,
}


def texts_of(strings: Sequence[bytes]) -> Texts:
    offsets = np.zeros(len(strings) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, strings), np.int64, len(strings)), out=offsets[1:])
    return Texts(offsets, np.frombuffer(b"".join(strings), np.uint8))


def take_texts(texts: Texts, rows: Indexes) -> Texts:
    return cut_texts(texts.utf8, texts.offsets[rows], texts.offsets[rows + 1])


def cut(cells: Cells, start: int, stop: int) -> Cells:
    if isinstance(cells, Texts):
        return _cut_texts(cells, start, stop)
    return cells.take(slice(start, stop))


def _cut_texts(texts: Texts, start: int, stop: int) -> Texts:
    offsets = texts.offsets[start : stop + 1].astype(np.int64, copy=False)
    return Texts(offsets - offsets[0], texts.utf8[offsets[0] : offsets[-1]])


def _concatenate(parts: Sequence[Any]) -> Stored:
    if not isinstance(parts[0], Texts):
        return np.concatenate(parts)
    lengths = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
    return Texts(np.cumsum(lengths), np.concatenate([part.utf8 for part in parts]))


def _type_of(value: Any) -> ValueType:
    if type(value) is datetime and value.utcoffset() == timedelta():
        return ValueType.DATETIME
    return _TYPE_OF_CLASS.get(type(value), ValueType.OBJECT)


def _stored(kind: ValueType, data: NDArray[Any]) -> Stored:
    if kind is ValueType.STRING:
        return texts_of([text.encode("utf-8", "surrogatepass") for text in data.tolist()])
    if kind is ValueType.OBJECT:
        return texts_of(list(map(encode_object, data.tolist())))
    if kind in FRACTIONAL_TYPES:
        return data.astype(np.float64).view(np.int64)
    if kind is ValueType.DATETIME and data.dtype == object:
        data = (data - EPOCH) // timedelta(microseconds=1)
    return data.astype(np.int64)


@dataclass(frozen=True)
class Rows:
    """The type of each row, and for each type the values of its rows in order."""

    types: NDArray[np.uint8]
    by_type: dict[ValueType, Stored]

    @staticmethod
    def of(cells: Cells) -> "Rows":
        if isinstance(cells, Texts):
            return Rows._of_one_type(ValueType.STRING, cells)
        data = cells.data
        if cells.dictionary is not None:
            if cells.type is ValueType.STRING:
                used, codes = np.unique(data, return_inverse=True)
                entries = _stored(cells.type, cells.dictionary[used])
                assert isinstance(entries, Texts)
                return Rows._of_one_type(cells.type, take_texts(entries, codes))
            data = object_array(cells.to_list())
        elif cells.type is not ValueType.OBJECT:
            return Rows._of_one_type(cells.type, _stored(cells.type, data))
        types = np.fromiter(map(_type_of, data.tolist()), np.uint8, len(data))
        kinds = map(ValueType, np.unique(types).tolist())
        return Rows(types, {kind: _stored(kind, data[types == kind]) for kind in kinds})

    @staticmethod
    def _of_one_type(kind: ValueType, values: Stored) -> "Rows":
        return Rows(np.full(len(values), kind, np.uint8), {kind: values})

    @staticmethod
    def concatenate(parts: Sequence["Rows"]) -> "Rows":
        kinds = sorted({kind for part in parts for kind in part.by_type})
        return Rows(
            np.concatenate([part.types for part in parts]),
            {kind: _concatenate([p.by_type[kind] for p in parts if kind in p.by_type]) for kind in kinds},
        )

    def __len__(self) -> int:
        return len(self.types)

    def text_sizes(self) -> Indexes:
        """The bytes of text in each row."""
        sizes = np.zeros(len(self), np.int64)
        for kind, values in self.by_type.items():
            if isinstance(values, Texts):
                sizes[self.types == kind] = np.diff(values.offsets)
        return sizes

    def cut(self, start: int, stop: int) -> "Rows":
        by_type: dict[ValueType, Stored] = {}
        for kind, values in self.by_type.items():
            low, high = (int(np.count_nonzero(self.types[:end] == kind)) for end in (start, stop))
            if low < high:
                by_type[kind] = (
                    _cut_texts(values, low, high) if isinstance(values, Texts) else values[low:high]
                )
        return Rows(self.types[start:stop], by_type)
