from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t


# New arrays, and where their items are. Only new_zeros and new_objects are initialised.
cdef object new_indexes(int64_t count, int64_t** data)
cdef object new_zeros(int64_t count, int64_t** data)
cdef object new_doubles(int64_t count, double** data)
cdef object new_mask(int64_t count, uint8_t** data)
cdef object new_objects(int64_t count, PyObject*** data)  # null pointers, each to be replaced

# The items of a contiguous array, which the caller must keep alive. Anything else raises TypeError.
cdef int64_t* indexes_in(object array, Py_ssize_t* count) except NULL
cdef uint8_t* flags_in(object mask, Py_ssize_t* count) except NULL
cdef PyObject** objects_in(object array, Py_ssize_t* count) except NULL
# As indexes_in, for an array of at least `count` items. None gives a null pointer.
cdef int64_t* indexes_or_null(object array, Py_ssize_t count) except? NULL
cdef double* doubles_or_null(object array, Py_ssize_t* count) noexcept  # null for any other kind

cdef bint is_indexes(object value) noexcept
cdef bint is_objects(object value) noexcept
cdef Py_ssize_t array_bytes(object array) except -1

cdef Py_ssize_t count_true(mask) except -1
cdef bint all_within(const int64_t* positions, Py_ssize_t count, int64_t first, int64_t stop) noexcept nogil
cdef void bounds_of(const int64_t* numbers, Py_ssize_t count, int64_t* bounds) noexcept nogil  # two

cpdef object at_rows(array, rows)
cpdef object true_rows(mask)
cpdef object row_numbers(Py_ssize_t count, int64_t first=*)
cpdef object filled(Py_ssize_t count, int64_t number)
cpdef object chained(list arrays)
cpdef bint is_every_row(rows, Py_ssize_t count) except -1
cpdef bint ascends(rows, bint strictly=*) except -1
cpdef object merging_order(rows)
cdef tuple with_fewer_repeats(const int64_t* numbers, Py_ssize_t count)
