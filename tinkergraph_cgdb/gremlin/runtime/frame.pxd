cimport cython

from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.query cimport Query


@cython.final
cdef class Scopes:
    cdef public Py_ssize_t count
    cdef readonly Batch parents
    cdef readonly bint growing  # group() may still find new keys
    cdef readonly list keys     # of each group, in pieces
    cdef readonly dict state    # what a step remembers across the loops of a repeat()
    cdef Holding holding

    cpdef hold(self, budget, double size)


@cython.final
cdef class Frame:
    cdef readonly Query query
    cdef readonly Scopes scopes
    cdef readonly tuple loops    # the name and count of each enclosing repeat(); a batch never mixes counts
    cdef readonly object active  # the scopes that got input, if not all did
    cdef public object finished  # a mask of the scopes whose reader wants no more

    cdef Frame copy(self)
    cpdef tuple enter(self, Batch batch)
    cpdef object active_scopes(self)
    cpdef Batch wanted(self, Batch batch)
    cpdef object done_with(self, Batch batch)
    cpdef bint wants(self, Batch batch, Py_ssize_t row) except -1
    cdef Py_ssize_t first_size(self) noexcept
    cdef Py_ssize_t size_after(self, Py_ssize_t size) noexcept
    cpdef Batch spawn(self, values, scopes)
    cpdef object emit(self, Batch batch)


@cython.final
@cython.no_gc
cdef class Holding:
    cdef object budget
    cdef Py_ssize_t size

    cpdef add(self, double size)
    cpdef set(self, double size)


cdef Frame new_frame(Query query, Py_ssize_t scopes)
cdef Holding new_holding(object budget)
