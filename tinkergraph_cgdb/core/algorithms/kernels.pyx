"""The inner loops of the algorithms. Each call is short: one whose input does not bound it can be resumed.

Those that keep the GIL do so on purpose. It is their lock, while other threads decode.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from tinkergraph_cgdb.core.algorithms.lists cimport Block, Lists, Span, Table, neighbours
from tinkergraph_cgdb.core.succinct.words cimport prefetch

import numpy as np

cdef enum:
    EFFORT = 1 << 17  # edges that a resumable kernel looks at in one call: about a millisecond
    WINDOW = 2048     # vertices, whose lists fit the cache
    LENGTHS = 32      # of lists, that are told apart

cdef struct Queued:
    double distance
    int32_t vertex


def claim(const int64_t[::1] targets, int32_t[::1] depths, int32_t depth):
    """The targets that had no depth, once each. They now have this one."""
    result = np.empty(targets.shape[0], np.int64)
    cdef int64_t[::1] fresh = result
    cdef Py_ssize_t hop, count = 0
    for hop in range(targets.shape[0]):
        if depths[targets[hop]] < 0:
            depths[targets[hop]], fresh[count] = depth, targets[hop]
            count += 1
    return result[:count].copy()


def chain(const int64_t[::1] owners, int64_t[::1] heads, int64_t first):
    """Push entries, numbered from `first`, on their owners' linked lists. Gives the link of each."""
    result = np.empty(owners.shape[0], np.int64)
    cdef int64_t[::1] links = result
    cdef Py_ssize_t entry
    for entry in range(owners.shape[0]):
        links[entry] = heads[owners[entry]]
        heads[owners[entry]] = first + entry
    return result


def unite(const int64_t[::1] vertices, const int64_t[::1] rows, const int64_t[::1] targets, int32_t[::1] up):
    """Rem's union-find with splicing. No vertex points to a later one."""
    cdef Py_ssize_t hop
    cdef int32_t high, low, parent
    for hop in range(rows.shape[0]):
        high, low = <int32_t>vertices[rows[hop]], <int32_t>targets[hop]
        while up[high] != up[low]:
            if up[high] < up[low]:
                high, low = low, high
            parent = up[high]
            up[high] = up[low]
            if parent == high:
                break
            high = parent


def flatten(int32_t[::1] up, Py_ssize_t start, Py_ssize_t stop):
    """Point these vertices at their roots, as all the earlier ones already do."""
    cdef Py_ssize_t vertex
    for vertex in range(start, stop):
        up[vertex] = up[up[vertex]]


def pull_least(Lists lists, Py_ssize_t start, Py_ssize_t stop, const int32_t[::1] old, int32_t[::1] new):
    """Each vertex takes the least label among its own and its neighbours'. Says whether any changed."""
    cdef Py_ssize_t vertex
    cdef Span span
    cdef int32_t least
    cdef bint changed = False
    with nogil:
        for vertex in range(start, stop):
            span, least = neighbours(lists.table, vertex), old[vertex]
            while span.at < span.stop:
                least = min(least, old[span.at[0]])
                span.at += 1
            changed |= least != old[vertex]
            new[vertex] = least
    return changed


def pull_votes(
    Lists lists, Py_ssize_t start, Py_ssize_t stop, const int32_t[::1] old, int32_t[::1] new,
    const int32_t[::1] own, const int64_t[::1] strengths, int64_t[::1] tally,
):
    """Each vertex takes the label with most votes, the least on a tie, and its `own` if none has a vote.

    `tally` is zeros before and after. Says whether any label changed.
    """
    cdef Py_ssize_t vertex
    cdef Span span
    cdef int32_t label, best
    cdef int64_t most
    cdef bint changed = False
    with nogil:
        for vertex in range(start, stop):
            most = tally[old[vertex]] = strengths[vertex]
            best, span = old[vertex], neighbours(lists.table, vertex)
            while span.at < span.stop:
                label = old[span.at[0]]
                tally[label] += strengths[span.at[0]]
                if tally[label] > most or (tally[label] == most and label < best):
                    best, most = label, tally[label]
                span.at += 1
            tally[old[vertex]], span = 0, neighbours(lists.table, vertex)
            while span.at < span.stop:
                tally[old[span.at[0]]] = 0
                span.at += 1
            new[vertex] = best if most else own[vertex]
            changed |= new[vertex] != old[vertex]
    return changed


def order_by_length(Lists lists, Py_ssize_t start, Py_ssize_t stop, uint16_t[::1] order):
    """Gives each window of a block its vertices, less `start`, from the shortest list to the longest.

    In that order the processor foresees where each list ends, which is most of the cost of a short one.
    """
    cdef Py_ssize_t first = start, last, vertex, length
    cdef Py_ssize_t[LENGTHS + 1] places
    cdef Span span
    with nogil:
        while first < stop:
            last = min(first + WINDOW, stop)
            memset(places, 0, sizeof(places))
            for vertex in range(first, last):
                span = neighbours(lists.table, vertex)
                places[min(span.stop - span.at, LENGTHS - 1) + 1] += 1
            for length in range(LENGTHS):
                places[length + 1] += places[length]
            for vertex in range(first, last):
                span = neighbours(lists.table, vertex)
                length = min(span.stop - span.at, LENGTHS - 1)
                order[first + places[length]] = vertex - start
                places[length] += 1
            first = last


cdef inline double _sum_of(const double* values, Span span) noexcept nogil:
    """Four sums, so that an addition does not wait for the one before it."""
    cdef double a = 0, b = 0, c = 0, d = 0
    while span.stop - span.at >= 4:
        a += values[span.at[0]]
        b += values[span.at[1]]
        c += values[span.at[2]]
        d += values[span.at[3]]
        span.at += 4
    while span.at < span.stop:
        a += values[span.at[0]]
        span.at += 1
    return (a + b) + (c + d)


def pull_ranks(
    Lists lists, Py_ssize_t start, Py_ssize_t stop, const uint16_t[::1] order, double[::1] ranks,
    const double[::1] shares, double[::1] next_shares, const double[::1] fractions, double teleport,
):
    """One round of PageRank on a block. Gives its change, and the rank of its vertices that have edges.

    A vertex sends its fraction of its rank along each edge. A negative fraction marks an empty position.
    """
    cdef Py_ssize_t at, vertex, last, first = start
    cdef Block block = lists.table.blocks[start >> lists.table.shift]
    cdef Span span
    cdef const int32_t* ahead = block.targets
    cdef double[WINDOW] received
    cdef double rank, change = 0, sending = 0
    with nogil:
        while first < stop:
            last = min(first + WINDOW, stop)
            # Lists are read out of order, so the processor would not fetch them by itself.
            while ahead < block.targets + block.starts[last - start]:
                prefetch(ahead)
                ahead += 16
            for at in range(first, last):
                span.at = block.targets + block.starts[order[at]]
                span.stop = block.targets + block.starts[order[at] + 1]
                received[order[at] % WINDOW] = _sum_of(&shares[0], span)
            for vertex in range(first, last):
                if fractions[vertex] >= 0:
                    rank = received[vertex - first] + teleport
                    change += fabs(rank - ranks[vertex])
                    sending += rank * (fractions[vertex] > 0)
                    ranks[vertex], next_shares[vertex] = rank, rank * fractions[vertex]
            first = last
    return change, sending


def count_triangles(Lists lists, Py_ssize_t start, Py_ssize_t stop, uint32_t[::1] marks, int64_t[::1] counts):
    """Over lists that hold each edge once, at its lower-ranked end. Gives the vertex to go on from.

    `marks` is zeros before and after. A mark's lowest bit says "neighbour", and the rest count its triangles.
    """
    cdef Py_ssize_t effort = 0
    cdef Table table = lists.table
    cdef Span own, far
    cdef const int32_t* at
    cdef int64_t closed, total
    cdef uint32_t mark
    with nogil:
        while start < stop and effort < 4 * EFFORT:
            own, total = neighbours(table, start), 0
            if own.stop - own.at > 1:
                at = own.at
                while at < own.stop:
                    marks[at[0]] = 1
                    at += 1
                at = own.at
                while at < own.stop:
                    far, closed = neighbours(table, at[0]), 0
                    effort += far.stop - far.at + 4
                    while far.at < far.stop:
                        mark = marks[far.at[0]]
                        marks[far.at[0]] = mark + 2 * (mark & 1)
                        closed += mark & 1
                        far.at += 1
                    counts[at[0]] += closed
                    total += closed
                    at += 1
                at = own.at
                while at < own.stop:
                    counts[at[0]] += marks[at[0]] >> 1
                    marks[at[0]] = 0
                    at += 1
                counts[start] += total
            start += 1
    return start


@cython.final
cdef class Brandes:
    """Adds up how much the shortest paths from one source after another depend on each vertex."""

    cdef Lists lists
    cdef readonly object totals
    cdef double[::1] total
    cdef double[::1] paths    # on the way out, the shortest paths to a vertex; back, (1 + dependency) / those
    cdef int32_t[::1] depth   # 0 until reached; the source has 1
    cdef int32_t[::1] order
    cdef Py_ssize_t expanded, reached, unwound

    def __init__(self, Lists lists):
        self.lists = lists
        self.total = self.totals = np.zeros(lists.extent)
        self.paths = np.empty(lists.extent)
        self.depth, self.order = np.zeros(lists.extent, np.int32), np.empty(lists.extent, np.int32)

    def start(self, int32_t source):
        cdef Py_ssize_t at
        with nogil:
            for at in range(self.reached):
                self.depth[self.order[at]] = 0
        self.order[0], self.depth[source], self.paths[source] = source, 1, 1
        self.expanded, self.reached, self.unwound = 0, 1, 0

    def advance(self):
        """Says whether there is more to do for this source."""
        with nogil:
            if self.expanded < self.reached:
                self.count_paths()
            if self.expanded == self.reached:
                self.unwind()
        return self.expanded < self.reached or self.unwound < self.reached - 1

    cdef void count_paths(self) noexcept nogil:
        cdef Table table = self.lists.table
        cdef int32_t* depth = &self.depth[0]
        cdef int32_t* order = &self.order[0]
        cdef double* paths = &self.paths[0]
        cdef Py_ssize_t effort = 0, expanded = self.expanded, reached = self.reached
        cdef int32_t other, below
        cdef double own
        cdef Span span
        while expanded < reached and effort < EFFORT:
            span = neighbours(table, order[expanded])
            below, own = depth[order[expanded]] + 1, paths[order[expanded]]
            effort += span.stop - span.at + 4
            expanded += 1
            while span.at < span.stop:
                other = span.at[0]
                span.at += 1
                if depth[other] == 0:
                    depth[other], paths[other], order[reached] = below, own, other
                    reached += 1
                elif depth[other] == below:
                    paths[other] += own
        self.expanded, self.reached = expanded, reached

    cdef void unwind(self) noexcept nogil:
        cdef Table table = self.lists.table
        cdef const int32_t* depth = &self.depth[0]
        cdef double* paths = &self.paths[0]
        cdef Py_ssize_t effort = 0
        cdef int32_t vertex, below
        cdef double dependency
        cdef Span span
        while self.unwound < self.reached - 1 and effort < EFFORT:
            self.unwound += 1
            vertex = self.order[self.reached - self.unwound]
            span, below, dependency = neighbours(table, vertex), depth[vertex] + 1, 0
            effort += span.stop - span.at + 4
            while span.at < span.stop:
                if depth[span.at[0]] == below:
                    dependency += paths[span.at[0]]
                span.at += 1
            dependency *= paths[vertex]
            self.total[vertex] += dependency
            paths[vertex] = (1 + dependency) / paths[vertex]


@cython.final
cdef class Dijkstra:
    """Settles vertices by rising distance, from a heap of four children a node."""

    cdef Lists lists
    cdef readonly object distances, order
    cdef readonly Py_ssize_t settled
    cdef double[::1] distance
    cdef int64_t[::1] settled_order
    cdef int32_t[::1] place        # of a vertex in the heap
    cdef uint8_t[::1] heap_bytes
    cdef Queued* heap
    cdef Py_ssize_t queued
    cdef const uint8_t[::1] is_goal
    cdef Py_ssize_t goals          # that are not settled; the last one brings `limit` down to its distance
    cdef double limit

    def __init__(self, Lists lists, int32_t source, double limit, is_goal, Py_ssize_t goals):
        self.lists, self.limit, self.is_goal, self.goals = lists, limit, is_goal, goals
        self.distance = self.distances = np.full(lists.extent, INFINITY)
        self.settled_order = self.order = np.empty(lists.extent, np.int64)
        self.place = np.empty(lists.extent, np.int32)
        self.heap_bytes = np.empty(lists.extent * sizeof(Queued), np.uint8)
        self.heap = <Queued*>&self.heap_bytes[0]
        self.distance[source], self.queued = 0, 1
        self.rise(0, Queued(0, source))

    def advance(self):
        """Gives None at the end, or else the block of the next vertex, which may need decoding."""
        with nogil:
            self.settle()
        if self.queued and self.heap[0].distance <= self.limit:
            return self.heap[0].vertex >> self.lists.table.shift
        return None

    cdef void settle(self) noexcept nogil:
        cdef Table table = self.lists.table
        cdef double* distance = &self.distance[0]
        cdef Py_ssize_t effort = 0
        cdef const Block* block
        cdef Queued nearest
        cdef Span span
        cdef double through
        cdef int32_t other
        while self.queued and self.heap[0].distance <= self.limit and effort < EFFORT:
            nearest = self.heap[0]
            block = table.blocks + (nearest.vertex >> table.shift)
            if block.starts == NULL:
                return
            self.queued -= 1
            self.sink(self.heap[self.queued])
            self.settled_order[self.settled] = nearest.vertex
            self.settled += 1
            if self.goals and self.is_goal[nearest.vertex]:
                self.goals -= 1
                if not self.goals:
                    self.limit = nearest.distance
            span = neighbours(table, nearest.vertex)
            effort += span.stop - span.at + 16
            while span.at < span.stop:
                other, through = span.at[0], nearest.distance + block.weights[span.at - block.targets]
                span.at += 1
                if through < distance[other]:
                    if distance[other] == INFINITY:
                        self.place[other] = <int32_t>self.queued
                        self.queued += 1
                    distance[other] = through
                    self.rise(self.place[other], Queued(through, other))

    cdef inline void rise(self, Py_ssize_t at, Queued entry) noexcept nogil:
        while at and self.heap[(at - 1) >> 2].distance > entry.distance:
            self.set(at, self.heap[(at - 1) >> 2])
            at = (at - 1) >> 2
        self.set(at, entry)

    cdef inline void sink(self, Queued entry) noexcept nogil:
        cdef Py_ssize_t at = 0, child, least
        while 4 * at + 1 < self.queued:
            least = 4 * at + 1
            for child in range(4 * at + 2, min(4 * at + 5, self.queued)):
                least = child if self.heap[child].distance < self.heap[least].distance else least
            if self.heap[least].distance >= entry.distance:
                break
            self.set(at, self.heap[least])
            at = least
        self.set(at, entry)

    cdef inline void set(self, Py_ssize_t at, Queued entry) noexcept nogil:
        self.heap[at] = entry
        self.place[entry.vertex] = <int32_t>at
