cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.gremlin.runtime.key_table cimport TAG_BITS, KeyTable
from tinkergraph_cgdb.gremlin.runtime.text_table cimport TextTable

cdef enum:
    VERTEX_TAG = 0
    EDGE_TAG = 1
    INTEGER_TAG = 2
    LONG_TAG = 3
    DOUBLE_TAG = 4
    TEXT_TAG = 5
    CHAIN_TAG = 6
    OTHER_TAG = 7
    TAGS = 1 << TAG_BITS

cdef struct Identity:
    int64_t tag, payload


@cython.final
cdef class Identities:
    cdef object graph       # where an element that a client sent is looked up; or None
    cdef TextTable texts
    cdef KeyTable links     # (chain * TAGS + tag, payload) for each member added to a chain
    cdef dict others        # by equivalence key
    cdef double object_bytes
    cdef object dictionary, payloads  # the last dictionary of strings, and its codes' payloads plus one
    cdef Py_ssize_t visits

    cdef double nbytes(self) except -1
    # The tags, as an array or as one int for all, and the payloads.
    cdef tuple of_column(self, column)
    cdef tuple of_vector(self, vector)
    cdef tuple of_mixed(self, column)
    cdef object of_codes(self, vector)
    cdef tuple of_objects(self, column)
    cdef object of_fields(self, column)
    cdef object of_lists(self, lists)
    cdef object extended(self, chains, column)
    cdef int of_object(self, value, Identity* identity) except -1
    cdef int64_t of_composite(self, value) except -1
    cdef int64_t followed_by(self, int64_t chain, value) except -1
    cdef int64_t link(self, int64_t chain, Identity member) except -1
    cdef int64_t start_of_path(self, labels) except -1
    cdef list in_order(self, entries)
    cdef int64_t other(self, key) except -1
    cdef int64_t text(self, str text) except -1
