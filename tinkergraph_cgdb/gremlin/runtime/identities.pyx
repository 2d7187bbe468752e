"""Gives each value a tag and a payload, which are equal where values are equivalent, whatever their columns.

A list, path, entry or map is a chain: it starts from a number for its kind, and each member leads to another.
"""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcpy

from tinkergraph_cgdb.core.arrays cimport (
    at_rows,
    doubles_or_null,
    filled,
    indexes_in,
    indexes_or_null,
    is_objects,
    new_indexes,
    new_zeros,
)
from tinkergraph_cgdb.core.vectors cimport Vector
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements, are_vertices
from tinkergraph_cgdb.gremlin.runtime.key_table cimport Pairs
from tinkergraph_cgdb.gremlin.runtime.mixed cimport Mixed
from tinkergraph_cgdb.gremlin.runtime.nested cimport Collections

from itertools import repeat
from operator import itemgetter

import numpy as np

from tinkergraph_cgdb.core import values
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.vectors import ValueType
from tinkergraph_cgdb.gremlin import structure
from tinkergraph_cgdb.gremlin.runtime.columns import Records, Stops
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.held import Held

cdef extern from "Python.h":
    int Py_EnterRecursiveCall(const char* where) except -1
    void Py_LeaveRecursiveCall()

cdef enum:
    LIST_START = 0
    MAP_START = 1
    ENTRY_START = 2
    PATH_START = 3
    STARTS = 4

cdef enum:
    LINKED_AT_ONCE = 16384

cdef object INTEGER = ValueType.INTEGER, LONG = ValueType.LONG, DOUBLE = ValueType.DOUBLE
cdef object STRING = ValueType.STRING
cdef object Long = values.Long, Map = values.Map, equivalence_key = values.equivalence_key
cdef object Vertex = structure.Vertex, Edge = structure.Edge, Path = structure.Path
cdef object Entry = structure.Entry, Tree = structure.Tree


cdef inline int64_t bits_of(double number) noexcept:
    cdef int64_t bits = 0
    number = number if number == number else NAN
    memcpy(&bits, &number, 8)
    return bits


cdef int64_t position_of(element, graph) except -2:
    """`find` also takes other spellings of an id, which make another element."""
    kind = Kind.VERTEX if type(element) is Vertex else Kind.EDGE
    found = graph.find(kind, (element.id,))
    return found[0] if found[0] >= 0 and graph.ids(kind, found).to_list()[0] == element.id else -1


@cython.final
cdef class Identities:
    cdef double nbytes(self) except -1:
        return self.object_bytes + (0 if self.links is None else self.links.size())

    cdef tuple of_column(self, column):
        kind = type(column)
        if kind is Elements:
            return VERTEX_TAG if are_vertices(column) else EDGE_TAG, (<Elements>column).data
        if isinstance(column, Vector):
            return self.of_vector(column)
        if kind is Mixed:
            return self.of_mixed(column)
        if kind is Held:
            return self.of_objects(column)
        if kind is not Collections:
            return CHAIN_TAG, self.of_fields(column)
        return (CHAIN_TAG, self.of_lists(column)) if column.form is list else self.of_objects(column)

    cdef tuple of_vector(self, column):
        cdef Vector vector = column
        cdef Py_ssize_t row, rows, before
        cdef int64_t* payload
        cdef const double* number
        data = vector.data
        if vector.dictionary is not None:
            if vector.type is STRING and len(vector.dictionary) <= 16 * len(vector) + 256:
                return TEXT_TAG, self.of_codes(vector)
        elif vector.type is INTEGER or vector.type is LONG:
            return INTEGER_TAG if vector.type is INTEGER else LONG_TAG, data
        elif vector.type is DOUBLE and (number := doubles_or_null(data, &rows)) != NULL:
            payloads = new_indexes(rows, &payload)
            for row in range(rows):
                payload[row] = bits_of(number[row])
            return DOUBLE_TAG, payloads
        elif vector.type is STRING and is_objects(data):
            self.texts = self.texts or TextTable()
            payloads, before = new_indexes(len(data), &payload), len(self.texts.texts)
            self.texts.number_all(data, payload)
            if added := len(self.texts.texts) - before:
                self.object_bytes += added * (40 + column_bytes(vector) / len(data))
            return TEXT_TAG, payloads
        elif data.dtype == object:
            return self.of_objects(vector)
        bits = data.astype(np.int64) if data.dtype == np.bool_ else data.view(np.int64)
        numbers, firsts = KeyTable().number(None, bits)
        tags, payloads = self.of_objects(vector.take(firsts))
        return tags if type(tags) is int else at_rows(tags, numbers), at_rows(payloads, numbers)

    cdef tuple of_mixed(self, column):
        cdef list all_tags = [], all_payloads = []
        for part in column.parts:
            tags, payloads = self.of_column(part)
            all_tags.append(filled(len(part), tags) if type(tags) is int else tags)
            all_payloads.append(payloads)
        return column.in_order(all_tags), column.in_order(all_payloads)

    cdef object of_codes(self, vector):
        cdef Py_ssize_t row, rows, size = len(vector.dictionary)
        cdef int64_t* known
        cdef int64_t* out
        cdef const int64_t* codes = indexes_in(vector.data, &rows)
        if vector.dictionary is not self.dictionary:
            self.dictionary, self.payloads = vector.dictionary, new_zeros(size, &known)
        known, result = indexes_in(self.payloads, &size), new_indexes(rows, &out)
        for row in range(rows):
            if not 0 <= codes[row] < size:
                raise IndexError(f"code {codes[row]} of {size}")
            if not known[codes[row]]:
                known[codes[row]] = self.text(self.dictionary[codes[row]]) + 1
            out[row] = known[codes[row]] - 1
        return result

    cdef tuple of_objects(self, column):
        cdef list items = column.to_list()
        cdef Py_ssize_t row, before = 0 if self.others is None else len(self.others)
        cdef Identity identity = Identity(0, 0)
        cdef int64_t* tag
        cdef int64_t* payload
        tags, payloads = new_indexes(len(items), &tag), new_indexes(len(items), &payload)
        for row in range(len(items)):
            if not row or items[row] is not items[row - 1]:
                self.of_object(items[row], &identity)
            tag[row], payload[row] = identity.tag, identity.payload
        if self.others is not None and (added := len(self.others) - before):
            self.object_bytes += 2 * column_bytes(column) * min(<double>added / len(items), 1.0)
        return tags, payloads

    cdef object of_fields(self, column):
        cdef Identity key
        cdef Py_ssize_t row, rows
        cdef int64_t* chain
        kind = type(column)
        if kind is not Records or not len(column):
            chains = filled(len(column), self.start_of_path(column.shape) if kind is Stops else ENTRY_START)
            for part in column.fields.values():
                chains = self.extended(chains, part)
            return chains
        chains = filled(len(column), MAP_START)
        for (key.tag, key.payload), part in self.in_order(column.fields.items()):
            chain = indexes_in(chains, &rows)
            for row in range(rows):
                chain[row] = self.link(chain[row], key)
            chains = self.extended(chains, part)
        return chains

    cdef object extended(self, chains, column):
        """Each chain followed by its row's value."""
        cdef Pairs pairs = Pairs(NULL, TAGS, 0, NULL, 0)
        cdef int64_t* number
        cdef Py_ssize_t row
        take_turn()
        tags, payloads = self.of_column(column)
        if type(tags) is int:
            pairs.tag = tags
        else:
            chains, pairs.scale = chains * TAGS + tags, 1
        pairs.low = indexes_in(payloads, &pairs.rows)
        pairs.high, longer = indexes_or_null(chains, pairs.rows), new_indexes(pairs.rows, &number)
        self.links = self.links or KeyTable()
        self.links.add(pairs, number)
        for row in range(pairs.rows):
            number[row] += STARTS
        return longer

    cdef object of_lists(self, lists):
        cdef Py_ssize_t at, count
        cdef const int64_t* owner
        cdef const int64_t* tag
        cdef const int64_t* payload
        cdef int64_t common
        cdef Identity member
        lists, places = lists.once_each()
        chains = filled(len(lists), LIST_START)
        cdef int64_t* chain = indexes_in(chains, &count)
        for owners, members in lists.in_pieces(repeat(LINKED_AT_ONCE)):
            take_turn()
            tags, payloads = self.of_column(members)
            owner, common = indexes_in(owners, &count), tags if type(tags) is int else -1
            tag = indexes_or_null(tags if common < 0 else None, count)
            payload = indexes_or_null(payloads, count)
            for at in range(count):
                member = Identity(tag[at] if tag else common, payload[at])
                chain[owner[at]] = self.link(chain[owner[at]], member)
        return at_rows(chains, places)

    cdef int of_object(self, value, Identity* identity) except -1:
        cdef int64_t position
        kind = type(value)
        if kind is str:
            identity[0] = Identity(TEXT_TAG, self.text(value))
        elif kind is int or kind is Long:
            identity[0] = Identity(INTEGER_TAG if kind is int else LONG_TAG, value)
        elif kind is float:
            identity[0] = Identity(DOUBLE_TAG, bits_of(value))
        elif kind is Vertex or kind is Edge:
            position = value.position
            if position < 0 and self.graph is not None:
                position = position_of(value, self.graph)
            if position < 0:
                identity[0] = Identity(OTHER_TAG, self.other(value))
            else:
                identity[0] = Identity(VERTEX_TAG if kind is Vertex else EDGE_TAG, position)
        elif kind is list or kind is dict or kind is Map or kind is Tree or kind is Path or kind is Entry:
            if Py_EnterRecursiveCall(""):
                raise RecursionError
            try:
                identity[0] = Identity(CHAIN_TAG, self.of_composite(value))
            finally:
                Py_LeaveRecursiveCall()
        else:
            identity[0] = Identity(OTHER_TAG, self.other(equivalence_key(value)))
        return 0

    cdef int64_t of_composite(self, value) except -1:
        cdef int64_t chain = LIST_START
        cdef Identity key
        kind = type(value)
        if kind is Entry:
            return self.followed_by(self.followed_by(ENTRY_START, value.key), value.value)
        if kind is Path:
            chain, value = self.start_of_path(value.labels), value.objects
        elif kind is not list:
            chain = MAP_START
            for (key.tag, key.payload), member in self.in_order(value.items()):
                chain = self.followed_by(self.link(chain, key), member)
            return chain
        for member in value:
            chain = self.followed_by(chain, member)
        return chain

    cdef int64_t followed_by(self, int64_t chain, value) except -1:
        cdef Identity member
        self.visits += 1
        if not self.visits % 4096:  # small values that share their parts can stand for an immense tree
            take_turn()
        self.of_object(value, &member)
        return self.link(chain, member)

    cdef int64_t link(self, int64_t chain, Identity member) except -1:
        if self.links is None:
            self.links = KeyTable()
        return STARTS + self.links.number_of(chain * TAGS + member.tag, member.payload)

    cdef int64_t start_of_path(self, labels) except -1:
        cdef Py_ssize_t at
        labelled = tuple([(at, frozenset(own)) for at, own in enumerate(labels) if own])
        return self.link(PATH_START, Identity(OTHER_TAG, self.other((Path, labelled))))

    cdef list in_order(self, entries):
        """The identity of each key and its value, in an order that does not depend on the map's."""
        cdef Identity identity
        cdef list found = []
        for key, value in entries:
            self.of_object(key, &identity)
            found.append(((identity.tag, identity.payload), value))
        found.sort(key=itemgetter(0))
        return found

    cdef int64_t other(self, key) except -1:
        if self.others is None:
            self.others = {}
        cdef Py_ssize_t before = len(self.others)
        cdef int64_t number = self.others.setdefault(key, before)
        self.object_bytes += 100 * (number == before)
        return number

    cdef int64_t text(self, str text) except -1:
        if self.texts is None:
            self.texts = TextTable()
        cdef Py_ssize_t before = len(self.texts.texts)
        cdef int64_t number = self.texts.number_of(text)
        self.object_bytes += (100 + len(text)) * (number == before)
        return number
