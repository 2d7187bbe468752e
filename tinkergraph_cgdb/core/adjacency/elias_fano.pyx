"""`elias-fano`: each list in partitions of 64 entries, each with its own split into high and low bits.

A partition is its first entry, 6 bits of low width, the low parts of the others' distances from
the first, and their high parts in unary. A run of consecutive entries stops after the width.
A list starts with the 40-bit offsets of its partitions after the first.
Blob: offsets, lowest << 8 | entry width, the lists' bit offsets, the padded bits.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Offsets, Span, find_spans, open_offsets
from tinkergraph_cgdb.core.succinct.words cimport (
    WordCursor,
    bit_width,
    low_mask,
    new_words,
    padded_words,
    read_bits,
    scan_select,
    set_bit,
    take_words,
    trailing_zeros,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets


cdef enum:
    PARTITION = 64
    POINTER_BITS = 40
    WIDTH_BITS = 6
    RUN = 63  # in place of a low width


cdef uint64_t _put_partition(
    uint64_t* words, uint64_t bit, const uint32_t* entries, uint64_t count, uint64_t lowest, int width
) noexcept nogil:
    """Return the bit after the partition. With no `words`, only measure."""
    if words:
        write_bits(words, bit, entries[0] - lowest)
    bit += width
    if count == 1:
        return bit
    cdef uint64_t index, others = count - 1, spread = entries[others] - entries[0], distance
    cdef int low_width = RUN
    for index in range(count):
        if entries[index] - entries[0] != index:
            low_width = bit_width(spread // others >> 1)
            break
    if words:
        write_bits(words, bit, low_width)
    bit += WIDTH_BITS
    if low_width == RUN:
        return bit
    for index in range(others if words else 0):
        distance = entries[index + 1] - entries[0]
        write_bits(words, bit + index * low_width, distance & low_mask(low_width))
        set_bit(words, bit + others * low_width + (distance >> low_width) + index)
    return bit + others * (low_width + 1) + (spread >> low_width)


cdef uint64_t _put_lists(uint64_t* words, lists, int64_t[::1] bit_starts, uint64_t lowest, int width):
    cdef const int64_t[::1] start = lists.starts
    cdef const uint32_t[::1] entries = lists.neighbours
    cdef Py_ssize_t row, partition, partitions, first, size
    cdef uint64_t bit = 0
    with nogil:
        for row in range(start.shape[0] - 1):
            partitions = (start[row + 1] - start[row] + PARTITION - 1) // PARTITION
            bit += (partitions - 1) * POINTER_BITS
            for partition in range(partitions):
                if words and partition:
                    write_bits(words, bit_starts[row] + (partition - 1) * POINTER_BITS, bit - bit_starts[row])
                first = start[row] + partition * PARTITION
                size = min(start[row + 1] - first, <int64_t>PARTITION)
                bit = _put_partition(words, bit, &entries[first], size, lowest, width)
            bit_starts[row + 1] = bit
    return bit


def encode_elias_fano(lists):
    lowest, highest = lists.bounds()
    cdef int width = bit_width(highest - lowest | 1)
    cdef uint64_t* words
    bit_starts = np.zeros(len(lists.starts), np.int64)
    payload = new_words(padded_words(_put_lists(NULL, lists, bit_starts, lowest, width)), &words)
    _put_lists(words, lists, bit_starts, lowest, width)
    return [
        *encode_offsets(lists.vertices, lists.starts, "elias-fano"),
        np.array([lowest << 8 | width], np.uint64),
        *encode_offsets(lists.vertices, bit_starts, "elias-fano"),
        payload,
    ]


@cython.final
cdef class EliasFanoLists(Lists):
    cdef Offsets bit_offsets
    cdef const uint64_t* words
    cdef uint64_t lowest
    cdef int width

    cdef int open(self, WordCursor* cursor) except -1:
        cdef uint64_t header = take_words(cursor, 1)[0]
        self.lowest, self.width, self.window = header >> 8, header & 63, PARTITION
        open_offsets(&self.bit_offsets, cursor)
        self.words = take_words(cursor, padded_words(self.bit_offsets.entry_count))
        return 0

    cdef void _read_partition(
        self, uint64_t bit, uint64_t size, uint64_t index, uint64_t stop, int64_t* out
    ) noexcept nogil:
        cdef uint64_t first = self.lowest + read_bits(self.words, bit, self.width)
        if not index:
            out[0], out, index = first, out + 1, 1
        if index == stop:
            return
        cdef int low_width = read_bits(self.words, bit + self.width, WIDTH_BITS)
        cdef uint64_t other, lows = bit + self.width + WIDTH_BITS, highs = lows + (size - 1) * low_width
        if low_width == RUN:
            for other in range(index, stop):
                out[other - index] = first + other
            return
        cdef uint64_t at = scan_select(self.words, highs, index - 1, 0), word_index = at >> 6
        cdef uint64_t word = self.words[word_index] >> (at & 63) << (at & 63)
        for other in range(index - 1, stop - 1):
            while not word:
                word_index += 1
                word = self.words[word_index]
            at, word = (word_index << 6) + trailing_zeros(word), word & (word - 1)
            out[other + 1 - index] = first + (
                (at - highs - other) << low_width | read_bits(self.words, lows + other * low_width, low_width)
            )

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef Span bits
        cdef uint64_t end = skip + count, partition, first, stop, bit, size
        find_spans(&self.bit_offsets, &vertex, 1, &bits)
        while skip < end:
            partition = skip // PARTITION
            first, bit = partition * PARTITION, (span.degree - 1) // PARTITION * POINTER_BITS
            if partition:
                bit = read_bits(self.words, bits.first + (partition - 1) * POINTER_BITS, POINTER_BITS)
            stop = min(first + PARTITION, end)
            size = min(span.degree - first, <uint64_t>PARTITION)
            self._read_partition(bits.first + bit, size, skip - first, stop - first, out)
            out, skip = out + (stop - skip), stop
