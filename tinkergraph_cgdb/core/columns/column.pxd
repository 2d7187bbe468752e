cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.columns.codecs.aids cimport Aid
from tinkergraph_cgdb.core.columns.run cimport Run


@cython.final
cdef class Column:
    cdef readonly Run owners, cells
    cdef readonly Run ids   # the user's id of each vertex property, or None for it; or None
    cdef readonly Run meta  # a dict of meta-properties for each value; or None
    cdef readonly bint multiple  # some element has several values
    cdef int64_t base
    cdef int64_t first, stop     # the positions of the first owner and after the last
    cdef bint dense              # each of those has exactly one value
    cdef Aid ranks               # of the owners, counted from `first`

    cdef const uint64_t* rank_table(self, int64_t count) except? NULL
    cdef tuple find_single(self, const int64_t* positions, int64_t wanted, int64_t** data)
    cdef tuple find_multiple(self, const int64_t* positions, int64_t wanted, int64_t** data)
    cdef tuple find(self, array, int64_t** data)
    cdef int64_t span(self, int64_t position, int64_t* stop) except -1
    cpdef object values(self, positions)


cdef inline Column opened(stored):
    """That of a `StoredColumn`."""
    return <Column?>(stored.opened or stored.open())
