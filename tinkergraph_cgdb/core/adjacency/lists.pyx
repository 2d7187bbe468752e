"""What every layout implements: the ascending neighbour lists of one label in one direction."""

from tinkergraph_cgdb.core.adjacency.offsets cimport SINGLE, find_owner, find_spans, open_offsets
from tinkergraph_cgdb.core.succinct.words cimport start_cursor


cdef class Lists:
    def __init__(self, buffer):
        cdef WordCursor cursor
        self.owner_of_words = start_cursor(&cursor, buffer)
        cdef const uint64_t* first = cursor.at
        open_offsets(&self.offsets, &cursor)
        self.entry_count = self.offsets.entry_count
        self.window = 1
        self.open(&cursor)
        self.nbytes = 8 * (cursor.at - first)

    @property
    def is_column(self):
        """Whether each row holds one entry, so that no starts are stored."""
        return self.offsets.start_kind == SINGLE

    cdef int open(self, WordCursor* cursor) except -1:
        """Open what follows the offsets."""
        raise NotImplementedError

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        """Write exactly `count` entries of a list, at least one, from index `skip` on."""

    cdef void spans(self, const int64_t* vertices, Py_ssize_t count, Span* spans) noexcept nogil:
        find_spans(&self.offsets, vertices, count, spans)

    cdef int64_t owner(self, uint64_t position, Span* span) noexcept nogil:
        return find_owner(&self.offsets, position, span)

    cdef uint64_t search(self, int64_t vertex, Span span, int64_t neighbour) noexcept nogil:
        """How many entries of a list are below `neighbour`."""
        cdef uint64_t low = 0, high = span.degree, middle
        cdef int64_t found[LARGEST_WINDOW]
        while high - low > self.window:
            middle = low + (high - low + self.window) // (2 * self.window) * self.window
            self.read(vertex, span, middle, 1, found)
            if found[0] < neighbour:
                low = middle
            else:
                high = middle
        if low < high:
            self.read(vertex, span, low, high - low, found)
        for middle in range(high - low):
            low += found[middle] < neighbour
        return low

    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil:
        """Write whole lists back to back, and beside each entry its list's row, counted from `row`."""
        cdef Py_ssize_t index
        cdef uint64_t entry
        for index in range(count):
            if spans[index].degree:
                self.read(vertices[index], spans[index], 0, spans[index].degree, out)
            for entry in range(spans[index].degree):
                rows[entry] = row + index
            rows += spans[index].degree
            out += spans[index].degree
