"""Bit operations on little-endian 64-bit words, and the checked cursor that opens a blob."""

from libc.stdint cimport int64_t

import numpy as np

from tinkergraph_cgdb.errors import DamagedFile

Blob = bytes | memoryview | np.ndarray


cdef object start_cursor(WordCursor* cursor, object buffer):
    view = memoryview(buffer)
    words = np.frombuffer(view, np.uint64, view.nbytes // 8)
    if not len(words):
        raise DamagedFile("a stored structure is empty; build the file again")
    if not words.flags.aligned:
        words = words.copy()
    cdef const uint64_t[::1] typed = words
    cursor.at = &typed[0]
    cursor.end = cursor.at + typed.shape[0]
    return words


cdef const uint64_t* take_words(WordCursor* cursor, uint64_t count) except NULL:
    if count > <uint64_t>(cursor.end - cursor.at):
        raise DamagedFile("a stored structure is cut short; build the file again")
    cursor.at += count
    return cursor.at - count


cdef object new_words(uint64_t count, uint64_t** first):
    words = np.zeros(max(count, 1), np.uint64)
    cdef uint64_t[::1] typed = words
    first[0] = &typed[0]
    return words[:count]


def as_unsigned(values):
    """Integers as contiguous uint64, without a copy if they are int64: negative ones wrap."""
    if not isinstance(values, np.ndarray):
        return np.array(values, np.uint64)
    if values.dtype == np.int64:
        values = values.view(np.uint64)
    return np.ascontiguousarray(values, np.uint64)


def checked_indexes(indexes, uint64_t bound):
    """`indexes` as contiguous int64, all of them from 0 to `bound` - 1."""
    indexes = np.ascontiguousarray(indexes, np.int64)
    cdef const int64_t[::1] typed = indexes
    cdef Py_ssize_t row
    for row in range(typed.shape[0]):
        if <uint64_t>typed[row] >= bound:
            raise IndexError(f"index {typed[row]} is not below {bound}")
    return indexes
