cimport cython

from tinkergraph_cgdb.gremlin.runtime.key_table cimport KeyTable


@cython.final
cdef class Numbering:
    cdef list tables        # one for each column
    cdef dict others        # the payload of each value that is neither an element nor an integer
    cdef double other_bytes
    cdef Py_ssize_t vertex_rows
    cdef object dictionary, payloads  # the last dictionary of strings, and its codes' payloads plus one

    cpdef double nbytes(self) except -1
    cpdef tuple number(self, scopes, columns)
    cpdef object new_rows(self, scopes, columns)
    cdef tuple added(self, scopes, columns, bint with_numbers)
    cdef int consider_index(self, KeyTable table, object vertices, bint with_numbers) except -1
    cdef tuple pairs_of(self, column)
    cdef object payloads_of_codes(self, column)
    cdef tuple pairs_of_objects(self, column)
