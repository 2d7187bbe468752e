"""Codecs of 64-bit numbers. Each reads a row in constant time, and their arithmetic wraps around."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.columns.codecs.aids cimport Aid, drop, is_due, new_table, publish
from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec, Cursor, bits_at

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag


@cython.final
cdef class Packed(Codec):
    """The minimum, and what each row adds to it in `width` bits."""

    cdef uint64_t minimum
    cdef int width
    cdef const uint8_t* bits

    cdef int open(self, Cursor cursor) except -1:
        self.minimum = cursor.field()
        self.width = cursor.field()
        self.bits = cursor.array((self.rows * self.width + 7) >> 3)

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.minimum + bits_at(self.bits, row * self.width, self.width)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef uint64_t minimum = self.minimum
        cdef int width = self.width
        cdef const uint8_t* bits = self.bits
        cdef int64_t i
        for i in range(count):
            rows[i] = minimum + bits_at(bits, rows[i] * width, width)


@cython.final
cdef class Line(Codec):
    """first + step * row, in no space at all."""

    cdef uint64_t first, step

    cdef int open(self, Cursor cursor) except -1:
        self.first = cursor.field()
        self.step = cursor.field()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.first + self.step * row

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef uint64_t first = self.first, step = self.step
        cdef int64_t i
        for i in range(count):
            rows[i] = first + step * rows[i]

    cdef int64_t rank(self, int64_t number, bint* found) noexcept nogil:
        if self.step != 1:
            return Codec.rank(self, number, found)
        found[0] = False
        if number < <int64_t>self.first:
            return 0
        found[0] = number - self.first < <uint64_t>self.rows
        return number - self.first if found[0] else self.rows

    def name(self):
        return "line" if self.step else "constant"


@cython.final
cdef class Scaled(Codec):
    """minimum + divisor * quotient: whole days among microseconds, or singles among doubles."""

    cdef uint64_t minimum, divisor
    cdef Codec quotients

    cdef int open(self, Cursor cursor) except -1:
        self.minimum = cursor.field()
        self.divisor = cursor.field()
        self.quotients = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.minimum + self.divisor * self.quotients.number(row)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef uint64_t minimum = self.minimum, divisor = self.divisor
        cdef int64_t i
        self.quotients.gather(rows, count)
        for i in range(count):
            rows[i] = minimum + divisor * rows[i]

    def name(self):
        return f"scaled({self.quotients.describe()})"


cdef struct Block:
    uint64_t minimum
    int32_t widths_before, width


@cython.final
cdef class Blocks(Codec):
    """A minimum and a width for each block of 2^shift rows, for values close to their neighbours."""

    cdef int shift
    cdef Codec minimums
    cdef Codec widths_before  # the sum of the widths of the earlier blocks
    cdef const uint8_t* bits
    cdef Aid blocks

    def __dealloc__(self):
        drop(self.blocks.table)

    cdef int open(self, Cursor cursor) except -1:
        self.shift = cursor.field()
        self.bits = cursor.array(cursor.field())
        self.minimums = cursor.codec()
        self.widths_before = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef int64_t after, block = row >> self.shift
        cdef int64_t before = self.widths_before.pair(block, &after)
        cdef int64_t bit = (before << self.shift) + (row - (block << self.shift)) * (after - before)
        return self.minimums.number(block) + bits_at(self.bits, bit, after - before)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef int64_t i, before = 0, after = 0, block = -1, last_row = (1 << self.shift) - 1
        cdef uint64_t minimum = 0
        cdef const Block* blocks = <Block*>self.blocks.table
        cdef const uint8_t* bits = self.bits
        cdef int shift = self.shift
        cdef int64_t searches = 0
        cdef Block own
        if blocks != NULL:
            for i in range(count):
                own = blocks[rows[i] >> shift]
                before = <int64_t>own.widths_before << shift
                rows[i] = own.minimum + bits_at(bits, before + (rows[i] & last_row) * own.width, own.width)
            return
        for i in range(count):
            if rows[i] >> self.shift != block:
                searches += 1
                block = rows[i] >> self.shift
                before = self.widths_before.pair(block, &after)
                minimum = self.minimums.number(block)
            rows[i] = minimum + bits_at(
                self.bits, (before << self.shift) + (rows[i] & last_row) * (after - before), after - before
            )
        if is_due(&self.blocks, searches, 64 + 2 * self.minimums.rows):  # so one scan makes no table
            publish(&self.blocks, self.listed())

    cdef Block* listed(self) noexcept nogil:
        cdef Block* blocks = <Block*>new_table(self.minimums.rows * sizeof(Block))
        cdef int64_t block, before, after
        for block in range(0 if blocks == NULL else self.minimums.rows):
            before = self.widths_before.pair(block, &after)
            blocks[block] = Block(self.minimums.number(block), before, after - before)
        return blocks


@cython.final
cdef class Sum(Codec):
    """A trend and what is left over."""

    cdef Codec trend, rest

    cdef int open(self, Cursor cursor) except -1:
        self.trend = cursor.codec()
        self.rest = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return <uint64_t>self.trend.number(row) + <uint64_t>self.rest.number(row)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef int64_t[256] trends
        cdef int64_t i, piece
        while count:
            piece = min(count, 256)
            memcpy(trends, rows, piece * 8)
            self.trend.gather(trends, piece)
            self.rest.gather(rows, piece)
            for i in range(piece):
                rows[i] = <uint64_t>rows[i] + <uint64_t>trends[i]
            rows += piece
            count -= piece

    def name(self):
        return f"{self.trend.describe()} + {self.rest.describe()}"


@cython.final
cdef class Decimals(Codec):
    """Floats that are an integer over a power of ten, rounded to single precision if they came from it."""

    cdef double scale
    cdef bint single
    cdef Codec digits

    cdef int open(self, Cursor cursor) except -1:
        self.scale = cursor.field()
        self.single = cursor.field()
        self.digits = cursor.codec()

    cdef inline int64_t float_bits(self, int64_t digits) noexcept nogil:
        cdef double number = digits / self.scale
        if self.single:
            number = <float>number
        memcpy(&digits, &number, 8)
        return digits

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.float_bits(self.digits.number(row))

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef int64_t i
        self.digits.gather(rows, count)
        for i in range(count):
            rows[i] = self.float_bits(rows[i])

    def name(self):
        return f"decimals({self.digits.describe()})"


@cython.final
cdef class Planes(Codec):
    """The lowest byte of every row, then the next byte of every row: the form that compresses best."""

    cdef uint64_t minimum
    cdef int width  # in bytes
    cdef const uint8_t* planes

    cdef int open(self, Cursor cursor) except -1:
        self.minimum = cursor.field()
        self.width = cursor.field()
        self.planes = cursor.array(self.rows * self.width)

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef uint64_t number = 0
        cdef int plane
        for plane in range(self.width):
            number |= <uint64_t>self.planes[plane * self.rows + row] << 8 * plane
        return self.minimum + number


@cython.final
cdef class Deltas(Codec):
    """Each row's step from the one before, sign in the lowest bit. They are added up on opening."""

    cdef int64_t[::1] sums

    cdef int open(self, Cursor cursor) except -1:
        cdef uint64_t step, total = cursor.field()
        cdef int64_t row
        self.sums = cursor.codec().numbers()
        cursor.unpacked += self.rows * 8
        for row in range(self.rows):
            step = self.sums[row]
            total += step >> 1 ^ -(step & 1)
            self.sums[row] = total

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.sums[row]


READERS.update({
    Tag.PACKED: Packed, Tag.LINE: Line, Tag.SCALED: Scaled, Tag.BLOCKS: Blocks, Tag.SUM: Sum,
    Tag.DECIMALS: Decimals, Tag.PLANES: Planes, Tag.DELTAS: Deltas,
})
