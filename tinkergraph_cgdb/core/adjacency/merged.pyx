"""Two sets of lists read as one, so that reciprocal edges are stored once for both directions."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport LARGEST_WINDOW, Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span, entries_before


cdef struct Side:  # one of the two lists, read through a buffer
    Span span
    uint64_t taken     # entries that are before the buffer's end
    uint64_t at, size  # in the buffer
    int64_t buffer[LARGEST_WINDOW + 1]


cdef inline void _refill(Lists lists, int64_t vertex, Side* side, uint64_t wanted) noexcept nogil:
    side.at = 0
    side.size = min(side.span.degree - side.taken, wanted, LARGEST_WINDOW - side.taken % LARGEST_WINDOW)
    if side.size:
        lists.read(vertex, side.span, side.taken, side.size, side.buffer)
        side.taken += side.size
    else:
        side.buffer[0], side.size = INT64_MAX, 1


@cython.final
cdef class MergedLists(Lists):
    cdef Lists left, right

    def __init__(self, Lists left not None, Lists right not None):
        self.left, self.right, self.entry_count = left, right, left.entry_count + right.entry_count

    cdef inline uint64_t _entries_before(self, int64_t vertex) noexcept nogil:
        return entries_before(&self.left.offsets, vertex) + entries_before(&self.right.offsets, vertex)

    cdef void spans(self, const int64_t* vertices, Py_ssize_t count, Span* spans) noexcept nogil:
        cdef Py_ssize_t index
        cdef Span other
        self.left.spans(vertices, count, spans)
        for index in range(count):
            self.right.spans(vertices + index, 1, &other)
            if not spans[index].degree:
                spans[index].first = entries_before(&self.left.offsets, vertices[index])
            if not other.degree:
                other.first = entries_before(&self.right.offsets, vertices[index])
            spans[index] = Span(spans[index].first + other.first, spans[index].degree + other.degree)

    cdef int64_t owner(self, uint64_t position, Span* span) noexcept nogil:
        cdef int64_t vertex = 0, bit
        for bit in range(31, -1, -1):
            if self._entries_before(vertex | <int64_t>1 << bit) <= position:
                vertex |= <int64_t>1 << bit
        self.spans(&vertex, 1, span)
        return vertex

    cdef uint64_t search(self, int64_t vertex, Span span, int64_t neighbour) noexcept nogil:
        cdef Span left, right
        self.left.spans(&vertex, 1, &left)
        self.right.spans(&vertex, 1, &right)
        return self.left.search(vertex, left, neighbour) + self.right.search(vertex, right, neighbour)

    cdef uint64_t _from_left(self, int64_t vertex, Span left, Span right, uint64_t count) noexcept nogil:
        """How many of the first `count` merged entries are the left list's."""
        cdef uint64_t low = count - min(count, right.degree), high = min(count, left.degree), middle
        cdef int64_t kept, passed
        while low < high:
            middle = (low + high) >> 1
            self.left.read(vertex, left, middle, 1, &kept)
            self.right.read(vertex, right, count - middle - 1, 1, &passed)
            if kept <= passed:
                low = middle + 1
            else:
                high = middle
        return low

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef Side left, right
        cdef uint64_t index, end = skip + count, start = skip if skip > LARGEST_WINDOW else 0
        cdef bint from_left
        self.left.spans(&vertex, 1, &left.span)
        self.right.spans(&vertex, 1, &right.span)
        left.taken = self._from_left(vertex, left.span, right.span, start)
        right.taken = start - left.taken
        left.at = left.size = right.at = right.size = 0
        for index in range(start, end):
            if left.at == left.size:
                _refill(self.left, vertex, &left, end - index)
            if right.at == right.size:
                _refill(self.right, vertex, &right, end - index)
            from_left = left.buffer[left.at] <= right.buffer[right.at]
            out[index - skip if index > skip else 0] = min(left.buffer[left.at], right.buffer[right.at])
            left.at += from_left
            right.at += not from_left
