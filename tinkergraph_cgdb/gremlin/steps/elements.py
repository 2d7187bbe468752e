"""Reading ids, labels and properties from a column, whatever form it has."""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, NoReturn

import numpy as np

from tinkergraph_cgdb.core.reader import GraphReader, Kind
from tinkergraph_cgdb.core.vectors import Indexes, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.detach import properties_of
from tinkergraph_cgdb.gremlin.layouts import FEW_ROWS, stored_columns
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, column_of, concatenate, interleave
from tinkergraph_cgdb.gremlin.runtime.held import Held, held_by_key
from tinkergraph_cgdb.gremlin.runtime.mixed import Mixed
from tinkergraph_cgdb.gremlin.semantics import java_type_name
from tinkergraph_cgdb.gremlin.string_forms import short_string, to_string
from tinkergraph_cgdb.gremlin.structure import Edge, Property, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import T

_ELEMENTS, _PROPERTIES = frozenset((Vertex, Edge, VertexProperty)), frozenset((Property, VertexProperty))
_TOKEN_ATTRIBUTES: dict[T, tuple[str, frozenset[type]]] = {
    T.ID: ("id", _ELEMENTS),
    T.LABEL: ("label", _ELEMENTS),
    T.KEY: ("key", _PROPERTIES),
    T.VALUE: ("value", _PROPERTIES),
}


def wrong_type(what: str, wanted: str, value: Any) -> NoReturn:
    raise QueryError(
        f"{what} needs {wanted}, but met the {java_type_name(value)} {short_string(value)}. "
        "Check the step before it"
    )


def stored(elements: Sequence[Any], kind: Kind, graph: GraphReader) -> Elements:
    """Element objects by position. One that a client sent is looked up by its id."""
    positions = np.array([element.position for element in elements], np.int64)
    for row in np.flatnonzero(positions < 0).tolist():
        positions[row] = graph.find(kind, [elements[row].id])[0]
        if positions[row] < 0:
            raise QueryError(f"{to_string(elements[row])} is not in this graph")
    return Elements(graph, kind, positions)


def only(kind: Kind, column: Column, graph: GraphReader, what: str) -> Elements:
    if isinstance(column, Elements) and column.kind is kind:
        return column
    items = column.to_list()
    for item in items:
        if type(item) is not (Edge if kind else Vertex):
            wrong_type(what, "an edge" if kind else "a vertex", item)
    return stored(items, kind, graph)


def by_kind(column: Column, graph: GraphReader) -> Iterator[tuple[Indexes, Elements | list[Any]]]:
    """The rows of the vertices, of the edges, and of everything else, which comes as objects."""
    if isinstance(column, Elements):
        yield np.arange(len(column)), column
        return
    if type(column) is Mixed:
        for own, part in column.by_part():
            yield from ((own[rows], group) for rows, group in by_kind(part, graph))
        return
    items = column.to_list()
    kinds = np.array([0 if type(item) is Vertex else 1 if type(item) is Edge else 2 for item in items])
    for kind in np.unique(kinds).tolist():
        rows = np.flatnonzero(kinds == kind)
        chosen = [items[row] for row in rows.tolist()]
        yield rows, chosen if kind == 2 else stored(chosen, Kind(kind), graph)


def token_values(token: T, column: Column, graph: GraphReader, what: str) -> Column:
    if isinstance(column, Elements) and token in (T.ID, T.LABEL):
        return column.ids() if token is T.ID else column.labels()
    if type(column) is Held and (field := held_field(column, token)) is not None:
        return field
    if type(column) is Mixed and all(type(part) is Elements for part in column.parts):
        return concatenate([token_values(token, part, graph, what) for part in column.parts]).take(
            column.places
        )
    items = column.to_list()
    name, holders = _TOKEN_ATTRIBUTES[token]
    if not holders.issuperset(map(type, items)):
        wanted = "a property" if Property in holders else "an element"
        wrong_type(what, wanted, next(item for item in items if type(item) not in holders))
    return column_of(list(map(attrgetter(name), items)), graph)


def held_field(held: Held, token: T) -> Column | None:
    """None for the id and the label of an edge's property, which has neither."""
    if token in (T.ID, T.LABEL) and "id" not in held.fields:
        return None
    return held.fields["key" if token is T.LABEL else token.value]


def meta_properties(item: Any, keys: Sequence[str], what: str) -> list[Property]:
    if type(item) is not VertexProperty:
        wrong_type(what, "an element", item)
    return item.meta_properties(keys)


def property_values(
    column: Column, keys: Sequence[str], graph: GraphReader, what: str
) -> tuple[Indexes, Column]:
    """The values of these keys, or of all, with the row that each belongs to."""
    if isinstance(column, Elements) and len(keys) == 1:
        return graph.values(column.kind, column.data, keys[0])
    if (few := _few_properties(column, keys, graph)) is not None:
        return few[0], column_of([held.value for held in few[1]], graph)
    parts: list[tuple[Indexes, Column]] = []
    for rows, group in by_kind(column, graph):
        if isinstance(group, Elements):
            for key in keys or graph.keys(group.kind, group.data):
                found = graph.values(group.kind, group.data, key)
                parts.append((rows[found.rows], found.values))
        else:
            metas = [meta_properties(item, keys, what) for item in group]
            values = [meta.value for own in metas for meta in own]
            parts.append((np.repeat(rows, list(map(len, metas))), column_of(values, graph)))
    return interleave(parts)


def properties_in(
    column: Column, keys: Sequence[str], graph: GraphReader, what: str
) -> tuple[Indexes, Column]:
    if (few := _few_properties(column, keys, graph)) is not None:
        return few[0], Vector.of_objects(few[1])
    parts: list[tuple[Indexes, Column]] = []
    for rows, group in by_kind(column, graph):
        if isinstance(group, Elements):
            by_key = held_by_key(group, keys or graph.keys(group.kind, group.data), graph)
            parts += [(rows[found], held) for found, held in by_key]
        else:
            metas = [meta_properties(item, keys, what) for item in group]
            objects = [meta for own in metas for meta in own]
            parts.append((np.repeat(rows, list(map(len, metas))), Vector.of_objects(objects)))
    return interleave(parts)


def _few_properties(
    column: Column, keys: Sequence[str], graph: GraphReader
) -> tuple[Indexes, list[Any]] | None:
    """Element by element, where that is quicker than key by key."""
    if (
        type(column) is not Elements
        or len(column) >= FEW_ROWS
        or not (columns := stored_columns(column, graph))
    ):
        return None
    if keys:
        columns = {key: columns[key] for key in keys if key in columns}
    each = [properties_of(columns, position, column.kind) for position in column.data.tolist()]
    rows = [row for row, own in enumerate(each) for _ in own]
    return np.array(rows, np.int64), list(chain.from_iterable(each))
