"""One run of a traversal over a set of scopes.

A child traversal runs once for a whole batch of parents. Each parent is a scope, and steps such as
count(), limit() and dedup() work scope by scope. The root traversal has one scope.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from tinkergraph_cgdb.core.arrays cimport (
    chained,
    count_true,
    filled,
    flags_in,
    indexes_or_null,
    new_mask,
    row_numbers,
    true_rows,
)
from tinkergraph_cgdb.gremlin.runtime.batch cimport new_batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport column_of, constant

from tinkergraph_cgdb.gremlin.runtime.columns import mask_of
from tinkergraph_cgdb.gremlin.runtime.history import History

cdef enum:
    FIRST_BATCH = 256

cdef object SAME = object(), NO_LABELS = History(False), NO_PATH = History(True)


@cython.final
cdef class Scopes:
    def __cinit__(self):
        self.keys, self.state = [], {}

    def __init__(self, Py_ssize_t count, Batch parents=None, bint growing=False):
        self.count, self.parents, self.growing = count, parents, growing

    cpdef hold(self, budget, double size):
        """Count memory in `state`, for as long as these scopes live."""
        if self.holding is None:
            self.holding = new_holding(budget)
        self.holding.add(size)


cdef Frame new_frame(Query query, Py_ssize_t scopes):
    cdef Frame frame = Frame.__new__(Frame)
    frame.query, frame.scopes, frame.loops = query, Scopes.__new__(Scopes), ()
    frame.scopes.count = scopes
    return frame


@cython.final
@cython.freelist(32)
cdef class Frame:
    def __init__(self, Query query not None, Scopes scopes not None, tuple loops=()):
        self.query, self.scopes, self.loops = query, scopes, loops

    cdef Frame copy(self):
        cdef Frame frame = Frame.__new__(Frame)
        frame.query, frame.scopes, frame.loops = self.query, self.scopes, self.loops
        frame.active, frame.finished = self.active, self.finished
        return frame

    def but(self, *, loops=SAME, active=SAME, finished=SAME):
        cdef Frame frame = self.copy()
        frame.loops = self.loops if loops is SAME else loops
        frame.active = self.active if active is SAME else active
        frame.finished = self.finished if finished is SAME else finished
        return frame

    cpdef tuple enter(self, Batch batch):
        """The start of a child traversal that sees each row as one traverser, alone."""
        cdef Batch seed = batch.copy()
        cdef Frame inner = new_frame(self.query, len(batch))
        seed.bulk, seed.scope = None, row_numbers(inner.scopes.count)
        inner.scopes.parents, inner.loops = batch, self.loops
        return seed, inner

    def fed_by(self, batches):
        """For a branch that only these batches reach: a count() there is silent for other scopes."""
        if self.scopes.count == 1:
            return self
        cdef Frame frame = self.copy()
        frame.active = true_rows(mask_of(chained([batch.scopes() for batch in batches]), self.scopes.count))
        return frame

    cpdef object active_scopes(self):
        return row_numbers(self.scopes.count) if self.active is None else self.active

    cpdef Batch wanted(self, Batch batch):
        """The rows whose results someone still waits for."""
        if self.finished is None or not count_true(self.finished):
            return batch
        return batch.keep(of_scopes(self.finished, batch, False))

    cpdef object done_with(self, Batch batch):
        return of_scopes(self.finished, batch, True)

    cpdef bint wants(self, Batch batch, Py_ssize_t row) except -1:
        if self.finished is None:
            return True
        cdef Py_ssize_t known
        cdef const uint8_t* finished = flags_in(self.finished, &known)
        cdef const int64_t* scopes = indexes_or_null(batch.scope, row + 1)
        cdef int64_t scope = scopes[row] if scopes else 0
        return scope >= known or not finished[scope]

    cdef Py_ssize_t first_size(self) noexcept:
        """Batches of a step that multiplies rows are small at first, so that limit(1) is cheap."""
        if self.query.may_stop_early or self.finished is not None:
            return min(self.query.batch_size, max(<Py_ssize_t>FIRST_BATCH, self.scopes.count))
        return self.query.batch_size

    cdef Py_ssize_t size_after(self, Py_ssize_t size) noexcept:
        return min(self.query.batch_size, 4 * size)

    def sizes(self):
        cdef Py_ssize_t size = self.first_size()
        while True:
            yield size
            size = self.size_after(size)

    def column(self, items):
        return column_of(items, self.query.graph)

    cpdef Batch spawn(self, values, scopes):
        """New traversers with no past, as a start step or a reducer makes them."""
        cdef Batch batch = with_no_past(self.query, values)
        if self.scopes.count > 1 or self.scopes.parents:
            batch.scope = scopes
        if self.query.needs.whole_path:
            batch.history = NO_PATH.extended(values)
        return batch if batch.sacks is None or self.query.sack.supplier is None else self.supplied(batch)

    def start(self, values):
        """What sets a root traversal going. It is no stop of a path, and no sack is supplied for it."""
        return with_no_past(self.query, values)

    def supplied(self, Batch batch):
        supplier = self.query.sack.supplier
        return batch.but(sacks=self.column([supplier() for _ in range(len(batch))]))

    cpdef object emit(self, Batch batch):
        """A barrier's result, in batches of the usual sizes."""
        cdef Py_ssize_t rows = len(batch)
        return iter((batch,) if rows else ()) if rows <= self.first_size() else _in_sizes(self, batch)


cdef Batch with_no_past(Query query, values):
    cdef Batch batch = new_batch(values)
    if query.needs.whole_path:
        batch.history = NO_PATH
    elif query.needs.labels:
        batch.history = NO_LABELS
    if query.needs.sacks:
        batch.sacks = constant(query.sack.initial, len(values))
    if query.needs.came_from:
        batch.came_from = filled(len(values), -1)
    return batch


def _in_sizes(Frame frame, Batch batch):
    cdef Py_ssize_t start = 0, size = frame.first_size()
    while start < len(batch):
        yield batch.take(slice(start, start + size))
        start, size = start + size, frame.size_after(size)


cdef object of_scopes(finished, Batch batch, bint when_finished):
    """Marks the rows whose scopes are finished, or those whose are not. Later scopes are not."""
    cdef Py_ssize_t row, known, count = len(batch)
    cdef const uint8_t* flags = flags_in(finished, &known)
    cdef const int64_t* scopes = indexes_or_null(batch.scope, count)
    cdef int64_t scope
    cdef uint8_t* marks
    mask = new_mask(count, &marks)
    for row in range(count):
        scope = scopes[row] if scopes else 0
        marks[row] = (flags[scope] if scope < known else 0) ^ (not when_finished)
    return mask


cdef Holding new_holding(object budget):
    cdef Holding holding = Holding.__new__(Holding)
    holding.budget = budget
    return holding


@cython.final
@cython.no_gc
cdef class Holding:
    """Memory that a step keeps. It goes back to the budget at the end of a `with`, or of this object."""

    def __init__(self, Frame frame not None):
        self.budget = frame.query.budget

    def __dealloc__(self):
        if self.size:
            self.budget.release(self.size)

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        self.set(0)

    cpdef add(self, double size):
        if size:
            self.budget.hold(int(size))
            self.size += <Py_ssize_t>size

    cpdef set(self, double size):
        if self.size:
            self.budget.release(self.size)
        self.size = 0
        self.add(size)

    def drain(self, source, int copies=1):
        """All of a stream. `copies` counts those that the caller will make of it."""
        cdef Batch batch
        batches = []
        for batch in source:
            self.add(batch.nbytes() * copies)
            batches.append(batch)
        return batches
