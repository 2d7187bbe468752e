"""Finds the columns that hold a key for a batch of elements, and joins their answers."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from tinkergraph_cgdb.core.arrays cimport (
    ascends,
    at_rows,
    chained,
    count_true,
    indexes_in,
    is_indexes,
    merging_order,
    new_indexes,
    row_numbers,
)
from tinkergraph_cgdb.core.columns.column cimport Column, opened
from tinkergraph_cgdb.core.graph.boundaries cimport Boundaries
from tinkergraph_cgdb.core.vectors cimport Vector, new_vector

import numpy as np

from tinkergraph_cgdb.core.reader import PropertyValues
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, ValueType

cdef enum:
    FEW_ELEMENTS = 1024
    FEW_LABELS = 4

cdef frozenset WHOLE_TYPES = INTEGRAL_TYPES | {ValueType.DATETIME}
cdef object new_tuple = tuple.__new__
cdef object NO_VALUES = PropertyValues(np.empty(0, np.int64), Vector.of_objects([]))
cdef dict NO_COLUMNS = {}


cdef class Router:
    cdef dict columns  # for each key, its stored column by label
    cdef Boundaries boundaries
    cdef dict full_labels  # for each key that was asked about, a mark for each label
    cdef public tuple last_listed  # the bytes of some elements, and the requests for each key that they have

    def __init__(self, dict columns, Boundaries boundaries not None):
        self.columns, self.boundaries, self.full_labels = columns, boundaries, {}

    cpdef list requests(self, elements, key):
        """Columns, each with the rows to ask it for, or None for all."""
        # A caller that lists a batch's keys goes on to ask for each. With thousands of sparse keys,
        # what was found then saves probing every column for every element.
        if self.last_listed is not None:
            listed, holders = self.last_listed
            if len(listed) == elements.nbytes and elements.flags.c_contiguous and listed.startswith(elements):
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
        cdef Column column
        cdef dict by_label = self.columns.get(key, NO_COLUMNS)
        if len(by_label) > 1 and (numbers := self.integers_of_all(elements, by_label)) is not None:
            return new_tuple(PropertyValues, (row_numbers(len(elements)), numbers))
        for stored, asked in self.requests(elements, key):
            column = opened(stored)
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

    cdef Vector integers_of_all(self, elements, dict by_label):
        """For elements of a few labels that all have one, of one type. It makes no array for each label."""
        cdef Py_ssize_t row, at, found, count, first = 0, done = 0, labels = 0
        cdef const int64_t* position = indexes_in(elements, &count)
        cdef int64_t[FEW_ELEMENTS + 1] rows, slots
        cdef uint8_t[FEW_ELEMENTS] is_read
        cdef int64_t* out
        cdef Column column
        if not 1 < count <= FEW_ELEMENTS or self.boundaries.only_range(elements) >= 0:
            return None
        memset(is_read, 0, count)
        numbers, kind = new_indexes(count, &out), None
        while done < count:
            while is_read[first]:
                first += 1
            stored, labels = by_label.get(self.boundaries.range_of(position[first])), labels + 1
            if stored is None or labels > FEW_LABELS:
                return None
            column, found = opened(stored), 0
            kind = column.cells.type if kind is None else kind
            if not column.dense or column.cells.type is not kind or column.cells.has_dropped:
                return None
            for row in range(first, count):
                rows[found], slots[found] = row, position[row] - column.first
                found += column.first <= position[row] < column.stop
            if not found or rows[0] != first or kind not in WHOLE_TYPES:
                return None
            column.cells.gather(slots, found, False)
            for at in range(found):
                out[rows[at]], is_read[rows[at]] = slots[at], True
            done += found
        return new_vector(kind, numbers, None)

    def has_one_each(self, elements, key):
        """Whether each has exactly one value, as the directory shows. None stands for every element."""
        cdef bytes marks = self.full_labels.get(key)
        if marks is None:
            if key not in self.columns:
                return False
            marks = self.full_labels[key] = self.labels_full_of(self.columns[key])
        if 0 not in marks or elements is None:
            return 0 not in marks
        return count_true(self.boundaries.within(elements, marks)) == len(elements)

    cdef bytes labels_full_of(self, dict by_label):
        marks = bytearray(self.boundaries.count)
        for label, stored in by_label.items():
            size = len(self.boundaries.span(label))
            marks[label] = stored.entry["elements"] == stored.entry["values"] == size
        return bytes(marks)

    def search(self, key, wanted, labels):
        """`labels` are codes, ascending; None for all."""
        cdef dict by_label = self.columns.get(key, NO_COLUMNS)
        cdef list found = []
        for label in by_label if labels is None else labels:
            stored = by_label.get(label)
            if stored is not None:
                if found:
                    take_turn()
                positions = opened(stored).search(wanted)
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
