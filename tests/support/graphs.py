"""Graphs from plain Python lists.

    graph = graph_of(
        vertices=[(1, "person", {"name": "marko", "nick": Many("m", Value("ko", 7, {"since": 2009}))})],
        edges=[(1, "knows", 1, {"weight": 0.5}), (1, "knows", 1, {}, "an edge id")],
    )

A vertex is (id, label, properties) and an edge is (source, label, target, properties, id); what comes
after the label or the target may be left off. With no vertices at all, the edges imply them.
"""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.core.build.pipeline import build_in_memory
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, Texts, VertexBatch
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import ValueType, Vector


class Vertex(NamedTuple):
    id: Any
    label: str = "vertex"
    properties: dict = {}  # noqa: RUF012


class Edge(NamedTuple):
    source: Any
    label: str
    target: Any
    properties: dict = {}  # noqa: RUF012
    id: Any = None


class Value(NamedTuple):
    """A vertex property with an id of its own, or with meta-properties."""

    value: Any
    id: Any = None
    meta: dict = {}  # noqa: RUF012


class Many(tuple):
    """The values of a multi-property."""

    def __new__(cls, *values):
        return super().__new__(cls, values)


def values_of(given):
    return [v if type(v) is Value else Value(v) for v in (given if type(given) is Many else [given])]


def cells_of(values):
    types = set(map(type, values))
    if types == {str}:
        return Texts.of(values)
    for kind, value_type in ((int, ValueType.INTEGER), (Long, ValueType.LONG), (float, ValueType.DOUBLE)):
        if types == {kind}:
            return Vector(value_type, np.array(values, np.float64 if kind is float else np.int64))
    return Vector.of_objects(values)


def _labels(elements):
    codes = {}
    rows = np.array([codes.setdefault(element.label, len(codes)) for element in elements])
    return Labels(list(codes), rows)


def _properties(elements):
    by_key = {}
    for row, element in enumerate(elements):
        for key, given in element.properties.items():
            by_key.setdefault(key, []).extend((row, *value) for value in values_of(given))
    for key, entries in by_key.items():
        rows, values, ids, meta = zip(*entries, strict=True)
        ids = cells_of(ids) if any(one is not None for one in ids) else None
        yield PropertyCells(key, np.array(rows), cells_of(values), ids, meta if any(meta) else None)


def _pieces(elements, file, batch_rows, kind=lambda element: None):
    """The first element is on line 1 of `file`."""
    start = 0
    for _, group in groupby(elements, kind):
        group = list(group)
        for at in range(0, len(group), batch_rows):
            yield group[at : at + batch_rows], Origin(file, (start + at + 1).__add__)
        start += len(group)


def batches_of(vertices=(), edges=(), batch_rows=10_000):
    """Their origins are the files `vertices` and `edges`."""
    for piece, origin in _pieces([Vertex(*vertex) for vertex in vertices], "vertices", batch_rows):
        yield VertexBatch(cells_of([v.id for v in piece]), _labels(piece), list(_properties(piece)), origin)
    for piece, origin in _pieces(
        [Edge(*e) for e in edges], "edges", batch_rows, lambda edge: edge.id is None
    ):
        sources, _, targets, _, ids = zip(*piece, strict=True)
        ids = None if ids[0] is None else cells_of(ids)
        properties = list(_properties(piece))
        yield EdgeBatch(
            cells_of(sources), cells_of(targets), _labels(piece), properties, origin, ids, not vertices
        )


def graph_from(batches, **options):
    """A graph in memory from any batches; the options are those of BuildOptions."""
    return Graph.from_bytes(build_in_memory(batches, BuildOptions(**options)))


def graph_of(vertices=(), edges=(), **options):
    return graph_from(batches_of(vertices, edges), **options)
