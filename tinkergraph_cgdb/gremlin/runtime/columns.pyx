"""The forms that a column of a batch takes, and the moves between them."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from tinkergraph_cgdb.core.arrays cimport (
    ascends,
    at_rows,
    chained,
    filled,
    indexes_in,
    merging_order,
    new_indexes,
    new_mask,
    row_numbers,
)
from tinkergraph_cgdb.core.vectors cimport Vector, new_vector, object_array
from tinkergraph_cgdb.gremlin.making cimport new_with_two_slots
from tinkergraph_cgdb.gremlin.runtime.mixed cimport MOST_PARTS, Mixed

import numpy as np

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType
from tinkergraph_cgdb.gremlin.runtime import query
from tinkergraph_cgdb.gremlin.runtime.kernels import put_in_maps
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.structure import Edge, Entry, Path, Vertex

MOST_NESTED_COLUMNS = 64

cdef enum:
    MADE_AT_ONCE = 1 << 14  # objects; a batch's worth

cdef object VERTEX = Kind.VERTEX, EDGE = Kind.EDGE, LONG = ValueType.LONG, OBJECT = ValueType.OBJECT
cdef dict PLAIN_TYPES = {
    bool: (ValueType.BOOLEAN, np.bool_),
    int: (ValueType.INTEGER, np.int64),
    Long: (ValueType.LONG, np.int64),
    float: (ValueType.DOUBLE, np.float64),
    str: (ValueType.STRING, object),
}

Rows = Indexes | Mask | slice
NO_ROWS = np.empty(0, np.int64)
NOTHING = Vector.of_objects([])


@cython.final
@cython.freelist(32)
cdef class Elements:
    """Vertices or edges by position. They become objects only when something needs that."""

    def __init__(self, graph, kind, data):
        self.graph, self.kind, self.data = graph, kind, data

    def __len__(self):
        return len(self.data)

    cpdef Elements take(self, rows):
        return new_elements(self.graph, self.kind, at_rows(self.data, rows))

    def ids(self):
        return self.graph.ids(self.kind, self.data)

    def labels(self):
        return self.graph.labels(self.kind, self.data)

    def both_ends(self):
        """The tail and then the head of each edge."""
        ends = [self.graph.ends(self.data, direction) for direction in (Direction.OUT, Direction.IN)]
        return new_elements(self.graph, VERTEX, np.stack(ends, axis=1).ravel())

    def ends(self, direction):
        return new_elements(self.graph, VERTEX, self.graph.ends(self.data, direction))

    cpdef list to_list(self):
        if len(self.data) > 16 and not ascends(self.data, True):
            numbers, firsts = KeyTable().number(None, self.data)
            if len(firsts) < len(numbers):
                return at_rows(object_array(self.take(firsts)._objects()), numbers).tolist()
        return self._objects()

    def _objects(self):
        ids, labels, positions = self.ids().to_list(), self.labels().to_list(), self.data.tolist()
        if self.kind is VERTEX:
            return [new_vertex(id_, label, position) for id_, label, position in zip(ids, labels, positions)]
        tails, heads = self.ends(Direction.OUT).to_list(), self.ends(Direction.IN).to_list()
        return [new_edge(ids[at], labels[at], tails[at], heads[at], positions[at]) for at in range(len(ids))]


cdef object new_vertex(id_, label, position):
    """As Vertex(), without a call into the interpreter."""
    vertex = new_with_two_slots(Vertex, "id", id_, "label", label)
    vertex.position, vertex.properties = position, None
    return vertex


cdef object new_edge(id_, label, tail, head, position):
    edge = new_with_two_slots(Edge, "id", id_, "label", label)
    edge.out_vertex, edge.in_vertex, edge.position, edge.properties = tail, head, position, None
    return edge


cdef class Fields:
    """Values that are kept as one column for each of their parts."""

    cdef readonly dict fields
    cdef readonly object data  # only for its length

    def __init__(self, dict fields):
        self.fields = fields
        self.data = next(iter(fields.values())).data

    def __len__(self):
        return len(self.data)

    def take(self, rows):
        return self.with_fields({key: take_column(column, rows) for key, column in self.fields.items()})

    cdef Fields with_fields(self, dict fields):
        return type(self)(fields)

    @property
    def form(self):
        return tuple(self.fields)

    def followed_by(self, list others):
        """They have the same form."""
        columns = [self, *others]
        return self.with_fields({key: concatenate([it.fields[key] for it in columns]) for key in self.fields})


@cython.final
cdef class Records(Fields):
    """Maps that all have the same keys, which are strings or tokens."""

    def to_list(self):
        maps = [{} for _ in range(len(self))]
        for key, column in self.fields.items():
            take_turn()
            put_in_maps(maps, None, key, column.to_list(), False)
        return maps


@cython.final
cdef class Entries(Fields):
    """The entries of maps that were never made, as `keys` and `values`."""

    def to_list(self):
        return list(map(Entry, self.fields["keys"].to_list(), self.fields["values"].to_list()))


@cython.final
cdef class Stops(Fields):
    """Paths of one shape, which is the labels of each stop. It has at least one, and they are numbered."""

    cdef readonly tuple shape

    def __init__(self, dict fields, tuple shape):
        Fields.__init__(self, fields)
        self.shape = shape

    cdef Fields with_fields(self, dict fields):
        return Stops(fields, self.shape)

    @property
    def form(self):
        return self.shape

    def to_list(self):
        cdef list labels = list(self.shape), layers = []
        for layer in self.fields.values():
            take_turn()
            layers.append(layer.to_list())
        return [new_with_two_slots(Path, "objects", list(own), "labels", labels) for own in zip(*layers)]


Column = Vector | Elements | Fields | Mixed  # or the Collections of `nested`


cdef object take_column(object column, object rows):
    if type(column) is Elements:
        return (<Elements>column).take(rows)
    return (<Vector>column).take(rows) if type(column) is Vector else column.take(rows)


cdef bint are_vertices(object column) noexcept:
    return type(column) is Elements and (<Elements>column).kind is VERTEX


cpdef bint holds_objects(column) noexcept:
    """Whether its values may be of any type, and must be looked at one by one."""
    return type(column) is Mixed or (isinstance(column, Vector) and (<Vector>column).type is OBJECT)


def records(dict fields):
    return Records(narrow(fields))


def stops(tuple shape, layers):
    return Stops(narrow(dict(enumerate(layers))), shape)


cdef dict narrow(dict fields):
    """Nested columns become objects before they are many, or project() in a loop would double them."""
    nested = [column for column in fields.values() if not isinstance(column, (Elements, Vector))]
    if sum([width_of(column) for column in nested]) <= MOST_NESTED_COLUMNS:
        return fields
    distinct = {id(column): column for column in nested}
    objects = {number: as_vector(column) for number, column in distinct.items()}
    return {key: objects.get(id(column), column) for key, column in fields.items()}


cdef Py_ssize_t width_of(column) except -1:
    if isinstance(column, Fields):
        return 1 + sum([width_of(field) for field in column.fields.values()])
    if type(column) is Mixed:
        return 1 + sum([width_of(part) for part in column.parts])
    return 1 if isinstance(column, (Elements, Vector)) else column.width


@cython.final
@cython.freelist(32)
cdef class Partial:
    """A value for some rows of a batch. It unpacks as `rows, values`."""

    def __init__(self, rows, values):
        self.rows, self.values = rows, values

    def __iter__(self):
        return iter((self.rows, self.values))

    @staticmethod
    def of(rows, values, Py_ssize_t size):
        return new_partial(None if len(rows) == size else rows, values)

    @staticmethod
    def join(parts, Py_ssize_t size):
        """From pieces that cover different rows, in any order."""
        rows, values = interleave(parts)
        return new_partial(None if len(rows) == size else rows, values)

    def row_numbers(self):
        return row_numbers(len(self.values)) if self.rows is None else self.rows

    def mask(self, Py_ssize_t size):
        return mask_of(self.rows, size)

    def at(self, rows):
        """The values of these rows, all of which have one."""
        if rows is None or len(rows) == len(self.values):
            return self.values
        return take_column(self.values, rows if self.rows is None else self.rows.searchsorted(rows))

    def filled(self, Py_ssize_t size, missing=None):
        if self.rows is None:
            return self.values
        items = constant(missing, size, OBJECT).data
        items[self.rows] = object_array(self.values.to_list())
        return new_vector(OBJECT, items, None)


def common_rows(partials):
    """The rows that have a value in every one; None if that is all rows."""
    cdef Partial partial
    rows = None
    for partial in partials:
        if partial.rows is not None:
            rows = partial.rows if rows is None else np.intersect1d(rows, partial.rows, assume_unique=True)
    return rows


cpdef object mask_of(rows, Py_ssize_t size):
    """None stands for every row."""
    cdef uint8_t* flags
    cdef Py_ssize_t at, count
    mask = new_mask(size, &flags)
    memset(flags, rows is None, size)
    if rows is None:
        return mask
    cdef const int64_t* row = indexes_in(rows, &count)
    for at in range(count):
        if not 0 <= row[at] < size:
            raise IndexError(f"row {row[at]} of {size}")
        flags[row[at]] = True
    return mask


cpdef tuple interleave(parts):
    """Pieces of (rows, values) as one, by ascending row and otherwise in the order given."""
    parts = [part for part in parts if len(part[0])]
    if not parts:
        return NO_ROWS, NOTHING
    rows, values = chained([part[0] for part in parts]), concatenate([part[1] for part in parts])
    if ascends(rows):
        return rows, values
    order = merging_order(rows)
    return at_rows(rows, order), take_column(values, order)


cpdef object concatenate(columns):
    first = columns[0]
    if len(columns) == 1:
        return first
    cdef Py_ssize_t rows = 0
    cdef bint are_alike = type(first) is not Mixed
    form = form_of(first)
    for column in columns:
        rows += len(column)
        are_alike = are_alike and type(column) is type(first) and form_of(column) == form
    if are_alike and type(first) is Elements:
        return new_elements(first.graph, first.kind, chained([column.data for column in columns]))
    if are_alike:
        return Vector.concatenate(columns) if type(first) is Vector else first.followed_by(list(columns[1:]))
    if rows and rows >= query.FEWEST_NESTED and (joined := by_form(columns)) is not None:
        return joined
    cdef list items = []
    for column in columns:
        take_turn()
        items += column.to_list()
    return Vector.of_objects(items)


cdef object form_of(column):
    """What columns of one class must agree in, to be joined as they are."""
    if type(column) is Elements:
        return (<Elements>column).kind
    if isinstance(column, Vector):
        return (<Vector>column).type
    return None if type(column) is Mixed else column.form


cdef object by_form(columns):
    """None if they have too many forms for that."""
    cdef dict groups = {}
    cdef list which = [], numbers
    for column in columns:
        numbers = []
        for part in column.parts if type(column) is Mixed else (column,) if len(column) else ():
            number, group = groups.setdefault((type(part), form_of(part)), (len(groups), []))
            group.append(part)
            numbers.append(number)
        if len(set(numbers)) < len(numbers):  # as when lists come from another process as objects
            return None
        if len(numbers) > 1:
            which.append(at_rows(np.array(numbers), column.data))
        elif numbers:
            which.append(filled(len(column), numbers[0]))
    if len(groups) > MOST_PARTS:
        return None
    cdef list parts = [concatenate(group) for _, group in groups.values()]
    if len(parts) == 1:
        return parts[0]
    joined = Mixed(parts, chained(which))
    return joined if width_of(joined) <= MOST_NESTED_COLUMNS else None


def narrowed(column, graph):
    """In the most compact form, if it is of objects that may well be of one type."""
    return column_of(column.to_list(), graph) if type(column) is Vector and holds_objects(column) else column


def as_vector(column):
    if isinstance(column, Vector):
        return column
    cdef Py_ssize_t start, rows = len(column)
    if rows <= MADE_AT_ONCE:
        return Vector.of_objects(column.to_list())
    objects = freed_in_turns(np.full(rows, None))
    for start in range(0, rows, MADE_AT_ONCE):
        take_turn()
        some = slice(start, start + MADE_AT_ONCE)
        objects[some] = object_array(column.take(some).to_list())
    return new_vector(OBJECT, objects, None)


cpdef object column_of(items, graph):
    """Objects in the most compact form that holds them all."""
    cdef Py_ssize_t at, count = len(items)
    cdef int64_t* numbers
    only = type(items[0]) if count else None
    for item in items:
        if type(item) is not only:
            return new_vector(OBJECT, object_array(items), None)
    if only is Vertex or only is Edge:
        positions = new_indexes(count, &numbers)
        for at in range(count):
            numbers[at] = items[at].position
            if numbers[at] < 0:
                return new_vector(OBJECT, object_array(items), None)
        return new_elements(graph, VERTEX if only is Vertex else EDGE, positions)
    value_type, dtype = PLAIN_TYPES.get(only, (OBJECT, object))
    data = object_array(items) if dtype is object else np.fromiter(items, dtype, count)
    return new_vector(value_type, data, None)


cpdef object constant(value, Py_ssize_t size, value_type=None):
    dtype = object
    if value_type is None:
        value_type, dtype = PLAIN_TYPES.get(type(value), (OBJECT, object))
    if dtype is np.int64:
        return new_vector(value_type, filled(size, value), None)
    data = np.empty(size, dtype)
    data.fill(value)
    return new_vector(value_type, data, None)


def longs(numbers):
    return new_vector(LONG, numbers, None)


def grown(array, Py_ssize_t size):
    """The array with zeros added, if it is shorter than `size`."""
    if len(array) >= size:
        return array
    larger = np.zeros(max(size, 2 * len(array)), array.dtype)
    larger[:len(array)] = array
    return larger
