cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.adjacency.adjacency cimport Adjacency, Progress


cdef enum:
    # Less work than this keeps the GIL: getting it back from a busy thread takes milliseconds.
    SMALL = 512
    FEW_HOPS = 2048  # take as long as so many degrees
    PIECES = 8

cdef struct Piece:     # consecutive vertices of a batch
    Progress progress  # past the hops that are held
    Py_ssize_t stop
    Py_ssize_t at, held

cdef struct Walk:      # over one lane's lists
    void* lane         # borrowed, as are the vertices
    const int64_t* vertices
    Py_ssize_t count
    bint edges
    bint is_alone              # the crew is not asked
    Py_ssize_t planned, given  # the vertices that have had a piece, and the hops that were handed out
    Py_ssize_t piece, pieces   # the one that is being handed out, and how many there are
    int64_t* memory            # for the hops that pieces hold
    Piece parts[PIECES]


@cython.final
cdef class Lane:
    cdef Adjacency adjacency
    cdef bint backward
    cdef int64_t first_edge

    cdef int add_degrees(self, const int64_t* vertices, Py_ssize_t count, int64_t* totals) except -1
    # The sources of edges, or their targets. The edges are numbered within the lane.
    cdef int find_ends(self, const int64_t* edges, Py_ssize_t count, bint targets, int64_t* out) except -1


cdef Py_ssize_t read_lane(
    Lane lane, const int64_t* vertices, Py_ssize_t count, bint edges,
    Progress* progress, int64_t* rows, int64_t* targets, Py_ssize_t capacity,
) noexcept nogil
# Every walk that is started must be ended, which may be done twice.
cdef void start_walk(Walk* walk, Lane lane, const int64_t* vertices, Py_ssize_t count, bint edges) noexcept
# Writes the next hops and counts them. They stay short of `capacity` only at the end.
cdef Py_ssize_t walk_on(Walk* walk, int64_t* rows, int64_t* targets, Py_ssize_t capacity) noexcept nogil
cdef void end_walk(Walk* walk) noexcept nogil
