"""The commonest operations on one-dimensional arrays, through numpy's C interface.

A point query's arrays hold one item, so the fixed cost of a call is all of its cost: tens of
nanoseconds here, against hundreds for a memoryview or a numpy function. No other module needs numpy's
headers.
"""

cimport numpy as cnp
from cpython.ref cimport Py_XINCREF
from libc.stdint cimport INT64_MAX, INT64_MIN, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.succinct.words cimport Kernel, popcount

import numpy as np

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.turns import take_turn

cdef enum:
    ROWS_IN_A_TURN = 1 << 15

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


cdef object new_doubles(int64_t count, double** data):
    return new_array(count, cnp.NPY_FLOAT64, <void**>data)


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


cdef double* doubles_or_null(object array, Py_ssize_t* count) noexcept:
    if kind_of(array) != cnp.NPY_FLOAT64:
        return NULL
    count[0] = cnp.PyArray_DIM(<cnp.ndarray>array, 0)
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef bint is_indexes(object value) noexcept:
    return kind_of(value) == cnp.NPY_INT64


cdef bint is_objects(object value) noexcept:
    return kind_of(value) == cnp.NPY_OBJECT


cdef Py_ssize_t array_bytes(object array) except -1:
    return 0 if array is None else cnp.PyArray_NBYTES(<cnp.ndarray?>array)


cdef Kernel find_bounds(const int64_t* numbers, Py_ssize_t count, int64_t* bounds) noexcept nogil:
    cdef int64_t lowest = INT64_MAX, highest = INT64_MIN
    cdef Py_ssize_t at
    for at in range(count):
        lowest, highest = min(lowest, numbers[at]), max(highest, numbers[at])
    bounds[0], bounds[1] = lowest, highest


cdef Kernel find_signs(
    const int64_t* numbers, Py_ssize_t count, int64_t first, int64_t last, int64_t* signs
) noexcept nogil:
    cdef uint64_t found = 0
    cdef Py_ssize_t at
    for at in range(count):
        found |= (<uint64_t>numbers[at] - first) | (last - <uint64_t>numbers[at])
    signs[0] = found


cdef bint all_within(const int64_t* positions, Py_ssize_t count, int64_t first, int64_t stop) noexcept nogil:
    cdef int64_t signs
    find_signs(positions, count, first, stop - 1, &signs)
    return signs >= 0


cdef void bounds_of(const int64_t* numbers, Py_ssize_t count, int64_t* bounds) noexcept nogil:
    find_bounds(numbers, count, bounds)


cdef Kernel count_up(int64_t* items, Py_ssize_t count, int64_t first, int64_t step) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(count):
        items[at] = first
        first += step


cdef Kernel count_flags(const uint8_t* flags, Py_ssize_t size, Py_ssize_t* count) noexcept nogil:
    cdef Py_ssize_t at, found = 0
    for at in range(size // 8):
        found += popcount(eight_flags(flags + 8 * at))
    for at in range(size & ~7, size):
        found += flags[at] != 0
    count[0] = found


cdef inline uint64_t eight_flags(const uint8_t* flags) noexcept nogil:
    """The top bit of each byte that is not zero."""
    cdef uint64_t eight, low_bits = 0x7F7F7F7F7F7F7F7FULL
    memcpy(&eight, flags, 8)
    return (((eight & low_bits) + low_bits) | eight) & ~low_bits


cdef uint8_t[256][8] PLACES  # of the bits that are set in each byte
for byte in range(256):
    for nth, place in enumerate([place for place in range(8) if byte >> place & 1]):
        PLACES[byte][nth] = place


cdef Kernel list_flags(const uint8_t* flags, int64_t* rows, Py_ssize_t count) noexcept nogil:
    """Eight at a time and without a branch on any, for as long as there is room to write eight."""
    cdef Py_ssize_t at = 0, found = 0, nth
    cdef uint64_t bits
    cdef uint8_t[8] places
    while found + 8 <= count:
        bits = (eight_flags(flags + at) >> 7) * 0x0102040810204080ULL >> 56
        memcpy(places, PLACES[bits], 8)
        for nth in range(8):
            rows[found + nth] = at + places[nth]
        found, at = found + popcount(bits), at + 8
    while found < count:
        rows[found] = at
        found, at = found + (flags[at] != 0), at + 1


cpdef object at_rows(array, rows):
    """array[rows]"""
    cdef int kind = kind_of(array)
    if kind == ABSENT or kind_of(rows) != cnp.NPY_INT64:
        return array[rows]
    cdef Py_ssize_t at, count, stop, start = 0
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef const void* source = cnp.PyArray_DATA(<cnp.ndarray>array)
    cdef void* target
    if not all_within(row, count, 0, cnp.PyArray_DIM(<cnp.ndarray>array, 0)):
        return array[rows]
    if kind not in (cnp.NPY_INT64, cnp.NPY_FLOAT64, cnp.NPY_BOOL, cnp.NPY_UINT8, cnp.NPY_OBJECT):
        return array[rows]
    result = new_array(count, kind, &target)
    while True:
        stop = min(start + ROWS_IN_A_TURN, count)
        if kind == cnp.NPY_OBJECT:
            for at in range(start, stop):
                (<PyObject**>target)[at] = (<PyObject**>source)[row[at]]
                Py_XINCREF((<PyObject**>target)[at])
        elif kind == cnp.NPY_BOOL or kind == cnp.NPY_UINT8:
            for at in range(start, stop):
                (<uint8_t*>target)[at] = (<const uint8_t*>source)[row[at]]
        else:
            for at in range(start, stop):
                (<uint64_t*>target)[at] = (<const uint64_t*>source)[row[at]]
        if stop == count:
            return freed_in_turns(result) if start and kind == cnp.NPY_OBJECT else result
        start = stop
        take_turn()


cpdef object true_rows(mask):
    """np.flatnonzero(mask)"""
    if kind_of(mask) != cnp.NPY_BOOL:
        return np.flatnonzero(mask)
    cdef Py_ssize_t size, count
    cdef const uint8_t* flags = flags_in(mask, &size)
    cdef int64_t* rows
    count_flags(flags, size, &count)
    result = new_indexes(count, &rows)
    list_flags(flags, rows, count)
    return result


cdef Py_ssize_t count_true(mask) except -1:
    cdef Py_ssize_t size, count
    if kind_of(mask) != cnp.NPY_BOOL:
        return np.count_nonzero(mask)
    cdef const uint8_t* flags = flags_in(mask, &size)
    count_flags(flags, size, &count)
    return count


cpdef object row_numbers(Py_ssize_t count, int64_t first=0):
    cdef int64_t* rows
    result = new_indexes(count, &rows)
    count_up(rows, count, first, 1)
    return result


cpdef object filled(Py_ssize_t count, int64_t number):
    cdef int64_t* items
    result = new_indexes(count, &items)
    count_up(items, count, number, 0)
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
            are_objects = all([is_objects(part) for part in arrays])
            return chained_objects(arrays) if are_objects else np.concatenate(arrays)
        total += cnp.PyArray_DIM(<cnp.ndarray>array, 0)
    result = new_indexes(total, &target)
    for array in arrays:
        source = indexes_in(array, &count)
        memcpy(target, source, 8 * count)
        target += count
        if total > 16 * ROWS_IN_A_TURN:
            take_turn()
    return result


cdef object chained_objects(list arrays):
    cdef Py_ssize_t at, count, done = 0
    cdef PyObject** source
    cdef PyObject** target
    result = new_objects(sum([len(array) for array in arrays]), &target)
    for array in arrays:
        source = objects_in(array, &count)
        for at in range(count):
            target[done], done = source[at], done + 1
            Py_XINCREF(source[at])
            if done % ROWS_IN_A_TURN == 0:
                take_turn()
    return freed_in_turns(result) if done >= ROWS_IN_A_TURN else result


cpdef bint is_every_row(rows, Py_ssize_t count) except -1:
    """Whether `rows` is 0, 1, 2... up to `count`."""
    if kind_of(rows) != cnp.NPY_INT64 or cnp.PyArray_DIM(<cnp.ndarray>rows, 0) != count:
        return False
    cdef const int64_t* row = indexes_in(rows, &count)
    return not count or (row[0] == 0 and row[count - 1] == count - 1 and ascends(rows, True))


cdef Kernel find_falls(const int64_t* rows, Py_ssize_t count, int64_t least, int64_t* signs) noexcept nogil:
    cdef int64_t found = 0
    cdef Py_ssize_t at
    for at in range(1, count):
        found |= rows[at] - rows[at - 1] - least
    signs[0] = found


cpdef bint ascends(rows, bint strictly=False) except -1:
    """For numbers that are not negative."""
    cdef Py_ssize_t count
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef int64_t signs
    find_falls(row, count, strictly, &signs)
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


cdef tuple with_fewer_repeats(const int64_t* numbers, Py_ssize_t count):
    """The numbers less most repeats, and each row's place among those. None if that spares little."""
    cdef Py_ssize_t row, mask = 255, found = 1
    cdef int64_t signs, at
    cdef int64_t* kept
    cdef int64_t* place
    cdef int64_t* last  # by a number's low bits, the place of the last one that had them
    if count < 64:
        return None
    find_falls(numbers, count, 1, &signs)
    if signs >= 0:
        return None
    while mask < count:
        mask = 2 * mask + 1
    distinct, places = new_indexes(count, &kept), new_indexes(count, &place)
    _last = new_zeros(mask + 1, &last)
    kept[0] = numbers[0]
    for row in range(count):
        at = last[numbers[row] & mask]
        if kept[at] != numbers[row]:
            at, found = found, found + 1
            kept[at], last[numbers[row] & mask] = numbers[row], at
        place[row] = at
    return (distinct[:found], places) if 8 * found < 7 * count else None
