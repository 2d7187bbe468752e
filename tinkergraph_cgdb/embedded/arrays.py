"""Vertices by the batch: public ids in, numpy arrays out."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, positions_of
from tinkergraph_cgdb.core.values import Byte, Long, Short
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.embedded.python_values import plain
from tinkergraph_cgdb.errors import InputError

Ids = Iterable[Any] | None  # None is every vertex
Labels = str | Iterable[str]
Side = Literal["out", "in", "both"]

_PIECE = 2**20  # hops between two chances to hear Ctrl-C
_SUGGESTED = 5
_NONE = np.empty(0, np.int64)
_INTEGERS = {int, Byte, Short, Long}


def known_labels(graph: GraphReader, kind: Kind, labels: Labels) -> list[str]:
    """A misspelt label would give numbers that look right."""
    listed = [labels] if isinstance(labels, str) else list(labels)
    for label in listed:
        if not any(map(len, graph.ranges(kind, [label]))):
            known = graph.catalogue.edge_labels if kind is Kind.EDGE else graph.catalogue.vertex_labels
            raise _unknown(kind, "label", label, known)
    return listed


def _unknown(kind: Kind, what: str, name: str, known: Iterable[str]) -> InputError:
    nearest = get_close_matches(str(name), known, _SUGGESTED, cutoff=0)
    cure = f". Try {', '.join(map(repr, nearest))}" if nearest else ""
    return InputError(f"No {kind.name.lower()} has the {what} {name!r}{cure}")


def direction_of(name: str) -> Direction:
    if name not in ("out", "in", "both"):
        raise InputError(f"The direction must be 'out', 'in' or 'both', not {name!r}")
    return Direction(name.upper())


def with_labels(graph: GraphReader, labels: Labels = ()) -> Indexes:
    runs = graph.ranges(Kind.VERTEX, known_labels(graph, Kind.VERTEX, labels))
    return np.concatenate([_NONE, *map(positions_of, runs)])


def find(graph: GraphReader, ids: Ids) -> Indexes:
    if ids is None:
        return with_labels(graph)
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"Give the ids as a list or an array, such as [{ids!r}]")
    wanted = list(plain(ids))
    if not {int, str}.issuperset(map(type, wanted)):
        wanted = list(map(plain, wanted))
    positions = graph.find(Kind.VERTEX, wanted)
    if len(positions) and positions.min() < 0:
        raise InputError(f"No vertex has the id {wanted[positions.argmin()]!r}")
    return positions


def ids_of(graph: GraphReader, vertices: Indexes) -> NDArray[Any]:
    return _array_of(graph.ids(Kind.VERTEX, vertices)) if len(vertices) else _NONE.copy()


def neighbours(graph: GraphReader, ids: Ids, direction: str, labels: Labels) -> tuple[Indexes, NDArray[Any]]:
    vertices = find(graph, ids)
    hops = vertices, direction_of(direction), known_labels(graph, Kind.EDGE, labels)
    offsets = np.zeros(len(vertices) + 1, np.int64)
    np.cumsum(graph.degrees(*hops), out=offsets[1:])
    expansion = graph.expand(*hops)
    pieces = [ids_of(graph, expansion.take(_PIECE).targets) for _ in range(0, offsets[-1], _PIECE)]
    return offsets, np.concatenate(pieces or [_NONE])


def values(graph: GraphReader, key: str, ids: Ids) -> "np.ma.MaskedArray[Any, Any]":
    vertices = find(graph, ids)
    rows, found = graph.values(Kind.VERTEX, vertices, key)
    if not len(rows):
        keys = {known for label in graph.catalogue.vertex_labels.values() for known in label.keys}
        if key not in keys:
            raise _unknown(Kind.VERTEX, "property", key, keys)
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
