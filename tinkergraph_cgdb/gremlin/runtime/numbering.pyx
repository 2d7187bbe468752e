"""Numbers values by equivalence, across batches: the heart of dedup(), group() and barrier()."""

cimport cython
from cpython.dict cimport PyDict_SetDefault
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport (
    at_rows,
    indexes_in,
    indexes_or_null,
    is_objects,
    new_indexes,
    new_zeros,
)
from tinkergraph_cgdb.core.vectors cimport Vector
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements, are_vertices
from tinkergraph_cgdb.gremlin.runtime.key_table cimport Pairs

import numpy as np

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long, equivalence_key
from tinkergraph_cgdb.core.vectors import ValueType
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex

cdef enum:  # A value is a (tag, payload) pair, the same whichever form of column it comes in.
    VERTEX_TAG = 0
    EDGE_TAG = 1
    INTEGER_TAG = 2
    LONG_TAG = 3
    OTHER_TAG = 4
    TAGS = 8

cdef object VERTEX = Kind.VERTEX
cdef object INTEGER = ValueType.INTEGER, LONG = ValueType.LONG, STRING = ValueType.STRING


@cython.final
cdef class Numbering:
    """Gives each distinct (scope, value, value...) the next number. Ask one for numbers, or for new rows."""

    def __init__(self, Py_ssize_t width=1):
        self.tables, self.others = [KeyTable.__new__(KeyTable) for _ in range(width)], {}

    @property
    def count(self):
        return (<KeyTable>self.tables[len(self.tables) - 1]).count

    cpdef double nbytes(self) except -1:
        cdef KeyTable table
        cdef double total = self.other_bytes
        for table in self.tables:
            total += table.size()
        return total

    cpdef tuple number(self, scopes, columns):
        """Each row's number, and the rows that got a new one."""
        return self.added(scopes, columns, True)

    cpdef object new_rows(self, scopes, columns):
        return self.added(scopes, columns, False)[1]

    cdef tuple added(self, scopes, columns, bint with_numbers):
        cdef Pairs pairs
        cdef int64_t* out
        cdef KeyTable table
        cdef Py_ssize_t at, width = len(self.tables)
        cdef bint numbered
        numbers = scopes
        for at in range(width):
            table, column, numbered = self.tables[at], columns[at], with_numbers or at < width - 1
            tags, payloads = self.pairs_of(column)
            if numbers is None and not table.span and are_vertices(column):
                self.consider_index(table, column, numbered)
            if type(tags) is int:
                highs, pairs.scale, pairs.tag = numbers, TAGS, tags
            else:
                highs, pairs.scale, pairs.tag = tags if numbers is None else numbers * TAGS + tags, 1, 0
            pairs.low = indexes_in(payloads, &pairs.rows)
            pairs.high, out = indexes_or_null(highs, pairs.rows), NULL
            numbers = new_indexes(pairs.rows, &out) if numbered else None
            firsts = table.add(pairs, out)
        return numbers, firsts

    cdef int consider_index(self, KeyTable table, object vertices, bint with_numbers) except -1:
        """A place for every vertex beats hashing, once there are rows enough to pay for clearing them."""
        self.vertex_rows += len(vertices)
        if self.vertex_rows > 32:
            span = vertices.graph.extent(VERTEX)
            if span <= (64 if with_numbers else 2048) * self.vertex_rows:
                table.index_directly(span, with_numbers)

    cdef tuple pairs_of(self, column):
        if type(column) is Elements:
            return VERTEX_TAG if are_vertices(column) else EDGE_TAG, (<Elements>column).data
        cdef Vector vector = column if isinstance(column, Vector) else None
        if vector is None:
            numbers, firsts = Numbering(len(column.fields)).number(None, list(column.fields.values()))
        elif vector.dictionary is None and (vector.type is INTEGER or vector.type is LONG):
            return INTEGER_TAG if vector.type is INTEGER else LONG_TAG, vector.data
        elif is_objects(vector.data) or vector.data.dtype == object:
            return self.pairs_of_objects(column)
        elif vector.type is STRING and len(vector.dictionary) <= 16 * len(vector) + 256:
            return OTHER_TAG, self.payloads_of_codes(vector)
        else:
            data = vector.data
            bits = data.astype(np.int64) if data.dtype == np.bool_ else data.view(np.int64)
            numbers, firsts = KeyTable().number(None, bits)
        tags, payloads = self.pairs_of_objects(column.take(firsts))
        return tags if type(tags) is int else at_rows(tags, numbers), at_rows(payloads, numbers)

    cdef object payloads_of_codes(self, column):
        cdef Py_ssize_t row, rows, size = len(column.dictionary)
        cdef int64_t* known
        cdef int64_t* out
        cdef const int64_t* codes = indexes_in(column.data, &rows)
        if column.dictionary is not self.dictionary:
            self.dictionary, self.payloads = column.dictionary, new_zeros(size, &known)
        known, result = indexes_in(self.payloads, &size), new_indexes(rows, &out)
        for row in range(rows):
            if not (0 <= codes[row] < size and known[codes[row]]):
                text = self.dictionary[codes[row]]
                known[codes[row]] = self.others.setdefault(text, len(self.others)) + 1
                self.other_bytes += 100
            out[row] = known[codes[row]] - 1
        return result

    cdef tuple pairs_of_objects(self, column):
        cdef dict others = self.others
        cdef list values = column.to_list()
        cdef Py_ssize_t row, before = len(others)
        cdef int64_t* tag
        cdef int64_t* payload
        tags, payloads = OTHER_TAG, new_indexes(len(values), &payload)
        if isinstance(column, Vector) and column.type is STRING:
            for row in range(len(values)):
                unused = len(others)
                payload[row] = <object>PyDict_SetDefault(others, values[row], unused)
        else:
            tags = new_indexes(len(values), &tag)
            for row, value in enumerate(values):
                kind = type(value)
                if kind is int or kind is Long:
                    tag[row], payload[row] = INTEGER_TAG if kind is int else LONG_TAG, value
                elif (kind is Vertex or kind is Edge) and value.position >= 0:
                    tag[row], payload[row] = VERTEX_TAG if kind is Vertex else EDGE_TAG, value.position
                else:
                    tag[row], payload[row] = OTHER_TAG, others.setdefault(equivalence_key(value), len(others))
        if len(others) > before:
            self.other_bytes += (len(others) - before) * (100 + 2 * column_bytes(column) / len(column))
        return tags, payloads


def distinct(scopes, columns):
    """Numbering within one batch."""
    return Numbering(len(columns)).number(scopes, columns)
