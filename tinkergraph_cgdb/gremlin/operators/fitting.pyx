"""How many of a batch's first rows a step may take at once, so that its work is bounded in bytes too."""

from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements

from tinkergraph_cgdb.core.footprint import spans_of_about
from tinkergraph_cgdb.gremlin.runtime.footprint import spelled_bytes

cdef enum:
    BATCH_BYTES = 2 << 20
    BATCHES_IN_THE_LIMIT = 32  # a step's results may be several times its input
    UNWEIGHED = 8  # rows; a point query has no time for it


cdef inline double most_bytes(Query query) noexcept:
    return min(<double>BATCH_BYTES, query.budget.memory / BATCHES_IN_THE_LIMIT)


cdef Py_ssize_t rows_to_read(Batch batch, reads, Query query) except -1:
    """For a step with these `Reads` of properties."""
    cdef Py_ssize_t rows = len(batch), tried, fitting
    if rows <= UNWEIGHED:
        return rows
    cdef double limit = most_bytes(query)
    weights = query.graph.key_weights(reads.keys)
    cdef double most = weights.most
    if most * rows <= limit:
        return rows
    cdef Elements elements = batch.values if type(batch.values) is Elements else None
    if elements is None or not reads.are_its_own:
        rows = <Py_ssize_t>min(<double>rows, 1 + limit / <double>(weights.usual + 1))
    tried = fitting = 0 if elements is not None else rows
    while fitting == tried < rows:
        tried = min(rows, 16 * tried + 2 * <Py_ssize_t>(limit / most) + 2)
        fitting = next(spans_of_about(limit, weights.of(elements.kind, elements.data[:tried]))).stop
    return fitting


cdef Py_ssize_t rows_to_convert(Batch batch, Query query) except -1:
    """For a step that may make a copy of each value."""
    cdef Py_ssize_t rows = len(batch)
    cdef double size, limit = most_bytes(query)
    column = batch.values
    if rows <= UNWEIGHED or type(column) is Elements:
        return rows
    while rows > 1 and (size := spelled_bytes(column)) > limit:
        rows = max(1, <Py_ssize_t>(0.9 * rows * limit / size))
        column = column.take(slice(0, rows))
    return rows
