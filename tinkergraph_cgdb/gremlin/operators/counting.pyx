"""Operators that count traversers scope by scope."""

from libc.stdint cimport int64_t, uint8_t

from tinkergraph_cgdb.core.arrays cimport at_rows, indexes_in, new_mask, new_zeros
from tinkergraph_cgdb.core.vectors cimport new_vector
from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.frame cimport Frame, Holding, new_holding
from tinkergraph_cgdb.gremlin.runtime.kernels cimport add_bulks, clip_bulks, too_many_traversers

from tinkergraph_cgdb.core.vectors import ValueType
from tinkergraph_cgdb.gremlin.runtime.columns import grown

cdef object LONG = ValueType.LONG


def reduced(source, Frame frame not None, reduce):
    """The results of a reducer, as new traversers."""
    cdef Holding holding = new_holding(frame.query.budget)
    try:
        scopes, values = reduce(source, frame, holding)
        yield from frame.emit(frame.spawn(values, scopes))
    finally:
        holding.set(0)


def count(source, Frame frame not None):
    """The active scopes, and how many traversers each got."""
    cdef Batch batch
    cdef int64_t* total
    cdef Py_ssize_t size = frame.scopes.count
    totals = new_zeros(size, &total)
    for batch in source:
        if size < frame.scopes.count:
            totals = grown(totals, frame.scopes.count)
            total = indexes_in(totals, &size)
        if batch.scope is not None or not size:
            add_bulks(totals, batch.scope, batch.bulk, len(batch))
            continue
        total[0] = <unsigned long long>total[0] + batch.total()
        if total[0] < 0:
            raise too_many_traversers()
    scopes = frame.active_scopes()
    return scopes, new_vector(LONG, at_rows(grown(totals, frame.scopes.count), scopes), None)


cpdef object positive(numbers):
    return at_least(numbers, 1)


cdef object at_least(numbers, int64_t bound):
    cdef Py_ssize_t row, rows
    cdef const int64_t* number = indexes_in(numbers, &rows)
    cdef uint8_t* flags
    mask = new_mask(rows, &flags)
    for row in range(rows):
        flags[row] = number[row] >= bound
    return mask


cpdef Batch clipped(Batch batch, seen, int64_t low, int64_t high):
    """The traversers that fall in [low, high) of their scope. A bulk is split where a bound cuts it."""
    kept = clip_bulks(seen, batch.scope, batch.bulk, len(batch), low, high)
    if batch.bulk is not None:
        batch = batch.copy()
        batch.bulk = kept
    return batch.keep(positive(kept))


def in_range(source, Frame frame not None, int64_t low, int64_t high):
    cdef Batch batch
    cdef int64_t* counts
    seen = new_zeros(frame.scopes.count, &counts)
    for batch in source:
        if len(seen) < frame.scopes.count:
            seen = grown(seen, frame.scopes.count)
        batch = clipped(batch, seen, low, high)
        if frame.finished is not None and (frame.scopes.count > 1 or frame.scopes.growing):
            frame.finished = at_least(seen, high)
        if len(batch):
            yield batch
        if not frame.scopes.growing and all_reach(at_rows(seen, frame.active_scopes()), high):
            return


cdef bint all_reach(numbers, int64_t bound) except -1:
    cdef Py_ssize_t row, rows
    cdef const int64_t* number = indexes_in(numbers, &rows)
    for row in range(rows):
        if number[row] < bound:
            return False
    return True
