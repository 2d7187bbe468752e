from libc.stdint cimport uint64_t

from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, _ones_before_quarter
from tinkergraph_cgdb.core.succinct.words cimport popcount


cdef inline uint64_t flat_rank(const Bits* bits, uint64_t at) noexcept nogil:
    """Rank without a branch. At least two words must follow the bit vector, for it may read them."""
    cdef const uint64_t* words = bits.words + (at >> 8 << 2)
    cdef uint64_t word, last = at >> 6 & 3, ones = _ones_before_quarter(bits, at >> 8)
    for word in range(3):
        ones += popcount(words[word] & -<uint64_t>(word < last))
    return ones + popcount(words[last] & ((<uint64_t>1 << (at & 63)) - 1))
