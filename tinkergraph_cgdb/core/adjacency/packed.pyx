"""`packed`: Log(Graph)'s bit packing, at one width for the label or at one for each list.

Where each vertex has at most one entry, the offsets shrink to presence bits and this is a column.
Blob: offsets, lowest << 1 | by list, then packed integers; or else the lists' bit offsets (a
list's width is its bits over its degree) and the padded bits.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Offsets, Span, find_spans, open_offsets
from tinkergraph_cgdb.core.succinct.packed cimport Packed, new_packed, open_packed
from tinkergraph_cgdb.core.succinct.words cimport (
    Kernel,
    WordCursor,
    bit_width,
    low_mask,
    new_words,
    padded_words,
    peek_bits,
    prefetch,
    take_words,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets


def encode_packed(lists, bint by_list=True):
    """Widths are by list only if that is allowed and smaller."""
    cdef const int64_t[::1] start = lists.starts
    cdef const uint32_t[::1] neighbour = lists.neighbours
    cdef uint64_t lowest, highest, bit = 0, count = neighbour.shape[0]
    lowest, highest = lists.bounds()
    cdef int width = bit_width(highest - lowest)
    cdef Py_ssize_t row, position
    cdef uint64_t* words
    if by_list:
        widths = np.frexp(lists.neighbours[lists.starts[1:] - 1] - <uint32_t>lowest | 1)[1]
        bit_starts = np.append(0, np.cumsum(widths * np.diff(lists.starts)))
        parts = encode_offsets(lists.vertices, bit_starts, "grouped")
        by_list = bit_starts[len(widths)] + 8 * sum([part.nbytes for part in parts]) < count * width
    if by_list:
        parts.append(new_words(padded_words(bit_starts[len(widths)]), &words))
    else:
        parts = [new_packed(count, width, &words)]
    with nogil:
        for row in range(start.shape[0] - 1):
            if by_list:
                width = bit_width(neighbour[start[row + 1] - 1] - lowest | 1)
            for position in range(start[row], start[row + 1]):
                write_bits(words, bit, neighbour[position] - lowest)
                bit += width
    header = np.array([lowest << 1 | by_list], np.uint64)
    return [*encode_offsets(lists.vertices, lists.starts, "grouped"), header, *parts]


cdef Kernel _unpack_lists(
    Packed entries, int64_t lowest, const Span* spans, Py_ssize_t count,
    int64_t row, int64_t* rows, int64_t* out,
) noexcept nogil:
    cdef Py_ssize_t index
    cdef uint64_t position, mask = low_mask(entries.width)
    cdef Span span
    for index in range(count):
        prefetch(entries.words + (spans[index].first * entries.width >> 6))
    for index in range(count):
        span = spans[index]
        for position in range(span.first, span.first + max(span.degree, <uint64_t>1)):  # no branch on empty
            out[position - span.first] = lowest + (peek_bits(entries.words, position * entries.width) & mask)
            rows[position - span.first] = row + index
        out += span.degree
        rows += span.degree


@cython.final
cdef class PackedLists(Lists):
    cdef Packed entries
    cdef Offsets bit_offsets
    cdef int64_t lowest
    cdef bint by_list

    cdef int open(self, WordCursor* cursor) except -1:
        cdef uint64_t header = take_words(cursor, 1)[0]
        self.lowest, self.by_list = header >> 1, header & 1
        if not self.by_list:
            return open_packed(&self.entries, cursor)
        open_offsets(&self.bit_offsets, cursor)
        self.entries.words = take_words(cursor, padded_words(self.bit_offsets.entry_count))
        return 0

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef uint64_t index, width = self.entries.width, bit = span.first * width
        cdef Span bits
        if self.by_list:
            find_spans(&self.bit_offsets, &vertex, 1, &bits)
            bit, width = bits.first, bits.degree // span.degree
        cdef uint64_t mask = low_mask(width)
        for index in range(count):
            out[index] = self.lowest + (peek_bits(self.entries.words, bit + (skip + index) * width) & mask)

    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil:
        if self.by_list:
            Lists.read_many(self, vertices, spans, count, row, rows, out)
        else:
            _unpack_lists(self.entries, self.lowest, spans, count, row, rows, out)
