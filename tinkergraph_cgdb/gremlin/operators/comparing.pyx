"""The commonest tests, for which compiling a predicate would cost more than a point query's other work."""

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint8_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport at_rows, indexes_in, is_objects, new_mask, objects_in
from tinkergraph_cgdb.core.succinct.words cimport Kernel
from tinkergraph_cgdb.core.vectors cimport Vector

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import ValueType

cdef object INTEGER = ValueType.INTEGER, LONG = ValueType.LONG, STRING = ValueType.STRING


def plain_mask(str name, tuple operands, column):
    """For integers against integers, and strings for equality. Anything else gives None."""
    if type(column) is not Vector or not operands:
        return None
    cdef Vector vector = column
    if vector.type is STRING:
        if len(operands) != 1 or type(operands[0]) is not str or name not in ("eq", "neq"):
            return None
        if vector.dictionary is None:
            return equal_texts(vector.data, operands[0], name == "neq") if is_objects(vector.data) else None
        if len(vector) <= len(vector.dictionary):
            return equal_texts(at_rows(vector.dictionary, vector.data), operands[0], name == "neq")
        return at_rows(equal_texts(vector.dictionary, operands[0], name == "neq"), vector.data)
    if (vector.type is INTEGER or vector.type is LONG) and vector.dictionary is None:
        return integers_in_range(name, operands, vector.data)
    return None


cdef object equal_texts(texts, str wanted, bint negated):
    cdef Py_ssize_t row, rows
    cdef PyObject** text = objects_in(texts, &rows)
    cdef uint8_t* flags
    mask = new_mask(rows, &flags)
    for row in range(rows):
        flags[row] = (<str>text[row] == wanted) != negated
    return mask


cdef bint is_inner_integer(value, int64_t* number) except -1:
    """The least and the greatest are left out, so that one can be added or taken away."""
    cdef int overflow
    if type(value) is not int and type(value) is not Long:
        return False
    number[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
    return not overflow and INT64_MIN < number[0] < INT64_MAX


cdef object integers_in_range(str name, tuple operands, data):
    cdef int64_t low, high
    cdef bint is_span = name == "between" or name == "inside"
    if len(operands) != 1 + is_span:
        return None
    if not (is_inner_integer(operands[0], &low) and is_inner_integer(operands[is_span], &high)):
        return None
    if name == "lt" or name == "lte":
        low, high = INT64_MIN, high - (name == "lt")
    elif name == "gt" or name == "gte":
        low, high = low + (name == "gt"), INT64_MAX
    elif is_span:
        low, high = low + (name == "inside"), high - 1
    elif name != "eq" and name != "neq":
        return None
    if low > high:
        return None
    cdef Py_ssize_t rows
    cdef const int64_t* numbers = indexes_in(data, &rows)
    cdef uint8_t* flags
    mask = new_mask(rows, &flags)
    mark_range(numbers, rows, low, <uint64_t>high - <uint64_t>low, name == "neq", flags)
    return mask


cdef Kernel mark_range(
    const int64_t* numbers, Py_ssize_t rows, uint64_t low, uint64_t width, uint8_t negated, uint8_t* flags
) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(rows):
        flags[row] = (<uint64_t>numbers[row] - low <= width) ^ negated
