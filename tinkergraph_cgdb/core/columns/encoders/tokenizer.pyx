"""Cuts strings into the longest symbols of a table, through a trie kept in a hash table."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t

import numpy as np


cdef struct Branch:
    uint32_t key   # the parent's slot + 1, then a byte; 0 in a free slot
    int32_t code   # of the symbol that ends here, or -1


@cython.final
cdef class Tokenizer:
    cdef object memory
    cdef Branch* branches  # the first 256 belong to the root
    cdef uint32_t mask
    cdef int shift

    def __cinit__(self, list symbols):
        """The symbols are sorted."""
        cdef int64_t code, depth, size = 0
        cdef uint32_t slot, key
        cdef bytes symbol, previous = b""
        for symbol in symbols:
            size += len(symbol) - common_prefix(previous, symbol)
            previous = symbol
        cdef int bits = int(2 * size + 2).bit_length()
        self.mask, self.shift = (1 << bits) - 1, 32 - bits
        self.memory = np.tile(np.array([0, -1], np.int32), 257 + self.mask)
        cdef int32_t[::1] view = self.memory
        self.branches = <Branch*>&view[0]
        for code, symbol in enumerate(symbols):
            slot = <uint8_t>symbol[0]
            for depth in range(1, len(symbol)):
                key = (slot + 1) << 8 | <uint8_t>symbol[depth]
                slot = self.slot_of(key)
                self.branches[slot].key = key
            self.branches[slot].code = code

    cdef inline uint32_t slot_of(self, uint32_t key) noexcept nogil:
        cdef uint32_t slot = <uint32_t>(key * 0x9E3779B1U) >> self.shift
        while self.branches[256 + slot].key != key and self.branches[256 + slot].key:
            slot = (slot + 1) & self.mask
        return 256 + slot

    def tokenize(self, texts):
        """The codes, and where each string's codes start; None if some byte is in no symbol."""
        cdef const int64_t[::1] offsets = texts.offsets
        cdef const uint8_t[::1] utf8 = texts.utf8
        all_codes, code_offsets = np.empty(len(utf8), np.uint16), np.zeros(len(offsets), np.int64)
        cdef uint16_t[::1] codes = all_codes
        cdef int64_t[::1] stops = code_offsets
        cdef int64_t row, at, ahead, stop, count = 0
        cdef int32_t code = 0
        cdef uint32_t slot
        with nogil:
            for row in range(offsets.shape[0] - 1):
                at, stop = offsets[row], offsets[row + 1]
                while at < stop and code >= 0:
                    slot = utf8[at]
                    code = self.branches[slot].code
                    at += 1
                    for ahead in range(at, stop):
                        slot = self.slot_of((slot + 1) << 8 | utf8[ahead])
                        if not self.branches[slot].key:
                            break
                        if self.branches[slot].code >= 0:
                            code, at = self.branches[slot].code, ahead + 1
                    codes[count] = code
                    count += 1
                stops[row + 1] = count
        return None if code < 0 else (all_codes[:count], code_offsets)


cdef int common_prefix(bytes first, bytes second) noexcept:
    cdef int length = 0
    while length < min(len(first), len(second)) and first[length] == second[length]:
        length += 1
    return length


def front_code(list symbols):
    """For each sorted symbol: the bytes kept of the last one and the bytes added, 4 bits each; then those."""
    cdef bytes symbol, previous = b""
    cdef int kept
    out = bytearray()
    for symbol in symbols:
        kept = common_prefix(previous, symbol)
        out.append(kept << 4 | len(symbol) - kept)
        out += symbol[kept:]
        previous = symbol
    return bytes(out)
