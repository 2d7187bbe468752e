cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.succinct.words cimport (
    WordCursor,
    peek_bits,
    read_bits,
    scan_select,
    trailing_zeros,
)


cdef enum:
    ONE_SHIFT = 7      # every 128th one of the high bits is sampled,
    ZERO_SHIFT = 8     # and every 256th zero
    LONGEST_SCAN = 1024  # bits; between samples further apart, the other kind of sample is searched

cdef struct Monotone:
    const uint64_t* words  # the high bits, then the three areas below
    uint64_t count
    uint64_t last          # the largest value
    uint64_t lows          # bit offsets into `words`
    uint64_t one_samples   # the zeros before each sampled one, and the total
    uint64_t zero_samples  # the ones before each sampled zero, and the total
    int low_width
    int one_sample_width
    int zero_sample_width

cdef int open_monotone(Monotone* values, WordCursor* cursor) except -1
cdef uint64_t select_far(const Monotone* values, uint64_t rank, bint zeros) noexcept nogil


cdef inline uint64_t _one_sample(const Monotone* values, uint64_t sample) noexcept nogil:
    cdef int width = values.one_sample_width
    return read_bits(values.words, values.one_samples + sample * width, width)


cdef inline uint64_t _zero_sample(const Monotone* values, uint64_t sample) noexcept nogil:
    cdef int width = values.zero_sample_width
    return read_bits(values.words, values.zero_samples + sample * width, width)


cdef inline uint64_t _select_one(const Monotone* values, uint64_t rank) noexcept nogil:
    cdef uint64_t sample = rank >> ONE_SHIFT, zeros = _one_sample(values, sample)
    if _one_sample(values, sample + 1) - zeros > LONGEST_SCAN:
        return select_far(values, rank, False)
    return scan_select(values.words, zeros + (sample << ONE_SHIFT), rank - (sample << ONE_SHIFT), 0)


cdef inline uint64_t _select_zero(const Monotone* values, uint64_t rank) noexcept nogil:
    cdef uint64_t sample = rank >> ZERO_SHIFT, ones = _zero_sample(values, sample)
    if _zero_sample(values, sample + 1) - ones > LONGEST_SCAN:
        return select_far(values, rank, True)
    return scan_select(
        values.words, ones + (sample << ZERO_SHIFT), rank - (sample << ZERO_SHIFT), ~<uint64_t>0
    )


cdef inline uint64_t _low(const Monotone* values, uint64_t index) noexcept nogil:
    return read_bits(values.words, values.lows + index * values.low_width, values.low_width)


cdef inline uint64_t monotone_get(const Monotone* values, uint64_t index) noexcept nogil:
    return (_select_one(values, index) - index) << values.low_width | _low(values, index)


cdef inline uint64_t monotone_pair(const Monotone* values, uint64_t index, uint64_t* after) noexcept nogil:
    """The value at `index`, and in `after` the next one, which must exist, at little extra cost."""
    cdef uint64_t at = _select_one(values, index), ahead = peek_bits(values.words, at + 1)
    cdef uint64_t following = at + 1 + trailing_zeros(ahead) if ahead else _select_one(values, index + 1)
    after[0] = (following - index - 1) << values.low_width | _low(values, index + 1)
    return (at - index) << values.low_width | _low(values, index)


cdef inline uint64_t monotone_search(const Monotone* values, uint64_t value) noexcept nogil:
    """The first index whose value is at least `value`, or the count."""
    if value > values.last or not values.count:
        return values.count
    cdef uint64_t high = value >> values.low_width, low = value - (high << values.low_width)
    cdef uint64_t at = _select_zero(values, high - 1) + 1 if high else 0
    cdef uint64_t first = at - high, middle
    cdef uint64_t stop = first + trailing_zeros(~peek_bits(values.words, at) | <uint64_t>1 << 56)
    if stop - first == 56:
        stop = _select_zero(values, high) - high
    while first < stop:
        middle = (first + stop) >> 1
        if _low(values, middle) < low:
            first = middle + 1
        else:
            stop = middle
    return first


cdef inline int64_t monotone_find(const Monotone* values, uint64_t value) noexcept nogil:
    """The first index that holds `value`, or -1."""
    cdef uint64_t index = monotone_search(values, value), high = value >> values.low_width
    if index == values.count or not peek_bits(values.words, high + index) & 1:
        return -1
    return <int64_t>index if _low(values, index) == value - (high << values.low_width) else -1


@cython.final
cdef class EliasFano:
    cdef Monotone view
    cdef object owner
    cdef readonly Py_ssize_t nbytes
