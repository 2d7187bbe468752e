cimport cython

from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.query cimport Query


@cython.final
cdef class Pieces:
    cdef object batches, step, lay_out, graph
    cdef Query query
    cdef Batch batch
    cdef Py_ssize_t start     # of the rows in it that are left
    cdef Py_ssize_t size      # of the next piece, judged by the last
    cdef Py_ssize_t expected  # rows that the reader will wait for in any case
    cdef bint is_for_writer   # which makes no objects, and so can take larger pieces
    cdef list waiting         # batches that were read ahead, last first

    cdef Batch next_batch(self)
    cdef Results ended(self, Batch batch)


@cython.final
cdef class Results:
    cdef list objects
    cdef readonly object column  # None once the values are objects
    cdef readonly object bulk    # an array or a list; None when each value stands once
    cdef readonly object graph   # to read the properties of elements from, if they are wanted
    cdef object budget
    cdef Pieces source

    cdef void expect(self, Py_ssize_t rows) noexcept


cdef list objects_of(column, graph, budget)
