"""The engine's loops over rows that numpy has no call for."""

cimport cython
from libc.stdint cimport INT64_MAX, UINT32_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np

from tinkergraph_cgdb.errors import LimitExceeded


cdef struct Slot:
    int64_t high
    int64_t low
    int64_t number  # plus one, so that zeroed memory is an empty table


cdef inline Slot* slot_for(Slot* slots, uint64_t mask, int64_t high, int64_t low) noexcept nogil:
    cdef uint64_t at = (<uint64_t>low + <uint64_t>high * 0xD6E8FEB86659FD93ULL) * 0x9E3779B97F4A7C15ULL
    at = (at ^ (at >> 32)) & mask
    while slots[at].number and (slots[at].low != low or slots[at].high != high):
        at = (at + 1) & mask
    return slots + at


@cython.final
cdef class KeyTable:
    """Numbers pairs of integers 0, 1, 2... in the order that it first meets them."""

    cdef Slot* slots
    cdef uint64_t mask
    cdef uint64_t used  # slots
    cdef uint32_t* direct  # the number plus one of each pair (0, low) with low below `span`
    cdef readonly uint64_t span
    cdef readonly int64_t count

    def __cinit__(self):
        self.resize(32)

    def __dealloc__(self):
        free(self.slots)
        free(self.direct)

    @property
    def nbytes(self):
        return (self.mask + 1) * sizeof(Slot) + self.span * sizeof(uint32_t)

    def index_directly(self, uint64_t span):
        """From now on, pairs (0, low) with low below `span` are not hashed. Call it once."""
        cdef Slot* slot
        cdef uint64_t at
        self.direct = <uint32_t*>calloc(span + 1, sizeof(uint32_t))
        if self.direct == NULL:
            raise MemoryError
        self.span = span
        for at in range(self.mask + 1):
            slot = self.slots + at
            if slot.number and slot.high == 0 and <uint64_t>slot.low < span:
                self.direct[slot.low] = slot.number

    cdef int resize(self, uint64_t size) except -1:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        cdef Slot* old
        cdef uint64_t at
        if slots == NULL:
            raise MemoryError
        if self.slots != NULL:
            for at in range(self.mask + 1):
                old = self.slots + at
                if old.number:
                    slot_for(slots, size - 1, old.high, old.low)[0] = old[0]
        free(self.slots)
        self.slots, self.mask = slots, size - 1
        return 0

    def number(self, const int64_t[::1] high, const int64_t[::1] low):
        """Each pair's number, and the rows where a pair is new. `high` may be None for zeros."""
        cdef Py_ssize_t row, fresh = 0, rows = low.shape[0]
        cdef int64_t upper = 0
        cdef Slot* slot
        numbers, firsts = np.empty(rows, np.int64), np.empty(rows, np.int64)
        cdef int64_t[::1] number_of = numbers, first_rows = firsts
        if self.span and self.count + rows >= UINT32_MAX:
            raise LimitExceeded("The query tells more than 2^32 values apart. Add a filter or a limit()")
        for row in range(rows):
            if high is not None:
                upper = high[row]
            if upper == 0 and <uint64_t>low[row] < self.span:
                if not self.direct[low[row]]:
                    self.count += 1
                    self.direct[low[row]] = self.count
                    first_rows[fresh] = row
                    fresh += 1
                number_of[row] = self.direct[low[row]] - 1
                continue
            slot = slot_for(self.slots, self.mask, upper, low[row])
            if slot.number:
                number_of[row] = slot.number - 1
                continue
            number_of[row] = self.count
            first_rows[fresh] = row
            fresh += 1
            self.count += 1
            slot[0] = Slot(upper, low[row], self.count)
            self.used += 1
            if self.used * 2 > self.mask:
                self.resize((self.mask + 1) * (4 if self.mask < 1 << 18 else 2))
        return numbers, firsts[:fresh]

    def holds(self, int64_t high, const int64_t[::1] low):
        """For a table that is not indexed directly."""
        cdef Py_ssize_t row
        found = np.empty(low.shape[0], np.bool_)
        cdef uint8_t[::1] out = found.view(np.uint8)
        with nogil:
            for row in range(low.shape[0]):
                out[row] = slot_for(self.slots, self.mask, high, low[row]).number != 0
        return found


def number_objects(dict numbers, list objects):
    """The number of each in `numbers`, where new ones get the next."""
    cdef Py_ssize_t row
    found = np.empty(len(objects), np.int64)
    cdef int64_t[::1] out = found
    for row in range(len(objects)):
        number = numbers.get(objects[row])
        if number is None:
            number = numbers[objects[row]] = len(numbers)
        out[row] = number
    return found


def all_plain(values, frozenset plain, path_type, int depth=4):
    """Whether these values, and those in their lists, dicts and paths, are all of the `plain` types."""
    for value in values:
        kind = type(value)
        if kind is str or kind in plain:
            continue
        if kind is dict:
            value = (<dict>value).values()
        elif kind is path_type:
            value = value.objects
        elif kind is not list:
            return False
        if depth == 0 or not all_plain(value, plain, path_type, depth - 1):
            return False
    return True


def add_bulks(int64_t[::1] totals, const int64_t[::1] places, const int64_t[::1] bulks, Py_ssize_t rows):
    """totals[places[row]] += bulks[row]. No places means place 0; no bulks means ones."""
    cdef Py_ssize_t row
    cdef int64_t place = 0, bulk = 1
    for row in range(rows):
        if places is not None:
            place = places[row]
        if bulks is not None:
            bulk = bulks[row]
        if totals[place] > INT64_MAX - bulk:
            raise too_many_traversers()
        totals[place] += bulk


def multiply_bulks(const int64_t[::1] left, const int64_t[::1] right):
    cdef Py_ssize_t row
    products = np.empty(left.shape[0], np.int64)
    cdef int64_t[::1] out = products
    for row in range(left.shape[0]):
        if (left[row] | right[row]) >> 31 and right[row] and left[row] > INT64_MAX // right[row]:
            raise too_many_traversers()
        out[row] = left[row] * right[row]
    return products


def too_many_traversers():
    return LimitExceeded("The query makes more than 2^63 traversers. Add dedup() or take fewer hops")


def clip_bulks(
    int64_t[::1] seen, const int64_t[::1] scopes, const int64_t[::1] bulks, Py_ssize_t rows,
    int64_t low, int64_t high,
):
    """How much of each row falls in [low, high) of its scope, with `seen` counted before it."""
    cdef Py_ssize_t row
    cdef int64_t scope = 0, bulk = 1, start, stop
    kept = np.empty(rows, np.int64)
    cdef int64_t[::1] out = kept
    with nogil:
        for row in range(rows):
            if scopes is not None:
                scope = scopes[row]
            if bulks is not None:
                bulk = bulks[row]
            start = seen[scope]
            stop = start + min(bulk, high - start)
            out[row] = max(stop - max(start, low), 0)
            seen[scope] = stop
    return kept


def claim_scopes(finished, const int64_t[::1] scopes):
    """The first row of each scope that is not finished yet, which then is."""
    cdef uint8_t[::1] done = finished.view(np.uint8)
    cdef Py_ssize_t row, found = 0
    firsts = np.empty(min(scopes.shape[0], done.shape[0]), np.int64)
    cdef int64_t[::1] out = firsts
    with nogil:
        for row in range(scopes.shape[0]):
            if not done[scopes[row]]:
                done[scopes[row]] = 1
                out[found] = row
                found += 1
    return firsts[:found]


def has_repeats(const int64_t[:, ::1] layers):
    """For each column of the matrix, whether a value stands in it twice."""
    cdef Py_ssize_t later, earlier, row
    repeats = np.zeros(layers.shape[1], np.bool_)
    cdef uint8_t[::1] out = repeats.view(np.uint8)
    with nogil:
        for later in range(1, layers.shape[0]):
            for earlier in range(later):
                for row in range(layers.shape[1]):
                    out[row] |= layers[later, row] == layers[earlier, row]
    return repeats


def append_to_lists(list lists, const int64_t[::1] places, list values):
    cdef Py_ssize_t row
    for row in range(places.shape[0]):
        (<list>lists[places[row]]).append(values[row])


def put_in_maps(list maps, const int64_t[::1] places, key, list values, bint as_lists):
    """maps[places[row]][key] = values[row], or with `as_lists` a list of all that a place gets."""
    cdef Py_ssize_t row
    cdef list gathered = None
    for row in range(len(values)):
        target = <dict>maps[row if places is None else places[row]]
        if not as_lists:
            (<dict>target)[key] = values[row]
        elif row and places is not None and places[row] == places[row - 1]:
            gathered.append(values[row])
        else:
            gathered = [values[row]]
            (<dict>target)[key] = gathered
