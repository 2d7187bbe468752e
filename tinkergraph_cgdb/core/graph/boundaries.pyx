"""Consecutive ranges of positions, such as those of the labels: which one holds a position."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from tinkergraph_cgdb.core.arrays cimport new_indexes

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

    def ranges_of(self, const int64_t[::1] positions):
        cdef int64_t* out
        cdef Py_ssize_t row
        result = new_indexes(positions.shape[0], &out)
        for row in range(positions.shape[0]):
            out[row] = self.range_of(positions[row])
        return result

    def only_range(self, const int64_t[::1] positions):
        """The range that holds all of them, or -1."""
        if not positions.shape[0]:
            return -1
        cdef Py_ssize_t row, number = self.range_of(positions[0])
        cdef int64_t first = self.starts[number], stop = self.starts[number + 1]
        for row in range(1, positions.shape[0]):
            if not first <= positions[row] < stop:
                return -1
        return number

    def within(self, const int64_t[::1] positions, const uint8_t[::1] chosen):
        """For each position, whether its range is marked in `chosen`."""
        result = np.empty(positions.shape[0], np.uint8)
        cdef uint8_t[::1] out = result
        cdef Py_ssize_t row
        for row in range(positions.shape[0]):
            out[row] = chosen[self.range_of(positions[row])]
        return result.view(np.bool_)

    def group(self, const int64_t[::1] positions):
        """For each range that holds some of them: its number and their rows, both ascending."""
        cdef int64_t* rows
        cdef Py_ssize_t row, number, count = positions.shape[0]
        cdef int64_t[::1] ranges = self.ranges_of(positions), cursors = np.zeros(self.count + 1, np.int64)
        result = new_indexes(count, &rows)
        for row in range(count):
            cursors[ranges[row] + 1] += 1
        groups = []
        for number in range(self.count):
            cursors[number + 1] += cursors[number]
            if cursors[number + 1] > cursors[number]:
                groups.append((number, result[cursors[number]:cursors[number + 1]]))
        for row in range(count):
            rows[cursors[ranges[row]]] = row
            cursors[ranges[row]] += 1
        return groups
