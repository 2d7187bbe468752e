# Hashes for the builder's own tables. None is stored in a file.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy


cdef inline uint64_t mix(uint64_t word) noexcept nogil:
    """A bijection in which each bit of the input reaches every bit of the output."""
    word = (word ^ word >> 32) * 0x9E3779B97F4A7C15ULL
    word = (word ^ word >> 29) * 0xBF58476D1CE4E5B9ULL
    return word ^ word >> 32


cdef inline uint64_t hash_bytes(const uint8_t *content, int64_t length) noexcept nogil:
    cdef uint64_t word, state = mix(length + 1)
    while length >= 8:
        memcpy(&word, content, 8)
        state = mix(state ^ word)
        content, length = content + 8, length - 8
    word = 0
    while length:
        length -= 1
        word = word << 8 | content[length]
    return mix(state ^ word)
