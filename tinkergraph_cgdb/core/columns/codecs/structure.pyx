"""Codecs that arrange other codecs, whether those hold numbers or strings."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.columns.codecs.codec cimport TEXT_SLACK, Codec, Cursor

from datetime import timedelta

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.objects import decode_object
from tinkergraph_cgdb.core.values import Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import EPOCH, ValueType

cdef int DATETIME = ValueType.DATETIME, FLOAT = ValueType.FLOAT, STRING = ValueType.STRING
cdef tuple CLASSES = (bool, Byte, Short, int, Long, None, Float, float)  # by ValueType


@cython.final
cdef class Typed(Codec):
    """Says which type the numbers or strings under it stand for."""

    cdef int open(self, Cursor cursor) except -1:
        self.type = cursor.field()
        self.longest = cursor.field()
        self.inner = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        return self.inner.text(row, out)

    cdef object value(self, int64_t row):
        cdef uint8_t[2048] short_text
        cdef uint8_t* text = short_text
        cdef int64_t number, length
        cdef double fraction
        if self.type < STRING:
            number = self.inner.number(row)
            if self.type == DATETIME:
                return EPOCH + timedelta(microseconds=number)
            if self.type < FLOAT:
                return CLASSES[self.type](number)
            memcpy(&fraction, &number, 8)
            return CLASSES[self.type](fraction)
        if self.longest + TEXT_SLACK > 2048:
            text = <uint8_t*>PyMem_Malloc(self.longest + TEXT_SLACK)
            if text == NULL:
                raise MemoryError
        try:
            length = self.inner.text(row, text)
            if self.type == STRING:
                return PyUnicode_DecodeUTF8(<char*>text, length, "surrogatepass")
            return decode_object(PyBytes_FromStringAndSize(<char*>text, length))
        finally:
            if text != short_text:
                PyMem_Free(text)

    def name(self):
        return self.inner.describe()


@cython.final
cdef class Dictionary(Codec):
    """Each distinct value once, and a code for each row."""

    cdef int open(self, Cursor cursor) except -1:
        self.codes = cursor.codec()
        self.entries = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.entries.number(self.codes.number(row))

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        self.codes.gather(rows, count)
        self.entries.gather(rows, count)

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        return self.entries.text(self.codes.number(row), out)

    def name(self):
        return f"dictionary({self.entries.describe()})"


@cython.final
cdef class Split(Codec):
    """The rows that would spoil a codec, or that have another type, kept apart from the rest."""

    cdef int open(self, Cursor cursor) except -1:
        self.rare_rows = cursor.codec()
        self.rare = cursor.codec()
        self.common = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef bint is_rare
        cdef int64_t before = self.rare_rows.rank(row, &is_rare)
        return self.rare.number(before) if is_rare else self.common.number(row - before)

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef bint is_rare
        cdef int64_t before = self.rare_rows.rank(row, &is_rare)
        return self.rare.text(before, out) if is_rare else self.common.text(row - before, out)

    cdef object value(self, int64_t row):
        cdef bint is_rare
        cdef int64_t before = self.rare_rows.rank(row, &is_rare)
        return self.rare.value(before) if is_rare else self.common.value(row - before)

    def name(self):
        if type(self.common) is Typed:
            return f"several types, mostly {self.common.describe()}"
        return f"split({self.common.describe()}, {self.rare.describe()})"


@cython.final
cdef class Runs(Codec):
    """One entry for each stretch of equal values."""

    cdef int open(self, Cursor cursor) except -1:
        self.starts = cursor.codec()
        self.entries = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef bint starts_here
        cdef int64_t before = self.starts.rank(row, &starts_here)
        return self.entries.number(before - 1 + starts_here)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef bint starts_here
        cdef int64_t i, row, run, number = 0, start = 0, stop = 0
        for i in range(count):
            row = rows[i]
            if not start <= row < stop:
                run = self.starts.rank(row, &starts_here)
                run += starts_here - 1
                number = self.entries.number(run)
                start, stop = row, row + 1
                # Finding where the run ends pays only when the rows come in order.
                if i + 1 < count and rows[i + 1] == row + 1:
                    stop = self.starts.number(run + 1) if run + 1 < self.starts.rows else self.rows
            rows[i] = number


@cython.final
cdef class Shared(Codec):
    """Stands for a part that the run stores once for all its chunks."""

    cdef int open(self, Cursor cursor) except -1:
        self.part = cursor.shared(cursor.field())
        self.rows = self.part.rows

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        return self.part.text(row, out)

    def name(self):
        return self.part.describe()


READERS.update({
    Tag.TYPED: Typed, Tag.DICTIONARY: Dictionary, Tag.SPLIT: Split, Tag.RUNS: Runs, Tag.SHARED: Shared,
})
