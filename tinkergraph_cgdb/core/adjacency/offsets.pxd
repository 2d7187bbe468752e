from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits
from tinkergraph_cgdb.core.succinct.elias_fano cimport Monotone
from tinkergraph_cgdb.core.succinct.words cimport WordCursor


cdef enum:  # how a vertex finds its row
    EVERY_VERTEX = 0
    RANKED = 1
    SEARCHED = 2

cdef enum:  # how a row finds its span
    SINGLE = 0
    ARRAY = 1
    ELIAS_FANO = 2
    GROUPED = 3

cdef struct Span:  # one vertex's list, among all the entries of a direction
    uint64_t first
    uint64_t degree

cdef struct Offsets:
    int row_kind
    int start_kind
    uint64_t first_vertex
    uint64_t vertex_range   # from the first vertex with a list to the last
    uint64_t row_count
    uint64_t entry_count
    Bits present            # rows
    Monotone listed
    const uint64_t* table   # starts
    const uint64_t* lows
    Monotone starts

cdef int open_offsets(Offsets* offsets, WordCursor* cursor) except -1
cdef void find_spans(
    const Offsets* offsets, const int64_t* vertices, Py_ssize_t count, Span* spans
) noexcept nogil
cdef int64_t find_row(const Offsets* offsets, int64_t vertex) noexcept nogil  # or -1
cdef Span row_span(const Offsets* offsets, uint64_t row) noexcept nogil
cdef int64_t row_vertex(const Offsets* offsets, uint64_t row) noexcept nogil
cdef uint64_t entries_before(const Offsets* offsets, int64_t vertex) noexcept nogil
cdef int64_t find_owner(const Offsets* offsets, uint64_t position, Span* span) noexcept nogil
