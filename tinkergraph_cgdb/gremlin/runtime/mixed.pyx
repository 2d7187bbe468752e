"""Values of several types, such as a path's vertices and edges, with a column for each type."""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport at_rows, chained, indexes_in, new_indexes, row_numbers
from tinkergraph_cgdb.core.vectors cimport object_array

import numpy as np

from tinkergraph_cgdb.core.turns import take_turn


cdef int count_parts(which, Py_ssize_t parts, int64_t* counts) except -1:
    cdef Py_ssize_t at, rows
    cdef const int64_t* part = indexes_in(which, &rows)
    if parts > MOST_PARTS:
        raise ValueError(f"{parts} parts")
    for at in range(parts):
        counts[at] = 0
    for at in range(rows):
        if not 0 <= part[at] < parts:
            raise IndexError(f"part {part[at]} of {parts}")
        counts[part[at]] += 1


@cython.final
cdef class Mixed:
    """Each part has the values of its rows in order, and none is empty."""

    def __init__(self, list parts not None, which):
        cdef Py_ssize_t at, rows, total = 0
        cdef const int64_t* part = indexes_in(which, &rows)
        cdef int64_t[MOST_PARTS] next_place
        cdef int64_t* place
        count_parts(which, len(parts), next_place)
        for at in range(len(parts)):
            next_place[at], total = total, total + next_place[at]
        self.parts, self.data, self.places = parts, which, new_indexes(rows, &place)
        for at in range(rows):
            place[at] = next_place[part[at]]
            next_place[part[at]] += 1

    def __reduce__(self):
        return Mixed, (self.parts, self.data)

    def __len__(self):
        return len(self.data)

    cdef list split(self, which, values):
        """For each part, the values of its rows."""
        cdef Py_ssize_t at, rows
        cdef const int64_t* part = indexes_in(which, &rows)
        cdef const int64_t* value = indexes_in(values, &rows)
        cdef int64_t[MOST_PARTS] counts
        cdef (int64_t*)[MOST_PARTS] outs
        count_parts(which, len(self.parts), counts)
        cdef list arrays = [new_indexes(counts[at], &outs[at]) for at in range(len(self.parts))]
        for at in range(rows):
            outs[part[at]][0] = value[at]
            outs[part[at]] += 1
        return arrays

    def by_part(self):
        """The rows of each part, and the part."""
        return list(zip(self.split(self.data, row_numbers(len(self.data))), self.parts))

    def in_order(self, list arrays):
        """From an array for each part, one for all the rows."""
        return at_rows(chained(arrays), self.places)

    def take(self, rows):
        """Rows of one part give a column of its type."""
        which = np.ascontiguousarray(at_rows(self.data, rows))
        cdef list parts = [], numbers = []
        cdef Py_ssize_t start = 0
        split = self.split(which, np.ascontiguousarray(at_rows(self.places, rows)))
        for part, places in zip(self.parts, split):
            numbers.append(len(parts))
            if len(places):
                parts.append(part.take(places - start))
            start += len(part)
        if len(parts) < 2:
            return parts[0] if parts else self.parts[0].take(which)
        return Mixed(parts, which if len(parts) == len(numbers) else at_rows(np.array(numbers), which))

    def to_list(self):
        cdef list items = []
        for part in self.parts:
            take_turn()
            items += part.to_list()
        return at_rows(object_array(items), self.places).tolist()
