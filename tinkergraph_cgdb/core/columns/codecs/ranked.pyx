"""Codecs of numbers that never decrease, which also answer rank quickly: offsets, owners, sets of rows."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec, Cursor
from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, bits_get, bits_rank, bits_select, open_bits
from tinkergraph_cgdb.core.succinct.elias_fano cimport (
    Monotone,
    monotone_get,
    monotone_pair,
    monotone_search,
    open_monotone,
)
from tinkergraph_cgdb.core.succinct.words cimport WordCursor, peek_bits, read_bits, trailing_zeros

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag


@cython.final
cdef class EliasFano(Codec):
    """About 2 + log2(mean step) bits a row."""

    cdef int64_t first
    cdef Monotone values

    cdef int open(self, Cursor cursor) except -1:
        cdef WordCursor words
        self.first = cursor.field()
        cursor.structure(&words)
        open_monotone(&self.values, &words)

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.first + monotone_get(&self.values, row)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef int width = self.values.low_width
        cdef int64_t i, row, previous = -2
        cdef uint64_t value = 0, ahead
        for i in range(count):
            row = rows[i]
            if row == previous:
                rows[i] = self.first + value
                continue
            # The next row's high part is the next one among the unary bits, so a scan needs no select.
            ahead = peek_bits(self.values.words, (value >> width) + row) if row == previous + 1 else 0
            if ahead:
                value = ((value >> width) + trailing_zeros(ahead)) << width
                value |= read_bits(self.values.words, self.values.lows + row * width, width)
            else:
                value = monotone_get(&self.values, row)
            rows[i], previous = self.first + value, row

    cdef int64_t pair(self, int64_t row, int64_t* following) noexcept nogil:
        cdef uint64_t after, value = monotone_pair(&self.values, row, &after)
        following[0] = self.first + after
        return self.first + value

    cdef int64_t rank(self, int64_t number, bint* found) noexcept nogil:
        found[0] = False
        if number < self.first:
            return 0
        cdef int width = self.values.low_width
        cdef uint64_t value = <uint64_t>number - self.first, high = value >> width
        cdef int64_t row = monotone_search(&self.values, value)
        if row < self.rows and peek_bits(self.values.words, high + row) & 1:
            value -= high << width
            found[0] = read_bits(self.values.words, self.values.lows + row * width, width) == value
        return row

    def name(self):
        return "elias-fano"


@cython.final
cdef class Bitmap(Codec):
    """Distinct numbers as one bit for each candidate."""

    cdef int64_t first
    cdef Bits bits

    cdef int open(self, Cursor cursor) except -1:
        cdef WordCursor words
        self.first = cursor.field()
        cursor.structure(&words)
        open_bits(&self.bits, &words)

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.first + bits_select(&self.bits, row)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef int64_t i, row, previous = -2
        cdef uint64_t bit = 0, ahead
        for i in range(count):
            row = rows[i]
            if row == previous:
                rows[i] = self.first + bit
                continue
            ahead = self.bits.words[bit >> 6] >> (bit & 63) >> 1 if row == previous + 1 else 0
            bit = bit + 1 + trailing_zeros(ahead) if ahead else bits_select(&self.bits, row)
            rows[i], previous = self.first + bit, row

    cdef int64_t rank(self, int64_t number, bint* found) noexcept nogil:
        cdef uint64_t bit = <uint64_t>number - self.first
        if number < self.first or bit >= self.bits.length:
            found[0] = False
            return 0 if number < self.first else self.rows
        found[0] = bits_get(&self.bits, bit)
        return bits_rank(&self.bits, bit)


@cython.final
cdef class AllBut(Codec):
    """Consecutive numbers with a few left out."""

    cdef int64_t first
    cdef Codec missing  # counted from `first`

    cdef int open(self, Cursor cursor) except -1:
        self.first = cursor.field()
        self.missing = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef int64_t middle, low = 0, high = self.missing.rows
        while low < high:
            middle = (low + high) >> 1
            if self.missing.number(middle) - middle <= row:
                low = middle + 1
            else:
                high = middle
        return self.first + row + low

    cdef int64_t rank(self, int64_t number, bint* found) noexcept nogil:
        cdef uint64_t place = <uint64_t>number - self.first
        if number < self.first or place >= <uint64_t>(self.rows + self.missing.rows):
            found[0] = False
            return 0 if number < self.first else self.rows
        place -= self.missing.rank(place, found)
        found[0] = not found[0]
        return place

    def name(self):
        return "all-but"


READERS.update({Tag.ELIAS_FANO: EliasFano, Tag.BITMAP: Bitmap, Tag.ALL_BUT: AllBut})
