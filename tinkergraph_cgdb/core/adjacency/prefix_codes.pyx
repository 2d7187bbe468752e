"""Huffman codes for 32-bit numbers, one code for each context, as in Zuckerli.

A number is a coded token, which gives its two leading bits, and its other bits raw.
Blob: packed 4-bit integers. For each context, two give how many tokens it lists, and then each
token has its code length plus one, or 0 if it is unused.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.string cimport memset

from tinkergraph_cgdb.core.succinct.packed cimport Packed, open_packed, packed_get

import heapq

import numpy as np

from tinkergraph_cgdb.core.succinct.packed import encode_packed
from tinkergraph_cgdb.errors import DamagedFile


cdef void assign_codes(const unsigned char* lengths, uint16_t* codes) noexcept nogil:
    """Canonical codes, first bit lowest, from one context's stored lengths."""
    cdef int length, token, bit
    cdef uint32_t code = 0
    for length in range(LONGEST + 1):
        code <<= 1
        for token in range(TOKENS):
            if lengths[token] == length + 1:
                codes[token] = 0
                for bit in range(length):
                    codes[token] |= (code >> bit & 1) << (length - 1 - bit)
                code += 1


@cython.final
cdef class PrefixCodes:
    cdef int open(self, WordCursor* cursor) except -1:
        cdef unsigned char[CONTEXTS][TOKENS] lengths
        cdef uint16_t[TOKENS] codes
        cdef Packed stored
        cdef uint64_t at = 0, listed, token, size = 0, longest, slot, raw, leading
        cdef int context, length
        open_packed(&stored, cursor)
        memset(lengths, 0, sizeof(lengths))
        for context in range(CONTEXTS):
            listed = TOKENS + 1
            if at + 2 <= stored.count and stored.width <= 4:
                listed = packed_get(&stored, at) << 4 | packed_get(&stored, at + 1)
            if listed > TOKENS or at + 2 + listed > stored.count:
                raise DamagedFile("stored prefix codes are cut short; build the file again")
            longest = 1
            for token in range(listed):
                lengths[context][token] = min(packed_get(&stored, at + 2 + token), <uint64_t>LONGEST + 1)
                longest = max(longest, <uint64_t>lengths[context][token])
            self.starts[context], self.masks[context] = size, (1 << (longest - 1)) - 1
            size, at = size + self.masks[context] + 1, at + 2 + listed

        self.table = <uint16_t*>PyMem_Malloc(2 * size)
        if not self.table:
            raise MemoryError
        memset(self.table, 0, 2 * size)
        for context in range(CONTEXTS):
            assign_codes(lengths[context], codes)
            for token in range(TOKENS):
                raw, leading = (token // 2 - 2, 2 + token % 2) if token >= 8 else (<uint64_t>0, token)
                slot, length = codes[token], lengths[context][token] - 1
                while length >= 0 and slot <= self.masks[context]:
                    self.table[self.starts[context] + slot] = leading << 9 | raw << 4 | length
                    slot += 1 << length
        return 0

    def __dealloc__(self):
        PyMem_Free(self.table)


def _huffman_depths(list counts):
    depths = [0] * len(counts)
    heap = sorted([(count, [token]) for token, count in enumerate(counts) if count])
    while len(heap) > 1:
        (first, left), (second, right) = heapq.heappop(heap), heapq.heappop(heap)
        for token in left + right:
            depths[token] += 1
        heapq.heappush(heap, (first + second, left + right))
    return depths


def code_lengths(counts):
    lengths = np.zeros(counts.shape, np.uint8)
    for context in np.flatnonzero(counts.any(axis=1)):
        used, floor = counts[context] > 0, int(counts[context].sum()) >> LONGEST + 1 | 1
        # Rare tokens are made less rare until the longest code is short enough.
        while max(depths := _huffman_depths((np.maximum(counts[context], floor) * used).tolist())) > LONGEST:
            floor *= 2
        lengths[context] = np.add(depths, used)
    return lengths


def encode_prefix_codes(lengths):
    nibbles = []
    for row in lengths:
        listed = row.tobytes().rstrip(b"\0")
        nibbles += [len(listed) >> 4, len(listed) & 15, *listed]
    return encode_packed(nibbles)
