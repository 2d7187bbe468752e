"""Joins the overlay's objects to the file's vectors, and keeps the vectors' form wherever they fit it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import EPOCH, Indexes, ValueType, Vector, object_array

_FORMS: dict[type, tuple[ValueType, Any]] = {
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


def vector_of(items: Sequence[Any]) -> Vector:
    types = set(map(type, items))
    if types == {datetime} and not any(date.utcoffset() for date in items):
        return Vector(ValueType.DATETIME, np.array([(date - EPOCH) // _MICROSECOND for date in items]))
    if len(types) == 1 and (form := _FORMS.get(types.pop())):
        return Vector(form[0], np.fromiter(items, form[1], len(items)))
    return Vector.of_objects(items)


def joined(stored: Vector, items: Sequence[Any]) -> Vector:
    if not items:
        return stored
    added = vector_of(items)
    if not len(stored):
        return added
    if stored.dictionary is not None and stored.type is added.type is ValueType.STRING:
        if len(stored.dictionary) > len(stored):
            return Vector.concatenate([Vector(stored.type, stored.dictionary[stored.data]), added])
        code_of = {text: code for code, text in enumerate(stored.dictionary.tolist())}
        codes = [code_of.setdefault(text, len(code_of)) for text in items]
        dictionary = stored.dictionary if len(code_of) == len(stored.dictionary) else object_array([*code_of])
        return Vector(stored.type, np.concatenate([stored.data, codes]), dictionary)
    return Vector.concatenate([stored, added])


def merge_order(stored: Indexes, added: Sequence[int] | Indexes) -> tuple[Indexes, Indexes]:
    """Two ascending lists of rows as one, and where each came from in the two laid end to end."""
    rows = np.concatenate([stored, np.asarray(added, np.int64)])
    order = rows.argsort(kind="stable")
    return rows[order], order
