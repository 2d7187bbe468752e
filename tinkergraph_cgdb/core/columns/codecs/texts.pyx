"""Codecs of strings that need no table: as they are, as a number in a pattern, or letter by letter."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec, Cursor

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag


@cython.final
cdef class Plain(Codec):
    """The bytes end to end, and where each string starts."""

    cdef const uint8_t* utf8
    cdef Codec offsets

    cdef int open(self, Cursor cursor) except -1:
        self.utf8 = cursor.array(cursor.field())
        self.offsets = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t stop, start = self.offsets.pair(row, &stop)
        memcpy(out, self.utf8 + start, stop - start)
        return stop - start


READERS.update({Tag.PLAIN: Plain})
