"""Resumable walks over the lists of several lanes that give each vertex's hops together."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.time cimport monotonic
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memmove

from tinkergraph_cgdb.core cimport crew
from tinkergraph_cgdb.core.arrays cimport indexes_in, new_indexes
from tinkergraph_cgdb.core.graph.lanes cimport FEW_HOPS, SMALL, end_walk, start_walk, walk_on

from tinkergraph_cgdb.core.reader import Hops

cdef enum:
    LARGE = 1 << 17   # the most that are allocated before it is known that they are needed
    FEED = 1024
    MOST_SHARED = 4   # lanes that the crew decodes ahead, into a megabyte each

cdef object new_tuple = tuple.__new__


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
        cdef double started = monotonic() if self.vertex_count > SMALL else 0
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
        if started:
            crew.note_work(started)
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
        if lanes:
            start_walk(&walk.walk, lanes[0], walk.vertices, walk.vertex_count, edges)
        return walk

    def __dealloc__(self):
        end_walk(&self.walk)

    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1:
        cdef Py_ssize_t written = 0
        while written < capacity and self.at < len(self.lanes):
            if capacity - written <= FEW_HOPS:
                written += walk_on(&self.walk, rows + written, targets + written, capacity - written)
            else:
                with nogil:
                    written += walk_on(&self.walk, rows + written, targets + written, capacity - written)
            if written < capacity:
                end_walk(&self.walk)
                self.at += 1
                if self.at < len(self.lanes):
                    start_walk(&self.walk, self.lanes[self.at], self.vertices, self.vertex_count, self.edges)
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
        walk.feeds = <Feed*>PyMem_Malloc(count * (sizeof(Feed) + sizeof(Walk) + 2 * FEED * sizeof(int64_t)))
        if walk.feeds == NULL:
            raise MemoryError
        walk.walks = <Walk*>(walk.feeds + count)
        cdef int64_t* room = <int64_t*>(walk.walks + count)
        for number in range(count):
            start_walk(walk.walks + number, lanes[number], walk.vertices, walk.vertex_count, edges)
            walk.walks[number].is_alone = number >= MOST_SHARED
            walk.feeds[number] = Feed(walk.walks + number, room, room + FEED, 0, 0)
            room, walk.walk_count = room + 2 * FEED, number + 1
        return walk

    def __dealloc__(self):
        cdef Py_ssize_t number
        for number in range(self.walk_count):
            end_walk(self.walks + number)
        PyMem_Free(self.feeds)

    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1:
        if capacity <= FEW_HOPS:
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
                    feed.held = walk_on(feed.walk, feed.rows, feed.targets, min(capacity, <Py_ssize_t>FEED))
                if not feed.held:
                    end_walk(feed.walk)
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
