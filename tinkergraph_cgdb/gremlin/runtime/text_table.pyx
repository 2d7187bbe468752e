"""Numbers strings 0, 1, 2... Unlike a dict it looks ahead, so that a large table's cache misses overlap."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport UINT32_MAX
from libc.stdlib cimport calloc, free

from tinkergraph_cgdb.core.arrays cimport objects_in
from tinkergraph_cgdb.core.succinct.words cimport prefetch
from tinkergraph_cgdb.gremlin.runtime.slots cimport after_slot

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.errors import LimitExceeded

cdef enum:
    AHEAD = 16
    WORK_IN_A_TURN = 1 << 20  # letters


@cython.final
cdef class TextTable:
    def __cinit__(self):
        self.texts = []

    def __dealloc__(self):
        free(self.slots)

    cdef int make_room(self, Py_ssize_t more) except -1:
        cdef uint64_t place, at, size = max(self.mask + 1, <uint64_t>16)
        cdef uint64_t needed = 2 * (len(self.texts) + more)
        if self.slots != NULL and needed <= size:
            return 0
        if needed > UINT32_MAX:
            raise LimitExceeded("The query tells more than 2^31 strings apart. Add a filter or a limit()")
        while size < needed:
            size *= 2
        cdef TextSlot* slots = <TextSlot*>calloc(size, sizeof(TextSlot))
        if slots == NULL:
            raise MemoryError
        cdef TextSlot* old = self.slots
        cdef uint64_t old_size = 0 if old == NULL else self.mask + 1
        self.slots, self.mask = slots, size - 1
        try:
            for place in range(old_size):
                if old[place].number:
                    at = old[place].hashed & (size - 1)
                    while slots[at].number:
                        at = (at + 1) & (size - 1)
                    slots[at] = old[place]
                after_slot(place)
        finally:
            free(old)
        freed_in_turns(self.texts)

    cdef int64_t number_of(self, str text) except -1:
        self.make_room(1)
        cdef uint32_t hashed = <uint32_t>hash(text)
        cdef uint64_t at = hashed & self.mask
        while self.slots[at].number:
            if self.slots[at].hashed == hashed and <str>self.texts[self.slots[at].number - 1] == text:
                return self.slots[at].number - 1
            at = (at + 1) & self.mask
        self.texts.append(text)
        self.slots[at] = TextSlot(hashed, len(self.texts))
        return len(self.texts) - 1

    cdef int number_all(self, texts, int64_t* numbers) except -1:
        cdef Py_ssize_t row, rows, work = 0
        cdef PyObject** text = objects_in(texts, &rows)
        self.make_room(1)
        for row in range(rows):
            work += 64 + len(<str?>text[row])
            if work > WORK_IN_A_TURN:
                work = 0
                take_turn()
            if row + AHEAD < rows:
                prefetch(self.slots + (<uint32_t>hash(<object>text[row + AHEAD]) & self.mask))
            numbers[row] = self.number_of(<str?>text[row])
