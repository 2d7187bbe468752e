from libc.stdint cimport uint32_t, uint64_t

from tinkergraph_cgdb.core.succinct.words cimport bit_width


cdef enum:
    SEGMENT = 512          # a longer list is cut in segments, and takes no part in references
    WIDEST_ANCHOR_SHIFT = 8

cdef enum:  # the first context of each kind of number
    DISTANCE = 0           # by size class
    RESIDUALS = 8          # by size class
    BLOCK = 16             # the first copied, later copied, skipped
    RUN = 19
    BELOW = 20             # by size class, and whether there is a reference
    FIRST_GAP = 36         # by size class, reference and side
    NEXT_GAP = 68          # by the last gap and by those before

cdef struct History:       # of the gaps on one side of the pivot
    int context
    int average            # four times the gaps' recent width
    uint32_t last


cdef inline int size_class(uint64_t size) noexcept nogil:
    return min(bit_width(size - 1), 7)


cdef inline History first_history(uint64_t residuals, bint referring, bint below) noexcept nogil:
    cdef int size = size_class(residuals)
    return History(FIRST_GAP + 4 * size + 2 * referring + below, 40 - 4 * size, 2)


cdef inline bint note_gap(History* history, uint32_t gap, uint32_t step) noexcept nogil:
    """Whether the length of a run follows: two gaps in a row were equal, and at most one apart."""
    cdef int width = bit_width(gap), last = min(width if width < 3 else (width + 3) >> 1, 8)
    cdef bint run = (gap == history.last) & (gap + step <= 1)
    history.context = NEXT_GAP + 10 * last + min(history.average // 6, 9)
    history.average += width - ((history.average + 3) >> 2)
    history.last = gap
    return run
