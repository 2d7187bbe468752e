"""Elias-Fano coding of unsigned integers that never decrease.

Space: at most n * (2.5 + log2(u / n)) bits and 4 words. Get and search: about 3 cache misses, and
a binary search of samples beside a long jump or run.
Blob: count, last value, then one padded bit string: high parts in unary, low parts, and samples of
the ones and of the zeros. All widths follow from the first two words.
"""

cimport cython

from tinkergraph_cgdb.core.succinct.words cimport (
    bit_width,
    low_mask,
    new_words,
    padded_words,
    set_bit,
    start_cursor,
    take_words,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.succinct.words import as_unsigned, checked_indexes
from tinkergraph_cgdb.errors import DamagedFile


cdef inline uint64_t _zero_count(const Monotone* values) noexcept nogil:
    return (values.last >> values.low_width) + 1


cdef inline uint64_t _sample_count(uint64_t bits, int shift) noexcept nogil:
    return ((bits + (1 << shift) - 1) >> shift) + 1


cdef uint64_t _lay_out(Monotone* values, uint64_t count, uint64_t last) noexcept nogil:
    """Fill in the widths and offsets, and return the number of words after the header."""
    values.count, values.last = count, last
    values.low_width = bit_width(last // max(count, <uint64_t>1) >> 1)
    cdef uint64_t zeros = _zero_count(values)
    values.one_sample_width, values.zero_sample_width = bit_width(zeros), bit_width(count)
    values.lows = count + zeros
    values.one_samples = values.lows + count * values.low_width
    values.zero_samples = values.one_samples + _sample_count(count, ONE_SHIFT) * values.one_sample_width
    return padded_words(values.zero_samples + _sample_count(zeros, ZERO_SHIFT) * values.zero_sample_width)


cdef int open_monotone(Monotone* values, WordCursor* cursor) except -1:
    cdef const uint64_t* header = take_words(cursor, 2)
    if header[0] >> 56:
        raise DamagedFile(f"a stored sequence claims {header[0]} values; build the file again")
    values.words = take_words(cursor, _lay_out(values, header[0], header[1]))
    return 0


cdef uint64_t select_far(const Monotone* values, uint64_t rank, bint zeros) noexcept nogil:
    """Select among long runs of the other bit, from the last sample of either kind before the answer."""
    cdef int shift = ZERO_SHIFT if zeros else ONE_SHIFT, other_shift = ONE_SHIFT if zeros else ZERO_SHIFT
    cdef uint64_t sample = rank >> shift, skipped = sample << shift, middle, before
    cdef uint64_t others = _zero_sample(values, sample) if zeros else _one_sample(values, sample)
    cdef uint64_t stop = _zero_sample(values, sample + 1) if zeros else _one_sample(values, sample + 1)
    cdef uint64_t first = _sample_count(others, other_shift) - 1
    stop = _sample_count(stop, other_shift) - 1
    while first < stop:
        middle = (first + stop) >> 1
        before = _one_sample(values, middle) if zeros else _zero_sample(values, middle)
        if before <= rank:
            skipped, others, first = before, middle << other_shift, middle + 1
        else:
            stop = middle
    return scan_select(values.words, skipped + others, rank - skipped, -<uint64_t>zeros)


def elias_fano_bytes(uint64_t count, uint64_t last):
    """The size of the blob for `count` values that end at `last`."""
    cdef Monotone shape
    return 8 * (2 + _lay_out(&shape, count, last))


def encode_elias_fano(values):
    cdef const uint64_t[::1] source = as_unsigned(values)
    cdef uint64_t count = source.shape[0], index, high, sample = 0
    for index in range(1, count):
        if source[index] < source[index - 1]:
            raise ValueError(f"values must not decrease, but the one at {index} does")
    cdef Monotone shape
    cdef uint64_t* words
    blob = new_words(2 + _lay_out(&shape, count, source[count - 1] if count else 0), &words)
    words[0], words[1] = count, shape.last
    words += 2
    cdef uint64_t zeros = _zero_count(&shape)
    with nogil:
        for index in range(count):
            high = source[index] >> shape.low_width
            set_bit(words, high + index)
            write_bits(words, shape.lows + index * shape.low_width, source[index] & low_mask(shape.low_width))
            if not index & low_mask(ONE_SHIFT):
                write_bits(words, shape.one_samples + (index >> ONE_SHIFT) * shape.one_sample_width, high)
            while sample << ZERO_SHIFT < high:
                write_bits(words, shape.zero_samples + sample * shape.zero_sample_width, index)
                sample += 1
        for index in range(sample, _sample_count(zeros, ZERO_SHIFT)):
            write_bits(words, shape.zero_samples + index * shape.zero_sample_width, count)
        write_bits(words, shape.zero_samples - shape.one_sample_width, zeros)
    return blob


@cython.final
cdef class EliasFano:
    def __cinit__(self, buffer):
        cdef WordCursor cursor
        self.owner = start_cursor(&cursor, buffer)
        cdef const uint64_t* first = cursor.at
        open_monotone(&self.view, &cursor)
        self.nbytes = 8 * (cursor.at - first)

    def __len__(self):
        return self.view.count

    def __getitem__(self, int64_t index):
        if <uint64_t>index >= self.view.count:
            raise IndexError(index)
        return monotone_get(&self.view, index)

    def take(self, indexes):
        cdef const int64_t[::1] wanted = checked_indexes(indexes, self.view.count)
        result = np.empty(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                out[row] = monotone_get(&self.view, wanted[row])
        return result

    def to_array(self):
        result = np.empty(self.view.count, np.int64)
        cdef int64_t[::1] out = result
        cdef uint64_t index, at = 0
        with nogil:
            for index in range(self.view.count):
                at = scan_select(self.view.words, at, 0, 0) + 1
                out[index] = (at - 1 - index) << self.view.low_width | _low(&self.view, index)
        return result

    def search(self, values):
        return self._look_up(as_unsigned(values), False)

    def find(self, values):
        return self._look_up(as_unsigned(values), True)

    def _look_up(self, const uint64_t[::1] wanted, bint exact):
        result = np.empty(wanted.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(wanted.shape[0]):
                if exact:
                    out[row] = monotone_find(&self.view, wanted[row])
                else:
                    out[row] = monotone_search(&self.view, wanted[row])
        return result
