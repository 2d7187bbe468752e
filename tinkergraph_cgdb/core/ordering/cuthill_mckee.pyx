"""Cuthill-McKee: breadth first from a vertex of least degree, taking neighbours by rising degree."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport qsort

import numpy as np


cdef int _compare(const void* left, const void* right) noexcept nogil:
    cdef uint32_t first = (<const uint32_t*>left)[0], second = (<const uint32_t*>right)[0]
    return (first > second) - (first < second)


def cuthill_mckee(graph):
    cdef const int64_t[::1] start = graph.starts
    cdef const uint32_t[::1] entry = graph.entries
    by_degree = np.argsort(graph.degrees(), kind="stable").astype(np.uint32)
    ranks, queued = np.empty_like(by_degree), np.empty_like(by_degree)
    ranks[by_degree] = np.arange(len(by_degree), dtype=np.uint32)
    cdef uint32_t[::1] vertex_of = by_degree, rank = ranks, queue = queued  # the queue holds ranks
    cdef uint8_t[::1] seen = np.zeros(len(by_degree), np.uint8)
    cdef Py_ssize_t root, head = 0, tail = 0, newcomers, index, vertex
    with nogil:
        for root in range(queue.shape[0]):
            if not seen[vertex_of[root]]:
                seen[vertex_of[root]], queue[tail] = True, root
                tail += 1
            while head < tail:
                vertex, newcomers = vertex_of[queue[head]], tail
                head += 1
                for index in range(start[2 * vertex], start[2 * vertex + 2]):
                    if not seen[entry[index]]:
                        seen[entry[index]], queue[tail] = True, rank[entry[index]]
                        tail += 1
                if tail - newcomers > 1:
                    qsort(&queue[newcomers], tail - newcomers, sizeof(uint32_t), _compare)
    return by_degree[queued]
