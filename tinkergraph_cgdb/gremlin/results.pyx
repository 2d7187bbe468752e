"""What the engine hands out: a column, which becomes objects only if its reader asks for them."""

cimport cython

from tinkergraph_cgdb.core.arrays cimport at_rows
from tinkergraph_cgdb.core.vectors cimport Vector
from tinkergraph_cgdb.gremlin.operators.fitting cimport rows_to_read
from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements, holds_objects
from tinkergraph_cgdb.gremlin.runtime.frame cimport new_frame
from tinkergraph_cgdb.gremlin.runtime.query cimport Query

from tinkergraph_cgdb.gremlin import detach, layouts
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import joined
from tinkergraph_cgdb.gremlin.runtime.columns import Fields
from tinkergraph_cgdb.gremlin.runtime.nested import Collections
from tinkergraph_cgdb.gremlin.steps.walks import Reads

cdef object Layout = layouts.Layout, Texts = layouts.Texts
cdef object ALL_OF_EACH = Reads(None, True), ALL_OF_ANY = Reads(None, False)  # properties, for a reply
cdef Py_ssize_t FEW_ROWS = layouts.FEW_ROWS, FEWEST_IN_A_PIECE = OBJECT_BATCH

cdef enum:
    VALUES_IN_A_PIECE = 8192  # of numbers and strings


@cython.final
cdef class Results:
    """Unpacks as `values, bulks`. `bulks` is None when each value stands once."""

    def __init__(self, list values not None, list bulks):
        self.objects, self.bulk = values, bulks

    @staticmethod
    def of_column(column, bulk, graph, budget):
        return of_column(column, bulk, graph, budget)

    @property
    def values(self):
        if self.column is not None:
            self.objects = objects_of(self.column, self.graph, self.budget)
            self.column = self.graph = self.budget = self.source = None
        return self.objects

    @property
    def bulks(self):
        if self.bulk is not None and type(self.bulk) is not list:
            self.bulk = self.bulk.tolist()
        return self.bulk

    def __iter__(self):
        return iter((self.values, self.bulks))

    cdef void expect(self, Py_ssize_t rows) noexcept:
        """A writer can send nothing until it has this many more, so small batches may be joined for it."""
        if self.source is not None:
            self.source.expected, self.source.is_for_writer = rows, True

    def __reduce__(self):
        return Results, tuple(self)


cdef Results of_column(column, bulk, graph, budget):
    cdef Results results = Results.__new__(Results)
    results.column, results.bulk, results.graph, results.budget = column, bulk, graph, budget
    return results


cdef list objects_of(column, graph, budget):
    cdef list values = column.to_list()
    if graph is None or (type(column) is Vector and not holds_objects(column)) or type(column) is Texts:
        return values
    if not (type(column) is Elements and detach.fill_few(graph, column, values)):
        detach.load_properties(graph, values, budget)
    return values


def results_of(batches, ending, Query query, graph):
    """`ending` is the last step, if the batches are yet to go through it."""
    cdef Pieces pieces = Pieces.__new__(Pieces)
    pieces.batches, pieces.query, pieces.graph, pieces.size = iter(batches), query, graph, FEWEST_IN_A_PIECE
    if ending is not None:
        pieces.step, pieces.lay_out = ending
    return pieces


@cython.final
cdef class Pieces:
    def __iter__(self):
        return self

    def __next__(self):
        cdef Batch piece
        cdef Results results
        cdef Py_ssize_t total, size
        while True:
            if self.batch is None:
                self.batch, self.start = self.next_batch(), 0
            piece, total = self.batch, len(self.batch)
            size = FEWEST_IN_A_PIECE
            if self.is_for_writer and total > size:
                size = size_for(piece.values) if self.step is None else self.size
            if self.start or total > size:
                piece = piece.take(slice(self.start, self.start + size))
            if (size := rows_that_fit(self, piece)) < len(piece):
                piece = piece.take(slice(0, size))
            self.start += size
            if self.start >= total:
                self.batch = None
            self.query.budget.check()
            if self.step is None:
                results = of_column(piece.values, piece.bulk, self.graph, self.query.budget)
            else:
                results = self.ended(piece)
            if self.step is None or len(results.column):
                results.source = self
                return results

    cdef Batch next_batch(self):
        if self.waiting:
            return self.waiting.pop()
        cdef Batch batch = next(self.batches)
        cdef Py_ssize_t missing = self.expected
        self.expected = 0
        if missing <= len(batch) or type(batch.values) is not Elements:
            return batch
        cdef list batches = []
        while batch is not None:
            batches.append(batch)
            missing -= min(len(batch) if batch.bulk is None else batch.total(), missing)
            batch = next(self.batches, None) if missing else None
        self.waiting = joined(batches, VALUES_IN_A_PIECE)[::-1]
        return self.waiting.pop()

    cdef Results ended(self, Batch batch):
        frame = new_frame(self.query, 1)
        laid = self.lay_out(batch, frame) if len(batch) >= FEW_ROWS else None
        if laid is None:
            batch = self.step.apply(batch, frame)
            column, bulk = batch.values, batch.bulk
        else:
            rows, column = laid
            bulk = batch.bulk if rows is None or batch.bulk is None else at_rows(batch.bulk, rows)
        if len(batch) >= FEW_ROWS:
            self.size = size_for(column)
        return of_column(column, bulk, self.graph, self.query.budget)


cdef Py_ssize_t rows_that_fit(Pieces pieces, Batch batch) except -1:
    if len(batch) <= FEW_ROWS:
        return len(batch)
    reads = None if pieces.step is None else pieces.step.reads
    if pieces.graph is not None and (reads is None or not reads.are_its_own):
        if pieces.step is None and type(batch.values) is Elements:
            reads = ALL_OF_EACH
        elif pieces.step is not None or may_hold_elements(batch.values):
            reads = ALL_OF_ANY
    return len(batch) if reads is None else rows_to_read(batch, reads, pieces.query)


cdef bint may_hold_elements(column) except -1:
    if isinstance(column, Fields):
        return any([may_hold_elements(field) for field in column.fields.values()])
    if type(column) is Collections:
        return may_hold_elements(column.members)
    return type(column) is not Vector or holds_objects(column)


cdef Py_ssize_t size_for(column) except -1:
    """Rows that are only a few numbers and strings come in larger pieces."""
    if type(column) is Texts or (type(column) is Vector and not holds_objects(column)):
        return VALUES_IN_A_PIECE
    if isinstance(column, Layout) and 0 < len(column.parts) < 8:
        if all([size_for(values) == VALUES_IN_A_PIECE for _, values in column.parts]):
            return VALUES_IN_A_PIECE // len(column.parts)
    return FEWEST_IN_A_PIECE
