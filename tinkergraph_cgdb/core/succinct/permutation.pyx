"""A permutation that is inverted by walking its cycles, with a shortcut back every t steps.

Space: about n * (log2(n) * (1 + 1/t) + 1.06) bits. Get: one cache miss. Invert: at most t + 1 gets.
Blob: the packed images, the bit vector of marks, the packed shortcuts.
"""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.succinct.bit_vector cimport open_bits
from tinkergraph_cgdb.core.succinct.packed cimport new_packed, open_packed
from tinkergraph_cgdb.core.succinct.words cimport (
    bit_width,
    new_words,
    set_bit,
    start_cursor,
    test_bit,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.succinct.bit_vector import encode_bit_words
from tinkergraph_cgdb.core.succinct.packed import encode_packed
from tinkergraph_cgdb.core.succinct.words import checked_indexes
from tinkergraph_cgdb.errors import DamagedFile


cdef int open_cycles(Cycles* cycles, WordCursor* cursor) except -1:
    open_packed(&cycles.images, cursor)
    open_bits(&cycles.marked, cursor)
    open_packed(&cycles.shortcuts, cursor)
    if cycles.marked.length != cycles.images.count or cycles.marked.ones != cycles.shortcuts.count:
        raise DamagedFile("the parts of a stored permutation disagree; build the file again")
    return 0


def encode_permutation(images, uint64_t stride=0):
    """`stride` is t, by default log2(n)."""
    images = checked_indexes(images, len(images))
    cdef const int64_t[::1] image = images
    cdef uint64_t count = image.shape[0], start, index, steps, mark = 0, previous
    cdef int width = bit_width(count - 1) if count else 0
    stride = stride or max(width, 2)
    cdef uint64_t* seen
    cdef uint64_t* marked
    _seen_owner, marks = new_words((count >> 6) + 1, &seen), new_words((count >> 6) + 1, &marked)
    pairs = np.empty((2 * (count // stride) + 1, 2), np.int64)  # a marked index and its shortcut
    cdef int64_t[:, ::1] pair = pairs
    for start in range(count):
        if test_bit(seen, start):
            continue
        index, previous, steps = start, start, 0
        while not test_bit(seen, index):
            set_bit(seen, index)
            if steps == stride:
                set_bit(marked, index)
                pair[mark, 0], pair[mark, 1] = index, previous
                mark, previous, steps = mark + 1, index, 0
            index, steps = image[index], steps + 1
        if index != start:
            raise ValueError(f"not a permutation: {index} appears twice")
        if previous != start:
            set_bit(marked, start)
            pair[mark, 0], pair[mark, 1] = start, previous
            mark += 1

    cdef Bits ranked
    cdef WordCursor cursor
    cdef uint64_t* shortcuts
    marks = start_cursor(&cursor, encode_bit_words(marks, count))
    open_bits(&ranked, &cursor)
    shortcut_blob = new_packed(mark, width, &shortcuts)
    for index in range(mark):
        write_bits(shortcuts, bits_rank(&ranked, pair[index, 0]) * width, pair[index, 1])
    return np.concatenate([encode_packed(images), marks, shortcut_blob])


@cython.final
cdef class Permutation:
    def __cinit__(self, buffer):
        cdef WordCursor cursor
        self.owner = start_cursor(&cursor, buffer)
        cdef const uint64_t* first = cursor.at
        open_cycles(&self.view, &cursor)
        self.nbytes = 8 * (cursor.at - first)

    def __len__(self):
        return self.view.images.count

    def take(self, indexes):
        return self._map(checked_indexes(indexes, len(self)), False)

    def invert(self, images):
        return self._map(checked_indexes(images, len(self)), True)

    def _map(self, const int64_t[::1] wanted, bint inverse):
        result = np.empty(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                if inverse:
                    out[row] = cycles_invert(&self.view, wanted[row])
                else:
                    out[row] = cycles_get(&self.view, wanted[row])
        return result
