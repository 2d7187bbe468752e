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
    cdef int64_t lowest, highest
    lowest, highest = lists.bounds()
    cdef int64_t spread = highest - lowest + 1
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


def has_parallel_edges(lists):
    cdef const int64_t[::1] start = lists.starts
    cdef const uint32_t[::1] target = lists.neighbours
    cdef Py_ssize_t row, edge
    for row in range(start.shape[0] - 1):
        for edge in range(start[row] + 1, start[row + 1]):
            if target[edge] == target[edge - 1]:
                return True
    return False


cdef int64_t _pair_off(forward, backward, uint32_t[::1] mutual, uint32_t[::1] rest, int64_t[::1] counts):
    """Sort the forward entries by whether the same vertex's backward list has a match for them."""
    cdef const int64_t[::1] vertex = forward.vertices, start = forward.starts
    cdef const int64_t[::1] other_vertex = backward.vertices, other_start = backward.starts
    cdef const uint32_t[::1] target = forward.neighbours, other_target = backward.neighbours
    cdef Py_ssize_t row, edge, other_row = 0, other, stop, matched = 0
    cdef bint writing = counts is not None
    for row in range(vertex.shape[0]):
        while other_row < other_vertex.shape[0] and other_vertex[other_row] < vertex[row]:
            other_row += 1
        other = stop = other_start[other_row]
        if other_row < other_vertex.shape[0] and other_vertex[other_row] == vertex[row]:
            stop = other_start[other_row + 1]
        for edge in range(start[row], start[row + 1]):
            while other < stop and other_target[other] < target[edge]:
                other += 1
            if other < stop and other_target[other] == target[edge]:
                if writing:
                    mutual[matched] = target[edge]
                other, matched = other + 1, matched + 1
            elif writing:
                rest[edge - matched] = target[edge]
        if writing:
            counts[row + 1] = matched
    return matched


def count_reciprocal(forward, backward):
    return _pair_off(forward, backward, None, None, None)


def split_reciprocal(forward, backward, scratch=None):
    count = count_reciprocal(forward, backward)
    mutual = new_array(count, np.uint32, scratch)
    rest = new_array(len(forward.neighbours) - count, np.uint32, scratch)
    starts = np.zeros(len(forward.starts), np.int64)
    _pair_off(forward, backward, mutual, rest, starts)
    return (
        _without_empty(forward.vertices, starts, mutual),
        _without_empty(forward.vertices, forward.starts - starts, rest),
    )


def _without_empty(vertices, starts, neighbours):
    kept = np.flatnonzero(np.diff(starts))
    return SortedLists(vertices[kept], np.append(starts[kept], len(neighbours)), neighbours)
