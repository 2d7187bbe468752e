from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy


cdef inline uint64_t mix(uint64_t bits) noexcept nogil:
    bits = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ bits >> 29) * 0xBF58476D1CE4E5B9ULL
    return bits ^ bits >> 32


cdef inline uint64_t hash_bytes(const uint8_t* data, int64_t length) noexcept nogil:
    """For tables in memory only: no file depends on it."""
    cdef uint64_t word, state = length
    while length >= 8:
        memcpy(&word, data, 8)
        state = mix(state ^ word)
        data += 8
        length -= 8
    word = 0
    while length:
        length -= 1
        word = word << 8 | data[length]
    return mix(state + (word << 8))
