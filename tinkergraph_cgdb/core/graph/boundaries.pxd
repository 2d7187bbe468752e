cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Boundaries:
    cdef int64_t[::1] starts  # of each range, and the end of the last
    cdef Py_ssize_t count
    cdef readonly int64_t total

    cdef Py_ssize_t range_of(self, int64_t position) except -1
    cpdef object ranges_of(self, positions)
    cpdef Py_ssize_t only_range(self, positions) except -2
    cpdef list group(self, positions)
