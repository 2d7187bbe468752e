"""Sets of vertices as a byte each, for filters that are asked about many."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport all_within, flags_in, indexes_in, new_indexes, new_mask

import numpy as np

cdef enum:
    UNKNOWN = 0
    FAILS = 1
    PASSES = 2


@cython.final
cdef class Verdicts:
    cdef object owner
    cdef uint8_t* known
    cdef Py_ssize_t size

    def __cinit__(self):
        self.grow(0)

    cpdef grow(self, Py_ssize_t size):
        """Make room for the positions below `size`."""
        if self.owner is None or size > self.size:
            larger = np.zeros(size, np.bool_)
            if self.owner is not None:
                larger.view(np.uint8)[:self.size] = self.owner.view(np.uint8)
            self.owner, self.known = larger, flags_in(larger, &self.size)

    def __len__(self):
        return self.size

    cdef const int64_t* checked(self, positions, Py_ssize_t* rows) except NULL:
        cdef const int64_t* position = indexes_in(positions, rows)
        if not all_within(position, rows[0], 0, self.size):
            if positions.min() < 0:
                raise IndexError("a position is negative")
            self.grow(2 * positions.max() + 1)
        return position

    def claim(self, positions):
        """The first row of each position that has no verdict yet. It fails until `passing` says otherwise."""
        cdef Py_ssize_t row, rows, found = 0
        cdef const int64_t* position = self.checked(positions, &rows)
        cdef uint8_t* known = self.known
        cdef uint8_t verdict
        cdef int64_t* out
        firsts = new_indexes(rows, &out)
        for row in range(rows):
            verdict = known[position[row]]
            out[found], known[position[row]] = row, verdict | (verdict == UNKNOWN)
            found += verdict == UNKNOWN
        return firsts if found == rows else firsts[:found]

    def passing(self, positions):
        cdef Py_ssize_t row, rows
        cdef const int64_t* position = self.checked(positions, &rows)
        for row in range(rows):
            self.known[position[row]] = PASSES

    def mask(self, positions):
        """Which of them pass. One past the end does not."""
        cdef Py_ssize_t row, rows
        cdef const int64_t* position = indexes_in(positions, &rows)
        cdef const uint8_t* known = self.known
        cdef uint64_t size = self.size
        cdef uint8_t* out
        result = new_mask(rows, &out)
        for row in range(rows):
            out[row] = known[position[row]] >> 1 if <uint64_t>position[row] < size else 0
        return result
