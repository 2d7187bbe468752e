"""Operators for equal traversers: merging them into bulk, and keeping only the first."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport (
    at_rows,
    filled,
    indexes_in,
    indexes_or_null,
    new_indexes,
    new_zeros,
    true_rows,
)
from tinkergraph_cgdb.core.succinct.words cimport popcount, prefetch, trailing_zeros
from tinkergraph_cgdb.gremlin.budget cimport Budget
from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements, new_elements
from tinkergraph_cgdb.gremlin.runtime.frame cimport Frame, Holding, new_holding
from tinkergraph_cgdb.gremlin.runtime.kernels cimport add_bulks, too_many_traversers
from tinkergraph_cgdb.gremlin.runtime.numbering cimport Numbering

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, grown

cdef enum:
    WINDOW = 1 << 20  # distinct traversers that a merge holds before it passes them on
    AHEAD = 24        # rows whose counters are on their way from memory
    FEW = 32          # rows not worth merging

cdef object VERTEX = Kind.VERTEX


@cython.final
cdef class Counters:
    """A total for every vertex. Unless they are `cleared`, a bit says which are in use."""

    cdef object owners
    cdef uint64_t* in_use
    cdef int64_t* totals
    cdef uint64_t span

    def __cinit__(self, uint64_t span, bint cleared):
        self.span = span
        if cleared:
            self.owners = new_zeros(span, &self.totals)
        else:
            self.owners = new_zeros(span // 64 + 1, <int64_t**>&self.in_use), new_indexes(span, &self.totals)

    cdef int add(self, vertices, bulks) except -1:
        if not self.in_use:
            return add_bulks(self.owners, vertices, bulks, len(vertices))
        cdef Py_ssize_t row, rows
        cdef const int64_t* vertex = indexes_in(vertices, &rows)
        cdef const int64_t* bulk = indexes_or_null(bulks, rows)
        cdef uint64_t* in_use = self.in_use
        cdef int64_t* totals = self.totals
        cdef uint64_t at, word, total, signs = 0, span = self.span
        for row in range(rows):
            at = vertex[row]
            if at >= span:
                raise IndexError(f"vertex {at} of {span}")
            prefetch(totals + vertex[min(row + AHEAD, rows - 1)])
            word = in_use[at >> 6]
            total = (totals[at] & -(word >> (at & 63) & 1)) + (bulk[row] if bulk else 1)
            totals[at], in_use[at >> 6] = total, word | <uint64_t>1 << (at & 63)
            signs |= total
        if signs >> 63:
            raise too_many_traversers()

    cdef tuple listed(self):
        """The vertices that have a total, ascending, and their totals."""
        if not self.in_use:
            vertices = true_rows(self.owners != 0)
            return vertices, at_rows(self.owners, vertices)
        cdef uint64_t place, word, count = 0, words = self.span // 64 + 1
        cdef int64_t* vertex
        cdef int64_t* bulk
        for place in range(words):
            count += popcount(self.in_use[place])
        result, count = (new_indexes(count, &vertex), new_indexes(count, &bulk)), 0
        for place in range(words):
            word = self.in_use[place]
            while word:
                vertex[count] = 64 * place + trailing_zeros(word)
                bulk[count] = self.totals[vertex[count]]
                word, count = word & (word - 1), count + 1
        return result


@cython.final
cdef class Window:
    """Totals by hash table, or by counters once the stream is long enough to pay for those."""

    cdef Frame frame
    cdef Py_ssize_t rows
    cdef list firsts  # the rows that were new to the table; beside counters, any one row
    cdef Numbering numbering
    cdef object totals
    cdef Counters counters

    def __cinit__(self, Frame frame):
        self.frame, self.firsts, self.totals = frame, [], NO_ROWS

    cdef Py_ssize_t distinct(self) except -1:
        return 0 if self.numbering is None else self.numbering.count

    cdef double nbytes(self) except -1:
        if self.counters is not None:
            return 8 * self.counters.span + 24 * min(<uint64_t>self.rows, self.counters.span)
        return self.numbering.nbytes() + 72 * self.distinct()

    cdef int add(self, Batch batch) except -1:
        self.rows += len(batch)
        scopes = scopes_of(batch, self.frame)
        if self.counters is None and scopes is None:
            span = self.frame.query.graph.extent(VERTEX)
            if span <= (512 if span <= 2 * WINDOW else 16) * self.rows and self.has_room_for(span):
                self.counters = Counters(span, span <= 8 * self.rows)
                if self.firsts:
                    self.counters.add(Batch.concatenate(self.firsts).values.data, self.totals)
                self.firsts, self.numbering, self.totals = [batch], None, None
        if self.counters is not None:
            return self.counters.add((<Elements>batch.values).data, batch.bulk)
        if self.numbering is None:
            self.numbering = Numbering()
        numbers, firsts = self.numbering.number(scopes, (batch.values,))
        self.totals = grown(self.totals, self.distinct())
        add_bulks(self.totals, numbers, batch.bulk, len(batch))
        self.firsts.append(batch.take(firsts))

    cdef bint has_room_for(self, Py_ssize_t span) noexcept:
        cdef Budget budget = self.frame.query.budget
        return span <= 16 * WINDOW and 64 * span < budget.memory - budget.held

    cdef Batch merged(self):
        cdef Batch batch
        if self.counters is None:
            batch = Batch.concatenate(self.firsts)
            return batch.but(bulk=self.totals[:len(batch)])
        vertices, bulks = self.counters.listed()
        batch = (<Batch>self.firsts[0]).copy()
        batch.bulk = None
        batch = batch.beside(new_elements(self.frame.query.graph, VERTEX, vertices), filled(len(bulks), 0))
        batch.bulk = bulks
        return batch


cdef inline object scopes_of(Batch batch, Frame frame):
    """None if there can be only one."""
    return None if frame.scopes.count == 1 and not frame.scopes.growing else batch.scope


def merge(source, Frame frame not None):
    """Merges bare vertices and lets anything else pass."""
    cdef Batch batch
    cdef Window window = None
    cdef Holding holding = new_holding(frame.query.budget)
    cdef Py_ssize_t patience = WINDOW  # grows, so that first results come soon and a long stream merges well
    cdef bint passes
    for batch in source:
        # The catalogue's stand-ins are vertices of another graph.
        passes = not batch.is_bare() or (<Elements>batch.values).graph is not frame.query.graph
        passes = passes or (window is None and len(batch) < FEW and batch.bulk is None)
        if not passes:
            window = window or Window(frame)
            window.add(batch)
            holding.set(window.nbytes())
        if window is not None and (passes or window.distinct() > WINDOW or window.rows > patience):
            patience *= 8 if window.rows > patience else 1
            merged, window = window.merged(), None
            yield from frame.emit(merged)
        if passes:
            yield batch
    if window is not None:
        merged, window = window.merged(), None
        yield from frame.emit(merged)
    holding.set(0)


def first_seen(Batch batch not None, columns, Frame frame not None, step):
    """The rows whose values in these columns the step has not met in their scope, each without bulk."""
    # Kept with the scopes, since inside repeat() it remembers every loop.
    cdef Numbering seen = frame.scopes.state.get(id(step))
    if seen is None:
        seen = frame.scopes.state[id(step)] = Numbering(len(columns), frame.query.graph)
    cdef double before = seen.nbytes()
    rows = seen.new_rows(scopes_of(batch, frame), columns)
    frame.scopes.hold(frame.query.budget, seen.nbytes() - before)
    batch = batch.copy()
    batch.bulk = None
    return batch if len(rows) == len(batch) else batch.take(rows)
