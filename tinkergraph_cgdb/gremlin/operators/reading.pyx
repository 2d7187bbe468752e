"""Modulators that only go from an element to a value nearby, run on bare columns with no batch or frame.

Each gives None for whatever is out of the ordinary, and its caller then runs the steps themselves.
"""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport ascends, at_rows, indexes_in, is_every_row, new_indexes
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements, new_elements, new_partial, take_column
from tinkergraph_cgdb.gremlin.runtime.query cimport Query

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, NOTHING
from tinkergraph_cgdb.gremlin.tokens import T

cdef object VERTEX = Kind.VERTEX, EDGE = Kind.EDGE, T_ID = T.ID

cdef enum:
    MOST_HOPPING = 1024  # rows; a hop that turns out to fan out is made again by its step

cdef enum Way:
    STOP
    END
    HOP
    VALUES
    ONLY_VALUE
    TOKEN

cdef dict WAYS = {
    "stop": STOP, "end": END, "hop": HOP, "values": VALUES, "only value": ONLY_VALUE, "token": TOKEN,
}


@cython.final
cdef class Move:
    """To the last stop with a label, an end of an edge, where a Hop leads, a key's values, or a token."""

    cdef Way way
    cdef object given

    def __init__(self, str way, given):
        self.way, self.given = WAYS[way], given


cpdef object labelled_stop(str label, Batch batch, Frame frame):
    """What select() gives for elements, if every row finds it at the same place in its history."""
    if batch.history is None or type(batch.values) is not Elements or label in frame.query.side_effects:
        return None
    return batch.history.latest(label)


@cython.final
cdef class Reading:
    def __init__(self, moves):
        self.moves = list(moves)

    cpdef Partial of(self, Batch batch, Frame frame):
        """The first value for each row."""
        cdef Query query = frame.query
        cdef Move move
        cdef Elements elements
        cdef Py_ssize_t size = len(batch)
        if not query.takes_short_cuts:
            return None
        query.budget.check()
        column, rows = batch.values, None
        for move in self.moves:
            if type(column) is not Elements:
                return None
            elements, owners = column, None
            if move.way == STOP:
                if (column := labelled_stop(move.given, batch, frame)) is None:
                    return None
                column = column if rows is None else take_column(column, rows)
            elif move.way == END:
                if elements.kind is not EDGE:
                    return None
                column = new_elements(elements.graph, VERTEX, elements.graph.ends(elements.data, move.given))
            elif move.way == HOP:
                if (found := few_hops(elements, move.given, query.graph)) is None:
                    return None
                owners, column = found
            elif move.way == TOKEN:
                column = elements.ids() if move.given is T_ID else elements.labels()
            else:
                found = query.visible.values(elements.kind, elements.data, move.given)
                owners, column = (<tuple>found)[0], (<tuple>found)[1]
                if move.way == ONLY_VALUE and not ascends(owners, True):
                    return None
            if owners is not None and not is_every_row(owners, len(elements.data)):
                if not len(owners):
                    return new_partial(NO_ROWS, NOTHING)
                rows = owners if rows is None else at_rows(rows, owners)
        if rows is not None and not ascends(rows, True):
            firsts = first_of_each(rows)
            rows, column = at_rows(rows, firsts), take_column(column, firsts)
        return new_partial(None if rows is None or len(rows) == size else rows, column)

    cdef bint never_fails(self, Batch batch, Frame frame) except -1:
        cdef Move move
        graph = frame.query.visible
        has_one_each = getattr(type(graph), "has_one_each", None)
        if has_one_each is None or type(batch.values) is not Elements:
            return False
        kind, positions = (<Elements>batch.values).kind, (<Elements>batch.values).data
        for move in self.moves:
            if kind is None or move.way == HOP:
                return False
            if move.way == STOP:
                stop = labelled_stop(move.given, batch, frame)
                if type(stop) is not Elements:
                    return False
                kind, positions = (<Elements>stop).kind, (<Elements>stop).data
            elif move.way == END:
                if kind is not EDGE:
                    return False
                kind, positions = VERTEX, None
            elif move.way == TOKEN or has_one_each(graph, kind, positions, move.given):
                kind = None
            else:
                return False
        return True


def never_fail(list readings not None, Batch batch not None, Frame frame not None):
    """Whether each is known to give a value for every row, without reading any."""
    for reading in readings:
        if not (<Reading?>reading).never_fails(batch, frame):
            return False
    return frame.query.takes_short_cuts


def each_of(bys, Batch batch not None, Frame frame not None, otherwise):
    """The rows and values that each modulator gives. `otherwise` is asked where its Reading will not do."""
    cdef list parts = []
    cdef Reading reading
    cdef Partial found
    for by in bys:
        reading = by.reading
        found = None if reading is None else reading.of(batch, frame)
        parts.append(otherwise(by, batch, frame) if found is None else (found.rows, found.values))
    return parts


cdef tuple few_hops(Elements vertices, hop, graph):
    cdef Py_ssize_t count = len(vertices.data), too_many = 2 * count + 32
    if vertices.kind is not VERTEX or count > MOST_HOPPING:
        return None
    kind = hop.to
    rows, targets = graph.expand(vertices.data, hop.direction, hop.labels, kind is EDGE).take(too_many)
    return None if len(rows) == too_many else (rows, new_elements(graph, kind, targets))


cdef object first_of_each(rows):
    cdef Py_ssize_t at, count, found = 0
    cdef const int64_t* row = indexes_in(rows, &count)
    cdef int64_t* out
    firsts = new_indexes(count, &out)
    for at in range(count):
        out[found] = at
        found += at == 0 or row[at] != row[at - 1]
    return firsts[:found]
