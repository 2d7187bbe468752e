"""The edges of one label, in both directions, whatever their layout."""

cimport cython

from tinkergraph_cgdb.core.adjacency.lists cimport BATCH, OVERRUN
from tinkergraph_cgdb.core.adjacency.offsets cimport Span
from tinkergraph_cgdb.core.succinct.words cimport Kernel

import numpy as np

from tinkergraph_cgdb.core.succinct.words import checked_indexes

cdef enum:
    SHORT = 16  # a list this short is read whole, with others, in place of being searched


cdef void _add_degrees(
    Lists lists, const int64_t* vertices, Py_ssize_t count, int64_t* totals
) noexcept nogil:
    cdef Span spans[BATCH]
    cdef Py_ssize_t done = 0, size, index
    while done < count:
        size = min(count - done, <Py_ssize_t>BATCH)
        lists.spans(vertices + done, size, spans)
        for index in range(size):
            totals[done + index] += spans[index].degree
        done += size


cdef Kernel _list_positions(
    const Span* spans, Py_ssize_t count, int64_t row, int64_t* rows, int64_t* out
) noexcept nogil:
    """Four at a time, since most lists are short and their lengths cannot be predicted."""
    cdef Py_ssize_t index
    cdef uint64_t entry, lane
    cdef Span span
    for index in range(count):
        span, entry = spans[index], 0
        while True:
            for lane in range(4):
                out[entry + lane] = span.first + entry + lane
            for lane in range(4):
                rows[entry + lane] = row + index
            entry += 4
            if entry >= span.degree:
                break
        out, rows = out + span.degree, rows + span.degree


cdef Py_ssize_t _expand(
    Lists lists, const int64_t* vertices, Py_ssize_t count, bint positions,
    Progress* progress, int64_t* rows, int64_t* out, uint64_t capacity,
) noexcept nogil:
    cdef Span spans[BATCH]
    cdef Py_ssize_t size, index, whole
    cdef uint64_t written = 0, total, piece, entry
    while progress.row < count and written < capacity:
        size = min(count - progress.row, <Py_ssize_t>BATCH)
        lists.spans(vertices + progress.row, size, spans)
        index = 0
        while index < size and written < capacity:
            whole, total = 0, written
            if not progress.skip:
                while index + whole < size and total + spans[index + whole].degree + OVERRUN <= capacity:
                    total += spans[index + whole].degree
                    whole += 1
            if whole and positions:
                _list_positions(spans + index, whole, progress.row, rows + written, out + written)
            elif whole:
                lists.read_many(
                    vertices + progress.row, spans + index, whole, progress.row, rows + written, out + written
                )
            if whole:
                index, progress.row, written = index + whole, progress.row + whole, total
                continue
            piece = min(spans[index].degree - progress.skip, capacity - written)
            if positions:
                for entry in range(piece):
                    out[written + entry] = spans[index].first + progress.skip + entry
            elif piece:
                lists.read(vertices[progress.row], spans[index], progress.skip, piece, out + written)
            for entry in range(piece):
                rows[written + entry] = progress.row
            written += piece
            progress.skip += piece
            if progress.skip == spans[index].degree:
                index, progress.row, progress.skip = index + 1, progress.row + 1, 0
    return written


cdef void _search_short_lists(
    Lists lists, const int64_t* sources, const Span* spans, Py_ssize_t count,
    const int64_t* vertices, const int64_t* rows, uint64_t* below,
) noexcept nogil:
    """How many entries of each are below vertices[rows[i]]. One read lets their cache misses overlap."""
    cdef Span short_spans[BATCH]
    cdef int64_t owners[BATCH * SHORT + OVERRUN]
    cdef int64_t entries[BATCH * SHORT + OVERRUN]
    cdef Py_ssize_t index, total = 0
    for index in range(count):
        short_spans[index] = spans[index]
        short_spans[index].degree *= 1 < spans[index].degree <= SHORT
        below[index], total = 0, total + short_spans[index].degree
    if total:
        lists.read_many(sources, short_spans, count, 0, owners, entries)
    for index in range(total):
        below[owners[index]] += entries[index] < vertices[rows[owners[index]]]


cdef void _sources_to_edges(
    Lists forward, const int64_t* vertices, const int64_t* rows, int64_t* out, Py_ssize_t count,
    uint64_t parallel,
) noexcept nogil:
    """Search each source's forward list. `parallel` twins of the first edge were given before."""
    cdef Span spans[BATCH]
    cdef uint64_t below[BATCH]
    cdef Py_ssize_t index, slot, size
    cdef int64_t source, previous = -1
    for index in range(count):
        slot, source = index % BATCH, out[index]
        if not slot:
            size = min(count - index, <Py_ssize_t>BATCH)
            forward.spans(out + index, size, spans)
            _search_short_lists(forward, out + index, spans, size, vertices, rows + index, below)
        if source == previous and rows[index] == rows[index - 1]:
            out[index] = out[index - 1] + 1
        elif spans[slot].degree <= SHORT:
            out[index] = spans[slot].first + parallel + below[slot]
        else:
            out[index] = spans[slot].first + parallel
            out[index] += forward.search(source, spans[slot], vertices[rows[index]])
        previous, parallel = source, 0


@cython.final
cdef class Adjacency:
    def __init__(self, str layout, Lists forward not None, Lists backward not None):
        self.layout, self.forward, self.backward = layout, forward, backward
        self.edge_count = forward.entry_count

    cdef void add_degrees(
        self, const int64_t* vertices, Py_ssize_t count, bint backward, int64_t* totals
    ) noexcept nogil:
        if backward:
            _add_degrees(self.backward, vertices, count, totals)
        else:
            _add_degrees(self.forward, vertices, count, totals)

    cdef Py_ssize_t expand_into(
        self, const int64_t* vertices, Py_ssize_t count, bint backward, bint edges,
        Progress* progress, int64_t* rows, int64_t* out, Py_ssize_t capacity,
    ) noexcept nogil:
        if not backward:
            return _expand(self.forward, vertices, count, edges, progress, rows, out, capacity)
        cdef uint64_t resumed = progress.skip, parallel = 0
        cdef Span span
        cdef Py_ssize_t written
        written = _expand(self.backward, vertices, count, False, progress, rows, out, capacity)
        if edges and written:
            if resumed:
                self.backward.spans(vertices + rows[0], 1, &span)
                parallel = resumed - self.backward.search(vertices[rows[0]], span, out[0])
            _sources_to_edges(self.forward, vertices, rows, out, written, parallel)
        return written

    cdef void find_ends(
        self, const int64_t* edges, Py_ssize_t count, int64_t* sources, int64_t* targets
    ) noexcept nogil:
        cdef Span span = Span(0, 0)
        cdef Py_ssize_t index = 0, run, longest, step
        cdef int64_t source = -1, edge
        while index < count:
            edge = edges[index]
            if source >= 0 and <uint64_t>edge == span.first + span.degree:  # a scan goes on to the next list
                source += 1
                self.forward.spans(&source, 1, &span)
            if <uint64_t>edge - span.first >= span.degree:
                source = self.forward.owner(edge, &span)
            run, longest = 1, min(count - index, <Py_ssize_t>(span.first + span.degree - edge))
            while run < longest and edges[index + run] == edge + run:
                run += 1
            for step in range(run):
                sources[index + step] = source
            if targets:
                self.forward.read(source, span, edge - span.first, run, targets + index)
            index += run

    def degrees(self, vertices, bint backward=False):
        cdef const int64_t[::1] wanted = np.ascontiguousarray(vertices, np.int64)
        result = np.zeros(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        if wanted.shape[0]:
            with nogil:
                self.add_degrees(&wanted[0], wanted.shape[0], backward, &out[0])
        return result

    def expand(self, vertices, bint backward=False, bint edges=False):
        cdef Expansion expansion = Expansion.__new__(Expansion)
        expansion.adjacency, expansion.backward, expansion.edges = self, backward, edges
        expansion.vertices = np.ascontiguousarray(vertices, np.int64)
        return expansion

    def neighbours_at(self, vertices, indexes, bint backward=False):
        cdef const int64_t[::1] vertex, index
        vertex, index = _pair(vertices, indexes)
        cdef Lists lists = self.backward if backward else self.forward
        result = np.full(vertex.shape[0], -1, np.int64)
        cdef int64_t[::1] out = result
        cdef Span span
        cdef Py_ssize_t row
        with nogil:
            for row in range(vertex.shape[0]):
                lists.spans(&vertex[row], 1, &span)
                if <uint64_t>index[row] < span.degree:
                    lists.read(vertex[row], span, index[row], 1, &out[row])
        return result

    def sources(self, edges):
        return self._ends(checked_indexes(edges, self.edge_count), False)

    def targets(self, edges):
        return self._ends(checked_indexes(edges, self.edge_count), True)

    def _ends(self, const int64_t[::1] edges, bint targets):
        result = np.empty(edges.shape[0], np.int64)
        cdef int64_t[::1] out = result
        if edges.shape[0]:
            with nogil:  # targets are written after sources, and over them
                self.find_ends(&edges[0], edges.shape[0], &out[0], &out[0] if targets else NULL)
        return result

    def find(self, sources, targets):
        cdef const int64_t[::1] source, target
        source, target = _pair(sources, targets)
        firsts, counts = np.full(source.shape[0], -1, np.int64), np.zeros(source.shape[0], np.int64)
        cdef int64_t[::1] first = firsts, count = counts
        cdef Span span
        cdef Py_ssize_t row
        cdef uint64_t below
        with nogil:
            for row in range(source.shape[0]):
                self.forward.spans(&source[row], 1, &span)
                if span.degree and not <uint64_t>target[row] >> 32:
                    below = self.forward.search(source[row], span, target[row])
                    count[row] = self.forward.search(source[row], span, target[row] + 1) - below
                    if count[row]:
                        first[row] = span.first + below
        return firsts, counts


def _pair(left, right):
    if len(left) != len(right):
        raise ValueError(f"arrays of {len(left)} and {len(right)} items do not pair up")
    return np.ascontiguousarray(left, np.int64), np.ascontiguousarray(right, np.int64)


@cython.final
cdef class Expansion:
    cdef Adjacency adjacency
    cdef const int64_t[::1] vertices
    cdef bint backward, edges
    cdef Progress progress

    def fill(self, int64_t[::1] rows, int64_t[::1] targets):
        cdef Py_ssize_t written = 0, capacity = min(rows.shape[0], targets.shape[0])
        if capacity and self.progress.row < self.vertices.shape[0]:
            with nogil:
                written = self.adjacency.expand_into(
                    &self.vertices[0], self.vertices.shape[0], self.backward, self.edges,
                    &self.progress, &rows[0], &targets[0], capacity,
                )
        return written

    def take(self, Py_ssize_t limit):
        rows, targets = np.empty(limit, np.int64), np.empty(limit, np.int64)
        written = self.fill(rows, targets)
        return rows[:written], targets[:written]
