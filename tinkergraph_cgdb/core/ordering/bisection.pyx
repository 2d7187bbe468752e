"""Recursive graph bisection (Dhulipala and others, KDD 2016), which minimises the log of the gaps.

Each part is split in two halves, and vertices swap sides while that gathers the lists they are in.
A half then gets its own compact copy of those memberships, without the lists that have one member
there, so that the work soon fits the cache. The result does not depend on the number of threads.
"""

cimport cython
from libc.math cimport log2
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tinkergraph_cgdb.core.adjacency.edges import new_array


cdef enum:
    LEAF = 4          # vertices that are not split further
    COOLING = 128     # 256ths of a bit: how much more a swap must gain in each later round
    TABULATED = 4096

cdef int64_t NO_GAIN = 1 << 31
cdef uint32_t UNNUMBERED = 0xFFFFFFFF
cdef float[TABULATED] SAVINGS
SMALLEST_TASK = 4096  # vertices


cdef inline float _exact_saving(double members) noexcept nogil:
    """What a list saves on its last member in a half, against a lone one, plus a constant."""
    return members * log2(members + 1) - (members - 1) * log2(members) if members else 0


cdef inline float _saving(uint32_t members) noexcept nogil:
    return SAVINGS[members] if members < TABULATED else _exact_saving(members)


SAVINGS[:] = [_exact_saving(members) for members in range(TABULATED)]


cdef struct Part:
    int64_t first        # of its vertices, in `order` and `sizes`
    int64_t count
    int64_t first_entry  # of its memberships, in `entries`
    int64_t list_count   # memberships are numbers below this
    int copy             # which of the two copies of each array holds it

cdef struct Work:        # what splitting one part needs
    uint32_t* members    # by list and side
    float* gains         # by list and side: the gain when a member leaves that side
    int64_t* starts      # by vertex
    uint8_t* sides
    uint64_t* ranked     # the left half, then the right: a sortable gain above the vertex


cdef inline uint64_t _sort_key(float gain, uint64_t vertex) noexcept nogil:
    """Keys ascend as gains fall, in steps of 1/256 bit."""
    return <uint64_t>(NO_GAIN - <int64_t>(256 * max(min(gain, <float>4e6), <float>-4e6))) << 32 | vertex


cdef inline int64_t _gain(uint64_t key) noexcept nogil:
    return NO_GAIN - <int64_t>(key >> 32)


cdef void _sort(uint64_t* keys, int64_t count, int64_t first, int64_t last) noexcept nogil:
    """Quicksort of distinct keys, only so far that the places from `first` to `last` are right."""
    cdef int64_t index, below
    cdef uint64_t pivot, key
    while count > 12:
        if first >= count or last < 0:
            return
        below = ((keys[0] ^ keys[count >> 1]) * <uint64_t>0x9E3779B97F4A7C15 >> 32) * count >> 32
        pivot, keys[below] = keys[below], keys[count - 1]
        below = 0
        for index in range(count - 1):  # without a branch
            key = keys[index]
            keys[index] = keys[below]
            keys[below] = key
            below += key < pivot
        keys[count - 1] = keys[below]
        keys[below] = pivot
        if 2 * below < count:
            _sort(keys, below, first, last)
            keys, count = keys + below + 1, count - below - 1
            first, last = first - below - 1, last - below - 1
        else:
            _sort(keys + below + 1, count - below - 1, first - below - 1, last - below - 1)
            count = below
    if first >= count or last < 0:
        return
    for index in range(1, count):
        key, below = keys[index], index
        while below and keys[below - 1] > key:
            keys[below] = keys[below - 1]
            below -= 1
        keys[below] = key


cdef inline void _weigh(Work* work, int64_t number) noexcept nogil:
    cdef uint32_t left = work.members[2 * number], right = work.members[2 * number + 1]
    work.gains[2 * number] = _saving(right + 1) - _saving(left)
    work.gains[2 * number + 1] = _saving(left + 1) - _saving(right)


cdef inline int64_t _move(Work* work, const uint32_t* entries, uint32_t vertex) noexcept nogil:
    """Gives the number of lists that it is in."""
    cdef int64_t index, side = work.sides[vertex]
    for index in range(work.starts[vertex], work.starts[vertex + 1]):
        work.members[2 * <int64_t>entries[index] + side] -= 1
        work.members[2 * <int64_t>entries[index] + 1 - side] += 1
    work.sides[vertex] = 1 - side
    return work.starts[vertex + 1] - work.starts[vertex]


cdef int64_t _swap_round(Work* work, const uint32_t* entries, Part part, int64_t least_gain) noexcept nogil:
    cdef int64_t vertex, index, side, half = part.count >> 1, swaps = 0
    cdef int64_t[2] filled = [0, half]
    cdef int64_t[2] keen = [0, 0]  # vertices that gain more than half of what a swap must
    cdef int64_t moved_entries = 0
    cdef uint64_t key
    cdef float gain
    for vertex in range(part.count):
        gain, side = 0, work.sides[vertex]
        for index in range(work.starts[vertex], work.starts[vertex + 1]):
            gain += work.gains[2 * <int64_t>entries[index] + side]
        key = work.ranked[filled[side]] = _sort_key(gain, vertex)
        keen[side] += 2 * _gain(key) > least_gain
        filled[side] += 1
    if not keen[0] + keen[1]:
        return 0
    # Two keen vertices are sure to swap, and two others sure not to, so their order does not matter.
    _sort(work.ranked, half, min(keen[0], keen[1]), max(keen[0], keen[1]))
    _sort(work.ranked + half, part.count - half, min(keen[0], keen[1]), max(keen[0], keen[1]))
    while swaps < half and _gain(work.ranked[swaps]) + _gain(work.ranked[half + swaps]) > least_gain:
        moved_entries += _move(work, entries, <uint32_t>work.ranked[swaps])
        moved_entries += _move(work, entries, <uint32_t>work.ranked[half + swaps])
        swaps += 1
    if 2 * moved_entries > part.list_count:
        for index in range(part.list_count):
            _weigh(work, index)
    else:
        for side in range(2):
            for key in work.ranked[side * half:side * half + swaps]:
                for index in range(work.starts[<uint32_t>key], work.starts[<uint32_t>key + 1]):
                    _weigh(work, entries[index])
    return swaps


@cython.final
cdef class _Bisection:
    cdef uint32_t* order[2]
    cdef uint32_t* sizes[2]    # how many lists each vertex of `order` is in
    cdef uint32_t* entries[2]
    cdef list arrays
    cdef int rounds

    def __init__(self, graph, sequence, int rounds, scratch):
        cdef uint32_t[::1] array
        cdef Py_ssize_t count = len(sequence), entry_count = len(graph.entries) + 2 * count
        self.arrays = [new_array(size + 1, np.uint32, scratch) for size in [count] * 4 + [entry_count] * 2]
        self.rounds = rounds
        for index, array in enumerate(self.arrays):
            if index < 2:
                self.order[index] = &array[0]
            elif index < 4:
                self.sizes[index - 2] = &array[0]
            else:
                self.entries[index - 4] = &array[0]
        self.arrays[0][:count] = sequence

    def label_parts(self, graph, ranges):
        """A vertex is in its own two lists as well, because a list's first entry is coded against it."""
        cdef const int64_t[::1] start = graph.starts
        cdef const uint32_t[::1] neighbour = graph.entries
        cdef uint32_t[::1] numbers = np.full(start.shape[0], UNNUMBERED, np.uint32)
        cdef int64_t[::1] numbered = np.empty(start.shape[0], np.int64)
        cdef int64_t place, own, index, owner, written = 0, before
        cdef Part part
        parts = []
        for first, stop in ranges:
            part = Part(first, stop - first, written, 0, 0)
            for place in range(part.first, part.first + part.count):
                before = written
                for own in range(2 * <int64_t>self.order[0][place], 2 * <int64_t>self.order[0][place] + 2):
                    for index in range(start[own], start[own + 1] + (start[own + 1] > start[own])):
                        owner = own
                        if index < start[own + 1]:
                            owner = 2 * <int64_t>neighbour[index] + 1 - (own & 1)
                        if numbers[owner] == UNNUMBERED:
                            numbers[owner], numbered[part.list_count] = part.list_count, owner
                            part.list_count += 1
                        self.entries[0][written] = numbers[owner]
                        written += 1
                self.sizes[0][place] = written - before
            for index in range(part.list_count):
                numbers[numbered[index]] = UNNUMBERED
            parts.append(part)
        return parts

    cdef bint _split(self, Part part, Part* halves) noexcept nogil:
        """False if memory ran out."""
        cdef Work work = Work(
            <uint32_t*>calloc(2 * part.list_count + 1, 4), <float*>malloc(8 * part.list_count + 1),
            <int64_t*>malloc(8 * part.count + 8), <uint8_t*>malloc(part.count),
            <uint64_t*>malloc(8 * part.count),
        )
        cdef bint allocated = work.members and work.gains and work.starts and work.sides and work.ranked
        if allocated:
            self._improve(&work, part)
            self._copy_halves(&work, part, halves)
        free(work.members)
        free(work.gains)
        free(work.starts)
        free(work.sides)
        free(work.ranked)
        return allocated

    cdef void _improve(self, Work* work, Part part) noexcept nogil:
        cdef const uint32_t* entries = self.entries[part.copy]
        cdef int64_t vertex, index, attempt
        work.starts[0] = part.first_entry
        for vertex in range(part.count):
            work.sides[vertex] = vertex >= part.count >> 1
            work.starts[vertex + 1] = work.starts[vertex] + self.sizes[part.copy][part.first + vertex]
            for index in range(work.starts[vertex], work.starts[vertex + 1]):
                work.members[2 * <int64_t>entries[index] + work.sides[vertex]] += 1
        for index in range(part.list_count):
            _weigh(work, index)
        for attempt in range(self.rounds):  # the bar rises, or pairs would swap back and forth for ever
            if not _swap_round(work, entries, part, COOLING * attempt):
                break

    cdef void _copy_halves(self, Work* work, Part part, Part* halves) noexcept nogil:
        cdef uint32_t* numbers = <uint32_t*>work.gains
        cdef const uint32_t* entries = self.entries[part.copy]
        cdef int copy = 1 - part.copy
        cdef int64_t side, index, vertex, before, place = part.first, written = part.first_entry
        for side in range(2):
            halves[side] = Part(place, (part.count + side) >> 1, written, 0, copy)
            for index in range(part.list_count):
                numbers[index] = halves[side].list_count if work.members[2 * index + side] > 1 else UNNUMBERED
                halves[side].list_count += work.members[2 * index + side] > 1
            for vertex in range(part.count):
                if work.sides[vertex] != side:
                    continue
                before = written
                for index in range(work.starts[vertex], work.starts[vertex + 1]):
                    self.entries[copy][written] = numbers[entries[index]]
                    written += numbers[entries[index]] != UNNUMBERED
                self.order[copy][place] = self.order[part.copy][part.first + vertex]
                self.sizes[copy][place] = written - before
                place += 1

    cdef bint _finish(self, Part part) noexcept nogil:
        cdef Part halves[2]
        if part.count > LEAF and part.list_count:
            return self._split(part, halves) and self._finish(halves[0]) and self._finish(halves[1])
        if part.copy:
            memcpy(self.order[0] + part.first, self.order[1] + part.first, 4 * part.count)
        return True

    def advance(self, Part part):
        """Split a large part and return its halves, or finish a small one."""
        cdef Part halves[2]
        cdef bint done, small = part.count <= SMALLEST_TASK
        with nogil:
            done = self._finish(part) if small else self._split(part, halves)
        if not done:
            raise MemoryError
        return [] if small else [halves[0], halves[1]]


def bisect(graph, sequence, ranges, int rounds, scratch=None):
    """Reorders each of these ranges of the sequence by itself."""
    cdef _Bisection bisection = _Bisection(graph, sequence, rounds, scratch)
    parts = bisection.label_parts(graph, ranges)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        while parts:
            parts = [half for halves in pool.map(bisection.advance, parts) for half in halves]
    return np.array(bisection.arrays[0][:len(sequence)])
