"""Results as rows and columns, the same in a CSV file, a data frame, the prompt and the page."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, NamedTuple

from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS, Edge, Entry, Property, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import Direction, T


class Table(NamedTuple):
    names: list[str]
    columns: list[list[Any]]  # None where a result lacks the field


def each_result(results: Iterable[Iterable[Any]]) -> Iterator[Any]:
    """Each value as often as its bulk, which may be in the billions."""
    for values, bulks in results:
        yield from values if bulks is None else chain.from_iterable(map(repeat, values, bulks))


def fields_of(result: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(result, MAPS):
        return result.items()
    if isinstance(result, Entry | Property | VertexProperty):
        return ("key", result.key), ("value", result.value)
    if not isinstance(result, Vertex | Edge):
        return (("value", result),)
    fields: dict[Any, Any] = {T.ID: result.id, T.LABEL: result.label}
    if isinstance(result, Edge):
        fields |= {Direction.OUT: result.out_vertex.id, Direction.IN: result.in_vertex.id}
    for found in result.properties or ():
        fields.setdefault(found.key, []).append(found.value)
    return fields.items()


def tabulate(results: Sequence[Any]) -> Table:
    """A column whose lists all have one member holds those members, since valueMap() wraps every value."""
    found: dict[Hashable, tuple[Any, list[Any]]] = {}
    for row, result in enumerate(results):
        for key, value in fields_of(result):
            identity = equivalence_key(key)
            if identity not in found:
                found[identity] = key, [None] * len(results)
            found[identity][1][row] = value
    keys = [key for key, _ in found.values()]
    return Table(_distinct_names(keys), [_unwrapped(column) for _, column in found.values()])


def for_reading(results: Sequence[Any]) -> Sequence[Any]:
    """A lone map, as groupCount() gives, reads better with a row for each entry."""
    if len(results) == 1 and isinstance(results[0], MAPS) and results[0]:
        return [Entry(key, value) for key, value in results[0].items()]
    return results


def _unwrapped(column: list[Any]) -> list[Any]:
    if any(type(value) is list and len(value) != 1 for value in column):
        return column
    return [value[0] if type(value) is list else value for value in column]


def _distinct_names(keys: list[Any]) -> list[str]:
    """Where a property is called `id` or `label`, the element's own column is `~id` or `~label`."""
    taken = {key for key in keys if type(key) is str}
    names = []
    for key in keys:
        name = to_string(key)
        while type(key) is not str and name in taken:
            name = "~" + name
        taken.add(name)
        names.append(name)
    return names
