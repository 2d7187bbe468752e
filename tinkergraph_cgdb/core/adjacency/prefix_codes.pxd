cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.succinct.words cimport WordCursor, bit_width, peek_bits


cdef enum:
    TOKENS = 66     # 0 to 7 stand for themselves; then two to each power of two below 2**32
    LONGEST = 10    # bits in a code
    CONTEXTS = 160


cdef inline int raw_bits_of(uint32_t value) noexcept nogil:
    return bit_width(value) - 2 if value >= 8 else 0


cdef inline int token_of(uint32_t value) noexcept nogil:
    return 2 * raw_bits_of(value) + (value >> raw_bits_of(value)) + 2 * (value >= 8)


@cython.final
cdef class PrefixCodes:
    cdef uint16_t* table          # by the next bits: leading bits << 9 | raw bits << 4 | code length
    cdef uint32_t starts[CONTEXTS]
    cdef uint16_t masks[CONTEXTS]

    cdef int open(self, WordCursor* cursor) except -1

    cdef inline uint32_t read(self, const uint64_t* words, uint64_t* bit, int context) noexcept nogil:
        cdef uint64_t ahead = peek_bits(words, bit[0])
        cdef uint32_t entry = self.table[self.starts[context] + (ahead & self.masks[context])]
        cdef uint32_t length = entry & 15, raw = entry >> 4 & 31
        bit[0] += length + raw
        return entry >> 9 << raw | ahead >> length & ((<uint32_t>1 << raw) - 1)

cdef void assign_codes(const unsigned char* lengths, uint16_t* codes) noexcept nogil
