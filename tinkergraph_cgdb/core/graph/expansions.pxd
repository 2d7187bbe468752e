cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.graph.lanes cimport Walk


cdef struct Feed:  # what one lane has decoded ahead of the merge
    Walk* walk
    int64_t* rows
    int64_t* targets
    Py_ssize_t at, held


cdef class Expansion:
    cdef object batch  # the array of the vertices
    cdef const int64_t* vertices
    cdef Py_ssize_t vertex_count
    cdef list lanes
    cdef bint edges

    cdef int start(self, batch, list lanes, bint edges) except -1
    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1


@cython.final
cdef class LaneByLane(Expansion):
    cdef Py_ssize_t at
    cdef Walk walk  # of that lane

    @staticmethod
    cdef LaneByLane of(vertices, list lanes, bint edges)


@cython.final
cdef class MergedLanes(Expansion):
    cdef Feed* feeds  # of the lanes that have more to give, in order
    cdef Py_ssize_t feed_count
    cdef Walk* walks  # of all the lanes
    cdef Py_ssize_t walk_count

    @staticmethod
    cdef MergedLanes of(vertices, list lanes, bint edges)
    cdef Py_ssize_t merge(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) noexcept nogil
