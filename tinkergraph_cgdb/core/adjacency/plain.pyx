"""`plain`: uncompressed CSR, the baseline for speed.

Space: 32 bits an entry and 32 a vertex. Blob: offsets, then the entries as uint32, padded by 8.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport OVERRUN, Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span
from tinkergraph_cgdb.core.succinct.words cimport Kernel, WordCursor, prefetch, take_words

import numpy as np

from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets


def encode_plain(lists):
    padding = np.zeros(OVERRUN + len(lists.neighbours) % 2, np.uint32)
    return [*encode_offsets(lists.vertices, lists.starts, "array"), lists.neighbours, padding]


cdef Kernel _copy_lists(
    const uint32_t* entries, const Span* spans, Py_ssize_t count, int64_t row, int64_t* rows, int64_t* out
) noexcept nogil:
    cdef Py_ssize_t index
    cdef uint64_t done, lane
    cdef Span span
    for index in range(count):
        prefetch(entries + spans[index].first)
    for index in range(count):
        span, done = spans[index], 0
        while True:  # eight at a time, so that short lists cost no mispredicted branch
            for lane in range(OVERRUN):
                out[done + lane] = entries[span.first + done + lane]
            for lane in range(OVERRUN):
                rows[done + lane] = row + index
            done += OVERRUN
            if done >= span.degree:
                break
        rows += span.degree
        out += span.degree


@cython.final
cdef class PlainLists(Lists):
    cdef const uint32_t* entries

    cdef int open(self, WordCursor* cursor) except -1:
        self.entries = <const uint32_t*>take_words(cursor, (self.entry_count + OVERRUN + 1) // 2)
        return 0

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef uint64_t index
        for index in range(count):
            out[index] = self.entries[span.first + skip + index]

    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil:
        _copy_lists(self.entries, spans, count, row, rows, out)
