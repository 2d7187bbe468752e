"""Copies runs of the file's answers around the overlay's changes: one pass, whatever the changes are."""

cimport cython
from cpython.time cimport monotonic
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core cimport crew
from tinkergraph_cgdb.core.arrays cimport new_indexes
from tinkergraph_cgdb.core.graph.expansions cimport Expansion
from tinkergraph_cgdb.core.graph.lanes cimport FEW_HOPS, SMALL
from tinkergraph_cgdb.core.succinct.words cimport Kernel, prefetch

import numpy as np

from tinkergraph_cgdb.core.reader import Hops

cdef enum:
    LARGEST_PIECE = 1 << 16
    STRIDE = 16
    AHEAD = 6  # changed rows whose holes and additions are on their way from memory

cdef struct Changed:
    int64_t row, hole, hole_stop, addition, addition_stop


cdef inline Py_ssize_t first_from(
    const int64_t* rows, Py_ssize_t at, Py_ssize_t stop, int64_t row
) noexcept nogil:
    """Where the hops of `row` or a later one start, which as a rule is near."""
    cdef Py_ssize_t index, before = 0
    while at + STRIDE <= stop:
        if rows[at + STRIDE - 1] >= row:
            for index in range(STRIDE):
                before += rows[at + index] < row
            return at + before
        at += STRIDE
    for index in range(at, stop):
        before += rows[index] < row
    return at + before


@cython.final
cdef class Splice:
    """An expansion of the file, less the hops at `holes` and with `added` after each row's own.

    A row with slot s has `holes[hole_bounds[s]:hole_bounds[s + 1]]`, ascending places in its list, and
    likewise its share of `added`. Slot 0 has neither.
    """

    cdef Expansion source
    cdef const int64_t[::1] holes, added
    cdef object memory
    cdef Changed* changed                  # the rows after this one that have changes, and then the end
    cdef Py_ssize_t row_count
    cdef int64_t[FEW_HOPS] rows, targets      # of the source, so few that they stay in the cache
    cdef Py_ssize_t at, size               # in that piece
    cdef bint is_last                      # the source has no more
    cdef int64_t row, place, hole, hole_stop, addition, addition_stop

    def __init__(
        self, source, const int64_t[::1] slots, const int64_t[::1] hole_bounds, holes,
        const int64_t[::1] added_bounds, added,
    ):
        """The bounds are all looked up at once, so that their cache misses overlap."""
        cdef Py_ssize_t row, at, slot, count = 0
        cdef int64_t* rows
        self.source, self.holes, self.added, self.row_count = source, holes, added, slots.shape[0]
        _rows = new_indexes(self.row_count + 1, &rows)
        for row in range(self.row_count):
            rows[count] = row
            count += slots[row] != 0
        self.memory = new_indexes((count + 1 + AHEAD) * sizeof(Changed) // 8, <int64_t**>&self.changed)
        for at in range(count):
            slot = slots[rows[at]]
            self.changed[at] = Changed(
                rows[at], hole_bounds[slot], hole_bounds[slot + 1], added_bounds[slot], added_bounds[slot + 1]
            )
        for at in range(count, count + 1 + AHEAD):
            self.changed[at] = Changed(self.row_count, 0, 0, 0, 0)
        self.enter()

    @cython.boundscheck(False)
    cdef inline void enter(self) noexcept nogil:
        """The next row that has changes, or the end."""
        self.row, self.place = self.changed.row, 0
        self.hole, self.hole_stop = self.changed.hole, self.changed.hole_stop
        self.addition, self.addition_stop = self.changed.addition, self.changed.addition_stop
        prefetch(&self.holes[self.changed[AHEAD].hole])
        prefetch(&self.added[self.changed[AHEAD].addition])
        self.changed += 1

    cdef inline bint has_more(self) noexcept nogil:
        return self.row < self.row_count or self.at < self.size or not self.is_last

    def take(self, limit):
        pieces = [self.piece(min(limit, LARGEST_PIECE))]
        while limit > len(pieces) * LARGEST_PIECE and self.has_more():
            pieces.append(self.piece(min(limit - len(pieces) * LARGEST_PIECE, LARGEST_PIECE)))
        return pieces[0] if len(pieces) == 1 else Hops(*map(np.concatenate, zip(*pieces)))

    cdef piece(self, Py_ssize_t room):
        cdef int64_t* out_rows
        cdef int64_t* out_targets
        cdef Py_ssize_t wanted, filled = 0
        cdef double started = monotonic()
        rows, targets = new_indexes(room, &out_rows), new_indexes(room, &out_targets)
        while filled < room and self.has_more():
            if self.at == self.size and not self.is_last:
                wanted = FEW_HOPS if self.size else SMALL
                self.at, self.size = 0, self.source.fill(self.rows, self.targets, wanted)
                self.is_last = self.size < wanted
            fill_quickly(self, out_rows, out_targets, &filled, room)
        if self.row_count > SMALL:
            crew.note_work(started)
        return Hops(rows[:filled], targets[:filled])

    cdef inline Py_ssize_t fill(
        self, int64_t* out_rows, int64_t* out_targets, Py_ssize_t filled, Py_ssize_t room
    ) noexcept nogil:
        """Until there is no room, or the source's piece is used up."""
        cdef const int64_t* rows = self.rows
        cdef const int64_t* targets = self.targets
        cdef Py_ssize_t at = self.at, size = self.size, start, stop
        cdef int64_t row
        while filled < room:
            row, stop = self.row, min(size, at + room - filled)
            start = at if self.place else first_from(rows, at, stop, row)
            if self.hole < self.hole_stop:
                stop = min(stop, start + self.holes[self.hole] - self.place)
            if start < stop and rows[stop - 1] != row:
                stop = first_from(rows, start, stop, row + 1)
            memcpy(out_rows + filled, rows + at, (stop - at) * sizeof(int64_t))
            memcpy(out_targets + filled, targets + at, (stop - at) * sizeof(int64_t))
            filled += stop - at
            self.place += stop - start
            at = stop
            if filled == room or row == self.row_count:
                break
            if at == size and not self.is_last:
                break
            if at < size and rows[at] == row:
                if self.hole < self.hole_stop and self.holes[self.hole] == self.place:
                    at += 1
                    self.place += 1
                    self.hole += 1
                continue
            while self.addition < self.addition_stop and filled < room:
                out_rows[filled], out_targets[filled] = row, self.added[self.addition]
                filled += 1
                self.addition += 1
            if self.addition == self.addition_stop:
                self.enter()
        self.at = at
        return filled


cdef Kernel fill_quickly(
    Splice splice, int64_t* rows, int64_t* targets, Py_ssize_t* filled, Py_ssize_t room
) noexcept nogil:
    filled[0] = splice.fill(rows, targets, filled[0], room)


def slots_of(const int32_t[::1] slot_of, const int64_t[::1] vertices):
    """None if all are 0, as is that of a vertex beyond the table."""
    cdef int64_t* out
    cdef int64_t found = 0
    cdef Py_ssize_t row
    result = new_indexes(vertices.shape[0], &out)
    for row in range(vertices.shape[0]):
        out[row] = slot_of[vertices[row]] if 0 <= vertices[row] < slot_of.shape[0] else 0
        found |= out[row]
    return result if found else None


def with_stand_ins(const int64_t[::1] elements, const int64_t[::1] rows, int64_t highest):
    """Each of the ascending rows takes the element before it, or `highest` if that is less."""
    cdef int64_t* out
    cdef Py_ssize_t at, count = elements.shape[0]
    result = new_indexes(count, &out)
    memcpy(out, &elements[0], count * sizeof(int64_t))
    for at in range(rows.shape[0]):
        out[rows[at]] = min(out[rows[at] - 1 if rows[at] else count - 1], highest)
    return result


def range_without(int64_t first, Py_ssize_t count, const int64_t[::1] holes):
    """The `count` numbers from `first` that are not among the ascending holes, all of which they span."""
    cdef int64_t* out
    cdef Py_ssize_t hole, row, stop, filled = 0
    result = new_indexes(count, &out)
    for hole in range(holes.shape[0] + 1):
        stop = holes[hole] - first - hole if hole < holes.shape[0] else count
        for row in range(filled, stop):
            out[row] = first + hole + row
        filled = stop
    return result
