"""A column: the values of one key on the elements of one label.

Value i belongs to element `owners[i]`. Owners never decrease, so rank finds an element's values. When
every element has one value, the owners are a line and cost nothing.
"""

cimport cython
from libc.stdint cimport UINT32_MAX, int64_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport indexes_in, is_indexes, new_indexes
from tinkergraph_cgdb.core.columns.codecs.aids cimport (
    count_members,
    drop,
    is_due,
    members_before,
    new_table,
    publish,
)
from tinkergraph_cgdb.core.columns.codecs.codec cimport Cursor
from tinkergraph_cgdb.core.columns.run cimport Run, open_directory

import numpy as np

from tinkergraph_cgdb.core.columns.search.index import search_run
from tinkergraph_cgdb.core.reader import OneOf, PropertyValues
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.values import Long

cdef int64_t MOST_FOUND_IN_ANY_CASE = 65536  # beyond it, a search gives up at a quarter of the values
cdef object new_tuple = tuple.__new__


cdef Run next_run(Cursor directory, object buffer, object check):
    cdef Run run = Run.__new__(Run)
    run.open(directory, buffer, check)
    return run


@cython.final
cdef class Column:
    def __dealloc__(self):
        drop(self.ranks.table)

    def __init__(self, buffer, check=None, int64_t base=0):
        """`base` is the label's first position; `check` is as for a Run."""
        buffer = memoryview(buffer).cast("B")
        cdef Cursor directory = open_directory(buffer, check)
        cdef int64_t flags = directory.field()
        self.multiple = flags & 1
        self.owners = next_run(directory, buffer, check)
        self.cells = next_run(directory, buffer, check)
        self.ids = next_run(directory, buffer, check) if flags & 2 else None
        self.meta = next_run(directory, buffer, check) if flags & 4 else None
        self.base = base
        if self.owners.rows:
            self.first = base + self.owners.chunks[0].low
            self.stop = base + self.owners.chunks[self.owners.chunk_count - 1].high + 1
        self.dense = not self.multiple and self.stop - self.first == self.owners.rows

    cdef const uint64_t* rank_table(self, int64_t count) except? NULL:
        cdef int64_t chunk, at, span = self.stop - self.first
        cdef const int64_t* owners
        cdef Py_ssize_t size
        if self.ranks.table != NULL or span > UINT32_MAX:
            return <uint64_t*>self.ranks.table
        if not is_due(&self.ranks, count, 64 + self.owners.rows // 4 + span // 256):
            return NULL
        cdef uint64_t* table = <uint64_t*>new_table(8 * ((span >> 5) + 1))
        if table == NULL:
            return NULL
        try:
            for chunk in range(self.owners.chunk_count):
                if chunk:
                    take_turn()
                numbers = self.owners.codec(chunk).inner.numbers() + (self.base - self.first)
                owners = indexes_in(numbers, &size)
                for at in range(size):
                    if 0 <= owners[at] < span:
                        table[owners[at] >> 5] |= <uint64_t>1 << (owners[at] & 31)
        except BaseException:
            drop(table)
            raise
        count_members(table, span)
        publish(&self.ranks, table)
        return <uint64_t*>self.ranks.table

    cdef tuple find_single(self, const int64_t* positions, int64_t wanted, int64_t** data):
        cdef const uint64_t* ranks = NULL if self.dense else self.rank_table(wanted)
        cdef int64_t row, place, count = 0, first = self.first, span = self.stop - self.first
        cdef int64_t* row_data
        cdef bint found = True, dense = self.dense
        rows, slots = new_indexes(wanted, &row_data), new_indexes(wanted, data)
        cdef int64_t* slot_data = data[0]
        for row in range(wanted):
            place = positions[row] - first
            if 0 <= place < span:
                if ranks != NULL:
                    place = members_before(ranks, place, &found)
                elif not dense:
                    place = self.owners.rank(positions[row] - self.base, &found)
                row_data[count], slot_data[count] = row, place
                count += found
        return (rows, slots) if count == wanted else (rows[:count], slots[:count])

    cdef tuple find_multiple(self, const int64_t* positions, int64_t wanted, int64_t** data):
        cdef int64_t row, slot, count = 0
        cdef int64_t* spans
        cdef int64_t* row_data
        cdef bint found
        _spans = new_indexes(2 * wanted, &spans)
        for row in range(wanted):
            slot = spans[2 * row] = self.owners.rank(positions[row] - self.base, &found)
            spans[2 * row + 1] = self.owners.rank(positions[row] - self.base + 1, &found) if found else slot
            count += spans[2 * row + 1] - slot
        rows, slots = new_indexes(count, &row_data), new_indexes(count, data)
        count = 0
        for row in range(wanted):
            for slot in range(spans[2 * row], spans[2 * row + 1]):
                row_data[count], data[0][count] = row, slot
                count += 1
        return rows, slots

    cdef tuple find(self, array, int64_t** data):
        cdef Py_ssize_t count
        if not is_indexes(array):
            array = np.ascontiguousarray(array, np.int64)
        cdef const int64_t* positions = indexes_in(array, &count)
        if self.multiple:
            return self.find_multiple(positions, count, data)
        return self.find_single(positions, count, data)

    cdef int64_t span(self, int64_t position, int64_t* stop) except -1:
        """The first slot of one element's values, and the slot after its last."""
        cdef bint found = self.first <= position < self.stop
        cdef int64_t slot = 0
        if found:
            slot = position - self.first if self.dense else self.owners.rank(position - self.base, &found)
        stop[0] = slot + found
        if found and self.multiple:
            stop[0] = self.owners.rank(position - self.base + 1, &found)
        return slot

    def slots(self, positions):
        """For each value that these elements have: its row in `positions`, and its index in the runs."""
        cdef int64_t* data
        return self.find(positions, &data)

    cpdef object values(self, positions):
        """A position outside the label simply has no value."""
        cdef int64_t* data
        rows, slots = self.find(positions, &data)
        return new_tuple(PropertyValues, (rows, self.cells.take_rows(slots, data, len(slots))))

    def search(self, wanted):
        """Ascending positions that include every match, or None if a scan is as good."""
        if type(wanted) is OneOf and len(wanted.values) > max(self.cells.rows // 64, 64):
            return None
        slots = search_run(self.cells, wanted, max(self.cells.rows // 4, MOST_FOUND_IN_ANY_CASE))
        if slots is None:
            return None
        cdef Py_ssize_t size
        cdef int64_t* found = indexes_in(slots, &size)
        cdef int64_t place, position, count = 0
        if size and not self.dense:
            self.owners.gather(found, size, False)
        for place in range(size):
            position = found[place] + (self.first if self.dense else self.base)
            if not count or position != found[count - 1]:
                found[count] = position
                count += 1
        return slots if count == size else slots[:count]

    def describe(self):
        return self.cells.describe()


# One element's properties, from the `StoredColumn` of each key. For so few, arrays cost more than the values.

def put_values(dict target, dict columns, keys, int64_t position, bint as_lists, bint first):
    """For these keys, or all: a list of its values, or else the last of them or the `first`."""
    cdef int64_t slot, start, stop
    cdef Column column
    for key in keys or columns:
        stored = columns.get(key)
        if stored is None:
            continue
        column = opened(stored)
        start = column.span(position, &stop)
        if start < stop and as_lists:
            target[key] = [column.cells.value(slot) for slot in range(start, stop)]
        elif start < stop:
            target[key] = column.cells.value(start if first else stop - 1)


def cells_of(dict columns, int64_t position, bint with_ids):
    """The key, value, id and meta-properties of each."""
    cdef int64_t slot, start, stop
    cdef Column column
    cdef list cells = []
    for key, stored in columns.items():
        column = opened(stored)
        start = column.span(position, &stop)
        for slot in range(start, stop):
            id_ = None if column.ids is None else column.ids.value(slot)
            if id_ is None and with_ids:
                id_ = Long(stored.first_id + slot)
            meta = None if column.meta is None else column.meta.value(slot)
            cells.append((key, column.cells.value(slot), id_, meta))
    return cells
