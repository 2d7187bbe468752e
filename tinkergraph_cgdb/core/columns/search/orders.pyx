"""The rows of one chunk in the order of their values, kept in memory and searched through the codec.

Space: 2 bytes a row, or 6 with hashes. A search reads about 32 values.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from tinkergraph_cgdb.core.columns.codecs.codec cimport TEXT_SLACK, Codec
from tinkergraph_cgdb.core.columns.codecs.text_block cimport TextBlock
from tinkergraph_cgdb.core.columns.hashing cimport hash_bytes
from tinkergraph_cgdb.core.columns.search.found cimport Found, extend

import numpy as np


cdef int add_rows(const uint16_t[::1] rows, int64_t start, int64_t stop, Found* found) except -1:
    cdef int64_t place
    cdef int64_t* out = extend(found, max(stop - start, 0))
    for place in range(start, stop):
        out[place - start] = place if rows is None else rows[place]


cdef inline int compare(const uint8_t* a, int64_t a_size, const uint8_t* b, int64_t b_size) noexcept nogil:
    cdef int order = memcmp(a, b, min(a_size, b_size))
    return order if order else (a_size > b_size) - (a_size < b_size)


@cython.final
cdef class NumberOrder:
    def __cinit__(self, Codec codec, bint floats):
        self.floats = floats
        keys = codec.numbers()
        if floats:
            keys ^= keys >> 63 & INT64_MAX
        self.rows = np.argsort(keys).astype(np.uint16) if (keys[1:] < keys[:len(keys) - 1]).any() else None

    cdef int64_t before(self, Codec codec, int64_t key, bint or_equal) noexcept:
        cdef int64_t middle, number, low = 0, high = codec.rows
        while low < high:
            middle = (low + high) >> 1
            number = codec.number(middle if self.rows is None else self.rows[middle])
            if self.floats and number < 0:
                number ^= INT64_MAX
            if number < key or (or_equal and number == key):
                low = middle + 1
            else:
                high = middle
        return low

    cdef int find(self, Codec codec, int64_t low, int64_t high, Found* found) except -1:
        add_rows(self.rows, self.before(codec, low, False), self.before(codec, high, True), found)


@cython.final
cdef class HashOrder:
    """Reads no string to answer, so one match in some thousands of searches is false."""

    def __cinit__(self, Codec codec, int64_t longest):
        cdef TextBlock block = TextBlock.__new__(TextBlock)
        entries = np.empty(codec.rows, np.uint64)
        cdef uint64_t[::1] view = entries
        cdef int64_t at, row = 0
        block.fit(longest, codec.rows)
        with nogil:
            while row < codec.rows:
                for at in range(block.read_from(codec, row)):
                    view[row] = hash_bytes(block.start(at), block.length(at)) << 32 | row
                    row += 1
        entries.sort()
        self.rows, self.hashes = entries.astype(np.uint16), (entries >> 32).astype(np.uint32)

    cdef int find(self, bytes text, Found* found) except -1:
        cdef uint32_t wanted = hash_bytes(text, len(text))
        cdef int64_t middle, low = 0, high = self.hashes.shape[0]
        while low < high:
            middle = (low + high) >> 1
            if self.hashes[middle] < wanted:
                low = middle + 1
            else:
                high = middle
        while high < self.hashes.shape[0] and self.hashes[high] == wanted:
            high += 1
        add_rows(self.rows, low, high, found)


cdef struct Spelled:
    const uint8_t* text
    int64_t size
    int64_t row


cdef inline bint precedes(const Spelled* a, const Spelled* b) noexcept nogil:
    return compare(a.text, a.size, b.text, b.size) < 0


cdef void merge_sort(Spelled* items, Spelled* spare, int64_t count) noexcept nogil:
    if count < 2:
        return
    cdef int64_t half = count >> 1, left = 0, right = half
    merge_sort(items, spare, half)
    merge_sort(items + half, spare, count - half)
    memcpy(spare, items, half * sizeof(Spelled))
    while left < half:
        if right < count and precedes(items + right, spare + left):
            items[left + right - half] = items[right]
            right += 1
        else:
            items[left + right - half] = spare[left]
            left += 1


@cython.final
cdef class TextOrder:
    def __cinit__(self, Codec codec, int64_t longest):
        self.longest = longest
        cdef int64_t row, size = 0
        cdef uint8_t[::1] texts = np.empty(longest + TEXT_SLACK, np.uint8)
        with nogil:
            for row in range(codec.rows):
                size += codec.text(row, &texts[0])
        texts = np.empty(size + longest + TEXT_SLACK, np.uint8)
        table = np.empty((2 * codec.rows, 3), np.int64)
        cdef int64_t[:, ::1] view = table
        cdef Spelled* items = <Spelled*>&view[0, 0]
        with nogil:
            size = 0
            for row in range(codec.rows):
                items[row] = Spelled(&texts[size], codec.text(row, &texts[size]), row)
                size += items[row].size
            merge_sort(items, items + codec.rows, codec.rows)
        self.rows = table[:codec.rows, 2].astype(np.uint16)

    cdef int64_t before(self, Codec codec, bytes text, bint or_equal, uint8_t* scratch) noexcept:
        cdef int64_t middle, low = 0, high = codec.rows
        while low < high:
            middle = (low + high) >> 1
            if compare(scratch, codec.text(self.rows[middle], scratch), text, len(text)) < or_equal:
                low = middle + 1
            else:
                high = middle
        return low

    cdef int find(self, Codec codec, bytes low, bytes high, Found* found) except -1:
        cdef bytearray scratch = bytearray(self.longest + TEXT_SLACK)
        cdef int64_t start = self.before(codec, low, False, scratch)
        add_rows(self.rows, start, self.before(codec, high, True, scratch), found)
