"""Estimates of the memory that values hold, for the query's budget."""

from itertools import islice
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.footprint import OBJECT_BYTES
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.gremlin.operators.texts import length_of_all
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Fields
from tinkergraph_cgdb.gremlin.runtime.mixed import Mixed
from tinkergraph_cgdb.gremlin.runtime.nested import Collections
from tinkergraph_cgdb.gremlin.structure import Edge, Entry, Path, Property, Vertex, VertexProperty

SLOT_BYTES = 8  # of a member of a list
_SAMPLE = 3
_MEMBERS_WEIGHED = 16
_FIXED_SIZES = {Vertex: 150, Edge: 400, VertexProperty: 250, Property: 150}


def object_bytes(value: Any, depth: int = 4) -> float:
    """From a sample of each collection, so that the estimate costs far less than the value did."""
    kind = type(value)
    if kind is str or kind is bytes:
        return 56 + len(value)
    if depth == 0:
        return 56
    if kind is list:
        return 64 + len(value) * (SLOT_BYTES + _mean(value[:: len(value) // _SAMPLE or 1], depth))
    if kind is Set:
        return 64 + len(value) * (100 + _mean(value, depth))
    if kind is dict or isinstance(value, Map):
        return 184 + len(value) * ((32 if kind is dict else 200) + _mean(value.values(), depth))
    if kind is Path:
        return 56 + object_bytes(value.objects, depth - 1)
    if kind is Entry:
        return 56 + object_bytes(value.key, depth - 1) + object_bytes(value.value, depth - 1)
    if kind is Vertex or kind is Edge:
        return _FIXED_SIZES[kind] + (object_bytes(value.properties, depth) if value.properties else 0)
    if kind is VertexProperty or kind is Property:
        return _FIXED_SIZES[kind] + object_bytes(value.value, depth - 1)
    return 40


def _mean(items: Any, depth: int) -> float:
    sizes = [object_bytes(item, depth - 1) for item in islice(items, _SAMPLE)]
    return sum(sizes) / len(sizes) if sizes else 0


def column_bytes(column: Column) -> float:
    if isinstance(column, Fields):
        return sum(map(column_bytes, column.fields.values()))
    if isinstance(column, Collections):
        return 24 * len(column) + column_bytes(column.members) * _share(column)
    if isinstance(column, Mixed):
        return 16 * len(column) + sum(map(column_bytes, column.parts))
    data = column.data
    if data.dtype != object:
        return data.nbytes
    if isinstance(column, Vector) and column.type is ValueType.STRING:
        return OBJECT_BYTES * len(data) + length_of_all(data)
    return len(data) * (8 + _mean(data[:: len(data) // _SAMPLE or 1], 4))


def spelled_bytes(column: Column) -> float:
    """With each value counted in full, however many rows share it."""
    if isinstance(column, Fields):
        return sum(map(spelled_bytes, column.fields.values()))
    if isinstance(column, Collections):
        members = column.members
        sample = members.take(np.arange(0, len(members), len(members) // _MEMBERS_WEIGHED or 1))
        return int(column.sizes().sum()) * spelled_bytes(sample) / max(len(sample), 1)
    if isinstance(column, Mixed):
        return sum(map(spelled_bytes, column.parts))
    if isinstance(column, Vector) and column.dictionary is not None and column.type is ValueType.STRING:
        return length_of_all(column.dictionary, column.data)
    return column_bytes(column)


def _share(column: Collections) -> float:
    """Of the members on its shelf."""
    return min(1.0, int(column.sizes().sum()) / max(len(column.members), 1))


def listed_bytes(column: Column) -> float:
    """What `column.to_list()` would hold."""
    if isinstance(column, Fields):
        return 184 * len(column) + sum(map(listed_bytes, column.fields.values()))
    if isinstance(column, Collections):
        return 64 * len(column) + listed_bytes(column.members) * _share(column)
    if isinstance(column, Mixed):
        return sum(map(listed_bytes, column.parts))
    if isinstance(column, Elements):
        return len(column) * _FIXED_SIZES[Edge if column.kind else Vertex]
    return column_bytes(column) + (0 if column.data.dtype == object else 40 * len(column))
