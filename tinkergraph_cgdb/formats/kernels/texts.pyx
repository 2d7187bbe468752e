"""Operations on columns of text that make no Python object for a cell."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from tinkergraph_cgdb.core.source import Texts

from tinkergraph_cgdb.formats.kernels.cursor cimport start_of


def with_prefix(texts, bytes prefix):
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    cdef int64_t row, extra = len(prefix)
    result_offsets = texts.offsets - offsets[0] + np.arange(len(offsets)) * extra
    result = np.empty(result_offsets[len(texts)] + 1, np.uint8)
    cdef const int64_t[::1] starts = result_offsets
    cdef uint8_t[::1] out = result
    for row in range(offsets.shape[0] - 1):
        memcpy(&out[starts[row]], <const char *>prefix, extra)
        memcpy(&out[starts[row] + extra], content + offsets[row], offsets[row + 1] - offsets[row])
    return Texts(result_offsets, result[:starts[len(texts)]])


def integers_as_texts(const int64_t[::1] values):
    result_offsets, result = np.zeros(len(values) + 1, np.int64), np.empty(20 * len(values) + 1, np.uint8)
    cdef int64_t[::1] ends = result_offsets
    cdef uint8_t[::1] out = result
    cdef uint8_t digits[20]
    cdef int64_t row, first
    cdef uint64_t rest
    with nogil:
        for row in range(values.shape[0]):
            rest, first = (0 - <uint64_t>values[row] if values[row] < 0 else <uint64_t>values[row]), 20
            while rest or first == 20:
                first -= 1
                digits[first] = 48 + rest % 10
                rest //= 10
            if values[row] < 0:
                first -= 1
                digits[first] = b"-"
            memcpy(&out[ends[row]], digits + first, 20 - first)
            ends[row + 1] = ends[row] + 20 - first
    return Texts(result_offsets, result[:ends[len(values)]])


def split_texts(texts, str separator):
    """The pieces of every string, and the row of each. A backslash before the separator makes it text."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    cdef uint8_t mark = ord(separator)
    cdef int64_t row, at, filled = 0, count = 0, most = len(texts) + np.count_nonzero(texts.utf8 == mark)
    result_rows, result_offsets = np.empty(most, np.int64), np.zeros(most + 1, np.int64)
    result = np.empty(len(texts.utf8) + 1, np.uint8)
    cdef int64_t[::1] rows = result_rows, ends = result_offsets
    cdef uint8_t[::1] out = result
    with nogil:
        for row in range(offsets.shape[0] - 1):
            at = offsets[row]
            while at <= offsets[row + 1]:
                if at == offsets[row + 1] or content[at] == mark:
                    rows[count] = row
                    count += 1
                    ends[count] = filled
                else:
                    at += content[at] == b"\\" and at + 1 < offsets[row + 1] and content[at + 1] == mark
                    out[filled] = content[at]
                    filled += 1
                at += 1
    return result_rows[:count], Texts(result_offsets[:count + 1], result[:filled])


def strings_of(texts):
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    cdef int64_t row
    return [content[offsets[row]:offsets[row + 1]].decode() for row in range(offsets.shape[0] - 1)]
