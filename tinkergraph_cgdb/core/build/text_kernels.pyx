"""Passes over many strings, for sorting, comparing and splitting ids."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from tinkergraph_cgdb.core.build.hashing cimport hash_bytes
from tinkergraph_cgdb.core.ids.numbered cimport split_numbered

import numpy as np


cdef const uint8_t* start_of(const uint8_t[::1] utf8) noexcept:
    return &utf8[0] if utf8.shape[0] else <const uint8_t*>b""


def hash_texts(texts):
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t* utf8 = start_of(texts.utf8)
    result = np.empty(len(texts), np.uint64)
    cdef uint64_t[::1] out = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(out.shape[0]):
            out[row] = hash_bytes(utf8 + offsets[row], offsets[row + 1] - offsets[row])
    return result


def sort_words(texts, const int64_t[::1] rows, int64_t depth):
    """Numbers that order strings as their seven bytes from `depth` on do."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t* utf8 = start_of(texts.utf8)
    result = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] out = result
    cdef Py_ssize_t index
    cdef int64_t start, length, at, word
    with nogil:
        for index in range(rows.shape[0]):
            start, word = offsets[rows[index]] + depth, 0
            length = max(0, min(offsets[rows[index] + 1] - start, 7))
            for at in range(7):
                word = word << 8 | (utf8[start + at] if at < length else 0)
            out[index] = word << 3 | length  # the length tells a zero byte from the end
    return result


def split_all_numbered(texts):
    """For each string, the length of its prefix (-1 if no number ends it) and its number."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t* utf8 = start_of(texts.utf8)
    lengths, numbers = np.empty(len(texts), np.int64), np.zeros(len(texts), np.int64)
    cdef int64_t[::1] length = lengths, number = numbers
    cdef Py_ssize_t row
    with nogil:
        for row in range(length.shape[0]):
            length[row] = split_numbered(utf8 + offsets[row], offsets[row + 1] - offsets[row], &number[row])
    return lengths, numbers
