"""A hash table of pairs of integers, with a place for every small one once that pays."""

cimport cython
from libc.stdint cimport UINT32_MAX, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from tinkergraph_cgdb.core.arrays cimport indexes_in, indexes_or_null, new_indexes
from tinkergraph_cgdb.core.succinct.words cimport prefetch
from tinkergraph_cgdb.gremlin.runtime.slots cimport after_slot

from tinkergraph_cgdb.errors import LimitExceeded

cdef enum:
    MOST_BYTES = 1 << 17
    CACHED_SLOTS = 1 << 14
    AHEAD = 16  # rows whose slots are on their way from memory


cdef inline uint64_t home_of(uint64_t mask, int64_t high, int64_t low) noexcept nogil:
    cdef uint64_t at = (<uint64_t>low + <uint64_t>high * 0xD6E8FEB86659FD93ULL) * 0x9E3779B97F4A7C15ULL
    return (at ^ (at >> 32)) & mask


cdef inline Slot* slot_for(Slot* slots, uint64_t mask, int64_t high, int64_t low) noexcept nogil:
    cdef uint64_t at = home_of(mask, high, low)
    while slots[at].number and (slots[at].low != low or slots[at].high != high):
        at = (at + 1) & mask
    return slots + at


cdef inline int64_t place_of(KeyTable table, uint64_t high, uint64_t low) noexcept nogil:
    """-1 for a pair that is hashed."""
    if low >= table.span or high >> TAG_BITS >= table.scopes or high & ((1 << TAG_BITS) - 1) != table.tag:
        return -1
    return (high >> TAG_BITS) * table.span + low


cdef inline bint mark(KeyTable table, uint64_t place) noexcept nogil:
    """Whether it is new."""
    cdef uint64_t word
    if table.marks_bytes:
        word, (<uint8_t*>table.marks)[place] = (<uint8_t*>table.marks)[place], 1
        return not word
    word = table.marks[place >> 6]
    table.marks[place >> 6] = word | <uint64_t>1 << (place & 63)
    return ~word >> (place & 63) & 1


cdef Py_ssize_t mark_new(
    KeyTable table, const int64_t* low, Py_ssize_t* row, Py_ssize_t rows, int64_t* firsts
) noexcept nogil:
    """In scope 0, up to a `low` outside the span. Which are new is unpredictable, so no branch asks."""
    cdef Py_ssize_t at = row[0], fresh = 0
    cdef uint64_t word, place, span = table.span
    cdef uint64_t* marks = table.marks
    if table.marks_bytes:
        while at < rows and <uint64_t>low[at] < span:
            place, firsts[fresh] = low[at], at
            fresh += 1 - (<uint8_t*>marks)[place]
            (<uint8_t*>marks)[place] = 1
            at += 1
    while at < rows and <uint64_t>low[at] < span:
        place = low[at]
        word = marks[place >> 6]
        firsts[fresh] = at
        fresh += ~word >> (place & 63) & 1
        marks[place >> 6] = word | <uint64_t>1 << (place & 63)
        at += 1
    row[0] = at
    return fresh


@cython.final
cdef class KeyTable:
    """Numbers pairs of integers 0, 1, 2... in the order that it first meets them."""

    def __cinit__(self):
        self.resize(16)

    def __dealloc__(self):
        free(self.slots)
        free(self.direct)
        free(self.marks)

    cdef Py_ssize_t size(self) noexcept:
        return (self.mask + 1) * sizeof(Slot) + self.direct_bytes()

    cdef Py_ssize_t direct_bytes(self) noexcept:
        cdef uint64_t bits = 32 if self.direct else 8 if self.marks_bytes else 1
        return (self.scopes * self.span * bits + 63) // 64 * 8

    @property
    def nbytes(self):
        return self.size()

    cdef int index_directly(self, uint64_t tag, uint64_t scopes, uint64_t span, bint with_numbers) except -1:
        """A later call may only add scopes."""
        cdef Slot* slot
        cdef uint64_t at, before = self.direct_bytes()
        cdef int64_t place
        cdef bint as_bytes = self.marks_bytes if self.span else scopes == 1 and span <= MOST_BYTES
        cdef void* old = <void*>self.direct if with_numbers else <void*>self.marks
        cdef uint64_t bits = 32 if with_numbers else 8 if as_bytes else 1
        cdef void* memory = calloc(scopes * span * bits // 64 + 1, 8)
        if memory == NULL:
            raise MemoryError
        if old != NULL:
            memcpy(memory, old, before)
            free(old)
        if with_numbers:
            self.direct = <uint32_t*>memory
        else:
            self.marks = <uint64_t*>memory
        self.tag, self.scopes, self.span, self.marks_bytes = tag, scopes, span, as_bytes
        for at in range(self.mask + 1):
            slot = self.slots + at
            place = place_of(self, slot.high, slot.low) if slot.number else -1
            if place >= 0 and with_numbers:
                self.direct[place] = slot.number
            elif place >= 0:
                mark(self, place)

    cdef int resize(self, uint64_t size) except -1:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        cdef Slot* old = self.slots
        cdef uint64_t at, old_size = 0 if old == NULL else self.mask + 1
        if slots == NULL:
            raise MemoryError
        self.slots, self.mask = slots, size - 1
        try:
            for at in range(old_size):
                if old[at].number:
                    slot_for(slots, size - 1, old[at].high, old[at].low)[0] = old[at]
                after_slot(at)
        finally:
            free(old)

    cdef int64_t number_of(self, int64_t high, int64_t low) except -1:
        cdef Slot* slot = slot_for(self.slots, self.mask, high, low)
        if slot.number:
            return slot.number - 1
        self.count, self.used = self.count + 1, self.used + 1
        slot[0] = Slot(high, low, self.count)
        if self.used * 2 > self.mask:
            self.resize(2 * (self.mask + 1))
        return self.count - 1

    cdef object add(self, Pairs pairs, int64_t* numbers):
        cdef Py_ssize_t row = 0, fresh = 0
        cdef bint is_new
        cdef int64_t high = pairs.tag, low, place, number, later
        cdef uint64_t size, expected
        cdef int64_t* firsts
        cdef Slot* slot
        result = new_indexes(pairs.rows, &firsts)
        if self.direct and self.count + pairs.rows >= UINT32_MAX:
            raise LimitExceeded("The query tells more than 2^32 values apart. Add a filter or a limit()")
        if not self.used and not self.span and pairs.rows > 8:  # spares a small table its growing
            self.resize(64 if pairs.rows < 32 else 256)
        if self.marks and not pairs.high and <uint64_t>pairs.tag == self.tag:
            fresh = mark_new(self, pairs.low, &row, pairs.rows, firsts)
            self.count += fresh
        while row < pairs.rows:
            after_slot(row)
            low = pairs.low[row]
            if pairs.high:
                high = pairs.high[row] * pairs.scale + pairs.tag
            place = place_of(self, high, low)
            if place >= 0:
                if self.marks:
                    is_new, firsts[fresh] = mark(self, place), row
                    fresh, self.count, row = fresh + is_new, self.count + is_new, row + 1
                    continue
                if not self.direct[place]:
                    firsts[fresh] = row
                    fresh, self.count = fresh + 1, self.count + 1
                    self.direct[place] = self.count
                number = self.direct[place]
            else:
                if self.mask >= CACHED_SLOTS and row + AHEAD < pairs.rows:
                    later = (pairs.high[row + AHEAD] * pairs.scale if pairs.high else 0) + pairs.tag
                    prefetch(self.slots + home_of(self.mask, later, pairs.low[row + AHEAD]))
                slot = slot_for(self.slots, self.mask, high, low)
                number = slot.number
                if not number:
                    firsts[fresh] = row
                    fresh, self.count, self.used = fresh + 1, self.count + 1, self.used + 1
                    number = self.count
                    slot[0] = Slot(high, low, number)
                    if self.used * 2 > self.mask:  # for the rest, if half or more are proving new
                        expected = self.used + (pairs.rows - row if 2 * fresh > row >= 128 else 0)
                        size = (self.mask + 1) * (4 if self.mask < 1 << 18 else 2)
                        while size < 2 * expected:
                            size *= 2
                        self.resize(size)
            if numbers:
                numbers[row] = number - 1
            row += 1
        return result if fresh == pairs.rows else result[:fresh]

    def number(self, high, low):
        """Each pair's number, and the rows where a pair is new. `high` may be None for zeros."""
        cdef Pairs pairs = Pairs(NULL, 1, 0, NULL, 0)
        cdef int64_t* numbers
        pairs.low = indexes_in(low, &pairs.rows)
        pairs.high = indexes_or_null(high, pairs.rows)
        result = new_indexes(pairs.rows, &numbers)
        return result, self.add(pairs, numbers)

    def find(self, high, low):
        """Each pair's number, or -1. For a table that is not indexed directly."""
        cdef Py_ssize_t row, rows
        cdef const int64_t* lows = indexes_in(low, &rows)
        cdef const int64_t* highs = indexes_or_null(high, rows)
        cdef int64_t* numbers
        result = new_indexes(rows, &numbers)
        for row in range(rows):
            numbers[row] = slot_for(self.slots, self.mask, highs[row] if highs else 0, lows[row]).number - 1
        return result
