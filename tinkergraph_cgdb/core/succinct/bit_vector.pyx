"""A bit vector with rank and select.

Space: n + n/16 bits. Rank: at most 4 popcounts and 2 cache misses. Select: a binary search of the
counts; where it must be constant, store the positions as Elias-Fano.
Blob: length, ones, the bits, the counts.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from tinkergraph_cgdb.core.succinct.words cimport low_mask, new_words, start_cursor, take_words

import numpy as np

from tinkergraph_cgdb.core.succinct.words import checked_indexes
from tinkergraph_cgdb.errors import DamagedFile, InputError


cdef int open_bits(Bits* bits, WordCursor* cursor) except -1:
    cdef const uint64_t* header = take_words(cursor, 2)
    bits.length, bits.ones = header[0], header[1]
    if bits.ones > bits.length:
        raise DamagedFile("a stored bit vector claims more ones than bits; build the file again")
    bits.words = take_words(cursor, (bits.length >> 6) + 1)
    bits.counts = take_words(cursor, (bits.length >> 10) + 1)
    return 0


def encode_bits(mask):
    """From one boolean a bit."""
    return encode_bit_words(np.packbits(np.asarray(mask, bool), bitorder="little"), len(mask))


def encode_bit_words(packed, uint64_t length):
    """From the first `length` bits of an array that holds them packed, lowest first."""
    cdef uint64_t word_count = (length >> 6) + 1, block_count = (length >> 10) + 1
    cdef uint64_t* header
    blob = new_words(2 + word_count + block_count, &header)
    blob[2:].view(np.uint8)[:(length + 7) >> 3] = packed.view(np.uint8)[:(length + 7) >> 3]
    cdef uint64_t* words = header + 2
    cdef uint64_t* counts = words + word_count
    cdef uint64_t block, word, inside, ones = 0
    words[word_count - 1] &= low_mask(length & 63)
    with nogil:
        for block in range(block_count):
            counts[block] = ones << 29
            inside = 0
            for word in range(16):
                if word and not word & 3:
                    counts[block] |= inside << (30 - 10 * (word >> 2))
                if 16 * block + word < word_count:
                    inside += popcount(words[16 * block + word])
            ones += inside
    if ones >> 35:
        raise InputError("a bit vector holds at most 2**35 ones; split the graph")
    header[0], header[1] = length, ones
    return blob


@cython.final
cdef class BitVector:
    def __cinit__(self, buffer):
        cdef WordCursor cursor
        self.owner = start_cursor(&cursor, buffer)
        cdef const uint64_t* first = cursor.at
        open_bits(&self.view, &cursor)
        self.nbytes = 8 * (cursor.at - first)

    @property
    def ones(self):
        return self.view.ones

    def __len__(self):
        return self.view.length

    def take(self, positions):
        cdef const int64_t[::1] wanted = checked_indexes(positions, self.view.length)
        result = np.empty(wanted.shape[0], np.uint8)
        cdef uint8_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                out[row] = bits_get(&self.view, wanted[row])
        return result.view(bool)

    def rank(self, positions):
        cdef const int64_t[::1] wanted = checked_indexes(positions, self.view.length + 1)
        result = np.empty(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                out[row] = bits_rank(&self.view, wanted[row])
        return result

    def select(self, ranks, bint zeros=False):
        cdef uint64_t bound = self.view.length - self.view.ones if zeros else self.view.ones
        cdef const int64_t[::1] wanted = checked_indexes(ranks, bound)
        result = np.empty(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                out[row] = _select(&self.view, wanted[row], zeros)
        return result
