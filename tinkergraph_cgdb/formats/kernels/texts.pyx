"""Operations on columns of text that make no Python object for a cell."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from tinkergraph_cgdb.core.source import Texts

from tinkergraph_cgdb.formats.kernels.cursor cimport start_of


def take_texts(texts, const int64_t[::1] rows, str prefix=""):
    """The strings at `rows`, each with `prefix` before it."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    cdef bytes encoded = prefix.encode()
    cdef const char *head = encoded
    cdef int64_t row, extra = len(encoded)
    result_offsets = np.zeros(len(rows) + 1, np.int64)
    cdef int64_t[::1] ends = result_offsets
    with nogil:
        for row in range(rows.shape[0]):
            ends[row + 1] = ends[row] + extra + offsets[rows[row] + 1] - offsets[rows[row]]
    result = np.empty(ends[len(rows)] + 1, np.uint8)
    cdef uint8_t[::1] out = result
    with nogil:
        for row in range(rows.shape[0]):
            memcpy(&out[ends[row]], head, extra)
            memcpy(&out[ends[row] + extra], content + offsets[rows[row]], ends[row + 1] - ends[row] - extra)
    return Texts(result_offsets, result[:ends[len(rows)]])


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


def distinct_texts(texts):
    """The distinct strings in order of appearance, and a code for each row."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    result = np.empty(len(texts), np.int64)
    cdef int64_t[::1] codes = result
    cdef int64_t recent[256]  # by a cheap hash, the last row that had it: most rows need no dictionary
    cdef int64_t row, length, other, at
    cdef uint8_t slot
    cdef dict code_of = {}
    for row in range(256):
        recent[row] = -1
    for row in range(codes.shape[0]):
        length, slot = offsets[row + 1] - offsets[row], 0
        for at in range(offsets[row], offsets[row + 1]):
            slot = slot * 31 + content[at]
        other, recent[slot] = recent[slot], row
        if other >= 0 and offsets[other + 1] - offsets[other] == length:
            if memcmp(content + offsets[other], content + offsets[row], length) == 0:
                codes[row] = codes[other]
                continue
        codes[row] = code_of.setdefault(content[offsets[row]:offsets[row + 1]].decode(), len(code_of))
    return list(code_of), result


def strings_of(texts):
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    cdef int64_t row
    return [content[offsets[row]:offsets[row + 1]].decode() for row in range(offsets.shape[0] - 1)]
