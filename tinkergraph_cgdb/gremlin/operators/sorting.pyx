"""Kernels for order(): small sorts without numpy's fixed costs, and the rows that may be among the first."""

from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.arrays cimport indexes_in, indexes_or_null, new_indexes, objects_in, row_numbers

import numpy as np

cdef enum:
    FEW_ROWS = 1024
    MOST_KEYS = 8


cdef inline bint precedes(const int64_t** keys, int width, int64_t left, int64_t right) noexcept nogil:
    cdef int at
    for at in range(width):
        if keys[at][left] != keys[at][right]:
            return keys[at][left] < keys[at][right]
    return False


def stable_order(list numbers):
    """By the first array of integers, then by the second, and so on."""
    cdef Py_ssize_t count = len(numbers[0]), run = 1, start, left, middle, right, stop, at
    cdef int width = len(numbers)
    if count > FEW_ROWS or width > MOST_KEYS:
        return np.argsort(numbers[0], kind="stable") if width == 1 else np.lexsort(numbers[::-1])
    cdef const int64_t* keys[MOST_KEYS]
    cdef int64_t merged[FEW_ROWS]
    for at in range(width):
        keys[at] = indexes_or_null(numbers[at], count)
    result = row_numbers(count)
    cdef int64_t* order = indexes_in(result, &count)
    while run < count:
        start = 0
        while start < count:
            left, middle, stop = start, min(start + run, count), min(start + 2 * run, count)
            right = middle
            for at in range(start, stop):
                if right < stop and (left == middle or precedes(keys, width, order[right], order[left])):
                    merged[at], right = order[right], right + 1
                else:
                    merged[at], left = order[left], left + 1
            start = stop
        memcpy(order, merged, 8 * count)
        run *= 2
    return result


def least_rows(numbers, Py_ssize_t keep):
    """The rows of the `keep` least numbers, which are fewer than all, and of any that tie with them."""
    ordered = numbers.copy()
    ordered.partition(keep - 1)
    cdef Py_ssize_t row, rows, found = 0
    cdef int64_t bound = indexes_in(ordered, &rows)[keep - 1]
    cdef const int64_t* number = indexes_in(numbers, &rows)
    cdef int64_t* out = indexes_in(ordered, &rows)
    for row in range(rows):
        if number[row] <= bound:
            out[found], found = row, found + 1
    return ordered[:found].copy()


def text_beginnings(texts):
    """Integers that never fall as the strings rise: their next seven letters after what all start with."""
    cdef Py_ssize_t row, rows, at, length, shared
    cdef PyObject** text = objects_in(texts, &rows)
    cdef int64_t* out
    cdef uint64_t packed, letter
    result = new_indexes(rows, &out)
    shared = PyUnicode_GET_LENGTH(<str?>text[0]) if rows else 0
    for row in range(1, rows):
        at, length = 0, min(shared, PyUnicode_GET_LENGTH(<str?>text[row]))
        while at < length and letter_at(text[row], at) == letter_at(text[0], at):
            at += 1
        shared = at
    for row in range(rows):
        packed, letter, length = 0, 0, PyUnicode_GET_LENGTH(<object>text[row])
        for at in range(shared, shared + 7):
            if letter != 255:  # a letter that does not fit hides those after it
                letter = min(letter_at(text[row], at), <uint64_t>255) if at < length else 0
            packed = packed << 8 | letter
        out[row] = packed
    return result


cdef inline uint64_t letter_at(PyObject* text, Py_ssize_t at) noexcept:
    return PyUnicode_READ(PyUnicode_KIND(<object>text), PyUnicode_DATA(<object>text), at)
