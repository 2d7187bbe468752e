"""Numbers values by equivalence, across batches: the heart of dedup(), group() and barrier()."""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport indexes_in, indexes_or_null, new_indexes
from tinkergraph_cgdb.gremlin.runtime.columns cimport are_vertices
from tinkergraph_cgdb.gremlin.runtime.identities cimport TAGS, TEXT_TAG
from tinkergraph_cgdb.gremlin.runtime.key_table cimport Pairs

from tinkergraph_cgdb.core.reader import Kind

cdef object VERTEX = Kind.VERTEX

cdef enum:
    FEW_ROWS = 64


@cython.final
cdef class Numbering:
    """Gives each distinct (scope, value, value...) the next number. Ask one for numbers, or for new rows."""

    def __init__(self, Py_ssize_t width=1, graph=None):
        """With a graph, an element that a client sent is the same as the stored one."""
        self.tables = [KeyTable.__new__(KeyTable) for _ in range(width)]
        self.identities = Identities.__new__(Identities)
        self.identities.graph = graph

    @property
    def count(self):
        if self.by_scope is not None:
            return self.by_scope.count
        return self.texts_alone + (<KeyTable>self.tables[len(self.tables) - 1]).count

    cpdef double nbytes(self) except -1:
        cdef KeyTable table
        cdef double total = self.identities.nbytes() + (0 if self.by_scope is None else self.by_scope.size())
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
        cdef Py_ssize_t at, text, width = len(self.tables)
        cdef bint numbered
        numbers = scopes
        for at in range(width):
            table, column, numbered = self.tables[at], columns[at], with_numbers or at < width - 1
            tags, payloads = self.identities.of_column(column)
            if width == 1 and not table.count and not self.texts_alone:
                if (found := self.in_scope_order(scopes, tags, payloads, numbered)) is not None:
                    return found
            if width == 1 and not table.count:
                if numbers is None and type(tags) is int and tags == TEXT_TAG:
                    return payloads, self.new_texts(payloads)
                for text in range(self.texts_alone):
                    table.number_of(TEXT_TAG, text)
                self.texts_alone = 0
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

    cdef tuple in_scope_order(self, scopes, tags, payloads, bint with_numbers):
        """None if these rows, and all that follow, are for the general table."""
        cdef int64_t* out = NULL
        cdef bint is_plain = scopes is not None and type(tags) is int
        if self.by_scope is None:
            if not is_plain or len(scopes) < FEW_ROWS:
                return None
            self.by_scope = ScopeTable(tags)
        if not (is_plain and self.by_scope.takes(scopes, tags)):
            self.by_scope.pour_into(self.tables[0], TAGS)
            self.by_scope = None
            return None
        numbers = new_indexes(len(scopes), &out) if with_numbers else None
        return numbers, self.by_scope.add(scopes, payloads, out)

    cdef object new_texts(self, payloads):
        """Strings get their payloads in the order that they come, so alone they need no other numbers."""
        cdef Py_ssize_t row, rows, found = 0
        cdef const int64_t* payload = indexes_in(payloads, &rows)
        cdef int64_t* first
        firsts = new_indexes(rows, &first)
        for row in range(rows):
            first[found] = row
            found += payload[row] == self.texts_alone + found
        self.texts_alone += found
        return firsts[:found]

    cdef int consider_index(self, KeyTable table, object vertices, bint with_numbers) except -1:
        """A place for every vertex beats hashing, once there are rows enough to pay for clearing them."""
        self.vertex_rows += len(vertices)
        if self.vertex_rows > 32:
            span = vertices.graph.extent(VERTEX)
            if span <= (64 if with_numbers else 2048) * self.vertex_rows:
                table.index_directly(span, with_numbers)


def distinct(scopes, columns):
    """Numbering within one batch."""
    return Numbering(len(columns)).number(scopes, columns)
