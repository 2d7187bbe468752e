"""Finds the columns that hold a key for a batch of elements, and joins their answers."""

from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport (
    ascends,
    at_rows,
    chained,
    indexes_in,
    is_indexes,
    merging_order,
    new_indexes,
    row_numbers,
)
from tinkergraph_cgdb.core.graph.boundaries cimport Boundaries
from tinkergraph_cgdb.core.vectors cimport Vector, new_vector

import numpy as np

from tinkergraph_cgdb.core.reader import PropertyValues

cdef object new_tuple = tuple.__new__
cdef object NO_VALUES = PropertyValues(np.empty(0, np.int64), Vector.of_objects([]))
cdef dict NO_COLUMNS = {}


cdef class Router:
    cdef dict columns  # for each key, its stored column by label
    cdef Boundaries boundaries
    cdef public tuple last_listed  # the bytes of some elements, and the requests for each key that they have

    def __init__(self, dict columns, Boundaries boundaries not None):
        self.columns, self.boundaries = columns, boundaries

    cpdef list requests(self, elements, key):
        """Columns, each with the rows to ask it for, or None for all."""
        # A caller that lists a batch's keys goes on to ask for each. With thousands of sparse keys,
        # what was found then saves probing every column for every element.
        if self.last_listed is not None:
            listed, holders = self.last_listed
            if len(listed) == elements.nbytes and listed == elements.tobytes():
                return holders.get(key, [])
        cdef dict by_label = self.columns.get(key, NO_COLUMNS)
        if len(by_label) <= 1:
            return [(stored, None) for stored in by_label.values()]
        label = self.boundaries.only_range(elements)
        if label >= 0:
            return [(by_label[label], None)] if label in by_label else []
        groups = self.boundaries.group(elements)
        return [(by_label[label], rows) for label, rows in groups if label in by_label]

    def values(self, elements, key):
        cdef list row_parts = [], vectors = []
        for stored, asked in self.requests(elements, key):
            column = stored.opened
            if column is None:
                column = stored.open()
            if asked is None:
                return column.values(elements)
            rows, values = column.values(at_rows(elements, asked))
            if len(rows):
                row_parts.append(at_rows(asked, rows))
                vectors.append(values)
        if not vectors:
            return NO_VALUES
        rows, values = chained(row_parts), Vector.concatenate(vectors)
        if ascends(rows):
            return new_tuple(PropertyValues, (rows, values))
        if len(rows) == len(elements) and all([ascends(part, True) for part in row_parts]):
            return new_tuple(PropertyValues, (row_numbers(len(rows)), scattered(values, rows)))
        order = merging_order(rows)
        return new_tuple(PropertyValues, (at_rows(rows, order), values.take(order)))

    def search(self, key, wanted, labels):
        """`labels` are codes, ascending; None for all."""
        cdef dict by_label = self.columns.get(key, NO_COLUMNS)
        cdef list found = []
        for label in by_label if labels is None else labels:
            stored = by_label.get(label)
            if stored is not None:
                positions = (stored.open() if stored.opened is None else stored.opened).search(wanted)
                if positions is None:
                    return None
                found.append(positions)
        return chained(found)


cdef Vector scattered(Vector values, rows):
    """Value i goes to rows[i], and each row gets one."""
    cdef Py_ssize_t at, count
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef const int64_t* source = indexes_in(values.data, &at) if is_indexes(values.data) else NULL
    cdef int64_t* out
    result = new_indexes(count, &out)
    for at in range(count):
        out[row[at]] = source[at] if source else at
    return new_vector(values.type, result, values.dictionary) if source else values.take(result)
