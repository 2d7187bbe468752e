"""Strings as codes into a table of up to 65,536 frequent substrings, after FSST and OnPair.

A string is read without its neighbours, by one lookup and one 16-byte copy a code.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.columns.codecs.codec cimport BLOCK_ROWS, Codec, Cursor, gather_spans
from tinkergraph_cgdb.core.columns.codecs.structure cimport Shared
from tinkergraph_cgdb.core.succinct.words cimport load_unaligned

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag


@cython.final
cdef class SymbolTable(Codec):
    """Sorted symbols of at most 15 bytes, front-coded in the file and spread out on opening."""

    cdef uint8_t[::1] slots  # 16 bytes a symbol, the last of which is its length

    cdef int open(self, Cursor cursor) except -1:
        cdef const uint8_t* stored = cursor.array(cursor.field())
        self.slots = np.zeros((self.rows + 1) * 16, np.uint8)
        cdef uint8_t* slot = &self.slots[0]
        cdef int64_t code
        cdef int kept, added
        for code in range(self.rows):
            kept, added = stored[0] >> 4, stored[0] & 15
            if code:
                memcpy(slot, slot - 16, 16)
            memcpy(slot + kept, stored + 1, added)
            slot[15] = kept + added
            stored += 1 + added
            slot += 16


@cython.final
cdef class Symbols(Codec):
    cdef SymbolTable table
    cdef const uint8_t* slots
    cdef int width
    cdef const uint8_t* codes
    cdef Codec offsets  # of each string's first code

    cdef int open(self, Cursor cursor) except -1:
        self.table = (<Shared?>cursor.codec()).part
        self.slots = &self.table.slots[0]
        self.width = cursor.field()
        self.codes = cursor.array(cursor.field())
        self.offsets = cursor.codec()

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t stop, start = self.offsets.pair(row, &stop)
        return self.spell(start, stop, out)

    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil:
        cdef int64_t[BLOCK_ROWS] stops
        cdef int64_t i
        gather_spans(self.offsets, rows, count, stops)
        for i in range(count):
            ends[i] += self.spell(rows[i], stops[i], ends[i])

    cdef inline int64_t spell(self, int64_t start, int64_t stop, uint8_t* out) noexcept nogil:
        cdef int64_t length = 0, width = self.width, bit = start * width
        cdef uint64_t mask = (1 << width) - 1
        cdef const uint8_t* codes = self.codes
        cdef const uint8_t* slots = self.slots
        cdef const uint8_t* slot
        stop *= width
        while bit < stop:
            slot = slots + 16 * (load_unaligned(codes, bit >> 3) >> (bit & 7) & mask)
            memcpy(out + length, slot, 16)
            length += slot[15]
            bit += width
        return length


READERS.update({Tag.SYMBOLS: Symbols, Tag.SYMBOL_TABLE: SymbolTable})
