"""Reads one direction of one adjacency structure for a batch, on several cores if the crew is at hand."""

cimport cython
from cpython.time cimport monotonic
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from tinkergraph_cgdb.core cimport crew

cdef enum:
    FEWEST_SHARED = 1024  # vertices or edges
    ROOM = 8192           # hops that a piece can hold; it is planned for a quarter of that
    FIRST_VERTICES = 128  # are read alone, to learn how long the lists are

cdef struct Rows:  # a result for each of them
    void* lane
    const int64_t* given
    Py_ssize_t count
    bint targets
    int64_t* out


@cython.final
cdef class Lane:
    def __init__(self, Adjacency adjacency, bint backward, int64_t first_edge):
        self.adjacency, self.backward, self.first_edge = adjacency, backward, first_edge

    cdef int add_degrees(self, const int64_t* vertices, Py_ssize_t count, int64_t* totals) except -1:
        if count <= SMALL:
            self.adjacency.add_degrees(vertices, count, self.backward, totals)
            return 0
        return in_pieces(add_some_degrees, Rows(<void*>self, vertices, count, False, totals))

    cdef int find_ends(self, const int64_t* edges, Py_ssize_t count, bint targets, int64_t* out) except -1:
        if count <= SMALL:  # targets are written after the sources, and over them
            self.adjacency.find_ends(edges, count, out, out if targets else NULL)
            return 0
        return in_pieces(find_some_ends, Rows(<void*>self, edges, count, targets, out))


cdef int in_pieces(crew.Work work, Rows rows) except -1:
    cdef double started = monotonic()
    with nogil:
        crew.share(work, &rows, (rows.count + FEWEST_SHARED - 1) // FEWEST_SHARED)
    return crew.note_work(started)


cdef void add_some_degrees(void* task, Py_ssize_t piece) noexcept nogil:
    cdef Rows* rows = <Rows*>task
    cdef Py_ssize_t start = piece * FEWEST_SHARED, count = min(rows.count - start, <Py_ssize_t>FEWEST_SHARED)
    (<Lane>rows.lane).adjacency.add_degrees(
        rows.given + start, count, (<Lane>rows.lane).backward, rows.out + start
    )


cdef void find_some_ends(void* task, Py_ssize_t piece) noexcept nogil:
    cdef Rows* rows = <Rows*>task
    cdef Py_ssize_t start = piece * FEWEST_SHARED, count = min(rows.count - start, <Py_ssize_t>FEWEST_SHARED)
    cdef int64_t* out = rows.out + start
    (<Lane>rows.lane).adjacency.find_ends(rows.given + start, count, out, out if rows.targets else NULL)


cdef Py_ssize_t read_lane(
    Lane lane, const int64_t* vertices, Py_ssize_t count, bint edges,
    Progress* progress, int64_t* rows, int64_t* targets, Py_ssize_t capacity,
) noexcept nogil:
    cdef Py_ssize_t hop, written = lane.adjacency.expand_into(
        vertices, count, lane.backward, edges, progress, rows, targets, capacity
    )
    if edges and lane.first_edge:
        for hop in range(written):
            targets[hop] += lane.first_edge
    return written


cdef void start_walk(Walk* walk, Lane lane, const int64_t* vertices, Py_ssize_t count, bint edges) noexcept:
    walk.lane, walk.vertices, walk.count, walk.edges = <void*>lane, vertices, count, edges
    walk.planned = walk.given = walk.piece = walk.pieces = 0
    walk.memory, walk.is_alone = NULL, False


cdef void end_walk(Walk* walk) noexcept nogil:
    free(walk.memory)
    walk.memory = NULL


cdef Py_ssize_t walk_on(Walk* walk, int64_t* rows, int64_t* targets, Py_ssize_t capacity) noexcept nogil:
    """A piece gives what it holds, and then the hops that it had no room for."""
    cdef Py_ssize_t more, written = 0
    cdef Piece* part
    cdef const int64_t* held
    while written < capacity:
        if walk.piece == walk.pieces:
            if walk.planned == walk.count:
                break
            plan(walk)
        part = &walk.parts[walk.piece]
        if part.at < part.held:
            more, held = min(part.held - part.at, capacity - written), room_of(walk, walk.piece) + part.at
            memcpy(rows + written, held, 8 * more)
            memcpy(targets + written, held + ROOM, 8 * more)
            part.at += more
        else:
            more = read_part(walk, part, rows + written, targets + written, capacity - written)
            walk.piece += more < capacity - written
        written, walk.given = written + more, walk.given + more
    return written


cdef inline int64_t* room_of(Walk* walk, Py_ssize_t piece) noexcept nogil:
    return walk.memory + 2 * ROOM * piece


cdef inline Py_ssize_t read_part(
    Walk* walk, Piece* part, int64_t* rows, int64_t* targets, Py_ssize_t capacity
) noexcept nogil:
    return read_lane(
        <Lane>walk.lane, walk.vertices, part.stop, walk.edges, &part.progress, rows, targets, capacity
    )


cdef void plan(Walk* walk) noexcept nogil:
    """The next pieces: several, which the crew decodes at once, or else one that holds nothing."""
    cdef Py_ssize_t size, left = walk.count - walk.planned
    cdef Py_ssize_t fitting = max(<Py_ssize_t>(0.25 * ROOM * walk.planned / max(walk.given, 1)), 1)
    cdef bint is_long = walk.planned and left >= min(2 * fitting, <Py_ssize_t>SMALL)
    cdef bint is_shared = is_long and not walk.is_alone and crew.is_at_hand()
    if is_shared and walk.memory == NULL:
        walk.memory = <int64_t*>malloc(8 * 2 * ROOM * PIECES)
        is_shared = walk.memory != NULL
    if is_shared:
        size = min(fitting, <Py_ssize_t>ROOM // 4, (left + PIECES - 1) // PIECES)
    else:
        size = fitting if walk.planned else FIRST_VERTICES if left > SMALL else left
    walk.piece = walk.pieces = 0
    while walk.planned < walk.count and walk.pieces < (PIECES if is_shared else 1):
        walk.parts[walk.pieces] = Piece(Progress(walk.planned, 0), min(walk.planned + size, walk.count), 0, 0)
        walk.planned = walk.parts[walk.pieces].stop
        walk.pieces += 1
    if is_shared:
        crew.share(decode, walk, walk.pieces)


cdef void decode(void* task, Py_ssize_t piece) noexcept nogil:
    cdef Walk* walk = <Walk*>task
    cdef Piece part = walk.parts[piece]  # a copy, since its neighbours share its cache line
    part.held = read_part(walk, &part, room_of(walk, piece), room_of(walk, piece) + ROOM, ROOM)
    walk.parts[piece] = part
