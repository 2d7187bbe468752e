"""`cluster`: the CGDB thesis's coding, which stores an entry's high bits only where they change.

A bit vector marks those entries, so that one rank reads any entry. The split between high and low
bits is chosen once for the label, or for each block of 512 entries if that is smaller.
Blob: Elias-Fano offsets, lowest << 16 | width << 8 | log2(block), the marks (empty if nothing is
split), a word for each block and one more (bit offset << 8 | low width), the padded bits. A block
holds its low parts and then its high parts.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span
from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, bits_get, bits_rank, open_bits
from tinkergraph_cgdb.core.succinct.words cimport (
    WordCursor,
    bit_width,
    low_mask,
    new_words,
    padded_words,
    read_bits,
    set_bit,
    take_words,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets
from tinkergraph_cgdb.core.succinct.bit_vector import encode_bit_words


cdef enum:
    BLOCK_SHIFT = 9
    ONE_BLOCK = 56


cdef inline uint64_t _block_count(uint64_t entries, int shift) noexcept nogil:
    return (entries + low_mask(shift)) >> shift


@cython.final
cdef class _Encoder:
    cdef const uint32_t[::1] entries
    cdef uint64_t count, lowest
    cdef int width

    def __init__(self, lists):
        self.lowest, highest = lists.bounds()
        self.entries, self.count = lists.neighbours, len(lists.neighbours)
        self.width = bit_width(highest - self.lowest)

    cdef inline int _differing_bits(self, uint64_t position) noexcept nogil:
        return bit_width(self.entries[position] - self.lowest ^ self.entries[position - 1] - self.lowest)

    cdef uint64_t _best_split(self, uint64_t first, uint64_t stop) noexcept nogil:
        """bits << 8 | low width, from one histogram of how far down neighbours' bits agree: O(l + b)."""
        cdef uint64_t[33] differing
        cdef uint64_t position, bits, clusters = 1, best = (stop - first) * self.width << 8 | self.width
        cdef int low_width
        for low_width in range(33):
            differing[low_width] = 0
        for position in range(first + 1, stop):
            differing[self._differing_bits(position)] += 1
        for low_width in range(self.width - 1, -1, -1):
            clusters += differing[low_width + 1]
            bits = clusters * (self.width - low_width) + (stop - first) * low_width
            best = min(best, bits << 8 | low_width)
        return best

    def directory(self, int shift, bint split):
        cdef uint64_t block, best, bit = 0, blocks = _block_count(self.count, shift)
        cdef uint64_t* words
        directory = new_words(blocks + 1, &words)
        for block in range(blocks):
            best = self.count * self.width << 8 | self.width
            if split:
                best = self._best_split(block << shift, min((block + 1) << shift, self.count))
            words[block] = bit << 8 | best & 255
            bit += best >> 8
        words[blocks] = bit << 8
        return bit + 64 * blocks + split * self.count * 17 // 16, shift, split, directory

    def encode(self, int shift, bint split, const uint64_t[::1] directory):
        cdef uint64_t* words
        cdef uint64_t* marks
        payload = new_words(padded_words(directory[directory.shape[0] - 1] >> 8), &words)
        mark_words = new_words((self.count >> 6) + 1, &marks)
        cdef uint64_t first, stop, position, lows, highs, value
        cdef Py_ssize_t block
        cdef int low_width
        with nogil:
            for block in range(directory.shape[0] - 1):
                first, stop = <uint64_t>block << shift, min(<uint64_t>(block + 1) << shift, self.count)
                lows, low_width = directory[block] >> 8, directory[block] & 255
                highs = lows + (stop - first) * low_width
                for position in range(first, stop):
                    value = self.entries[position] - self.lowest
                    write_bits(words, lows + (position - first) * low_width, value & low_mask(low_width))
                    if position == first or self._differing_bits(position) > low_width:
                        set_bit(marks, position)
                        write_bits(words, highs, value >> low_width)
                        highs += self.width - low_width
        header = np.array([self.lowest << 16 | self.width << 8 | shift], np.uint64)
        return [header, encode_bit_words(mark_words, self.count * split), np.asarray(directory), payload]


def encode_cluster(lists):
    encoder = _Encoder(lists)
    options = [(ONE_BLOCK, False), (ONE_BLOCK, True), (BLOCK_SHIFT, True)]
    best = min([encoder.directory(*option) for option in options])
    return [*encode_offsets(lists.vertices, lists.starts, "elias-fano"), *encoder.encode(*best[1:])]


@cython.final
cdef class ClusterLists(Lists):
    cdef Bits marks
    cdef const uint64_t* directory
    cdef const uint64_t* words
    cdef uint64_t lowest
    cdef int width, shift

    cdef int open(self, WordCursor* cursor) except -1:
        cdef uint64_t header = take_words(cursor, 1)[0]
        self.lowest, self.width, self.shift = header >> 16, header >> 8 & 63, header & 63
        open_bits(&self.marks, cursor)
        cdef uint64_t blocks = _block_count(self.entry_count, self.shift)
        self.directory = take_words(cursor, blocks + 1)
        self.words = take_words(cursor, padded_words(self.directory[blocks] >> 8))
        return 0

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef uint64_t at = span.first + skip, end = at + count, first, stop, lows, highs, position, high, low
        cdef int low_width, high_width
        while at < end:
            first = at >> self.shift << self.shift
            stop = min(first + (<uint64_t>1 << self.shift), self.entry_count)
            lows, low_width = self.directory[at >> self.shift] >> 8, self.directory[at >> self.shift] & 255
            high_width, highs = self.width - low_width, lows + (stop - first) * low_width
            if high_width:  # the high part of the entry before
                highs += (bits_rank(&self.marks, at) - bits_rank(&self.marks, first) - 1) * high_width
            stop, high = min(stop, end), 0
            for position in range(at, stop):
                if high_width:
                    highs += high_width * bits_get(&self.marks, position)
                    high = read_bits(self.words, highs, high_width) << low_width
                low = read_bits(self.words, lows + (position - first) * low_width, low_width)
                out[position - at] = self.lowest + high + low
            out, at = out + (stop - at), stop
