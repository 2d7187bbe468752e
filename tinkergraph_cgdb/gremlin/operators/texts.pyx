"""Loops over lists of strings."""

from cpython.unicode cimport PyUnicode_Find, PyUnicode_Tailmatch
from libc.stdint cimport uint8_t

from tinkergraph_cgdb.core.arrays cimport new_mask


def total_length(list texts not None):
    cdef Py_ssize_t total = 0
    for text in texts:
        total += len(<str?>text)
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
