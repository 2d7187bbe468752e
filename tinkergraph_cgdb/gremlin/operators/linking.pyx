"""Whether edges join given pairs of vertices."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from tinkergraph_cgdb.core.arrays cimport at_rows, indexes_in, new_mask
from tinkergraph_cgdb.gremlin.runtime.key_table cimport KeyTable, Pairs
from tinkergraph_cgdb.gremlin.runtime.query cimport Query

from tinkergraph_cgdb.core.reader import Direction

cdef enum:
    PIECE = 16384

cdef object OUT = Direction.OUT, IN = Direction.IN


cpdef object reverse_of(direction):
    return IN if direction is OUT else OUT if direction is IN else direction


cdef object distinct(vertices):
    cdef Pairs pairs = Pairs(NULL, 1, 0, NULL, 0)
    pairs.low = indexes_in(vertices, &pairs.rows)
    return at_rows(vertices, (<KeyTable>KeyTable.__new__(KeyTable)).add(pairs, NULL))


cdef int64_t total_of(numbers) except? -1:
    cdef Py_ssize_t row, rows
    cdef const int64_t* number = indexes_in(numbers, &rows)
    cdef int64_t total = 0
    for row in range(rows):
        total += number[row]
    return total


def are_joined(near, far, direction, labels, Query query not None):
    """For each row, whether a hop leads from `near` to `far`. It reads the shorter side's lists, once."""
    graph, starts, backwards = query.graph, distinct(far), reverse_of(direction)
    cdef int64_t work = total_of(graph.degrees(starts, backwards, labels))
    others = distinct(near) if work > 4 * len(near) else None
    if others is not None and total_of(graph.degrees(others, direction, labels)) <= work:
        starts = others
    else:
        near, far, direction = far, near, backwards
    cdef KeyTable asked = KeyTable.__new__(KeyTable)
    cdef Py_ssize_t row, count = PIECE
    cdef const int64_t* found
    cdef uint8_t* is_joined
    numbers = asked.number(near, far)[0]
    joined = new_mask(asked.count + 1, &is_joined)
    memset(is_joined, 0, asked.count + 1)
    expansion = graph.expand(starts, direction, labels)
    while count == PIECE:
        query.budget.check()
        rows, targets = expansion.take(PIECE)
        pairs = asked.find(at_rows(starts, rows), targets)
        found = indexes_in(pairs, &count)
        for row in range(count):  # the last flag is for the edges that nobody asked about
            is_joined[asked.count if found[row] < 0 else found[row]] = True
    return at_rows(joined, numbers)
