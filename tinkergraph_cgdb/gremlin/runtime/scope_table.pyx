"""Numbers (scope, payload) pairs while their scopes ascend, as they do unless a child loops or branches.

Only the current scope's pairs are looked up, so the table stays in the cache. The slots of earlier scopes
count as empty.
"""

cimport cython
from libc.stdlib cimport calloc, free

from tinkergraph_cgdb.core.arrays cimport ascends, at_rows, indexes_in, indexes_or_null, new_indexes
from tinkergraph_cgdb.gremlin.runtime.key_table cimport Pairs
from tinkergraph_cgdb.gremlin.runtime.slots cimport after_slot

from tinkergraph_cgdb.core.turns import take_turn


cdef inline Slot* slot_for(Slot* slots, uint64_t mask, int64_t high, int64_t low) noexcept nogil:
    cdef uint64_t at = <uint64_t>low * 0x9E3779B97F4A7C15ULL
    at = (at ^ (at >> 32)) & mask
    while (slots[at].high == high) & (slots[at].low != low):
        at = (at + 1) & mask
    return slots + at


@cython.final
cdef class ScopeTable:
    """A slot's `high` is its scope plus one."""

    def __cinit__(self, int64_t tag):
        self.tag, self.met = tag, []
        self.grow()

    def __dealloc__(self):
        free(self.slots)

    cdef Py_ssize_t size(self) noexcept:
        return (self.mask + 1) * sizeof(Slot) + 16 * self.count + 300 * len(self.met)

    cdef bint takes(self, scopes, int64_t tag) except -1:
        return tag == self.tag and ascends(scopes) and (not len(scopes) or scopes[0] >= self.scope)

    cdef object add(self, scopes, payloads, int64_t* numbers):
        cdef Py_ssize_t row, rows, fresh = 0
        cdef const int64_t* low = indexes_in(payloads, &rows)
        cdef const int64_t* scope = indexes_or_null(scopes, rows)
        cdef int64_t high = self.scope + 1, count = self.count
        cdef uint64_t is_new, used = self.used
        cdef int64_t* first
        cdef Slot* slot
        firsts = new_indexes(rows, &first)
        for row in range(rows):
            if scope[row] + 1 != high:
                self.scope, high, used = scope[row], scope[row] + 1, 0
            slot = slot_for(self.slots, self.mask, high, low[row])
            is_new = slot.high != high  # which cannot be predicted, so no branch asks
            slot.number ^= (slot.number ^ (count + fresh)) & -is_new
            slot.high, slot.low, first[fresh] = high, low[row], row
            fresh, used = fresh + is_new, used + is_new
            if numbers:
                numbers[row] = slot.number
            if used * (8 if self.mask < 1 << 14 else 2) > self.mask:
                self.grow()
        self.count, self.used = count + fresh, used
        firsts = firsts[:fresh]
        self.met.append((at_rows(scopes, firsts), at_rows(payloads, firsts)))
        return firsts

    cdef int grow(self) except -1:
        cdef uint64_t at, size = max(2 * (self.mask + 1), <uint64_t>256)
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        if slots == NULL:
            raise MemoryError
        cdef Slot* old = self.slots
        cdef uint64_t old_size = 0 if old == NULL else self.mask + 1
        self.slots, self.mask = slots, size - 1
        try:
            for at in range(old_size):
                if old[at].high == self.scope + 1:
                    slot_for(slots, size - 1, self.scope + 1, old[at].low)[0] = old[at]
                after_slot(at)
        finally:
            free(old)

    cdef int pour_into(self, KeyTable table, int64_t scale) except -1:
        """An empty table then gives the pairs the same numbers."""
        cdef Pairs pairs = Pairs(NULL, scale, self.tag, NULL, 0)
        for scopes, payloads in self.met:
            take_turn()
            pairs.low = indexes_in(payloads, &pairs.rows)
            pairs.high = indexes_or_null(scopes, pairs.rows)
            table.add(pairs, NULL)
