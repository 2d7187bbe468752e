"""Loops over lists and arrays of strings."""

from cpython.object cimport PyObject
from cpython.unicode cimport (
    PyUnicode_Compare,
    PyUnicode_DATA,
    PyUnicode_Find,
    PyUnicode_KIND,
    PyUnicode_New,
    PyUnicode_Tailmatch,
)
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from tinkergraph_cgdb.core.arrays cimport indexes_or_null, new_indexes, new_mask, objects_in
from tinkergraph_cgdb.gremlin.runtime.text_table cimport TextTable

import numpy as np

from tinkergraph_cgdb.core.turns import take_turn

cdef enum:
    LETTERS_IN_A_TURN = 1 << 20
    TEXTS_IN_A_TURN = 1 << 14


def total_length(list texts not None):
    cdef Py_ssize_t total = 0
    for text in texts:
        total += len(<str?>text)
    return total


def length_of_all(texts, codes=None):
    """Of an array of strings, or of those at `codes` in it."""
    cdef Py_ssize_t row, count, total = 0
    texts = np.ascontiguousarray(texts)
    cdef PyObject** text = objects_in(texts, &count)
    if codes is None:
        for row in range(count):
            total += len(<str?>text[row])
        return total
    cdef const int64_t[:] places = codes
    for row in range(places.shape[0]):
        total += len(<str?>text[places[row]])
    return total


def holding(list texts not None, str part not None, str place not None):
    """Which have `part` at their "start", at their "end" or "anywhere"."""
    cdef Py_ssize_t row, length
    cdef int side = -1 if place == "start" else place == "end"
    cdef uint8_t* flags
    mask = new_mask(len(texts), &flags)
    for row in range(len(texts)):
        text = <str?>texts[row]
        length = len(text)
        if side:
            flags[row] = PyUnicode_Tailmatch(text, part, 0, length, side)
        else:
            flags[row] = PyUnicode_Find(text, part, 0, length, 1) >= 0
    return mask


def utf16_units(str text not None):
    """The text with one character for each of Java's, which counts and sorts an emoji as two."""
    if PyUnicode_KIND(text) < 4:
        return text
    cdef const uint32_t* codes = <uint32_t*>PyUnicode_DATA(text)
    cdef Py_ssize_t at, length = len(text), done = 0, pairs = 0
    for at in range(length):
        pairs += codes[at] > 0xFFFF
    units = PyUnicode_New(length + pairs, 0xFFFF)
    cdef uint16_t* unit = <uint16_t*>PyUnicode_DATA(units)
    for at in range(length):
        if codes[at] > 0xFFFF:
            unit[done], done = 0xD800 + (codes[at] - 0x10000 >> 10), done + 1
        unit[done], done = 0xDC00 + (codes[at] & 0x3FF) if codes[at] > 0xFFFF else codes[at], done + 1
        if at % LETTERS_IN_A_TURN == LETTERS_IN_A_TURN - 1:
            take_turn()
    return units


def sort_as_in_java(texts):
    """Whether none has a letter of two UTF-16 units, by which Java would compare it."""
    cdef Py_ssize_t row, rows
    cdef PyObject** text = objects_in(texts, &rows)
    for row in range(rows):
        if PyUnicode_KIND(<str?>text[row]) == 4:
            return False
        if (row + 1) % TEXTS_IN_A_TURN == 0:
            take_turn()
    return True


def distinct_texts(texts):
    """The different ones, and the place of each row's among those."""
    cdef TextTable table = TextTable()
    cdef int64_t* place
    places = new_indexes(len(texts), &place)
    table.number_all(np.ascontiguousarray(texts), place)
    return table.texts, places


def signs_of_comparing(lefts, rights):
    """-1, 0 or 1 for each pair."""
    cdef Py_ssize_t row, rows, others
    cdef PyObject** left = objects_in(lefts, &rows)
    cdef PyObject** right = objects_in(rights, &others)
    cdef int64_t* sign
    signs = new_indexes(min(rows, others), &sign)
    for row in range(min(rows, others)):
        sign[row] = PyUnicode_Compare(<str?>left[row], <str?>right[row])
    return signs


def keep_extremes(best, scopes, texts, bint greatest):
    """The least or the greatest of each scope. Where `best` holds no string, there is none yet."""
    cdef Py_ssize_t row, rows, size
    cdef PyObject** text = objects_in(texts, &rows)
    cdef PyObject** held = objects_in(best, &size)
    cdef const int64_t* scope = indexes_or_null(scopes, rows)
    cdef int64_t at
    for row in range(rows):
        at = scope[row] if scope else 0
        if not 0 <= at < size:
            raise IndexError(f"scope {at} of {size}")
        known, value = <object>held[at], <object>text[row]
        if type(known) is not str or PyUnicode_Compare(value, known) == (1 if greatest else -1):
            best[at] = value
