cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport Lists


cdef struct Progress:  # how far an expansion has come; it starts as zeros and ends when row == count
    Py_ssize_t row
    uint64_t skip      # the entries of that row's list that were already given


@cython.final
cdef class Adjacency:
    cdef Lists forward
    cdef Lists backward
    cdef readonly uint64_t edge_count
    cdef readonly str layout

    cdef void add_degrees(
        self, const int64_t* vertices, Py_ssize_t count, bint backward, int64_t* totals
    ) noexcept nogil
    # Writes up to `capacity` hops and counts them. Slots past the count, within `capacity`, hold junk.
    cdef Py_ssize_t expand_into(
        self, const int64_t* vertices, Py_ssize_t count, bint backward, bint edges,
        Progress* progress, int64_t* rows, int64_t* out, Py_ssize_t capacity,
    ) noexcept nogil
    # Edges must be below edge_count. `targets` may be NULL.
    cdef void find_ends(
        self, const int64_t* edges, Py_ssize_t count, int64_t* sources, int64_t* targets
    ) noexcept nogil
