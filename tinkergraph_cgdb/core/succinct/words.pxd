from libc.stdint cimport uint64_t

cdef extern from *:
    """
    #include <stdint.h>
    #include <string.h>

    /* A batch kernel that returns this is compiled twice, and the loader picks the faster one. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    #define CGDB_KERNEL __attribute__((target_clones("arch=x86-64-v3", "default"), flatten)) void
    #else
    #define CGDB_KERNEL void
    #endif

    static inline uint64_t cgdb_load(const void *base, uint64_t byte) {
        uint64_t word;
        memcpy(&word, (const char *)base + byte, 8);
        return word;
    }

    static inline int cgdb_select_in_word(uint64_t word, uint64_t rank) {
    #if defined(__x86_64__)
        /* The first two Zen generations have pdep, but in slow microcode. */
        if (__builtin_expect(__builtin_cpu_supports("bmi2") && !__builtin_cpu_is("amdfam17h"), 1)) {
            uint64_t bit;
            __asm__("pdep %2, %1, %0" : "=r"(bit) : "r"((uint64_t)1 << rank), "r"(word));
            return __builtin_ctzll(bit);
        }
    #endif
        int skipped = 0;
        for (int half = 32; half; half >>= 1) {
            uint64_t below = __builtin_popcountll((word >> skipped) & (((uint64_t)1 << half) - 1));
            skipped += rank >= below ? half : 0;
            rank -= rank >= below ? below : 0;
        }
        return skipped;
    }
    """
    ctypedef void Kernel "CGDB_KERNEL"
    int popcount "__builtin_popcountll"(uint64_t word) noexcept nogil
    int trailing_zeros "__builtin_ctzll"(uint64_t nonzero) noexcept nogil
    int leading_zeros "__builtin_clzll"(uint64_t nonzero) noexcept nogil
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil
    uint64_t load_unaligned "cgdb_load"(const void* base, uint64_t byte) noexcept nogil
    int select_in_word "cgdb_select_in_word"(uint64_t word, uint64_t rank) noexcept nogil


cdef struct WordCursor:  # the part of a blob that is still to be opened
    const uint64_t* at
    const uint64_t* end

cdef object start_cursor(WordCursor* cursor, object buffer)  # keep the result: it owns the memory
cdef const uint64_t* take_words(WordCursor* cursor, uint64_t count) except NULL
cdef object new_words(uint64_t count, uint64_t** first)  # a zeroed array


cdef inline int bit_width(uint64_t value) noexcept nogil:
    return 64 - leading_zeros(value) if value else 0


cdef inline uint64_t low_mask(int width) noexcept nogil:
    return (<uint64_t>1 << width) - 1 if width < 64 else ~<uint64_t>0


cdef inline uint64_t padded_words(uint64_t bits) noexcept nogil:
    """The words that hold `bits` bits and let a read start at any of them, or just after."""
    return (bits >> 6) + 2


cdef inline uint64_t peek_bits(const uint64_t* words, uint64_t at) noexcept nogil:
    """At least 57 bits from bit `at` on."""
    return load_unaligned(words, at >> 3) >> (at & 7)


cdef inline uint64_t read_bits(const uint64_t* words, uint64_t at, int width) noexcept nogil:
    if width <= 57:
        return peek_bits(words, at) & ((<uint64_t>1 << width) - 1)
    return (words[at >> 6] >> (at & 63) | words[(at >> 6) + 1] << 1 << (63 - (at & 63))) & low_mask(width)


cdef inline void write_bits(uint64_t* words, uint64_t at, uint64_t value) noexcept nogil:
    """The bits must still be zero, and the next word must exist."""
    words[at >> 6] |= value << (at & 63)
    words[(at >> 6) + 1] |= value >> 1 >> (63 - (at & 63))


cdef inline bint test_bit(const uint64_t* words, uint64_t at) noexcept nogil:
    return words[at >> 6] >> (at & 63) & 1


cdef inline void set_bit(uint64_t* words, uint64_t at) noexcept nogil:
    words[at >> 6] |= <uint64_t>1 << (at & 63)


cdef inline uint64_t scan_select(
    const uint64_t* words, uint64_t start, uint64_t rank, uint64_t flip
) noexcept nogil:
    """Where the one of this rank is, counting from bit `start`. A `flip` of all ones finds a zero."""
    cdef uint64_t index = start >> 6
    cdef uint64_t word = (words[index] ^ flip) & (~<uint64_t>0 << (start & 63))
    while rank >= <uint64_t>popcount(word):
        rank -= popcount(word)
        index += 1
        word = words[index] ^ flip
    return (index << 6) + select_in_word(word, rank)
