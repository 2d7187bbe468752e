"""What every codec answers, and the cursor from which a tree of codecs is opened.

A tree is stored as a head and a body. The head is variable-length integers: its own length, then for
each codec, parent first, its tag, its rows and its fields. The body is their arrays, in whole words.
"""

cimport cython
from cpython.memoryview cimport PyMemoryView_GET_BUFFER
from libc.stdint cimport int64_t, uint8_t, uint64_t

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.compression import Method, decompress
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.errors import DamagedFile

READERS = {}  # Tag -> subclass of Codec; each module of codecs adds its own

cdef int COMPRESSED = Tag.COMPRESSED


cdef class Codec:
    cdef int open(self, Cursor cursor) except -1:
        """Read this codec's fields, arrays and children."""
        raise NotImplementedError

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return 0

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        """Replace each row by its number."""
        cdef int64_t i
        for i in range(count):
            rows[i] = self.number(rows[i])

    cdef int64_t pair(self, int64_t row, int64_t* following) noexcept nogil:
        """The numbers of a row and of the next one."""
        following[0] = self.number(row + 1)
        return self.number(row)

    cdef int64_t rank(self, int64_t number, bint* found) noexcept nogil:
        """Where the numbers never decrease: how many are smaller, and whether one is equal."""
        cdef int64_t middle, low = 0, high = self.rows
        while low < high:
            middle = (low + high) >> 1
            if self.number(middle) < number:
                low = middle + 1
            else:
                high = middle
        found[0] = low < self.rows and self.number(low) == number
        return low

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        """Write a row's string and give its length."""
        return 0

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        """Write each row's string at its end, and move that on. It uses up `rows`."""
        cdef int64_t i
        for i in range(count):
            ends[i] += self.text(rows[i], ends[i])

    cdef object value(self, int64_t row):
        raise NotImplementedError

    def numbers(self):
        """The number of every row."""
        numbers = np.arange(self.rows, dtype=np.int64)
        cdef int64_t[::1] view = numbers
        if self.rows:
            with nogil:
                self.gather(&view[0], self.rows)
        return numbers

    def describe(self):
        """The codec's name, for people."""
        return self.name() if self.method is None else Method(self.method).name.lower()

    def name(self):
        return type(self).__name__.lower()


@cython.final
cdef class Cursor:
    def __cinit__(self, buffer, shared=None):
        self.buffer = memoryview(buffer).cast("B")
        self.shared = shared
        self.start = <const uint8_t*>PyMemoryView_GET_BUFFER(self.buffer).buf
        self.size = self.head_end = len(self.buffer)
        cdef int64_t head_size = self.field()
        if not 0 <= head_size <= self.size - self.head:
            raise DamagedFile("stored values are cut short")
        self.head_end = self.head + head_size
        self.body = (self.head_end + 7) & ~7

    cdef int64_t field(self) except? -1:
        """Seven bits a byte, lowest first; the lowest bit of all is the sign."""
        cdef uint64_t bits = 0
        cdef int shift = 0
        cdef uint8_t byte = 0x80
        while byte & 0x80:
            if self.head >= self.head_end or shift > 63:
                raise DamagedFile("stored values are cut short")
            byte = self.start[self.head]
            self.head += 1
            bits |= <uint64_t>(byte & 0x7F) << shift
            shift += 7
        return <int64_t>(bits >> 1) ^ -<int64_t>(bits & 1)

    cdef const uint8_t* array(self, int64_t size) except NULL:
        if not 0 <= size <= self.size - self.body:
            raise DamagedFile("stored values are cut short")
        cdef const uint8_t* data = self.start + self.body
        self.body += (size + 7) & ~7
        return data

    cdef object blob(self):
        """An array whose size is a field."""
        cdef int64_t size = self.field(), start = self.body
        self.array(size)
        return self.buffer[start:start + size]

    cdef int structure(self, WordCursor* words) except -1:
        """An array, whose size is a field, that holds a structure of `core.succinct`."""
        cdef int64_t size = self.field()
        words.at = <const uint64_t*>self.array(size)
        words.end = words.at + size // 8

    cdef Codec codec(self):
        cdef int64_t tag = self.field()
        cdef Cursor inner
        cdef Codec codec
        if tag == COMPRESSED:
            self.field()
            method = self.field()
            inner = Cursor(decompress(method, self.blob()) + bytes(8), self.shared)
            codec = inner.codec()
            self.unpacked += inner.size + inner.unpacked
            codec.method = method
            return codec
        reader = READERS.get(tag)
        if reader is None:
            raise DamagedFile(f"values use codec {tag}, which this version lacks; upgrade tinkergraph-cgdb")
        codec = reader()
        codec.rows = self.field()
        codec.keep = self.buffer
        codec.open(self)
        return codec
