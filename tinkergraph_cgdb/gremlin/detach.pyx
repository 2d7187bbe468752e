"""Elements carry their properties when they leave the engine. They are loaded for many at once."""

from tinkergraph_cgdb.gremlin.runtime.held cimport new_property, new_vertex_property

import numpy as np

from tinkergraph_cgdb.core.columns.column import cells_of
from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.gremlin import structure
from tinkergraph_cgdb.gremlin.layouts import FEW_ROWS, stored_columns
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.footprint import object_bytes
from tinkergraph_cgdb.gremlin.runtime.held import held_by_key
from tinkergraph_cgdb.gremlin.runtime.kernels import append_to_lists

cdef object Vertex = structure.Vertex, Edge = structure.Edge, Subgraph = structure.Subgraph
PARTS = {
    list: lambda value: value,
    Set: lambda value: value,
    dict: lambda value: value.values(),
    Map: lambda value: [part for entry in value.items() for part in entry],
    structure.Tree: lambda value: [part for entry in value.items() for part in entry],
    structure.BulkSet: lambda value: [member for member, _ in value.bulks()],
    structure.Entry: lambda value: (value.key, value.value),
    structure.Path: lambda value: value.objects,
    Subgraph: lambda value: value.vertices + value.edges,
}

cdef enum:
    BYTES_AT_ONCE = 1 << 20
    SMALL = 32  # members; such a collection is looked through sooner than it is remembered


cdef bint is_flat(value, int depth) except -1:
    """Whether it is a small list or dict that holds no element, nor much else."""
    if (type(value) is not list and type(value) is not dict) or len(value) > SMALL or not depth:
        return False
    for member in (<dict>value).values() if type(value) is dict else value:
        kind = type(member)
        if kind is str or kind is int or (kind is list and is_flat(member, depth - 1)):
            continue
        if kind is Vertex or kind is Edge or kind in PARTS:
            return False
    return True


def bare_elements(values, list subgraphs=None):
    """Every vertex and edge inside these values whose properties are not loaded, once each.

    Those of a subgraph are left out if there is a list to put the subgraph in.
    """
    cdef dict found = {}
    cdef set opened = set()
    cdef list waiting = [values]
    cdef Py_ssize_t seen = 0
    while waiting:
        for value in waiting.pop():
            seen += 1
            if not seen % 1024:
                take_turn()
            kind = type(value)
            if kind is Vertex or kind is Edge:
                if value.properties is None and value.position >= 0:
                    found[id(value)] = value
            elif kind is Subgraph and subgraphs is not None:
                subgraphs.append(value)
            elif kind is not str and kind in PARTS and not is_flat(value, 2) and id(value) not in opened:
                opened.add(id(value))
                waiting.append(PARTS[kind](value))
    return freed_in_turns(list(found.values()))


def load_properties(graph, values, budget=None):
    cdef list some, elements = bare_elements(values)
    cdef Py_ssize_t size = OBJECT_BATCH
    cdef double loaded = 0
    if len(elements) >= FEW_ROWS:
        size = min(size, 1 + BYTES_AT_ONCE // (graph.key_weights(None).usual + 1))
    for start in range(0, len(elements), size):
        some = elements[start:start + size]
        fill(graph, Kind.VERTEX, [element for element in some if type(element) is Vertex])
        fill(graph, Kind.EDGE, [element for element in some if type(element) is Edge])
        if budget is not None and len(elements) >= FEW_ROWS:
            loaded += object_bytes(some)
            budget.check()
            budget.afford(loaded)


cdef int fill(graph, kind, list elements) except -1:
    if not elements:
        return 0
    column = Elements(graph, kind, np.array([element.position for element in elements], np.int64))
    if fill_few(graph, column, elements):
        return 0
    cdef list lists = [[] for _ in elements]
    for rows, held in held_by_key(column, graph.keys(kind, column.data), graph):
        append_to_lists(lists, rows, held.to_list())
    for element, properties in zip(elements, lists):
        element.properties = properties
    return 0


def fill_few(graph, column, list elements):
    """Reads element by element, if they are few and the graph shows its columns. Gives whether it did."""
    columns = stored_columns(column, graph) if len(elements) < FEW_ROWS else None
    if columns is None:
        return False
    for element in elements:
        element.properties = properties_of(columns, element.position, column.kind)
    return True


cpdef list properties_of(dict columns, position, bint is_edge):
    """Those of one element, from the columns of its label."""
    cdef list cells = cells_of(columns, position, not is_edge)
    if is_edge:
        return [new_property(key, value, position) for key, value, _, _ in cells]
    return [new_vertex_property(id_, key, value, position, meta) for key, value, id_, meta in cells]
