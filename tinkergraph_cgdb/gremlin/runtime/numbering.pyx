"""Numbers values by equivalence, across batches: the heart of dedup(), group() and barrier()."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport bounds_of, indexes_in, indexes_or_null, new_indexes
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements
from tinkergraph_cgdb.gremlin.runtime.identities cimport TAGS, TEXT_TAG
from tinkergraph_cgdb.gremlin.runtime.key_table cimport Pairs

cdef enum:
    FEW_ROWS = 64
    MOST_BITS_FOR_SCOPES = 1 << 27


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
            if width == 1 and not table.count and self.by_scope is None:
                if numbers is None and type(tags) is int and tags == TEXT_TAG:
                    return payloads, self.new_texts(payloads)
                for text in range(self.texts_alone):
                    table.number_of(TEXT_TAG, text)
                self.texts_alone = 0
            if type(column) is Elements and (numbers is not None or not table.span):
                self.consider_index(table, tags, numbers, <Elements>column, numbered)
            if self.by_scope is not None:
                self.by_scope.pour_into(table, TAGS)
                self.by_scope = None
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

    cdef int consider_index(self, KeyTable table, int tag, scopes, Elements column, bint numbered) except -1:
        """A place for every element beats hashing, once there are rows enough to pay for clearing them."""
        cdef int64_t[2] bounds
        cdef Py_ssize_t count
        self.element_rows += len(column)
        cdef double rows = self.element_rows + (0 if self.by_scope is None else self.by_scope.count)
        if rows <= 32:
            return 0
        cdef uint64_t needed = 1 if self.by_scope is None else self.by_scope.scope + 1
        if scopes is not None and len(scopes):
            bounds_of(indexes_in(scopes, &count), len(scopes), bounds)
            needed = max(needed, <uint64_t>bounds[1] + 1)
        if table.span and (needed <= table.scopes or <uint64_t>tag != table.tag):
            return 0
        needed = max(needed, 2 * table.scopes)
        cdef uint64_t span = table.span or column.graph.extent(column.kind)
        cdef double bits = (32.0 if numbered else 8.0 if table.marks_bytes else 1.0) * span * needed
        if bits <= 2048 * rows and (bits <= MOST_BITS_FOR_SCOPES or needed == 1):
            table.index_directly(tag, needed, span, numbered)


def distinct(scopes, columns):
    """Numbering within one batch."""
    return Numbering(len(columns)).number(scopes, columns)
