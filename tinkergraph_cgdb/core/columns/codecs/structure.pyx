"""Codecs that arrange other codecs, whether those hold numbers or strings."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from tinkergraph_cgdb.core.columns.codecs.aids cimport (
    drop,
    is_due,
    members_before,
    new_table,
    publish,
    rank_table,
)
from tinkergraph_cgdb.core.columns.codecs.codec cimport BLOCK_ROWS, TEXT_SLACK, Codec, Cursor

from datetime import timedelta

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.objects import decode_object
from tinkergraph_cgdb.core.values import Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import EPOCH, ValueType

cdef int DATETIME = ValueType.DATETIME, FLOAT = ValueType.FLOAT, STRING = ValueType.STRING
cdef tuple CLASSES = (bool, Byte, Short, int, Long, None, Float, float)  # by ValueType

cdef enum:
    MOST_SPELLED_BYTES = 1 << 18


@cython.final
cdef class Typed(Codec):
    """Says which type the numbers or strings under it stand for."""

    cdef int open(self, Cursor cursor) except -1:
        self.type = cursor.field()
        self.longest = cursor.field()
        self.inner = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        return self.inner.text(row, out)

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        self.inner.append(rows, count, ends, self.longest)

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


cdef uint32_t* spelled_out(Codec entries, int64_t longest) noexcept nogil:
    """Where each string starts and the last one stops, in bytes, and then the strings; null if too large."""
    cdef uint8_t* scratch = <uint8_t*>malloc(longest + TEXT_SLACK)
    cdef int64_t row, size = 4 * (entries.rows + 1)
    if scratch == NULL:
        return NULL
    for row in range(entries.rows):
        if size <= MOST_SPELLED_BYTES:
            size += entries.text(row, scratch)
    free(scratch)
    if size > MOST_SPELLED_BYTES:
        return NULL
    cdef uint32_t* starts = <uint32_t*>new_table(size + longest + TEXT_SLACK)
    if starts != NULL:
        starts[0] = 4 * (entries.rows + 1)
        for row in range(entries.rows):
            starts[row + 1] = starts[row] + entries.text(row, <uint8_t*>starts + starts[row])
    return starts


@cython.final
cdef class Dictionary(Codec):
    """Each distinct value once, and a code for each row."""

    def __dealloc__(self):
        drop(self.spelled.table)

    cdef int open(self, Cursor cursor) except -1:
        self.codes = cursor.codec()
        self.entries = cursor.codec()
        self.is_shared = type(self.entries) is Shared

    cdef int64_t number(self, int64_t row) noexcept nogil:
        return self.entries.number(self.codes.number(row))

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        self.codes.gather(rows, count)
        self.entries.gather(rows, count)

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        return self.entries.text(self.codes.number(row), out)

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        self.codes.gather(rows, count)
        if self.spelled.table == NULL and not self.is_shared:
            if is_due(&self.spelled, count, 64 + 2 * self.entries.rows):
                publish(&self.spelled, spelled_out(self.entries, longest))
        cdef const uint32_t* starts = <uint32_t*>self.spelled.table
        cdef int64_t i, length
        if starts == NULL:
            self.entries.append(rows, count, ends, longest)
            return
        for i in range(count):
            length = starts[rows[i] + 1] - starts[rows[i]]
            if length <= TEXT_SLACK:
                memcpy(ends[i], <uint8_t*>starts + starts[rows[i]], TEXT_SLACK)
            else:
                memcpy(ends[i], <uint8_t*>starts + starts[rows[i]], length)
            ends[i] += length

    def name(self):
        return f"dictionary({self.entries.describe()})"


cdef struct Parted:  # a block of a split's rows, each by its rank among the rare or the common ones
    int64_t[BLOCK_ROWS] rare, common
    uint8_t[BLOCK_ROWS] rare_places, common_places
    int64_t rare_count, common_count


cdef void part(Split split, const int64_t* rows, int64_t count, Parted* parted) noexcept nogil:
    cdef const uint64_t* ranks = rank_table(&split.ranks, split.rare_rows, split.rows, count)
    cdef int64_t i, before, rare = 0
    cdef bint is_rare
    for i in range(count):
        if ranks == NULL:
            before = split.rare_rows.rank(rows[i], &is_rare)
        else:
            before = members_before(ranks, rows[i], &is_rare)
        parted.rare[rare], parted.rare_places[rare] = before, i
        parted.common[i - rare], parted.common_places[i - rare] = rows[i] - before, i
        rare += is_rare != 0
    parted.rare_count, parted.common_count = rare, count - rare


cdef void append_at(
    Codec codec, int64_t* rows, const uint8_t* places, int64_t count, uint8_t** ends, int64_t longest
) noexcept nogil:
    cdef uint8_t* chosen[BLOCK_ROWS]
    cdef int64_t i
    for i in range(count):
        chosen[i] = ends[places[i]]
    codec.append(rows, count, chosen, longest)
    for i in range(count):
        ends[places[i]] = chosen[i]


@cython.final
cdef class Split(Codec):
    """The rows that would spoil a codec, or that have another type, kept apart from the rest."""

    def __dealloc__(self):
        drop(self.ranks.table)

    cdef int open(self, Cursor cursor) except -1:
        self.rare_rows = cursor.codec()
        self.rare = cursor.codec()
        self.common = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef bint is_rare
        cdef int64_t before = self.rare_rows.rank(row, &is_rare)
        return self.rare.number(before) if is_rare else self.common.number(row - before)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef Parted parted
        cdef int64_t i, piece
        while count:
            piece = min(count, <int64_t>BLOCK_ROWS)
            part(self, rows, piece, &parted)
            self.rare.gather(parted.rare, parted.rare_count)
            self.common.gather(parted.common, parted.common_count)
            for i in range(parted.rare_count):
                rows[parted.rare_places[i]] = parted.rare[i]
            for i in range(parted.common_count):
                rows[parted.common_places[i]] = parted.common[i]
            rows += piece
            count -= piece

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef Parted parted
        part(self, rows, count, &parted)
        append_at(self.rare, parted.rare, parted.rare_places, parted.rare_count, ends, longest)
        append_at(self.common, parted.common, parted.common_places, parted.common_count, ends, longest)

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

    def __dealloc__(self):
        drop(self.ranks.table)

    cdef int open(self, Cursor cursor) except -1:
        self.starts = cursor.codec()
        self.entries = cursor.codec()

    cdef int64_t number(self, int64_t row) noexcept nogil:
        cdef bint starts_here
        cdef int64_t before = self.starts.rank(row, &starts_here)
        return self.entries.number(before - 1 + starts_here)

    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil:
        cdef bint starts_here
        cdef const uint64_t* ranks = rank_table(&self.ranks, self.starts, self.rows, count)
        cdef int64_t i, row, run = 0, start = 0, stop = 0
        if ranks != NULL:
            for i in range(count):
                run = members_before(ranks, rows[i], &starts_here)
                rows[i] = run + starts_here - 1
        else:
            for i in range(count):
                row = rows[i]
                if not start <= row < stop:
                    run = self.starts.rank(row, &starts_here)
                    run += starts_here - 1
                    start, stop = row, row + 1
                    # Finding where the run ends pays only when the rows come in order.
                    if i + 1 < count and rows[i + 1] == row + 1:
                        stop = self.starts.number(run + 1) if run + 1 < self.starts.rows else self.rows
                rows[i] = run
        self.entries.gather(rows, count)


@cython.final
cdef class Shared(Codec):
    """Stands for a part that the run stores once for all its chunks."""

    cdef int open(self, Cursor cursor) except -1:
        self.part = cursor.shared(cursor.field())
        self.rows = self.part.rows

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        return self.part.text(row, out)

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        self.part.append(rows, count, ends, longest)

    def name(self):
        return self.part.describe()


READERS.update({
    Tag.TYPED: Typed, Tag.DICTIONARY: Dictionary, Tag.SPLIT: Split, Tag.RUNS: Runs, Tag.SHARED: Shared,
})
