from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.adjacency.offsets cimport Offsets, Span
from tinkergraph_cgdb.core.succinct.words cimport WordCursor


cdef enum:
    BATCH = 64    # the most lists in one call of read_many
    OVERRUN = 8   # the slots past its last entry that read_many may overwrite
    LARGEST_WINDOW = 512

cdef class Lists:
    cdef Offsets offsets
    cdef object owner_of_words
    cdef uint64_t window  # a search reads this many entries at once, because fewer cost no less
    cdef readonly uint64_t entry_count
    cdef readonly Py_ssize_t nbytes

    # A layout must define these two.
    cdef int open(self, WordCursor* cursor) except -1
    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil

    # It may replace these, which work through `offsets` and `read`.
    cdef void spans(self, const int64_t* vertices, Py_ssize_t count, Span* spans) noexcept nogil
    cdef int64_t owner(self, uint64_t position, Span* span) noexcept nogil
    cdef uint64_t search(self, int64_t vertex, Span span, int64_t neighbour) noexcept nogil
    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil
