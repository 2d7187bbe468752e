"""Codecs of strings that need no table: as they are, as a number in a pattern, or letter by letter."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.columns.codecs.codec cimport (
    BLOCK_ROWS,
    TEXT_SLACK,
    Codec,
    Cursor,
    are_consecutive,
    bits_at,
    gather_spans,
)
from tinkergraph_cgdb.core.succinct.words cimport trailing_zeros

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag


cdef inline uint8_t* copy_text(
    uint8_t* out, const uint8_t* text, int64_t length, const uint8_t* end
) noexcept nogil:
    """A copy of fixed size needs no call, but must not read past `end`."""
    if length <= TEXT_SLACK <= end - text:
        memcpy(out, text, TEXT_SLACK)
    else:
        memcpy(out, text, length)
    return out + length


@cython.final
cdef class Plain(Codec):
    """The bytes end to end, and where each string starts."""

    cdef const uint8_t* utf8
    cdef int64_t size
    cdef Codec offsets

    cdef int open(self, Cursor cursor) except -1:
        self.size = cursor.field()
        self.utf8 = cursor.array(self.size)
        self.offsets = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t stop, start = self.offsets.pair(row, &stop)
        memcpy(out, self.utf8 + start, stop - start)
        return stop - start

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef int64_t[BLOCK_ROWS] stops
        cdef int64_t i
        gather_spans(self.offsets, rows, count, stops)
        for i in range(count):
            ends[i] = copy_text(ends[i], self.utf8 + rows[i], stops[i] - rows[i], self.utf8 + self.size)


@cython.final
cdef class Constant(Codec):
    """The same string in every row."""

    cdef const uint8_t* utf8
    cdef int64_t length

    cdef int open(self, Cursor cursor) except -1:
        self.length = cursor.field()
        self.utf8 = cursor.array(self.length)

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        if self.length <= 8:
            memcpy(out, self.utf8, 8)
        else:
            memcpy(out, self.utf8, self.length)
        return self.length

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef int64_t i
        for i in range(count if self.length else 0):
            ends[i] += self.text(0, ends[i])


@cython.final
cdef class Joined(Codec):
    """One string after another, such as a namespace and the names in it."""

    cdef Codec first, second

    cdef int open(self, Cursor cursor) except -1:
        self.first = cursor.codec()
        self.second = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t length = self.first.text(row, out)
        return length + self.second.text(row, out + length)

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef int64_t[BLOCK_ROWS] copies
        memcpy(copies, rows, 8 * count)
        self.first.append(copies, count, ends, longest)
        self.second.append(rows, count, ends, longest)

    def name(self):
        return f"{self.first.describe()} + {self.second.describe()}"


@cython.final
cdef class Delimited(Codec):
    """Each string and then 0xFF, which UTF-8 never holds. It compresses well, and is split on opening."""

    cdef const uint8_t* utf8
    cdef int64_t[::1] offsets

    cdef int open(self, Cursor cursor) except -1:
        cdef int64_t at, row = 0, size = cursor.field()
        self.utf8 = cursor.array(size)
        self.offsets = np.zeros(self.rows + 1, np.int64)
        cursor.unpacked += self.rows * 8
        for at in range(size):
            if self.utf8[at] == 0xFF and row < self.rows:
                row += 1
                self.offsets[row] = at + 1

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t length = self.offsets[row + 1] - 1 - self.offsets[row]
        memcpy(out, self.utf8 + self.offsets[row], length)
        return length

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef const int64_t* offsets = &self.offsets[0]
        cdef const uint8_t* end = self.utf8 + offsets[self.rows]
        cdef int64_t i, start
        for i in range(count):
            start = offsets[rows[i]]
            ends[i] = copy_text(ends[i], self.utf8 + start, offsets[rows[i] + 1] - 1 - start, end)


cdef inline int64_t write_digits(uint64_t value, int64_t width, uint8_t* out) noexcept nogil:
    """At least `width` of them, but none if that is 0."""
    cdef uint64_t lanes, tens
    cdef int64_t digits = 0
    cdef uint8_t[48] written
    if value < 100_000_000 and width <= 8:  # eight at once, by halving the lanes of a word
        lanes = value // 10_000 | value % 10_000 << 32
        tens = lanes * 10_486 >> 20 & 0x7F_0000_007FULL
        lanes = tens | (lanes - 100 * tens) << 16
        tens = lanes * 103 >> 10 & 0x000F_000F_000F_000FULL
        lanes = tens | (lanes - 10 * tens) << 8
        digits = max(width, 8 - (trailing_zeros(lanes | 1ULL << 56) >> 3))
        lanes = (lanes | 0x3030_3030_3030_3030ULL) >> 64 - 8 * digits
        memcpy(out, &lanes, 8)
        return digits * (width != 0)
    while width and (value or digits < width):
        digits += 1
        written[24 - digits] = c"0" + value % 10
        value //= 10
    memcpy(out, written + 24 - digits, 24)
    return digits


@cython.final
cdef class Numbered(Codec):
    """Text, a decimal number and more text, each in its own codec: `user:1234` costs what 1234 does."""

    cdef Codec before, values, after
    cdef Codec widths  # the fewest digits to write, with leading zeros; 0 where a row has no number

    cdef int open(self, Cursor cursor) except -1:
        self.before = cursor.codec()
        self.values = cursor.codec()
        self.widths = cursor.codec()
        self.after = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t length = self.before.text(row, out), width = self.widths.number(row)
        if width:
            length += write_digits(self.values.number(row), width, out + length)
        return length + self.after.text(row, out + length)

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef int64_t[BLOCK_ROWS] values, widths
        cdef int64_t i
        memcpy(values, rows, 8 * count)
        self.before.append(values, count, ends, longest)
        memcpy(values, rows, 8 * count)
        memcpy(widths, rows, 8 * count)
        self.values.gather(values, count)
        self.widths.gather(widths, count)
        for i in range(count):
            ends[i] += write_digits(values[i], widths[i], ends[i])
        self.after.append(rows, count, ends, longest)

    def name(self):
        before = self.before.describe()
        text = "" if before == "constant" or "numbered" in before else f"{before}, "
        return f"numbered({text}{self.values.describe()})"


@cython.final
cdef class Positional(Codec):
    """Strings of one length, with an alphabet for each place: a UUID takes its 122 bits."""

    cdef int64_t length, row_bits
    cdef const uint8_t* widths     # of each place, in bits
    cdef const uint8_t* alphabets  # 2^width letters for each place
    cdef const uint8_t* bits

    cdef int open(self, Cursor cursor) except -1:
        self.length = cursor.field()
        self.widths = cursor.array(self.length)
        cdef int64_t place, letters = 0
        for place in range(self.length):
            self.row_bits += self.widths[place]
            letters += 1 << self.widths[place]
        self.alphabets = cursor.array(letters)
        self.bits = cursor.array((self.rows * self.row_bits + 7) >> 3)

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef const uint8_t* alphabet = self.alphabets
        cdef const uint8_t* widths = self.widths
        cdef const uint8_t* bits = self.bits
        cdef int64_t place, bit = row * self.row_bits
        cdef uint8_t width
        for place in range(self.length):
            width = widths[place] & 15
            out[place] = alphabet[bits_at(bits, bit, width)]
            bit += width
            alphabet += 1 << width
        return self.length


@cython.final
cdef class Prefixed(Codec):
    """Strings that begin as an earlier one does, as sorted ones do.

    That one is the row with its lowest set bit cleared, in groups of 16, so a read joins at most 5 pieces.
    """

    cdef Codec kept  # how many bytes a row takes from the earlier one
    cdef Codec endings

    cdef int open(self, Cursor cursor) except -1:
        self.kept = cursor.codec()
        self.endings = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t[5] rows, starts
        cdef int64_t kept, length = 0, count = 1
        rows[0], starts[0] = row, self.kept.number(row)
        while starts[count - 1] and row & 15:
            row &= row - 1
            kept = self.kept.number(row)
            if kept < starts[count - 1]:  # else its own ending is not needed
                rows[count], starts[count] = row, kept
                count += 1
        while count:
            count -= 1
            length = starts[count] + self.endings.text(rows[count], out + starts[count])
        return length

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        """In whole groups, each row copies its beginning from one that is written already."""
        if not count or rows[0] & 15 or not are_consecutive(rows, count):
            Codec.append(self, rows, count, ends, longest)
            return
        cdef int64_t[BLOCK_ROWS] kept
        cdef uint8_t* starts[BLOCK_ROWS]
        cdef int64_t i
        memcpy(kept, rows, 8 * count)
        self.kept.gather(kept, count)
        for i in range(count):
            starts[i] = ends[i]
            ends[i] += kept[i]
        self.endings.append(rows, count, ends, longest)
        for i in range(1, count):
            memcpy(starts[i], starts[i & (i - 1)], kept[i])

    def name(self):
        return f"prefixed({self.endings.describe()})"


READERS.update({
    Tag.PLAIN: Plain, Tag.DELIMITED: Delimited, Tag.NUMBERED: Numbered, Tag.POSITIONAL: Positional,
    Tag.PREFIXED: Prefixed, Tag.CONSTANT: Constant, Tag.JOINED: Joined,
})
