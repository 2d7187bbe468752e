"""A run: values of any types, read by index from a buffer that is never copied.

It is cut into chunks of at most 65,536 rows, each with its own tree of codecs. Opening reads the
directory alone, about 15 bytes a chunk; a chunk is checked and opened when a row of it is first read.
"""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy, memset

from tinkergraph_cgdb.core.arrays cimport indexes_in, is_indexes, new_indexes, new_objects, with_fewer_repeats
from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec, Cursor
from tinkergraph_cgdb.core.columns.codecs.structure cimport Dictionary, Typed
from tinkergraph_cgdb.core.columns.codecs.text_block cimport TextBlock
from tinkergraph_cgdb.core.vectors cimport Vector, new_vector

from collections import Counter
from importlib import import_module

import numpy as np

from tinkergraph_cgdb.core.columns.options import CHUNK_TEXT
from tinkergraph_cgdb.core.columns.unpacked import UNPACKED
from tinkergraph_cgdb.core.footprint import OBJECT_BYTES
from tinkergraph_cgdb.core.reader import OneOf
from tinkergraph_cgdb.core.turns import account_for
from tinkergraph_cgdb.core.vectors import ValueType
from tinkergraph_cgdb.errors import DamagedFile

for module in ("fm_index", "numbers", "ranked", "symbols", "texts"):  # each registers its readers
    import_module(f"tinkergraph_cgdb.core.columns.codecs.{module}")

# A larger dictionary stays in the file: reading it whole would cost a point query too much.
cdef int64_t MOST_DICTIONARY_OBJECTS = 4096
cdef int64_t LAST_CHUNK_GROWTH = 3  # of text, from its stored bytes
cdef int64_t SMALL_OBJECT = OBJECT_BYTES
cdef int64_t LITTLE_TEXT = 1 << 16
cdef int64_t BYTES_IN_A_TURN = 1 << 15  # an FM-index gives only a few a microsecond
cdef int64_t OBJECT_GROWTH = 4  # of a list or a map, from its stored bytes to Python's

cdef object empty = np.empty
cdef object FLOAT64 = np.dtype(np.float64), OBJECTS = np.dtype(object)
cdef object BOOLEAN = ValueType.BOOLEAN, FLOAT = ValueType.FLOAT, DOUBLE = ValueType.DOUBLE
cdef object STRING = ValueType.STRING, OBJECT = ValueType.OBJECT


cdef Cursor open_directory(object buffer, object check):
    cdef int64_t end = len(buffer) - 8
    if end < 8:
        raise DamagedFile("stored values are cut short")
    if check is not None:
        check(end, end + 8)
    size = int.from_bytes(buffer[end:], "little")
    if size > end:
        raise DamagedFile("stored values are cut short")
    if check is not None:
        check(end - size, end)
    return Cursor(buffer[end - size:end])


cdef int gather_in_chunk(Run run, int64_t chunk, int64_t* rows, int64_t count, bint codes) except -1:
    cdef int64_t i, first = run.chunks[chunk].first
    cdef Codec codec = (<Typed>run.codec(chunk)).inner
    if codes:
        codec = (<Dictionary>codec).codes
    for i in range(count):
        rows[i] -= first
    codec.gather(rows, count)


cdef int gather_scattered(Run run, int64_t* rows, int64_t count, bint codes) except -1:
    """Groups the rows by chunk first, so that each codec runs one tight loop whose cache misses overlap."""
    cdef int64_t* grouped
    _memory = new_indexes(2 * count + run.chunk_count + 1, &grouped)
    cdef int64_t* places = grouped + count
    cdef int64_t* ends = places + count
    cdef int64_t i, chunk, start = 0
    memset(ends, 0, (run.chunk_count + 1) * 8)
    for i in range(count):
        places[i] = run.chunk_of(rows[i])
        ends[places[i] + 1] += 1
    for chunk in range(run.chunk_count):
        ends[chunk + 1] += ends[chunk]
    for i in range(count):
        chunk = places[i]
        places[i] = ends[chunk]
        grouped[places[i]] = rows[i]
        ends[chunk] += 1
    for chunk in range(run.chunk_count):
        if ends[chunk] > start:
            gather_in_chunk(run, chunk, grouped + start, ends[chunk] - start, codes)
        start = ends[chunk]
    for i in range(count):
        rows[i] = grouped[places[i]]


cdef inline int64_t rough_bytes(value) except -1:
    if type(value) is str or type(value) is bytes:
        return len(value)
    return SMALL_OBJECT * (1 + len(value) if type(value) is list or type(value) is dict else 1)


@cython.final
cdef class Run:
    def __init__(self, buffer, check=None):
        """`check(start, stop)` is called before those bytes of the buffer are first read."""
        buffer = memoryview(buffer).cast("B")
        self.open(open_directory(buffer, check), buffer, check)

    def __dealloc__(self):
        PyMem_Free(self.chunks)

    cdef int open(self, Cursor directory, object buffer, object check) except -1:
        self.buffer, self.check, self.orders = buffer, check, {}
        self.type = ValueType(directory.field())
        cdef int64_t flags = directory.field(), start, number
        self.is_coded, self.is_sorted = flags & 1, flags & 2 != 0
        self.chunk_count = directory.field()
        cdef int64_t part_count = directory.field()
        if not (0 <= self.chunk_count <= directory.size and 0 <= part_count <= directory.size):
            raise DamagedFile("stored values are cut short")
        self.chunks = <Chunk*>PyMem_Calloc(self.chunk_count + 1, sizeof(Chunk))
        if self.chunks == NULL:
            raise MemoryError
        cdef Chunk* chunk
        for number in range(self.chunk_count):
            chunk = &self.chunks[number]
            chunk.first = self.rows
            self.rows += directory.field()
            chunk.stop = self.rows
            chunk.extent.start = directory.field() * 8
            chunk.extent.stop = chunk.extent.start + directory.field() * 8
            chunk.low = directory.field()
            chunk.high = directory.field()
        self.part_extents = []
        for _ in range(part_count):
            start = directory.field() * 8
            self.part_extents.append((start, start + directory.field() * 8))
        self.codecs, self.parts = [None] * self.chunk_count, [None] * part_count

    cdef Cursor tree_at(self, int64_t start, int64_t stop):
        if not 0 <= start < stop <= len(self.buffer) - 8:
            raise DamagedFile("stored values are cut short")
        if self.check is not None:
            self.check(start, stop)
        return Cursor(self.buffer[start:stop], self._part)

    def _part(self, int64_t number):
        if self.parts[number] is None:
            start, stop = self.part_extents[number]
            self.parts[number] = self.tree_at(start, stop).codec()
        return self.parts[number]

    cdef Codec codec(self, int64_t chunk):
        codec = self.codecs[chunk]
        cdef Cursor cursor
        if codec is None:
            cursor = self.tree_at(self.chunks[chunk].extent.start, self.chunks[chunk].extent.stop)
            codec = self.codecs[chunk] = cursor.codec()
            if cursor.unpacked:
                UNPACKED.add(self, chunk, cursor.unpacked)
        return <Codec>codec

    def drop_chunk(self, int64_t chunk):
        self.codecs[chunk] = None
        self.has_dropped = True

    cdef int64_t chunk_of(self, int64_t row) except -1:
        if not 0 <= row < self.rows:
            raise IndexError(f"row {row} of {self.rows}")
        cdef int64_t middle, low = row >> 16, high = self.chunk_count - 1
        if row < self.chunks[low].stop:  # as it is unless long strings cut chunks short
            return low
        while low < high:
            middle = (low + high) >> 1
            if self.chunks[middle].stop <= row:
                low = middle + 1
            else:
                high = middle
        return low

    cdef int64_t rank(self, int64_t number, bint* found) except -1:
        """In a sorted run: how many values are smaller, and whether one is equal."""
        cdef int64_t middle, low = 0, high = self.chunk_count
        while low < high:
            middle = (low + high) >> 1
            if self.chunks[middle].high < number:
                low = middle + 1
            else:
                high = middle
        found[0] = False
        if low == self.chunk_count:
            return self.rows
        if number < self.chunks[low].low:
            return self.chunks[low].first
        return self.chunks[low].first + (<Typed>self.codec(low)).inner.rank(number, found)

    cdef int gather(self, int64_t* rows, int64_t count, bint codes) except -1:
        """Replace each row by its number, or by its code in the shared dictionary."""
        cdef int64_t chunk, first, stop, end, start = 0
        while start < count:
            chunk = self.chunk_of(rows[start])
            first, stop, end = self.chunks[chunk].first, self.chunks[chunk].stop, start
            while end < count and first <= rows[end] < stop:
                end += 1
            if end - start < 4 and count - start >= 2 * self.chunk_count + 32:
                return gather_scattered(self, rows + start, count - start, codes)
            gather_in_chunk(self, chunk, rows + start, end - start, codes)
            start = end

    cdef object take_rows(self, object rows, int64_t* data, int64_t count):
        """`data` leads into `rows`, which is used up."""
        if not self.has_dropped or count < 2:
            return self.read_rows(rows, data, count)
        order = np.argsort(rows)  # so that no chunk is unpacked twice
        rows[:] = rows[order]
        return self.read_rows(rows, data, count).take(np.argsort(order))

    cdef object read_rows(self, object rows, int64_t* data, int64_t count):
        kind = self.type
        if kind is not STRING and kind is not OBJECT:
            self.gather(data, count, False)
            if kind is DOUBLE or kind is FLOAT:
                return new_vector(kind, rows.view(FLOAT64), None)
            return new_vector(kind, rows.astype(bool) if kind is BOOLEAN else rows, None)
        if self.is_coded and self.dictionary is None and self._part(0).rows <= MOST_DICTIONARY_OBJECTS:
            self.dictionary = self._read_dictionary()
        if self.dictionary is not None:
            self.gather(data, count, True)
            return new_vector(kind, rows, self.dictionary)
        cdef Py_ssize_t fewer
        if kind is STRING and (found := with_fewer_repeats(data, count)) is not None:
            data = indexes_in(found[0], &fewer)
            return self.read_objects(data, fewer).take(found[1])
        return self.read_objects(data, count)

    cdef Vector read_objects(self, const int64_t* data, int64_t count):
        cdef PyObject** slots
        kind, objects = self.type, new_objects(count, &slots)
        cdef TextBlock block = TextBlock.__new__(TextBlock) if kind is STRING and count > 4 else None
        cdef int64_t i, at, first = 0, stop = 0, size = 0, counted = 0
        for i in range(count):
            if block is None:
                value = self.value(data[i])
                size += rough_bytes(value)
            else:
                if i == stop:
                    first, stop = i, i + self.read_texts(block, data + i, count - i)
                at = i - first
                value = PyUnicode_DecodeUTF8(<char*>block.start(at), block.length(at), "surrogatepass")
                size += block.length(at)
            Py_INCREF(value)
            slots[i] = <PyObject*>value
            if size - counted > BYTES_IN_A_TURN:
                account_for(counted := size)
        return new_vector(kind, objects, None)

    cdef int64_t read_texts(self, TextBlock block, const int64_t* rows, int64_t count) except -1:
        """In a run of strings: read as many of these rows as the block holds and one chunk has."""
        cdef int64_t read = 0, chunk = self.chunk_of(rows[0])
        cdef int64_t first = self.chunks[chunk].first, stop = self.chunks[chunk].stop
        cdef Typed typed = <Typed?>self.codec(chunk)
        block.fit(typed.longest, count)
        while read < block.room and first <= rows[read] < stop:
            block.rows[read] = rows[read] - first
            read += 1
        if read == 1:
            block.ends[0] = block.memory + typed.inner.text(block.rows[0], block.memory)
        else:
            block.read(typed.inner, read)
        return read

    cdef bint is_read_as_objects(self) except -1:
        """Whether `take` gives its strings sooner than reading each from its chunk would."""
        return self.has_dropped or (self.is_coded and self._part(0).rows <= MOST_DICTIONARY_OBJECTS)

    def _read_dictionary(self):
        cdef Codec entries = self._part(0)
        objects = empty(entries.rows, OBJECTS)
        cdef int64_t code
        for code in range(entries.rows):
            objects[code] = entries.value(code)
        return objects

    cpdef object value(self, int64_t index):
        cdef int64_t chunk = self.chunk_of(index)
        return self.codec(chunk).value(index - self.chunks[chunk].first)

    def take(self, indexes):
        cdef int64_t* data
        cdef Py_ssize_t count
        if not is_indexes(indexes):
            indexes = np.ascontiguousarray(indexes, np.int64)
        cdef const int64_t* wanted = indexes_in(indexes, &count)
        rows = new_indexes(count, &data)
        memcpy(data, wanted, count * 8)
        return self.take_rows(rows, data, count)

    def text_bytes(self):
        """About how many bytes all its long strings and objects take, and one row where they are longest.

        It opens no chunk, so it judges the last by its stored size.
        """
        cdef int64_t chunk, rows, size, total = 0, longest = 0
        cdef int64_t growth = 1 if self.type is STRING else OBJECT_GROWTH
        for chunk in range(self.chunk_count if self.type is STRING or self.type is OBJECT else 0):
            rows, size = self.chunks[chunk].stop - self.chunks[chunk].first, CHUNK_TEXT
            if chunk == self.chunk_count - 1:
                size = LAST_CHUNK_GROWTH * (self.chunks[chunk].extent.stop - self.chunks[chunk].extent.start)
            if size >= LITTLE_TEXT:
                total, longest = total + growth * size, max(longest, growth * size // rows)
        return total, longest

    def weights(self, indexes):
        """About how many bytes each of these values takes once read: a chunk's share, not its own size."""
        if self.type is not STRING and self.type is not OBJECT or not len(indexes):
            return np.full(len(indexes), OBJECT_BYTES)
        cdef int64_t chunk, rows, size
        stops, sizes = [], []
        for chunk in range(self.chunk_of(indexes.min()), self.chunk_of(indexes.max()) + 1):
            rows = self.chunks[chunk].stop - self.chunks[chunk].first
            size = CHUNK_TEXT // rows  # only text cuts a chunk short, so it need not be opened
            if chunk == self.chunk_count - 1 and isinstance(self.codec(chunk), Typed):
                size = min(size, (<Typed>self.codec(chunk)).longest)
            stops.append(self.chunks[chunk].stop)
            sizes.append(OBJECT_BYTES + size * (1 if self.type is STRING else OBJECT_GROWTH))
        return np.array(sizes)[np.searchsorted(stops, indexes, "right")]

    def search(self, wanted):
        """Ascending indexes that include every match, and rarely another."""
        rows = import_module("tinkergraph_cgdb.core.columns.search.index").search_run(self, wanted, INT64_MAX)
        return np.arange(self.rows) if rows is None else rows

    def find(self, values):
        """The first index that holds each value, or -1. Numbers match by value, whatever their types."""
        cdef int64_t* firsts
        cdef int64_t place
        values = values.to_list() if isinstance(values, Vector) else list(values)
        found = new_indexes(len(values), &firsts)
        for place, value in enumerate(values):
            firsts[place] = -1
            for row in self.search(OneOf((value,))):
                if self.value(row) == value:
                    firsts[place] = row
                    break
        return found

    def __len__(self):
        return self.rows

    def describe(self):
        """The codec that most of a few evenly spread chunks have."""
        cdef int64_t chunk
        names = Counter()
        for chunk in range(0, self.chunk_count, self.chunk_count // 8 + 1):
            names[self.codec(chunk).describe()] += 1
        return names.most_common(1)[0][0] if names else "empty"
