"""Values of one type side by side: what the graph hands out and the engine computes on."""

from cpython.object cimport PyObject
from cpython.ref cimport Py_XINCREF
from cpython.sequence cimport PySequence_Fast_GET_ITEM

from tinkergraph_cgdb.core.arrays cimport at_rows, chained, new_objects

from datetime import UTC, datetime, timedelta
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.leftovers import LARGE, freed_in_turns
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.values import Byte, Float, Long, Short

cdef Py_ssize_t MANY = LARGE

Indexes = NDArray[np.int64]  # always contiguous
Mask = NDArray[np.bool_]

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

cdef dict _WRAPPERS = {
    ValueType.BYTE: Byte,
    ValueType.SHORT: Short,
    ValueType.LONG: Long,
    ValueType.FLOAT: Float,
    ValueType.DATETIME: lambda microseconds: EPOCH + timedelta(microseconds=microseconds),
}
cdef dict _ARRAY_FORMS = {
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
cdef object _STRING = ValueType.STRING, _OBJECT = ValueType.OBJECT


cpdef object object_array(items):
    """One object a slot; np.array() would unpack the lists among them."""
    cdef PyObject** slots
    listed = items if type(items) is list or type(items) is tuple else list(items)
    cdef Py_ssize_t at, count = len(listed), due = MANY
    array = new_objects(count, &slots)
    for at in range(count):
        if at == due:
            take_turn()
            due += MANY
        slots[at] = PySequence_Fast_GET_ITEM(listed, at)
        Py_XINCREF(slots[at])
    return freed_in_turns(array) if count >= MANY else array


cdef class Vector:
    def __init__(self, type, data, dictionary=None):
        self.type, self.data, self.dictionary = type, data, dictionary

    def __reduce__(self):
        return Vector, (self.type, self.data, self.dictionary)

    @staticmethod
    def of_objects(items):
        return new_vector(_OBJECT, object_array(items), None)

    def __len__(self):
        return len(self.data)

    cpdef Vector take(self, rows):
        return new_vector(self.type, at_rows(self.data, rows), self.dictionary)

    def decoded(self):
        """The same values, without a dictionary."""
        if self.dictionary is None:
            return self
        return new_vector(self.type, at_rows(self.dictionary, self.data), None)

    cpdef list to_list(self):
        """The values as the types of `core.values`."""
        if self.dictionary is not None:
            return at_rows(self.dictionary, self.data).tolist()
        wrap = _WRAPPERS.get(self.type)
        cdef list items = self.data.tolist()
        return items if wrap is None else [wrap(item) for item in items]

    @staticmethod
    def concatenate(parts):
        cdef Vector part, first = parts[0]
        if len(parts) == 1:
            return first
        cdef bint alike = True, all_text = True
        for part in parts:
            alike &= part.type is first.type and part.dictionary is first.dictionary
            all_text &= part.type is _STRING
        if alike:
            return new_vector(first.type, chained([part.data for part in parts]), first.dictionary)
        if all_text:
            return new_vector(_STRING, chained([part.decoded().data for part in parts]), None)
        return new_vector(_OBJECT, chained([object_array(part.to_list()) for part in parts]), None)


def vector_of(items):
    """Typed if the items all have one type that an array can hold, else objects."""
    types = {type(item) for item in items}
    if types == {datetime} and not any([date.utcoffset() for date in items]):
        return Vector(ValueType.DATETIME, np.array([(date - EPOCH) // _MICROSECOND for date in items]))
    form = _ARRAY_FORMS.get(types.pop()) if len(types) == 1 else None
    if form is not None:
        return Vector(form[0], np.fromiter(items, form[1], len(items)))
    return Vector.of_objects(items)
