"""A hash table of pairs of integers, with a place for every small one once that pays."""

cimport cython
from libc.stdint cimport UINT32_MAX, uint8_t
from libc.stdlib cimport calloc, free

from tinkergraph_cgdb.core.arrays cimport indexes_in, indexes_or_null, new_indexes
from tinkergraph_cgdb.core.succinct.words cimport prefetch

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


cdef Py_ssize_t mark_new(
    KeyTable table, const int64_t* low, Py_ssize_t* row, Py_ssize_t rows, int64_t* firsts
) noexcept nogil:
    """Stops at a number outside the span. Whether one is new cannot be predicted, so no branch asks."""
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
        cdef uint64_t bits = 32 if self.direct else 8 if self.marks_bytes else 1
        return (self.mask + 1) * sizeof(Slot) + self.span * bits // 8

    @property
    def nbytes(self):
        return self.size()

    cdef int index_directly(self, uint64_t span, bint with_numbers) except -1:
        """Call it once."""
        cdef Slot* slot
        cdef uint64_t at
        cdef Py_ssize_t row
        cdef int64_t first
        if with_numbers:
            self.direct = <uint32_t*>calloc(span + 1, 4)
        else:
            self.marks_bytes = span <= MOST_BYTES
            self.marks = <uint64_t*>calloc(span // (8 if self.marks_bytes else 64) + 1, 8)
        if not (self.direct or self.marks):
            raise MemoryError
        self.span = span
        for at in range(self.mask + 1):
            slot = self.slots + at
            if slot.number and slot.high == 0 and <uint64_t>slot.low < span:
                if with_numbers:
                    self.direct[slot.low] = slot.number
                else:
                    row = 0
                    mark_new(self, &slot.low, &row, 1, &first)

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
        cdef Py_ssize_t row = 0, fresh = 0, more
        cdef int64_t high = pairs.tag, low, number, later
        cdef uint64_t size, expected
        cdef int64_t* firsts
        cdef Slot* slot
        result = new_indexes(pairs.rows, &firsts)
        if self.direct and self.count + pairs.rows >= UINT32_MAX:
            raise LimitExceeded("The query tells more than 2^32 values apart. Add a filter or a limit()")
        if not self.used and not self.span and pairs.rows > 8:  # spares a small table its growing
            self.resize(64 if pairs.rows < 32 else 256)
        if self.marks and not pairs.high and not pairs.tag:
            fresh = mark_new(self, pairs.low, &row, pairs.rows, firsts)
            self.count += fresh
        while row < pairs.rows:
            low = pairs.low[row]
            if pairs.high:
                high = pairs.high[row] * pairs.scale + pairs.tag
            if high == 0 and <uint64_t>low < self.span:
                if self.marks:
                    more = mark_new(self, pairs.low, &row, row + 1, firsts + fresh)
                    fresh, self.count = fresh + more, self.count + more
                    continue
                if not self.direct[low]:
                    firsts[fresh] = row
                    fresh, self.count = fresh + 1, self.count + 1
                    self.direct[low] = self.count
                number = self.direct[low]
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
