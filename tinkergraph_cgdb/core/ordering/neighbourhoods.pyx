"""The whole graph as unsorted lists, whatever the edge labels: what the orders work on."""

from libc.math cimport log2
from libc.stdint cimport int64_t, uint32_t

import numpy as np

from tinkergraph_cgdb.core.adjacency.edges import new_array


cdef class Neighbourhoods:
    cdef readonly object starts, entries

    def __init__(self, Py_ssize_t vertex_count, edges, scratch=None):
        cdef const uint32_t[::1] source, target
        cdef Py_ssize_t edge
        starts = np.zeros(2 * vertex_count + 2, np.int64)
        cdef int64_t[::1] start = starts
        for source, target in edges:
            if source.shape[0] != target.shape[0]:
                raise ValueError(f"{len(source)} sources do not pair up with {len(target)} targets")
            for edge in range(source.shape[0]):
                if source[edge] >= vertex_count or target[edge] >= vertex_count:
                    raise ValueError(f"edge {edge} leaves the {vertex_count} vertices")
                start[2 * <int64_t>source[edge] + 2] += 1
                start[2 * <int64_t>target[edge] + 3] += 1
        np.cumsum(starts, out=starts)
        self.starts = starts[:2 * vertex_count + 1]
        self.entries = new_array(start[2 * vertex_count + 1], np.uint32, scratch)
        cdef uint32_t[::1] entry = self.entries
        for source, target in edges:  # each cursor ends as the start of the next list
            with nogil:
                for edge in range(source.shape[0]):
                    entry[start[2 * <int64_t>source[edge] + 1]] = target[edge]
                    entry[start[2 * <int64_t>target[edge] + 2]] = source[edge]
                    start[2 * <int64_t>source[edge] + 1] += 1
                    start[2 * <int64_t>target[edge] + 2] += 1

    def degrees(self):
        return np.diff(self.starts[::2])

    def gap_bits(self, const uint32_t[::1] positions, bounds, Py_ssize_t stride=1):
        cdef const int64_t[::1] start = self.starts, bound = np.asarray(bounds, np.int64)
        cdef const uint32_t[::1] entry = self.entries
        cdef Py_ssize_t owner, index, size = 0, label, longest = np.diff(self.starts).max(initial=0)
        cdef int64_t previous, own
        totals = np.zeros(bound.shape[0] - 1)
        cdef double[::1] total = totals
        buffer = np.empty(longest, np.uint32)
        cdef uint32_t[::1] sorted_list = buffer
        cdef uint32_t moved
        cdef Py_ssize_t hole, half, labels
        for owner in range(0, start.shape[0] - 1, stride):
            size, own = start[owner + 1] - start[owner], positions[owner >> 1]
            for index in range(size):
                moved, hole = positions[entry[start[owner] + index]], index
                while size <= 48 and hole and sorted_list[hole - 1] > moved:
                    sorted_list[hole] = sorted_list[hole - 1]
                    hole -= 1
                sorted_list[hole] = moved
            if size > 48:
                buffer[:size].sort()
            label, previous = 0, -1
            for index in range(size):
                moved = sorted_list[index]
                if index and moved < bound[label + 1]:
                    total[label] += log2(max(moved - previous, 1))
                else:
                    labels = bound.shape[0] - 1 - label
                    while labels > 1:
                        half = labels >> 1
                        label += half if bound[label + half] <= moved else 0
                        labels -= half
                    # The first entry in another label's range costs the same under any order.
                    if bound[label] <= own < bound[label + 1]:
                        total[label] += log2(1 + (moved - own if moved > own else own - moved))
                previous = moved
        return totals * stride
