cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.gremlin.runtime.key_table cimport KeyTable, Slot


@cython.final
cdef class ScopeTable:
    cdef Slot* slots
    cdef uint64_t mask, used  # by the current scope
    cdef int64_t scope, tag, count
    cdef list met             # the scopes and payloads that were new, a pair of arrays for each batch

    cdef Py_ssize_t size(self) noexcept
    cdef bint takes(self, scopes, int64_t tag) except -1
    # As KeyTable.add.
    cdef object add(self, scopes, payloads, int64_t* numbers)
    cdef int grow(self) except -1
    cdef int pour_into(self, KeyTable table, int64_t scale) except -1
