"""A hash table that numbers ids in the order of their first appearance.

Space: 9 bytes an id and its text, and 16-byte slots that are at most 70 % full. Integers that
fill much of the range from zero, as most large graphs' ids do, index an array of 4-byte numbers instead.
Time: one cache miss an id, hidden by fetching ahead.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from tinkergraph_cgdb.core.build.hashing cimport hash_bytes, mix
from tinkergraph_cgdb.core.succinct.words cimport prefetch

import numpy as np

cdef enum:
    STRIDE = 32768  # ids between two checks for room
    AHEAD = 16
    SPARSEST = 6    # entries of the direct array for each id
    MOST_DIRECT = 1 << 30
    FORM_SHIFT = 60
    INTEGER = 0

cdef int64_t NUMBER_MASK = (<int64_t>1 << FORM_SHIFT) - 1


cdef struct Slot:
    int64_t tag    # an integer id, or the hash of the bytes of another
    int64_t entry  # form << FORM_SHIFT | number + 1; zero in an empty slot


cdef object grown(array, Py_ssize_t length):
    if len(array) >= length:
        return array
    larger = np.empty(max(length, len(array) * 3 // 2), array.dtype)
    larger[:len(array)] = array
    return larger


@cython.final
cdef class IdTable:
    """Ids of different forms never match. Form 0 is for integers; the caller names forms 1 to 7."""

    cdef readonly int64_t count
    cdef int64_t string_count
    cdef uint64_t mask
    cdef int64_t hashed          # the slots in use
    cdef int64_t highest         # among the integers
    cdef int64_t[::1] slots
    cdef uint32_t[::1] direct    # number + 1 of each integer below its length
    cdef object _forms, _values, _offsets, _heap

    def __init__(self):
        self.mask, self.highest = 15, -1
        self.slots, self.direct = np.zeros(32, np.int64), np.zeros(1, np.uint32)
        self._forms = np.empty(1, np.uint8)
        self._values = np.empty(1, np.int64)
        self._offsets = np.zeros(1, np.int64)
        self._heap = np.empty(1, np.uint8)

    def forms(self):
        return self._forms[:self.count]

    def values(self):
        """For each id, the integer that it is, or its place among `strings()`."""
        return self._values[:self.count]

    def strings(self):
        offsets = self._offsets[:self.string_count + 1]
        return offsets, self._heap[:offsets[self.string_count]]

    def number_integers(self, const int64_t[::1] ids):
        result = np.empty(len(ids), np.int64)
        cdef int64_t[::1] numbers = result, values
        cdef uint8_t[::1] forms
        cdef Py_ssize_t start, stop, row
        cdef uint64_t at, direct_size
        cdef Slot *slots
        cdef uint32_t *direct
        for start in range(0, len(ids), STRIDE):
            stop = min(start + STRIDE, len(ids))
            for row in range(start, stop):
                self.highest = max(self.highest, ids[row])
            self.reserve(stop - start)
            direct, direct_size = &self.direct[0], self.direct.shape[0]
            slots, forms, values = <Slot *>&self.slots[0], self._forms, self._values
            with nogil:
                for row in range(start, stop):
                    if row + AHEAD < stop:
                        if <uint64_t>ids[row + AHEAD] < direct_size:
                            prefetch(direct + ids[row + AHEAD])
                        else:
                            prefetch(slots + (mix(ids[row + AHEAD]) & self.mask))
                    if <uint64_t>ids[row] < direct_size:
                        if not direct[ids[row]]:
                            forms[self.count], values[self.count] = INTEGER, ids[row]
                            self.count += 1
                            direct[ids[row]] = <uint32_t>self.count
                        numbers[row] = direct[ids[row]] - 1
                        continue
                    at = mix(ids[row]) & self.mask
                    while slots[at].entry and (slots[at].tag != ids[row] or slots[at].entry >> FORM_SHIFT):
                        at = (at + 1) & self.mask
                    if not slots[at].entry:
                        forms[self.count], values[self.count] = INTEGER, ids[row]
                        self.count, self.hashed = self.count + 1, self.hashed + 1
                        slots[at] = Slot(ids[row], self.count)
                    numbers[row] = slots[at].entry - 1
        return result

    def number_strings(self, const int64_t[::1] offsets, const uint8_t[::1] content, int64_t form):
        cdef Py_ssize_t start, stop, row, count = len(offsets) - 1
        result = np.empty(count, np.int64)
        cdef int64_t[::1] numbers = result, values, ends
        cdef uint8_t[::1] forms, heap
        cdef const uint8_t *text = &content[0] if len(content) else <const uint8_t *>b""
        cdef int64_t tag, length, held
        cdef uint64_t at
        cdef Slot *slots
        for start in range(0, count, STRIDE):
            stop = min(start + STRIDE, count)
            self.reserve(stop - start)
            length = self._offsets[self.string_count] + offsets[stop] - offsets[start]
            heap = self._heap = grown(self._heap, length + 1)
            ends = self._offsets = grown(self._offsets, self.string_count + stop - start + 1)
            slots, forms, values = <Slot *>&self.slots[0], self._forms, self._values
            with nogil:
                for row in range(start, stop):
                    numbers[row] = <int64_t>hash_bytes(text + offsets[row], offsets[row + 1] - offsets[row])
                for row in range(start, stop):
                    if row + AHEAD < stop:
                        prefetch(slots + (mix(numbers[row + AHEAD]) & self.mask))
                    tag, length = numbers[row], offsets[row + 1] - offsets[row]
                    at = mix(tag) & self.mask
                    while slots[at].entry:
                        if slots[at].tag == tag and slots[at].entry >> FORM_SHIFT == form:
                            held = values[(slots[at].entry & NUMBER_MASK) - 1]
                            if ends[held + 1] - ends[held] == length:
                                if memcmp(&heap[ends[held]], text + offsets[row], length) == 0:
                                    break
                        at = (at + 1) & self.mask
                    if not slots[at].entry:
                        held = self.string_count
                        memcpy(&heap[ends[held]], text + offsets[row], length)
                        ends[held + 1] = ends[held] + length
                        forms[self.count], values[self.count] = <uint8_t>form, held
                        self.string_count += 1
                        self.count, self.hashed = self.count + 1, self.hashed + 1
                        slots[at] = Slot(tag, form << FORM_SHIFT | self.count)
                    numbers[row] = (slots[at].entry & NUMBER_MASK) - 1
        return result

    def seal(self):
        """Free the tables. No id may be numbered afterwards."""
        self.slots = self.direct = None

    cdef int reserve(self, int64_t more) except -1:
        if self.slots is None:
            raise ValueError("the table is sealed")
        self._forms = grown(self._forms, self.count + more)
        self._values = grown(self._values, self.count + more)
        if self.direct.shape[0] <= self.highest < min(SPARSEST * (self.count + more), MOST_DIRECT):
            self.rebuild(self.highest + self.highest // 2 + 1, more)
        elif <uint64_t>(self.hashed + more) * 10 > self.mask * 7:
            self.rebuild(self.direct.shape[0], more)
        return 0

    cdef int rebuild(self, int64_t direct_size, int64_t more) except -1:
        """From the ids themselves, so that the old tables can be freed first."""
        self.seal()
        cdef const uint8_t[::1] forms = self._forms, heap = self._heap
        cdef const int64_t[::1] values = self._values, ends = self._offsets
        cdef int64_t number, tag
        cdef uint64_t at
        self.hashed, self.mask = 0, 15
        for number in range(self.count):
            self.hashed += forms[number] != INTEGER or <uint64_t>values[number] >= <uint64_t>direct_size
        while <uint64_t>(self.hashed + more) * 10 > self.mask * 7:
            self.mask = 2 * self.mask + 1
        self.slots, self.direct = np.zeros(2 * (self.mask + 1), np.int64), np.zeros(direct_size, np.uint32)
        cdef Slot *slots = <Slot *>&self.slots[0]
        with nogil:
            for number in range(self.count):
                tag = values[number]
                if forms[number] != INTEGER:
                    tag = <int64_t>hash_bytes(&heap[ends[tag]], ends[tag + 1] - ends[tag])
                elif <uint64_t>tag < <uint64_t>direct_size:
                    self.direct[tag] = <uint32_t>(number + 1)
                    continue
                at = mix(tag) & self.mask
                while slots[at].entry:
                    at = (at + 1) & self.mask
                slots[at] = Slot(tag, <int64_t>forms[number] << FORM_SHIFT | number + 1)
        return 0
