"""Edges' ids. The user's are a column; any other is its edge's position plus a constant."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.ids.spellings import spellings
from tinkergraph_cgdb.core.reader import OneOf
from tinkergraph_cgdb.core.turns import if_many_in_turns, take_turn
from tinkergraph_cgdb.core.values import Byte, Long, Short, equivalence_key
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, Vector, object_array

_SCANNED_ROWS = 1 << 14


def _key(value: Any) -> Hashable:
    return int(value) if type(value) in (Long, Short, Byte) else equivalence_key(value)


def filled_in(given: Vector, rows: Indexes, generated: Indexes) -> Vector:
    """Generated ids, but for these rows."""
    if given.type is ValueType.LONG or not len(rows):
        generated[rows] = given.data
        return Vector(ValueType.LONG, generated)
    ids = object_array(list(map(Long, generated.tolist())))
    ids[rows] = object_array(given.to_list())
    return Vector(ValueType.OBJECT, ids)


class EdgeIds:
    def __init__(self, file: GraphFile, count: int) -> None:
        entry = file.entry("edge_ids")
        self._count, self._first = count, entry["first"]
        self._all_given = entry["given"] == count
        self._given = Column(*file.lazy_section(entry["at"])) if entry["given"] else None

    def ids(self, edges: Indexes) -> Vector:
        if self._given is None:
            return Vector(ValueType.LONG, edges + self._first)
        if self._all_given:
            return self._given.cells.take(edges)
        rows, given = self._given.values(edges)
        return given if len(rows) == len(edges) else filled_in(given, rows, edges + self._first)

    def find(self, ids: Sequence[Any]) -> Indexes:
        given = {} if self._given is None else self._find_given(self._given, ids)
        return np.array([self._find_one(wanted, given) for wanted in if_many_in_turns(ids)], np.int64)

    def _find_one(self, wanted: Any, given: dict[Hashable, int]) -> int:
        for spelling in spellings(wanted):
            if given and _key(spelling) in given:
                return given[_key(spelling)]
            if type(spelling) is Long and not self._all_given and 0 <= spelling - self._first < self._count:
                edge: int = spelling - self._first
                if self._given is None or not len(self._given.slots(np.array([edge]))[0]):
                    return edge
        return -1

    def _find_given(self, column: Column, ids: Sequence[Any]) -> dict[Hashable, int]:
        kind = column.cells.type
        stored = Long if kind in INTEGRAL_TYPES else str if kind is ValueType.STRING else object
        wanted = [
            spelling
            for one in if_many_in_turns(ids)
            for spelling in spellings(one)
            if isinstance(spelling, stored)
        ]
        keys, found = set(map(_key, if_many_in_turns(wanted))), {}
        for edges in self._candidates(column, wanted):
            rows, values = column.values(edges)
            if stored is Long and len(rows) > len(wanted):
                matches = np.isin(values.data, np.array(wanted, np.int64))
                rows, values = rows[matches], values.take(matches)
            pairs = zip(map(_key, values.to_list()), edges[rows].tolist(), strict=True)
            found.update({key: edge for key, edge in if_many_in_turns(pairs) if key in keys})
        return found

    def _candidates(self, column: Column, wanted: list[Any]) -> Iterator[Indexes]:
        if not wanted:
            return
        edges = column.search(OneOf(tuple(wanted)))
        if edges is not None:
            yield edges
            return
        for start in range(0, self._count, _SCANNED_ROWS):
            take_turn()
            yield np.arange(start, min(start + _SCANNED_ROWS, self._count))
