"""Cuts a query's results into encoded batches, and joins those of a WebSocket into large writes."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from tinkergraph_cgdb.core.arrays cimport indexes_or_null, is_indexes
from tinkergraph_cgdb.gremlin.results cimport Results
from tinkergraph_cgdb.server.wire.buffer cimport Buffer, copy_in_turns
from tinkergraph_cgdb.server.wire.rows cimport rows_of
from tinkergraph_cgdb.server.wire.writer cimport Rows, Writer, as_bulk

import numpy as np

from tinkergraph_cgdb.server.wire import messages

cdef object Items = messages.Items, Frames = messages.Frames, new_tuple = tuple.__new__

cdef enum:
    WRITE_BYTES = 3 << 15  # frames go out once they take this much
    MOST_AWAITED = 256  # rows
    PARTIAL_CONTENT = 206
    FINAL_FRAGMENT = 0x80


def encoded(
    results, codec, Py_ssize_t size, bint bulked, Py_ssize_t max_bytes, bint with_properties, budget,
    uint8_t opcode=0, request_id=None,
):
    """Gives `items, last`: `size` results at a time, or fewer if they are large.

    With the `opcode` of a WebSocket's messages, all but the last come as Frames, several batches at a time.
    """
    cdef Batches batches = Batches.__new__(Batches)
    batches.results, batches.codec, batches.writer = iter(results), codec, codec.writer(with_properties)
    batches.size, batches.bulked, batches.max_bytes, batches.budget = size, bulked, max_bytes, budget
    batches.opcode, batches.request_id = opcode, request_id
    return batches


@cython.final
cdef class Batches:
    cdef object results, codec, budget, request_id
    cdef Writer writer
    cdef Py_ssize_t size, max_bytes
    cdef bint bulked
    cdef uint8_t opcode

    cdef Results part  # in hand
    cdef Rows rows
    cdef object bulk_array
    cdef const int64_t* bulks
    cdef Py_ssize_t row, row_count
    cdef int64_t copies    # of this row that are written, where bulks go as repeats
    cdef Py_ssize_t count  # of the results in the writer's buffer
    cdef bint is_resumed

    cdef Buffer frames
    cdef Py_ssize_t framed  # how many results they hold
    cdef bytes head, tail
    cdef bint is_counted

    def __iter__(self):
        return self

    def __next__(self):
        if self.results is None:
            raise StopIteration
        if self.is_resumed:
            self.budget.check()
        self.is_resumed = True
        while True:
            if self.fill():
                if not self.opcode:
                    return self.batch(), False
                self.add_frame()
                if self.frames.size < WRITE_BYTES:
                    continue
            if self.framed:  # the next results may be long in coming
                return self.all_frames(), False
            if not self.take_results():
                self.results = None
                if not self.count:
                    raise StopIteration
                return self.batch(), True

    cdef bint take_results(self) except -1:
        if self.part is not None:
            self.part.expect(min(self.size - self.count, <Py_ssize_t>MOST_AWAITED) + 1)
        self.rows = self.part = None
        cdef Results part = next(self.results, None)
        self.part = part
        if part is None:
            return False
        column, bulk = part.column, part.bulk
        if column is None or self.writer.spell is not None:
            column = part.values
            self.rows = self.writer.objects(column)
        else:
            self.rows = rows_of(self.writer, column, part.graph, self.budget)
        self.row, self.row_count = 0, len(column)
        if bulk is not None and not is_indexes(bulk):
            bulk = np.array([as_bulk(one) for one in bulk], np.int64)
        self.bulk_array, self.bulks = bulk, indexes_or_null(bulk, self.row_count)
        return True

    cdef bint fill(self) except -1:
        """Whether the batch is full and more results follow, as opposed to those in hand having run out."""
        cdef Writer writer = self.writer
        cdef Buffer out = writer.out
        cdef Rows rows = self.rows
        cdef Py_ssize_t before
        cdef int64_t bulk
        while self.row < self.row_count:
            bulk = 1 if self.bulks == NULL else self.bulks[self.row]
            if not self.bulked and self.copies >= bulk:
                self.row, self.copies = self.row + 1, 0
                continue
            if self.count == self.size:
                return True
            before = out.size
            if self.count and writer.separator:
                out.write_byte(writer.separator)
            if self.bulked:
                writer.bulked(rows, self.row, bulk)
            else:
                rows.write(writer, self.row)
            if out.size > self.max_bytes and self.count:
                out.size = before
                return True
            self.count += 1
            self.row += self.bulked
            self.copies += not self.bulked
        return False

    cdef object batch(self):
        items = new_tuple(Items, (self.writer.out.to_bytes(), self.count))
        self.writer.out.clear()
        self.count = 0
        return items

    cdef int add_frame(self) except -1:
        if self.frames is None:
            self.frames = Buffer.__new__(Buffer)
            self.head, self.is_counted, self.tail = self.codec.around_items(self.request_id, PARTIAL_CONTENT)
        cdef Buffer frames = self.frames, out = self.writer.out
        cdef Py_ssize_t length = len(self.head) + 4 * self.is_counted + out.size + len(self.tail)
        frames.write_byte(FINAL_FRAGMENT | self.opcode)
        frames.write_byte(length if length < 126 else 126 if length < 1 << 16 else 127)
        if length >= 1 << 16:
            frames.write_int64(length)
        elif length >= 126:
            frames.write_byte(length >> 8)
            frames.write_byte(length & 0xFF)
        frames.write(self.head, len(self.head))
        if self.is_counted:
            frames.write_int32(self.count)
        copy_in_turns(frames.claim(out.size), out.data, out.size)
        frames.write(self.tail, len(self.tail))
        self.framed += self.count
        out.clear()
        self.count = 0
        return 0

    cdef object all_frames(self):
        items = new_tuple(Frames, (self.frames.to_bytes(), self.framed))
        self.frames.clear()
        self.framed = 0
        return items
