"""Results as rows and columns, the same in a CSV file, a data frame, the prompt and the page."""

import sys
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.runtime.footprint import object_bytes
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS, Edge, Entry, Property, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import Direction, T

_UNCOUNTED = 8  # results of a point query, which has no time to weigh them


class Table(NamedTuple):
    names: list[str]
    columns: list[list[Any]]  # None where a result lacks the field


def each_result(results: Iterable[Iterable[Any]]) -> Iterator[Any]:
    """Each value as often as its bulk, which may be in the billions."""
    for values, bulks in results:
        yield from values if bulks is None else chain.from_iterable(map(repeat, values, bulks))


def kept(results: Iterable[Iterable[Any]], budget: Budget) -> Iterator[tuple[list[Any], list[int] | None]]:
    """Values and their bulks for a caller that gathers them, so they count as the query's memory."""
    for number, (values, bulks) in enumerate(results):
        if number or len(values) > _UNCOUNTED:
            budget.hold(object_bytes(values))
        yield values, bulks


def listed(results: Iterable[Iterable[Any]], budget: Budget, most: int = sys.maxsize) -> list[Any]:
    """The first of `each_result`, within the budget."""
    found: list[Any] = []
    for values, bulks in kept(results, budget):
        if bulks:  # each repeat becomes an object of its own for the caller
            budget.hold(object_bytes(values) / len(values) * min(sum(bulks), most))
            found += islice(each_result(((values, bulks),)), most - len(found))
        else:
            found += values[: most - len(found)]
        if len(found) == most:
            break
    return found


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


def wraps_values(result: Any, of_value_maps: bool) -> bool:
    """Whether the lists in its fields only wrap a property's values. Other lists are data."""
    return of_value_maps or isinstance(result, Vertex | Edge)


def tabulate(results: Sequence[Any], of_value_maps: bool, listed: Container[str] = ()) -> Table:
    """A column holds the members of wrapping lists, unless one has several or its key is `listed`."""
    found: dict[Hashable, tuple[Any, list[Any], list[int]]] = {}
    for row, result in enumerate(results):
        wraps = wraps_values(result, of_value_maps)
        for key, value in fields_of(result):
            identity = equivalence_key(key)
            if identity not in found:
                found[identity] = key, [None] * len(results), []
            _, column, wrapped = found[identity]
            column[row] = value
            if wraps and type(value) is list and type(key) is str:
                wrapped.append(row)
    for key, column, wrapped in found.values():
        if wrapped and key not in listed and all(len(column[row]) == 1 for row in wrapped):
            for row in wrapped:
                column[row] = column[row][0]
    keys = [key for key, _, _ in found.values()]
    return Table(_distinct_names(keys), [column for _, column, _ in found.values()])


def for_reading(results: Sequence[Any]) -> Sequence[Any]:
    """A lone map, as groupCount() gives, reads better with a row for each entry."""
    if len(results) == 1 and isinstance(results[0], MAPS) and results[0]:
        return [Entry(key, value) for key, value in results[0].items()]
    return results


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
