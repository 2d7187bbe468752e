"""Resumable walks over the lists of several lanes that give each vertex's hops together."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memmove

from tinkergraph_cgdb.core.arrays cimport indexes_in, new_indexes

from tinkergraph_cgdb.core.reader import Hops

cdef enum:
    LARGE = 1 << 17   # the most that are allocated before it is known that they are needed
    FEED = 1024

cdef object new_tuple = tuple.__new__


@cython.final
cdef class Lane:
    def __init__(self, Adjacency adjacency, bint backward, int64_t first_edge):
        self.adjacency, self.backward, self.first_edge = adjacency, backward, first_edge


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


cdef class Expansion:
    cdef int start(self, batch, list lanes, bint edges) except -1:
        self.batch, self.lanes, self.edges = batch, lanes, edges
        self.vertices = indexes_in(batch, &self.vertex_count)

    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1:
        """Write the next hops and count them. The buffers stay short of full only at the end."""
        raise NotImplementedError

    def take(self, Py_ssize_t limit):
        """The first hops are gathered on the stack, so that a small answer gets small arrays."""
        cdef int64_t first_rows[SMALL]
        cdef int64_t first_targets[SMALL]
        cdef int64_t* rows = first_rows
        cdef int64_t* targets = first_targets
        cdef Py_ssize_t capacity = max(0, min(limit, <Py_ssize_t>SMALL))
        cdef Py_ssize_t count = self.fill(rows, targets, capacity)
        cdef bint more
        row_array = target_array = None
        while True:
            more = count == capacity and count < limit
            if row_array is not None and not more:
                break
            capacity = min(limit, max(4 * capacity, <Py_ssize_t>LARGE)) if more else count
            row_array = moved(&rows, count, capacity)
            target_array = moved(&targets, count, capacity)
            if more:
                count += self.fill(rows + count, targets + count, capacity - count)
        if count < capacity:
            row_array, target_array = row_array[:count], target_array[:count]
        return new_tuple(Hops, (row_array, target_array))


cdef object moved(int64_t** data, Py_ssize_t count, Py_ssize_t capacity):
    cdef const int64_t* before = data[0]
    array = new_indexes(capacity, data)
    memcpy(data[0], before, 8 * count)
    return array


@cython.final
cdef class LaneByLane(Expansion):
    """For one lane, or for one vertex."""

    @staticmethod
    cdef LaneByLane of(vertices, list lanes, bint edges):
        cdef LaneByLane walk = LaneByLane.__new__(LaneByLane)
        walk.start(vertices, lanes, edges)
        return walk

    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1:
        cdef Py_ssize_t room, written = 0, count = self.vertex_count
        cdef const int64_t* vertices
        cdef Lane lane
        while written < capacity and self.at < len(self.lanes):
            lane, vertices, room = self.lanes[self.at], self.vertices, capacity - written
            if room <= SMALL:
                written += read_lane(
                    lane, vertices, count, self.edges, &self.progress, rows + written, targets + written, room
                )
            else:
                with nogil:
                    written += read_lane(
                        lane, vertices, count, self.edges,
                        &self.progress, rows + written, targets + written, room,
                    )
            if written < capacity:
                self.at, self.progress = self.at + 1, Progress(0, 0)
        return written


@cython.final
cdef class MergedLanes(Expansion):
    """Each lane decodes for the whole batch, a little ahead, and the lanes are merged by row."""

    @staticmethod
    cdef MergedLanes of(vertices, list lanes, bint edges):
        cdef MergedLanes walk = MergedLanes.__new__(MergedLanes)
        cdef Py_ssize_t number, count = len(lanes)
        walk.start(vertices, lanes, edges)
        walk.feed_count = count
        walk.feeds = <Feed*>PyMem_Malloc(count * (sizeof(Feed) + 2 * FEED * sizeof(int64_t)))
        if walk.feeds == NULL:
            raise MemoryError
        cdef int64_t* room = <int64_t*>(walk.feeds + count)
        for number in range(count):
            walk.feeds[number] = Feed(<void*>lanes[number], Progress(0, 0), room, room + FEED, 0, 0)
            room += 2 * FEED
        return walk

    def __dealloc__(self):
        PyMem_Free(self.feeds)

    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1:
        if capacity <= SMALL:
            return self.merge(rows, targets, capacity)
        cdef Py_ssize_t written
        with nogil:
            written = self.merge(rows, targets, capacity)
        return written

    cdef Py_ssize_t merge(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) noexcept nogil:
        cdef Py_ssize_t number, at, stop, written = 0
        cdef int64_t row
        cdef Feed* feed
        cdef Feed* least
        while written < capacity:
            row, least, number = INT64_MAX, NULL, 0
            while number < self.feed_count:
                feed = self.feeds + number
                if feed.at == feed.held:
                    feed.at = 0
                    feed.held = read_lane(
                        <Lane>feed.lane, self.vertices, self.vertex_count, self.edges,
                        &feed.progress, feed.rows, feed.targets, min(capacity, <Py_ssize_t>FEED),
                    )
                if not feed.held:
                    self.feed_count -= 1
                    memmove(feed, feed + 1, (self.feed_count - number) * sizeof(Feed))
                    continue
                if feed.rows[feed.at] < row:
                    row, least = feed.rows[feed.at], feed
                number += 1
            if least == NULL:
                break
            at, stop = least.at, min(least.held, least.at + capacity - written)
            while at < stop and least.rows[at] == row:
                rows[written], targets[written] = row, least.targets[at]
                at, written = at + 1, written + 1
            least.at = at
        return written
