cimport cython

from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements
from tinkergraph_cgdb.gremlin.runtime.identities cimport Identities
from tinkergraph_cgdb.gremlin.runtime.key_table cimport KeyTable
from tinkergraph_cgdb.gremlin.runtime.scope_table cimport ScopeTable


@cython.final
cdef class Numbering:
    cdef list tables        # one for each column
    cdef ScopeTable by_scope  # stands in for the only one, while it can
    cdef Identities identities
    cdef Py_ssize_t element_rows
    cdef Py_ssize_t texts_alone  # how many strings it has numbered, while it has met nothing else

    cpdef double nbytes(self) except -1
    cpdef tuple number(self, scopes, columns)
    cpdef object new_rows(self, scopes, columns)
    cdef tuple added(self, scopes, columns, bint with_numbers)
    cdef tuple in_scope_order(self, scopes, tags, payloads, bint with_numbers)
    cdef object new_texts(self, payloads)
    cdef int consider_index(self, KeyTable table, int tag, scopes, Elements column, bint numbered) except -1
