"""Gives each distinct id, of whatever type, a dense number."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.id_table import IdTable
from tinkergraph_cgdb.core.build.sorting import bytes_at
from tinkergraph_cgdb.core.columns.encoders.cells import texts_of
from tinkergraph_cgdb.core.columns.objects import decode_object, encode_object
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import Byte, Long, Short
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, object_array

_TYPE_OF_CLASS = {
    Byte: ValueType.BYTE,
    Short: ValueType.SHORT,
    int: ValueType.INTEGER,
    Long: ValueType.LONG,
    str: ValueType.STRING,
}


class Form(IntEnum):
    INTEGER = 0  # of any width: 1 and 1L are one id
    TEXT = 1
    OTHER = 2  # held as `encode_object` gives it


class Numbering:
    def __init__(self) -> None:
        self.table = IdTable()
        self._types = np.empty(16, np.uint8)

    def __len__(self) -> int:
        return self.table.count

    @property
    def types(self) -> NDArray[np.uint8]:
        """The ValueType of each id; OBJECT for all but integers and text."""
        return self._types[: len(self)]

    def number(self, ids: Cells, declares: bool = False) -> Indexes:
        """An integer keeps the width that it first had, unless a call that `declares` it gives another."""
        if isinstance(ids, Texts):
            return self._number(ValueType.STRING, ids, declares)
        if ids.type in INTEGRAL_TYPES and ids.dictionary is None:
            return self._number(ids.type, np.ascontiguousarray(ids.data, np.int64), declares)
        values = object_array(ids.to_list())
        types = np.fromiter((_TYPE_OF_CLASS.get(type(v), ValueType.OBJECT) for v in values), np.uint8)
        numbers = np.empty(len(values), np.int64)
        for kind in map(ValueType, np.unique(types).tolist()):
            chosen = values[types == kind]
            if kind in INTEGRAL_TYPES:
                keys: Indexes | Texts = chosen.astype(np.int64)
            else:
                keys = texts_of(list(map(str.encode if kind is ValueType.STRING else encode_object, chosen)))
            numbers[types == kind] = self._number(kind, keys, declares)
        return numbers

    def _number(self, kind: ValueType, keys: Indexes | Texts, declares: bool) -> Indexes:
        known = len(self)
        if isinstance(keys, Texts):
            form = Form.TEXT if kind is ValueType.STRING else Form.OTHER
            numbers = self.table.number_strings(np.ascontiguousarray(keys.offsets, np.int64), keys.utf8, form)
        else:
            numbers = self.table.number_integers(keys)
        if len(self) > len(self._types):
            self._types = np.resize(self._types, 2 * len(self))
        self._types[numbers if declares else slice(known, len(self))] = kind
        return numbers

    def id_of(self, number: int) -> Any:
        form, value = self.table.forms()[number], int(self.table.values()[number])
        if form == Form.INTEGER:
            return value
        content = bytes_at(Texts(*self.table.strings()), value)
        return content.decode() if form == Form.TEXT else decode_object(content)
