"""Consecutive ranges of positions, such as those of the labels: which one holds a position."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport all_within, indexes_in, new_indexes, new_mask, new_zeros

import numpy as np


@cython.final
cdef class Boundaries:
    def __init__(self, sizes):
        self.starts = np.cumsum([0, *sizes], dtype=np.int64)
        self.count = len(sizes)
        self.total = self.starts[self.count]

    def span(self, Py_ssize_t number):
        return range(self.starts[number], self.starts[number + 1])

    cdef Py_ssize_t range_of(self, int64_t position) except -1:
        if not 0 <= position < self.total:
            raise IndexError(f"position {position} of {self.total}")
        cdef Py_ssize_t half, low = 0, span = self.count
        while span > 1:
            half = span >> 1
            low += half if self.starts[low + half] <= position else 0
            span -= half
        return low

    cpdef object ranges_of(self, positions):
        cdef Py_ssize_t row, count, number = 0
        cdef const int64_t* position = indexes_in(positions, &count)
        cdef uint64_t first = 0, size = 0
        cdef int64_t* out
        result = new_indexes(count, &out)
        for row in range(count):
            if <uint64_t>position[row] - first >= size:  # as a rule it is in the range of the one before
                number = self.range_of(position[row])
                first, size = self.starts[number], self.starts[number + 1] - self.starts[number]
            out[row] = number
        return result

    cpdef Py_ssize_t only_range(self, positions) except -2:
        """The range that holds all of them, or -1."""
        cdef Py_ssize_t count
        cdef const int64_t* position = indexes_in(positions, &count)
        if not count:
            return -1
        cdef Py_ssize_t number = self.range_of(position[0])
        return number if all_within(position, count, self.starts[number], self.starts[number + 1]) else -1

    def within(self, positions, bytes chosen not None):
        """For each position, whether its range is marked in `chosen`."""
        cdef Py_ssize_t row, count, number = chosen.find(1)
        cdef const int64_t* position = indexes_in(positions, &count)
        cdef const uint8_t* marks = chosen
        cdef uint64_t first, size
        cdef uint8_t* out
        result = new_mask(count, &out)
        if number >= 0 and chosen.find(1, number + 1) < 0:
            first, size = self.starts[number], self.starts[number + 1] - self.starts[number]
            for row in range(count):
                out[row] = <uint64_t>position[row] - first < size
        else:
            for row in range(count):
                out[row] = marks[self.range_of(position[row])]
        return result

    cpdef list group(self, positions):
        """For each range that holds some of them: its number and their rows, both ascending."""
        cdef Py_ssize_t row, number, start, count
        cdef int64_t* rows
        cdef int64_t* cursors
        numbers = self.ranges_of(positions)
        cdef const int64_t* ranges = indexes_in(numbers, &count)
        result, _cursors = new_indexes(count, &rows), new_zeros(self.count + 1, &cursors)
        start = 0
        for row in range(1, count + 1):  # run by run, since adding to one counter again and again is slow
            if row == count or ranges[row] != ranges[start]:
                cursors[ranges[start] + 1] += row - start
                start = row
        groups = []
        for number in range(self.count):
            cursors[number + 1] += cursors[number]
            if cursors[number + 1] > cursors[number]:
                groups.append((number, result[cursors[number]:cursors[number + 1]]))
        row = 0
        while row < count:
            number, start = ranges[row], cursors[ranges[row]]
            while row < count and ranges[row] == number:
                rows[start], start, row = row, start + 1, row + 1
            cursors[number] = start
        return groups
