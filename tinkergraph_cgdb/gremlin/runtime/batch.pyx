"""Traversers as parallel columns. A column that the plan does not need is None."""

cimport cython
from libc.stdint cimport INT64_MAX

from tinkergraph_cgdb.core.arrays cimport (
    array_bytes,
    at_rows,
    chained,
    count_true,
    filled,
    indexes_in,
    is_every_row,
    is_objects,
    true_rows,
)
from tinkergraph_cgdb.core.vectors cimport Vector
from tinkergraph_cgdb.gremlin.runtime.columns cimport (
    Elements,
    are_vertices,
    concatenate,
    holds_objects,
    take_column,
)
from tinkergraph_cgdb.gremlin.runtime.mixed cimport Mixed

from collections.abc import Iterator

import numpy as np

from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.history import History
from tinkergraph_cgdb.gremlin.runtime.kernels import multiply_bulks, too_many_traversers
from tinkergraph_cgdb.gremlin.structure import Vertex

cdef object SAME = object()


@cython.final
@cython.freelist(32)
cdef class Batch:
    """Never changed once a step has passed it on."""

    def __init__(self, values, bulk=None, scope=None, history=None, sacks=None, came_from=None):
        self.values, self.bulk, self.scope = values, bulk, scope
        self.history, self.sacks, self.came_from = history, sacks, came_from

    def __len__(self):
        return len(self.values)

    cdef Batch copy(self):
        cdef Batch batch = new_batch(self.values)
        batch.bulk, batch.scope, batch.history = self.bulk, self.scope, self.history
        batch.sacks, batch.came_from = self.sacks, self.came_from
        return batch

    def but(self, *, values=SAME, bulk=SAME, scope=SAME, history=SAME, sacks=SAME, came_from=SAME):
        cdef Batch batch = new_batch(self.values if values is SAME else values)
        batch.bulk = self.bulk if bulk is SAME else bulk
        batch.scope = self.scope if scope is SAME else scope
        batch.history = self.history if history is SAME else history
        batch.sacks = self.sacks if sacks is SAME else sacks
        batch.came_from = self.came_from if came_from is SAME else came_from
        return batch

    cpdef Batch take(self, rows):
        return self if rows is None else self.beside(take_column(self.values, rows), rows)

    cpdef Batch keep(self, mask):
        return self if count_true(mask) == len(mask) else self.take(true_rows(mask))

    cpdef Batch advance(self, values, rows=None):
        """Move these rows, which may repeat, on to new values."""
        cdef Batch batch
        if rows is None or is_every_row(rows, len(self.values)):
            batch, rows = self.copy(), None
            batch.values = values
        else:
            batch = self.beside(values, rows)
        if batch.history is not None and batch.history.whole:
            batch.history = batch.history.extended(values)
        if self.came_from is not None:
            last = last_vertices(self.values, self.came_from)
            batch.came_from = last if rows is None else at_rows(last, rows)
        return batch

    cdef Batch beside(self, values, rows):
        cdef Batch batch = new_batch(values)
        if self.bulk is not None:
            batch.bulk = at_rows(self.bulk, rows)
        if self.scope is not None:
            batch.scope = at_rows(self.scope, rows)
        if self.history is not None:
            batch.history = self.history.take(rows)
        if self.sacks is not None:
            batch.sacks = take_column(self.sacks, rows)
        if self.came_from is not None:
            batch.came_from = at_rows(self.came_from, rows)
        return batch

    def times(self, factors):
        if factors is None:
            return self
        cdef Batch batch = self.copy()
        batch.bulk = factors if self.bulk is None else multiply_bulks(self.bulk, factors)
        return batch

    cpdef object scopes(self):
        return filled(len(self.values), 0) if self.scope is None else self.scope

    cpdef object bulks(self):
        return filled(len(self.values), 1) if self.bulk is None else self.bulk

    cpdef int64_t total(self) except -1:
        """How many traversers the rows stand for."""
        if self.bulk is None:
            return len(self.values)
        cdef Py_ssize_t row, count
        cdef const int64_t* bulk = indexes_in(self.bulk, &count)
        cdef int64_t total = 0
        for row in range(count):
            if total > INT64_MAX - bulk[row]:
                raise too_many_traversers()
            total += bulk[row]
        return total

    cpdef bint is_bare(self) except -1:
        """Whether its traversers are vertices and nothing more."""
        if not are_vertices(self.values) or self.sacks is not None:
            return False
        return self.history is None or not self.history.layers

    def pieces(self, Py_ssize_t size):
        return iter((self,)) if len(self.values) <= size else _pieces(self, size)

    def unbulked(self, Py_ssize_t size):
        """One row for each traverser, in pieces of at most `size`."""
        return self.pieces(size) if self.bulk is None else _unbulked(self, size)

    cpdef double nbytes(self) except -1:
        cdef double total = 400 + bytes_of(self.values)
        if self.history is not None:
            for layer in self.history.layers:
                total += bytes_of(layer)
        if self.sacks is not None:
            total += bytes_of(self.sacks)
        return total + array_bytes(self.bulk) + array_bytes(self.scope) + array_bytes(self.came_from)

    @staticmethod
    def concatenate(parts):
        cdef Batch part, first = parts[0]
        if len(parts) == 1:
            return first
        cdef Batch batch = new_batch(concatenate([part.values for part in parts]))
        if any([part.bulk is not None for part in parts]):
            batch.bulk = chained([part.bulks() for part in parts])
        if any([part.scope is not None for part in parts]):
            batch.scope = chained([part.scopes() for part in parts])
        if first.history is not None:
            batch.history = History.concatenate([part.history for part in parts], list(map(len, parts)))
        if first.sacks is not None:
            batch.sacks = concatenate([part.sacks for part in parts])
        if first.came_from is not None:
            batch.came_from = chained([part.came_from for part in parts])
        return batch


cdef object last_vertices(column, earlier):
    if are_vertices(column):
        return (<Elements>column).data
    if not holds_objects(column):
        return earlier
    if type(column) is Mixed:
        return column.in_order([last_vertices(part, earlier[rows]) for rows, part in column.by_part()])
    here = np.array([v.position if type(v) is Vertex else -1 for v in column.to_list()], np.int64)
    return np.where(here >= 0, here, earlier)


cdef double bytes_of(column) except -1:
    if type(column) is Elements or (type(column) is Vector and not is_objects((<Vector>column).data)):
        return 8 * len(column)
    return column_bytes(column)


def _pieces(Batch batch, Py_ssize_t size):
    for start in range(0, len(batch), size):
        yield batch.take(slice(start, start + size))


def _unbulked(Batch batch, size):
    single, total = batch.but(bulk=None), batch.total()
    if total == len(batch) and batch.bulk.all():
        yield from single.pieces(size)
        return
    ends = np.cumsum(batch.bulk)
    for start in range(0, total, size):
        yield single.take(np.searchsorted(ends, np.arange(start, min(start + size, total)), side="right"))


def joined(list batches, Py_ssize_t size):
    """The same rows, with small neighbours joined into batches of up to `size`."""
    cdef list groups = [], group = None
    cdef Py_ssize_t rows = 0
    cdef Batch batch
    for batch in batches:
        rows += len(batch)
        if group is None or rows > size or not alike(group[0].values, batch.values):
            group, rows = [], len(batch)
            groups.append(group)
        group.append(batch)
    return [Batch.concatenate(group) for group in groups]


cdef bint alike(left, right) except -1:
    return type(left) is Elements and type(right) is Elements and left.kind is right.kind


Stream = Iterator[Batch]  # no batch in it is empty
