"""Vertices by the batch: public ids in, numpy arrays out."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, positions_of
from tinkergraph_cgdb.core.values import Byte, Long, Short
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.errors import InputError

Ids = Iterable[Any] | None  # None is every vertex
Labels = str | Iterable[str]
Side = Literal["out", "in", "both"]

_PIECE = 2**20  # hops between two chances to hear Ctrl-C
_NONE = np.empty(0, np.int64)
_INTEGERS = {int, Byte, Short, Long}


def listed(labels: Labels) -> list[str]:
    return [labels] if isinstance(labels, str) else list(labels)


def direction_of(name: str) -> Direction:
    if name not in ("out", "in", "both"):
        raise InputError(f"The direction must be 'out', 'in' or 'both', not {name!r}")
    return Direction(name.upper())


def with_labels(graph: GraphReader, labels: Labels = ()) -> Indexes:
    return np.concatenate([_NONE, *map(positions_of, graph.ranges(Kind.VERTEX, listed(labels)))])


def find(graph: GraphReader, ids: Ids) -> Indexes:
    if ids is None:
        return with_labels(graph)
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"Give the ids as a list or an array, such as [{ids!r}]")
    wanted = (
        ids.tolist()
        if hasattr(ids, "tolist")
        else [i.item() if isinstance(i, np.generic) else i for i in ids]
    )
    positions = graph.find(Kind.VERTEX, wanted)
    if len(positions) and positions.min() < 0:
        raise InputError(f"No vertex has the id {wanted[positions.argmin()]!r}")
    return positions


def ids_of(graph: GraphReader, vertices: Indexes) -> NDArray[Any]:
    return _array_of(graph.ids(Kind.VERTEX, vertices)) if len(vertices) else _NONE.copy()


def neighbours(graph: GraphReader, ids: Ids, direction: str, labels: Labels) -> tuple[Indexes, NDArray[Any]]:
    vertices = find(graph, ids)
    hops = vertices, direction_of(direction), listed(labels)
    offsets = np.zeros(len(vertices) + 1, np.int64)
    np.cumsum(graph.degrees(*hops), out=offsets[1:])
    expansion = graph.expand(*hops)
    pieces = [ids_of(graph, expansion.take(_PIECE).targets) for _ in range(0, offsets[-1], _PIECE)]
    return offsets, np.concatenate(pieces or [_NONE])


def values(graph: GraphReader, key: str, ids: Ids) -> "np.ma.MaskedArray[Any, Any]":
    vertices = find(graph, ids)
    rows, found = graph.values(Kind.VERTEX, vertices, key)
    data = _array_of(found)
    if (rows[1:] == rows[:-1]).any():
        rows, starts = np.unique(rows, return_index=True)
        data = object_array([part.tolist() for part in np.split(data, starts[1:])])
    spread = np.full(len(vertices), None) if data.dtype == object else np.zeros(len(vertices), data.dtype)
    missing = np.ones(len(vertices), bool)
    spread[rows], missing[rows] = data, False
    return np.ma.MaskedArray(spread, missing)


def _array_of(vector: Vector) -> NDArray[Any]:
    if vector.dictionary is not None:
        return np.asarray(vector.dictionary[vector.data])
    data = vector.data
    if vector.type is ValueType.DATETIME:
        return data.astype("datetime64[us]")
    if vector.type is ValueType.OBJECT and len(data):  # as one key's values under two labels, or after writes
        kinds = set(map(type, data))
        if all(issubclass(kind, float) for kind in kinds):
            return data.astype(np.float64)
        if kinds <= _INTEGERS:
            return data.astype(np.int64)
    return np.array(data)  # a copy, since the vector may be a view of the file
