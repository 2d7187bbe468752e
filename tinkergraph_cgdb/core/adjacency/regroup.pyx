"""Passes over a label's edges that hold only a few numbers a vertex in memory."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from tinkergraph_cgdb.core.adjacency.edges import SortedLists, new_array


def group_by_source(sources, targets):
    cdef const uint32_t[::1] source = sources, target = targets
    cdef Py_ssize_t edge, row = 0, count = source.shape[0], listed = count > 0
    if target.shape[0] != count:
        raise ValueError(f"{count} sources do not pair up with {target.shape[0]} targets")
    for edge in range(1, count):
        if <uint64_t>source[edge] << 32 | target[edge] < <uint64_t>source[edge - 1] << 32 | target[edge - 1]:
            raise ValueError(f"edges must be sorted by source and target, but the one at {edge} is not")
        listed += source[edge] != source[edge - 1]
    vertices, starts = np.empty(listed, np.int64), np.full(listed + 1, count, np.int64)
    cdef int64_t[::1] vertex = vertices, start = starts
    with nogil:
        for edge in range(count):
            if not edge or source[edge] != source[edge - 1]:
                vertex[row], start[row] = source[edge], edge
                row += 1
    return SortedLists(vertices, starts, targets)


def transpose(lists, scratch=None):
    cdef const int64_t[::1] vertex = lists.vertices, start = lists.starts
    cdef const uint32_t[::1] target = lists.neighbours
    cdef Py_ssize_t row, edge, count = target.shape[0]
    if not count:
        return lists
    cdef int64_t lowest = lists.neighbours.min(), spread = int(lists.neighbours.max()) - lowest + 1
    if spread > 16 * count:  # a counter for every vertex would cost more than sorting
        order = np.argsort(lists.neighbours, kind="stable")
        owners = np.repeat(lists.vertices.astype(np.uint32), np.diff(lists.starts))
        return group_by_source(lists.neighbours[order], owners[order])

    counters = np.zeros(spread + 1, np.int64)
    cdef int64_t[::1] counter = counters
    with nogil:
        for edge in range(count):
            counter[target[edge] - lowest + 1] += 1
    listed = np.flatnonzero(counters[1:])
    np.cumsum(counters, out=counters)
    sources = new_array(count, np.uint32, scratch)
    result = SortedLists(listed + lowest, np.append(counters[listed], count), sources)
    cdef uint32_t[::1] source = sources
    with nogil:
        for row in range(vertex.shape[0]):
            for edge in range(start[row], start[row + 1]):
                source[counter[target[edge] - lowest]] = vertex[row]
                counter[target[edge] - lowest] += 1
    return result
