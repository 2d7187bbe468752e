"""The loops that encoders need and numpy lacks."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

from tinkergraph_cgdb.core.columns.hashing cimport hash_bytes

import numpy as np

from tinkergraph_cgdb.core.source import Texts


def pack(const uint64_t[::1] numbers, const uint8_t[::1] widths, int shift):
    """The numbers end to end, lowest bit first; each block of 2^shift of them has its own width."""
    cdef int64_t row, bit = 0, count = len(numbers)
    cdef int width
    packed = np.zeros(count + 2, np.uint64)
    cdef uint64_t[::1] words = packed
    with nogil:
        for row in range(count):
            width = widths[row >> shift]
            words[bit >> 6] |= numbers[row] << (bit & 63)
            if (bit & 63) + width > 64:
                words[(bit >> 6) + 1] = numbers[row] >> (64 - (bit & 63))
            bit += width
    return packed.view(np.uint8)[:(bit + 7) >> 3].tobytes()


def fullest_window(const uint64_t[::1] ascending, int bits):
    """Where the first of the longest stretches that span less than 2^bits starts, and its length."""
    cdef Py_ssize_t last, length = 0, start = 0
    for last in range(len(ascending)):
        if not (ascending[last] - ascending[last - length]) >> bits:
            start, length = last - length, length + 1
    return start, length


def longest_sorted(const int64_t[::1] numbers):
    """A mask of as many rows as can be kept with no number smaller than an earlier one."""
    cdef int64_t row, low, high, middle, length = 0, count = len(numbers)
    cdef int64_t[::1] tails = np.empty(count, np.int64), previous = np.empty(count, np.int64)
    mask = np.zeros(count, np.uint8)
    cdef uint8_t[::1] kept = mask
    with nogil:
        for row in range(count):
            high = length
            low = length if length and numbers[tails[length - 1]] <= numbers[row] else 0
            while low < high:
                middle = (low + high) >> 1
                if numbers[tails[middle]] <= numbers[row]:
                    low = middle + 1
                else:
                    high = middle
            previous[row] = tails[low - 1] if low else -1
            tails[low] = row
            length = max(length, low + 1)
        row = tails[length - 1] if length else -1
        while row >= 0:
            kept[row] = True
            row = previous[row]
    return mask.view(bool)


def last_numbers(texts):
    """Where each string's last digits, at most 18, start and stop, and their value; or its end twice."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t[::1] utf8 = texts.utf8
    cdef int64_t row, start, stop, scale, count = len(offsets) - 1
    found = np.zeros((3, count), np.int64)
    cdef int64_t[::1] starts = found[0], stops = found[1], values = found[2]
    with nogil:
        for row in range(count):
            stop = offsets[row + 1]
            while stop > offsets[row] and not c"0" <= utf8[stop - 1] <= c"9":
                stop -= 1
            start, scale = stop, 1
            while start > offsets[row] and stop - start < 18 and c"0" <= utf8[start - 1] <= c"9":
                start -= 1
                values[row] += (utf8[start] - c"0") * scale
                scale *= 10
            if start == stop:
                start = stop = offsets[row + 1]
            starts[row], stops[row] = start, stop
    return found[0], found[1], found[2]


def shared_prefixes(texts):
    """How many bytes each string shares with the earlier one that `Prefixed` builds it on."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t[::1] utf8 = texts.utf8
    cdef int64_t row, other, most
    lengths = np.zeros(len(offsets) - 1, np.int64)
    cdef int64_t[::1] kept = lengths
    with nogil:
        for row in range(kept.shape[0]):
            other = row & (row - 1)
            if not row & 15:
                continue
            most = min(offsets[row + 1] - offsets[row], offsets[other + 1] - offsets[other])
            while kept[row] < most and utf8[offsets[row] + kept[row]] == utf8[offsets[other] + kept[row]]:
                kept[row] += 1
    return lengths


def pack_letters(const uint8_t[::1] letters, const uint8_t[:, ::1] codes, const uint8_t[::1] widths):
    """Strings of one length, each letter as codes[place, letter] in widths[place] bits."""
    cdef int64_t at, bit = 0, place = 0
    packed = np.zeros(len(letters) + 2, np.uint8)
    cdef uint8_t[::1] out = packed
    cdef uint64_t code
    with nogil:
        for at in range(letters.shape[0]):
            code = <uint64_t>codes[place, letters[at]] << (bit & 7)
            out[bit >> 3] |= code & 0xFF
            out[(bit >> 3) + 1] = code >> 8
            bit += widths[place]
            place = place + 1 if place + 1 < widths.shape[0] else 0
    return packed[:(bit + 7) >> 3].tobytes()


def cut_texts(const uint8_t[::1] utf8, const int64_t[::1] starts, const int64_t[::1] stops):
    """The pieces of `utf8` from each start to its stop."""
    offsets = np.zeros(len(starts) + 1, np.int64)
    np.cumsum(np.subtract(stops, starts), out=offsets[1:])
    cdef const int64_t[::1] places = offsets
    pieces = np.empty(places[len(starts)], np.uint8)
    cdef uint8_t[::1] out = pieces
    cdef int64_t row
    with nogil:
        for row in range(starts.shape[0]):
            if stops[row] > starts[row]:
                memcpy(&out[places[row]], &utf8[starts[row]], stops[row] - starts[row])
    return Texts(offsets, pieces)


def split_texts(texts):
    """Each string as a bytes object."""
    cdef const int64_t[::1] offsets = texts.offsets
    data = texts.utf8.tobytes()
    cdef const char* utf8 = PyBytes_AS_STRING(data)
    cdef int64_t row
    return [
        PyBytes_FromStringAndSize(utf8 + offsets[row], offsets[row + 1] - offsets[row])
        for row in range(len(offsets) - 1)
    ]


def factorize(texts):
    """A code for each string, counted in order of first appearance, and the first row of each code."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t[::1] view = texts.utf8
    cdef const uint8_t* utf8 = &view[0] if len(view) else <const uint8_t*>b""
    cdef int64_t count = len(offsets) - 1, distinct = 0, row, length, seen
    cdef uint64_t slot, last_slot = (1 << int(2 * count).bit_length()) - 1
    all_codes, first_rows = np.empty(count, np.int64), np.empty(count, np.int64)
    cdef int64_t[::1] codes = all_codes, firsts = first_rows
    cdef int64_t[::1] table = np.full(last_slot + 1, -1, np.int64)
    with nogil:
        for row in range(count):
            length = offsets[row + 1] - offsets[row]
            slot = hash_bytes(utf8 + offsets[row], length) & last_slot
            while table[slot] >= 0:
                seen = firsts[table[slot]]
                if offsets[seen + 1] - offsets[seen] == length and not memcmp(
                    utf8 + offsets[seen], utf8 + offsets[row], length
                ):
                    break
                slot = (slot + 1) & last_slot
            if table[slot] < 0:
                table[slot] = distinct
                firsts[distinct] = row
                distinct += 1
            codes[row] = table[slot]
    return all_codes, first_rows[:distinct]
