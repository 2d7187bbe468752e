"""The commonest operations on one-dimensional arrays, through numpy's C interface.

A point query's arrays hold one item, so the fixed cost of a call is all of its cost: tens of
nanoseconds here, against hundreds for a memoryview or a numpy function. No other module needs numpy's
headers.
"""

cimport numpy as cnp
from cpython.ref cimport Py_XINCREF
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

cnp.import_array()

# glibc gives freed memory back to the system unless it has seen a larger block freed. Then every query
# would fault in the pages of its batches anew, which can take longer than the query. This touches none.
np.empty(16 << 20, np.uint8)

cdef extern from "numpy/arrayobject.h":
    object PyArray_SimpleNew(int dimensions, cnp.npy_intp* shape, int kind)

cdef enum:
    ABSENT = -1


cdef inline int kind_of(object value) noexcept:
    """The type number of a contiguous array of one dimension."""
    if not cnp.PyArray_CheckExact(value):
        return ABSENT
    if cnp.PyArray_NDIM(<cnp.ndarray>value) != 1 or not cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>value):
        return ABSENT
    cdef int kind = cnp.PyArray_TYPE(<cnp.ndarray>value)
    return cnp.NPY_INT64 if kind == cnp.NPY_LONGLONG else kind


cdef inline object new_array(cnp.npy_intp count, int kind, void** data):
    array = PyArray_SimpleNew(1, &count, kind)
    data[0] = cnp.PyArray_DATA(<cnp.ndarray>array)
    return array


cdef object new_indexes(int64_t count, int64_t** data):
    return new_array(count, cnp.NPY_INT64, <void**>data)


cdef object new_zeros(int64_t count, int64_t** data):
    cdef cnp.npy_intp size = count
    array = cnp.PyArray_ZEROS(1, &size, cnp.NPY_INT64, 0)
    data[0] = <int64_t*>cnp.PyArray_DATA(<cnp.ndarray>array)
    return array


cdef object new_mask(int64_t count, uint8_t** data):
    return new_array(count, cnp.NPY_BOOL, <void**>data)


cdef object new_objects(int64_t count, PyObject*** data):
    return new_array(count, cnp.NPY_OBJECT, <void**>data)


cdef inline void* items_in(object array, int kind, Py_ssize_t* count) except NULL:
    if kind_of(array) != kind:
        raise TypeError(f"a contiguous array of {cnp.PyArray_DescrFromType(kind)} is needed, not {array!r}")
    count[0] = cnp.PyArray_DIM(<cnp.ndarray>array, 0)
    return cnp.PyArray_DATA(<cnp.ndarray>array)


cdef int64_t* indexes_in(object array, Py_ssize_t* count) except NULL:
    return <int64_t*>items_in(array, cnp.NPY_INT64, count)


cdef uint8_t* flags_in(object mask, Py_ssize_t* count) except NULL:
    return <uint8_t*>items_in(mask, cnp.NPY_BOOL, count)


cdef PyObject** objects_in(object array, Py_ssize_t* count) except NULL:
    return <PyObject**>items_in(array, cnp.NPY_OBJECT, count)


cdef int64_t* indexes_or_null(object array, Py_ssize_t count) except? NULL:
    if array is None:
        return NULL
    cdef Py_ssize_t size
    cdef int64_t* data = indexes_in(array, &size)
    if size < count:
        raise IndexError(f"{count} items of {size}")
    return data


cdef bint is_indexes(object value) noexcept:
    return kind_of(value) == cnp.NPY_INT64


cdef bint is_objects(object value) noexcept:
    return kind_of(value) == cnp.NPY_OBJECT


cdef Py_ssize_t array_bytes(object array) except -1:
    return 0 if array is None else cnp.PyArray_NBYTES(<cnp.ndarray?>array)


cdef inline bint all_below(const int64_t* rows, Py_ssize_t count, int64_t size) noexcept nogil:
    """And none negative. Without a branch, so that it compiles to vector instructions."""
    cdef int64_t signs = 0
    cdef Py_ssize_t at
    for at in range(count):
        signs |= rows[at] | (size - 1 - rows[at])
    return signs >= 0


cpdef object at_rows(array, rows):
    """array[rows]"""
    cdef int kind = kind_of(array)
    if kind == ABSENT or kind_of(rows) != cnp.NPY_INT64:
        return array[rows]
    cdef Py_ssize_t at, count
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef const void* source = cnp.PyArray_DATA(<cnp.ndarray>array)
    cdef void* target
    if not all_below(row, count, cnp.PyArray_DIM(<cnp.ndarray>array, 0)):
        return array[rows]
    if kind == cnp.NPY_INT64 or kind == cnp.NPY_FLOAT64:
        result = new_array(count, kind, &target)
        for at in range(count):
            (<uint64_t*>target)[at] = (<const uint64_t*>source)[row[at]]
    elif kind == cnp.NPY_BOOL or kind == cnp.NPY_UINT8:
        result = new_array(count, kind, &target)
        for at in range(count):
            (<uint8_t*>target)[at] = (<const uint8_t*>source)[row[at]]
    elif kind == cnp.NPY_OBJECT:
        result = new_array(count, kind, &target)
        for at in range(count):
            (<PyObject**>target)[at] = (<PyObject**>source)[row[at]]
            Py_XINCREF((<PyObject**>target)[at])
    else:
        return array[rows]
    return result


cpdef object true_rows(mask):
    """np.flatnonzero(mask)"""
    if kind_of(mask) != cnp.NPY_BOOL:
        return np.flatnonzero(mask)
    cdef Py_ssize_t at = 0, size, count = 0, found = 0
    cdef const uint8_t* flags = flags_in(mask, &size)
    cdef int64_t* rows
    cdef uint64_t eight
    for at in range(size):
        count += flags[at] != 0
    result, at = new_indexes(count, &rows), 0
    if count < size >> 4:
        while at + 8 <= size and found < count:
            memcpy(&eight, flags + at, 8)
            if not eight:
                at += 8
                continue
            rows[found] = at
            found, at = found + (flags[at] != 0), at + 1
    while found < count:
        rows[found] = at
        found, at = found + (flags[at] != 0), at + 1
    return result


cpdef object row_numbers(Py_ssize_t count, int64_t first=0):
    cdef int64_t* rows
    cdef Py_ssize_t at
    result = new_indexes(count, &rows)
    for at in range(count):
        rows[at] = first + at
    return result


cpdef object filled(Py_ssize_t count, int64_t number):
    cdef int64_t* items
    cdef Py_ssize_t at
    result = new_indexes(count, &items)
    for at in range(count):
        items[at] = number
    return result


cpdef object chained(list arrays):
    """np.concatenate(arrays), except that one array is not copied."""
    if len(arrays) == 1:
        return arrays[0]
    cdef Py_ssize_t count, total = 0
    cdef int64_t* target
    cdef const int64_t* source
    for array in arrays:
        if kind_of(array) != cnp.NPY_INT64:
            return np.concatenate(arrays)
        total += cnp.PyArray_DIM(<cnp.ndarray>array, 0)
    result = new_indexes(total, &target)
    for array in arrays:
        source = indexes_in(array, &count)
        memcpy(target, source, 8 * count)
        target += count
    return result


cpdef bint is_every_row(rows, Py_ssize_t count) except -1:
    """Whether `rows` is 0, 1, 2... up to `count`."""
    if kind_of(rows) != cnp.NPY_INT64 or cnp.PyArray_DIM(<cnp.ndarray>rows, 0) != count:
        return False
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef int64_t differences = 0
    cdef Py_ssize_t at
    for at in range(count):
        differences |= row[at] ^ at
    return not differences


cpdef bint ascends(rows, bint strictly=False) except -1:
    """For numbers that are not negative."""
    cdef Py_ssize_t at, count
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef int64_t signs = 0
    for at in range(1, count):
        signs |= row[at] - row[at - 1] - strictly
    return signs >= 0


cpdef object merging_order(rows):
    """The stable order that sorts row numbers; by counting, unless they are spread thinly."""
    cdef Py_ssize_t at, count
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef int64_t* starts
    cdef int64_t* order
    cdef uint64_t highest = 0
    for at in range(count):
        highest = max(highest, <uint64_t>row[at])
    if highest > <uint64_t>(16 * count + 256):
        return np.argsort(rows, kind="stable")
    _starts, result = new_zeros(highest + 2, &starts), new_indexes(count, &order)
    for at in range(count):
        starts[row[at] + 1] += 1
    for at in range(<Py_ssize_t>highest):
        starts[at + 1] += starts[at]
    for at in range(count):
        order[starts[row[at]]] = at
        starts[row[at]] += 1
    return result
