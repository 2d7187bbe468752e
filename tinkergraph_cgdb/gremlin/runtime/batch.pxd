cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Batch:
    cdef public object values     # a column
    cdef public object bulk       # how many equal traversers a row stands for; None for one each
    cdef public object scope      # the parent row, or group, that a row belongs to; None for all in scope 0
    cdef public object history
    cdef public object sacks
    cdef public object came_from  # the last vertex before the value, or -1; for otherV()

    cdef Batch copy(self)
    cdef Batch beside(self, values, rows)
    cpdef Batch take(self, rows)
    cpdef Batch keep(self, mask)
    cpdef Batch advance(self, values, rows=*)
    cpdef object scopes(self)
    cpdef object bulks(self)
    cpdef int64_t total(self) except -1
    cpdef bint is_bare(self) except -1
    cpdef double nbytes(self) except -1


cdef inline Batch new_batch(values):
    cdef Batch batch = Batch.__new__(Batch)
    batch.values = values
    return batch
