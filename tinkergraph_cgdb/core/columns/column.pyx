"""A column: the values of one key on the elements of one label.

Value i belongs to element `owners[i]`. Owners never decrease, so rank finds an element's values. When
every element has one value, the owners are a line and cost nothing.
"""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport new_indexes
from tinkergraph_cgdb.core.columns.codecs.codec cimport Cursor
from tinkergraph_cgdb.core.columns.run cimport Run, open_directory

from tinkergraph_cgdb.core.columns.search.index import search_run
from tinkergraph_cgdb.core.reader import OneOf, PropertyValues

cdef int64_t MOST_FOUND_IN_ANY_CASE = 65536  # beyond it, a search gives up at a quarter of the values
cdef object new_tuple = tuple.__new__


cdef Run next_run(Cursor directory, object buffer, object check):
    cdef Run run = Run.__new__(Run)
    run.open(directory, buffer, check)
    return run


@cython.final
cdef class Column:
    cdef readonly Run owners, cells
    cdef readonly Run ids   # the user's id of each vertex property, or None for it; or None
    cdef readonly Run meta  # a dict of meta-properties for each value; or None
    cdef readonly bint multiple  # some element has several values
    cdef int64_t base
    cdef int64_t first, stop     # the positions of the first owner and after the last
    cdef bint dense              # each of those has exactly one value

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

    cdef tuple find_single(self, const int64_t[::1] positions, int64_t** data):
        cdef int64_t row, position, slot, count = 0, wanted = positions.shape[0]
        cdef int64_t* row_data
        cdef bint found = True
        rows, slots = new_indexes(wanted, &row_data), new_indexes(wanted, data)
        for row in range(wanted):
            position = positions[row]
            if self.first <= position < self.stop:
                slot = position - self.first if self.dense else self.owners.rank(position - self.base, &found)
                row_data[count], data[0][count] = row, slot
                count += found
        return (rows, slots) if count == wanted else (rows[:count], slots[:count])

    cdef tuple find_multiple(self, const int64_t[::1] positions, int64_t** data):
        cdef int64_t row, slot, count = 0, wanted = positions.shape[0]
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

    cdef tuple find(self, const int64_t[::1] positions, int64_t** data):
        return self.find_multiple(positions, data) if self.multiple else self.find_single(positions, data)

    def slots(self, const int64_t[::1] positions):
        """For each value that these elements have: its row in `positions`, and its index in the runs."""
        cdef int64_t* data
        return self.find(positions, &data)

    def values(self, const int64_t[::1] positions):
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
        cdef int64_t[::1] found = slots
        cdef int64_t place, position, count = 0
        if found.shape[0] and not self.dense:
            self.owners.gather(&found[0], found.shape[0], False)
        for place in range(found.shape[0]):
            position = found[place] + (self.first if self.dense else self.base)
            if not count or position != found[count - 1]:
                found[count] = position
                count += 1
        return slots if count == found.shape[0] else slots[:count]

    def describe(self):
        return self.cells.describe()
