"""Neighbour lists, decoded for an algorithm that reads them many times.

Space: 4 bytes a vertex and 4 an edge, and 8 more an edge with weights. The lists of neighbouring vertices
form a block, so that threads decode side by side and a search decodes only what it reaches.
"""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t

import numpy as np


@cython.final
cdef class Lists:
    def __cinit__(self, Py_ssize_t extent, int shift):
        self.extent, self.table.shift = extent, shift
        self.block_count = (extent + (1 << shift) - 1) >> shift
        self.owners = [None] * self.block_count
        self.table.blocks = <Block*>PyMem_Calloc(self.block_count + 1, sizeof(Block))
        if self.table.blocks == NULL:
            raise MemoryError

    def __dealloc__(self):
        PyMem_Free(self.table.blocks)

    def vertices(self, Py_ssize_t block):
        return range(block << self.table.shift, min(self.extent, (block + 1) << self.table.shift))

    def has(self, Py_ssize_t block):
        return self.owners[block] is not None

    def put(self, Py_ssize_t block, uint32_t[::1] starts, int32_t[::1] targets, double[::1] weights):
        self.owners[block] = starts, targets, weights
        cdef Block* entry = self.table.blocks + block
        entry.starts = &starts[0]
        if targets.shape[0]:
            entry.targets = &targets[0]
            if weights is not None:
                entry.weights = &weights[0]

    def drop(self, Py_ssize_t block):
        self.table.blocks[block] = Block(NULL, NULL, NULL)
        self.owners[block] = None


def narrowed(const int64_t[::1] rows, const int64_t[::1] targets, uint32_t[::1] sizes):
    """The targets in 32 bits. Each adds one to the size of its row."""
    result = np.empty(rows.shape[0], np.int32)
    cdef int32_t[::1] narrow = result
    cdef Py_ssize_t hop
    with nogil:
        for hop in range(rows.shape[0]):
            sizes[rows[hop]] += 1
            narrow[hop] = <int32_t>targets[hop]
    return result


def simplify(
    int32_t first, uint32_t[::1] starts, int32_t[::1] targets, int32_t[::1] seen_from, const int64_t[::1] rank
):
    """Drop self-loops and repeats in place, and count what is left.

    With `rank`, a list keeps only the neighbours that outrank its vertex. `seen_from` starts as zeros.
    """
    cdef Py_ssize_t row, at = 0, kept = 0
    cdef int32_t vertex, other
    cdef bint oriented = rank is not None
    with nogil:
        for row in range(starts.shape[0] - 1):
            vertex = first + <int32_t>row
            seen_from[vertex] = vertex + 1
            while at < starts[row + 1]:
                other = targets[at]
                at += 1
                if oriented and rank[other] < rank[vertex] + (other < vertex):
                    continue
                if seen_from[other] != vertex + 1:
                    seen_from[other], targets[kept] = vertex + 1, other
                    kept += 1
            starts[row + 1] = <uint32_t>kept
    return kept
