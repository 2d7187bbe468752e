"""Unsigned integers of one width, back to back.

Space: n * width bits and 3 words. Get: one cache miss.
Blob: count << 8 | width, then the padded bits.
"""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.succinct.words cimport (
    bit_width,
    new_words,
    padded_words,
    start_cursor,
    take_words,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.succinct.words import as_unsigned, checked_indexes
from tinkergraph_cgdb.errors import DamagedFile


cdef int open_packed(Packed* packed, WordCursor* cursor) except -1:
    cdef uint64_t header = take_words(cursor, 1)[0]
    packed.count, packed.width = header >> 8, header & 255
    if packed.width > 64:
        raise DamagedFile(f"stored integers claim {packed.width} bits each; build the file again")
    packed.words = take_words(cursor, padded_words(packed.count * packed.width))
    return 0


cdef object new_packed(uint64_t count, int width, uint64_t** words):
    blob = new_words(1 + padded_words(count * width), words)
    words[0][0] = count << 8 | width
    words[0] += 1
    return blob


def encode_packed(values):
    """At the width of the largest value."""
    values = as_unsigned(values)
    cdef const uint64_t[::1] source = values
    cdef int width = bit_width(values.max(initial=0))
    cdef uint64_t* words
    cdef Py_ssize_t index
    blob = new_packed(source.shape[0], width, &words)
    with nogil:
        for index in range(source.shape[0]):
            write_bits(words, index * width, source[index])
    return blob


@cython.final
cdef class PackedInts:
    def __cinit__(self, buffer):
        cdef WordCursor cursor
        self.owner = start_cursor(&cursor, buffer)
        cdef const uint64_t* first = cursor.at
        open_packed(&self.view, &cursor)
        self.nbytes = 8 * (cursor.at - first)

    @property
    def width(self):
        return self.view.width

    def __len__(self):
        return self.view.count

    def __getitem__(self, int64_t index):
        if <uint64_t>index >= self.view.count:
            raise IndexError(index)
        return packed_get(&self.view, index)

    def take(self, indexes):
        cdef const int64_t[::1] wanted = checked_indexes(indexes, self.view.count)
        result = np.empty(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                out[row] = packed_get(&self.view, wanted[row])
        return result

    def to_array(self):
        result = np.empty(self.view.count, np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t index
        with nogil:
            for index in range(out.shape[0]):
                out[index] = packed_get(&self.view, index)
        return result
