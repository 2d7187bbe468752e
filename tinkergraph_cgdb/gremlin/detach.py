"""Elements carry their properties when they leave the engine. They are loaded for many at once."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import GraphReader, Kind
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.kernels import append_to_lists
from tinkergraph_cgdb.gremlin.steps.elements import stored_properties
from tinkergraph_cgdb.gremlin.structure import BulkSet, Edge, Entry, Path, Subgraph, Tree, Vertex

PARTS = {
    list: lambda value: value,
    Set: lambda value: value,
    dict: dict.values,
    Map: lambda value: [part for entry in value.items() for part in entry],
    Tree: lambda value: [part for entry in value.items() for part in entry],
    BulkSet: lambda value: [member for member, _ in value.bulks()],
    Entry: lambda value: (value.key, value.value),
    Path: lambda value: value.objects,
    Subgraph: lambda value: value.vertices + value.edges,
}


def bare_elements(values: Iterable[Any]) -> list[Vertex | Edge]:
    """Every vertex and edge inside these values whose properties are not loaded, once each."""
    found: dict[int, Vertex | Edge] = {}
    opened: set[int] = set()
    waiting = [values]
    seen = 0
    while waiting:
        for value in waiting.pop():
            seen += 1
            if not seen % 1024:
                take_turn()
            kind = type(value)
            if kind is Vertex or kind is Edge:
                if value.properties is None and value.position >= 0:
                    found[id(value)] = value
            elif kind in PARTS and id(value) not in opened:
                opened.add(id(value))
                waiting.append(PARTS[kind](value))  # type: ignore[operator]
    return list(found.values())


def fill_properties(graph: GraphReader, elements: list[Vertex | Edge]) -> None:
    for kind, of_kind in ((Kind.VERTEX, Vertex), (Kind.EDGE, Edge)):
        chosen = [element for element in elements if type(element) is of_kind]
        if not chosen:
            continue
        column = Elements(graph, kind, np.array([element.position for element in chosen], np.int64))
        lists: list[list[Any]] = [[] for _ in chosen]
        for key in graph.keys(kind, column.data):
            append_to_lists(lists, *stored_properties(column, key, graph))
        for element, properties in zip(chosen, lists, strict=True):
            element.properties = properties
