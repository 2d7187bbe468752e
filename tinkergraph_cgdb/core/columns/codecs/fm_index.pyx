"""An FM-index of a chunk's strings: their Burrows-Wheeler transform in a Huffman-shaped wavelet tree.

Every string ends with its own terminator, symbol 0, and terminators sort by row. So place i of the
transform holds the last letter of string i, and stepping back from it spells the string in reverse.
Space: 1.06 * H0 bits a byte, 16 bits a string, and a sample every 64 bytes of a long one.
Reading costs one descent of the tree a byte; a search costs two for each byte of the pattern, and at
most 64 for each occurrence.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec, Cursor
from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, bits_get, bits_rank, open_bits
from tinkergraph_cgdb.core.succinct.words cimport WordCursor

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.codec import READERS
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.turns import take_turn

cdef enum:
    PLACES_IN_A_TURN = 256
from tinkergraph_cgdb.errors import DamagedFile


cdef struct Node:
    int64_t start, ones_before  # in the one bit vector that holds every node's bits
    int[2] children             # a node's number, or ~symbol
    uint64_t path               # the turns that lead here, the first in the lowest bit
    int depth


@cython.final
cdef class FmIndex(Codec):
    cdef Bits bits
    cdef Node[255] nodes
    cdef int64_t[257] smaller  # for each symbol, the letters of the text below it; a byte is symbol byte + 1
    cdef uint64_t[256] paths
    cdef Codec rows_by_start   # the strings in sorted order
    cdef Codec sampled_places, sampled_rows

    cdef int open(self, Cursor cursor) except -1:
        cdef WordCursor words
        cursor.structure(&words)
        open_bits(&self.bits, &words)
        cdef int64_t number, symbol, turn, child, count = cursor.field()
        cdef Node* node
        if not 0 < count < 256:
            raise DamagedFile("a stored FM-index has an impossible tree; build the file again")
        for number in range(count):
            node = &self.nodes[number]
            node.start = cursor.field()
            node.ones_before = bits_rank(&self.bits, node.start)
            for turn in range(2):
                child = node.children[turn] = cursor.field()
                if child < 0:
                    self.paths[~child & 255] = node.path | turn << node.depth
                    self.smaller[(~child & 255) + 1] = cursor.field()
                else:
                    self.nodes[child % 255].path = node.path | turn << node.depth
                    self.nodes[child % 255].depth = node.depth + 1
        for symbol in range(256):
            self.smaller[symbol + 1] += self.smaller[symbol]
        self.rows_by_start = cursor.codec()
        self.sampled_places = cursor.codec()
        self.sampled_rows = cursor.codec()

    cdef inline int step_back(self, int64_t* place) noexcept nogil:
        """Give the symbol at a place, and move to the suffix that starts with it."""
        cdef int64_t ones, at = place[0]
        cdef int child = 0
        cdef bint turn
        while child >= 0:
            turn = bits_get(&self.bits, self.nodes[child].start + at)
            ones = bits_rank(&self.bits, self.nodes[child].start + at) - self.nodes[child].ones_before
            at = ones if turn else at - ones
            child = self.nodes[child].children[turn]
        place[0] = self.smaller[~child] + at
        return ~child

    cdef int64_t extend(self, int symbol, int64_t at) noexcept nogil:
        """Where a bound of the suffixes that start with some text moves when `symbol` is put before it."""
        cdef uint64_t path = self.paths[symbol]
        cdef int64_t ones
        cdef int child = 0
        if self.smaller[symbol] == self.smaller[symbol + 1]:
            return 0
        while child >= 0:
            ones = bits_rank(&self.bits, self.nodes[child].start + at) - self.nodes[child].ones_before
            at = ones if path & 1 else at - ones
            child = self.nodes[child].children[path & 1]
            path >>= 1
        return self.smaller[symbol] + at

    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil:
        cdef int64_t at, length = 0
        cdef int symbol = self.step_back(&row)
        while symbol:
            out[length] = symbol - 1
            length += 1
            symbol = self.step_back(&row)
        for at in range(length // 2):
            out[at], out[length - 1 - at] = out[length - 1 - at], out[at]
        return length

    cdef int64_t row_of(self, int64_t place, int64_t low, int64_t high) noexcept nogil:
        """The string that a place is in, or -1 on meeting an earlier occurrence, which will report it."""
        cdef bint sampled
        cdef int64_t sample
        while True:
            sample = self.sampled_places.rank(place, &sampled)
            if sampled:
                return self.sampled_rows.number(sample)
            if not self.step_back(&place):
                return self.rows_by_start.number(place)
            if low <= place < high:
                return -1

    def rows_holding(self, const uint8_t[::1] pattern, bint at_start, bint at_end):
        """Ascending."""
        cdef int64_t at, place, low = 0, high = self.rows if at_end else self.smaller[256]
        for at in reversed(range(pattern.shape[0])):
            low, high = self.extend((pattern[at] + 1) & 255, low), self.extend((pattern[at] + 1) & 255, high)
        if at_start:
            low, high = self.extend(0, low), self.extend(0, high)
        found = np.empty(high - low, np.int64)
        if low == high:
            return found
        cdef int64_t[::1] rows = found
        for place in range(low, high):
            if at_start:
                rows[place - low] = self.rows_by_start.number(place)
            else:
                rows[place - low] = self.row_of(place, low, high)
            if place % PLACES_IN_A_TURN == 0:
                take_turn()
        found = np.sort(found[found >= 0])
        return found[np.diff(found, prepend=-1) > 0]

    def name(self):
        return "fm"


READERS[Tag.FM] = FmIndex
