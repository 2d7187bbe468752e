cimport cython
from libc.stdint cimport uint64_t

from tinkergraph_cgdb.core.succinct.words cimport WordCursor, popcount, scan_select, test_bit


cdef struct Bits:
    const uint64_t* words   # length // 64 + 1 of them, so rank(length) reads in bounds
    const uint64_t* counts  # one for each 1,024 bits: 35 bits of ones before, then its quarters in 10, 10, 9
    uint64_t length
    uint64_t ones

cdef int open_bits(Bits* bits, WordCursor* cursor) except -1


cdef inline bint bits_get(const Bits* bits, uint64_t at) noexcept nogil:
    return test_bit(bits.words, at)


cdef inline uint64_t _ones_before_quarter(const Bits* bits, uint64_t quarter) noexcept nogil:
    cdef uint64_t count = bits.counts[quarter >> 2]
    return (count >> 29) + ((count & 0x1FFFFFFF) >> (30 - 10 * (quarter & 3)) & 1023)


cdef inline uint64_t bits_rank(const Bits* bits, uint64_t at) noexcept nogil:
    """The ones before `at`, which may be the length."""
    cdef uint64_t word, last = at >> 6, ones = _ones_before_quarter(bits, at >> 8)
    for word in range(at >> 8 << 2, last):
        ones += popcount(bits.words[word])
    return ones + popcount(bits.words[last] & ((<uint64_t>1 << (at & 63)) - 1))


cdef inline uint64_t _select(const Bits* bits, uint64_t rank, bint zeros) noexcept nogil:
    cdef uint64_t quarter = 0, span = (bits.length >> 8) + 1, half, before, skipped = 0
    while span > 1:
        half = span >> 1
        before = _ones_before_quarter(bits, quarter + half)
        if zeros:
            before = ((quarter + half) << 8) - before
        skipped = before if before <= rank else skipped
        quarter += half if before <= rank else 0
        span -= half
    return scan_select(bits.words, quarter << 8, rank - skipped, -<uint64_t>zeros)


cdef inline uint64_t bits_select(const Bits* bits, uint64_t rank) noexcept nogil:
    """The position of the one that has `rank` ones before it."""
    return _select(bits, rank, False)


cdef inline uint64_t bits_select_zero(const Bits* bits, uint64_t rank) noexcept nogil:
    return _select(bits, rank, True)


@cython.final
cdef class BitVector:
    cdef Bits view
    cdef object owner
    cdef readonly Py_ssize_t nbytes
