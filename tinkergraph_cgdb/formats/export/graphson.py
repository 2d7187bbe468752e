"""GraphSON 3, a vertex with its edges on each line. It holds everything that a graph can."""

import base64
import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby
from json.encoder import encode_basestring as quoted
from operator import itemgetter
from typing import Any
from uuid import UUID

import numpy as np

from tinkergraph_cgdb.core.graph.stored import (
    BATCH_BYTES,
    BATCH_ELEMENTS,
    in_batches,
    slices,
    stored_properties,
)
from tinkergraph_cgdb.core.labels import LabelSet
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Hops, Kind
from tinkergraph_cgdb.core.source import Cells, PropertyCells, Texts
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, object_array
from tinkergraph_cgdb.formats.elements import values_of
from tinkergraph_cgdb.formats.export.flat import (
    Export,
    Pieces,
    Strings,
    as_strings,
    joined_by_row,
    lines_of,
    wrapped,
)

_NUMBERS = {int: "g:Int32", Long: "g:Int64", Short: "gx:Int16", Byte: "gx:Byte", BigInteger: "gx:BigInteger"}
_NUMBERS |= {float: "g:Double", Float: "g:Float", Decimal: "gx:BigDecimal"}  # type: ignore[dict-item]


def graphson_text(export: Export) -> Iterator[str]:
    graph = export.graph
    for label in graph.catalogue.vertex_labels:
        named = f',"label":{quoted(label)}'
        if isinstance(label, LabelSet):  # TinkerPop 3 reads the joined name
            named += f',"cgdb.labels":[{",".join(map(quoted, label.members))}]'
        for vertices in slices(graph, Kind.VERTEX, label):
            count = len(vertices)
            heads = wrapped('{"id":', _encoded(graph.ids(Kind.VERTEX, vertices)), named)
            entries = list(map(_vertex_property, stored_properties(graph, Kind.VERTEX, vertices)))
            properties = _object(count, entries)
            # TinkerPop's reader takes the edges from inE, and others from outE.
            sides = [_Side(graph, vertices, direction) for direction in (Direction.IN, Direction.OUT)]
            for row in range(count):
                yield heads[row]
                for side in sides:
                    yield from side.edges_of(row)
                yield properties[row] + "}\n"
            export.advance(count + int(graph.degrees(vertices, Direction.OUT).sum()))


class _Side:
    """The edges of some vertices in one direction, read in pieces so that a hub need not fit in memory."""

    def __init__(self, graph: GraphReader, vertices: Indexes, direction: Direction) -> None:
        self._graph = graph
        self._direction = direction
        self._vertices = vertices
        self._is_hub = graph.degrees(vertices, direction) > BATCH_ELEMENTS
        others = np.flatnonzero(~self._is_hub)
        weights = np.zeros(len(others))
        for rows, edges in self._hops(vertices[others]):
            weights += np.bincount(rows, graph.weights(Kind.EDGE, edges), len(others))
        self._is_hub[others] = weights > BATCH_BYTES
        self._other_rows = np.flatnonzero(~self._is_hub).tolist()
        self._runs = self._read(vertices[~self._is_hub])
        self._next = next(self._runs, None)

    def edges_of(self, row: int) -> Iterator[str]:
        open_label = None
        for label, edges in self._hub_runs(row) if self._is_hub[row] else self._gathered_runs(row):
            if open_label is None:
                yield f',"{self._direction.value.lower()}E":{{{quoted(label)}:[{edges}'
            else:
                yield f",{edges}" if label == open_label else f"],{quoted(label)}:[{edges}"
            open_label = label
        if open_label is not None:
            yield "]}"

    def _gathered_runs(self, row: int) -> list[tuple[str, str]]:
        """A label is a key, so it must come only once, however the graph orders a vertex's edges."""
        runs = []
        while self._next is not None and self._other_rows[self._next[0]] == row:
            runs.append(self._next[1:])
            self._next = next(self._runs, None)
        return sorted(runs, key=itemgetter(0))

    def _hub_runs(self, row: int) -> Iterator[tuple[str, str]]:
        for label in self._graph.catalogue.edge_labels:
            yield from (run[1:] for run in self._read(self._vertices[row : row + 1], [label]))

    def _hops(self, vertices: Indexes, only: Sequence[str] = ()) -> Iterator[Hops]:
        expansion = self._graph.expand(vertices, self._direction, only, edges=True)
        while len((hops := expansion.take(BATCH_ELEMENTS)).rows):
            yield hops

    def _read(self, vertices: Indexes, only: Sequence[str] = ()) -> Iterator[tuple[int, str, str]]:
        for rows, edges in self._hops(vertices, only):
            for span in in_batches(self._graph, Kind.EDGE, edges):
                labels = self._graph.labels(Kind.EDGE, edges[span]).to_list()
                found = zip(rows[span].tolist(), labels, self._texts(edges[span]), strict=True)
                for (row, label), run in groupby(found, itemgetter(0, 1)):
                    yield row, label, ",".join(map(itemgetter(2), run))

    def _texts(self, edges: Indexes) -> Strings:
        graph, far_end = self._graph, Direction.IN if self._direction is Direction.OUT else Direction.OUT
        entries = [
            (cells.rows, wrapped(f",{quoted(cells.key)}:", _encoded(cells.values), ""))
            for cells in stored_properties(graph, Kind.EDGE, edges)
        ]
        texts = wrapped('{"id":', _encoded(graph.ids(Kind.EDGE, edges)), f',"{far_end.value.lower()}V":')
        texts += _encoded(graph.ids(Kind.VERTEX, graph.ends(edges, far_end)))
        return texts + wrapped("", _object(len(edges), entries), "}")


def _object(count: int, entries: list[Pieces]) -> Strings:
    """For each row, its `properties`. Each entry starts with a comma."""
    return object_array([text and f',"properties":{{{text[1:]}}}' for text in lines_of(count, entries)])


def _vertex_property(cells: PropertyCells) -> Pieces:
    assert cells.ids is not None
    items = wrapped('{"id":', _encoded(cells.ids), ',"value":') + _encoded(cells.values)
    if cells.meta is not None:
        entries = [
            "".join(f",{quoted(key)}:{_encode(value)}" for key, value in meta.items()) for meta in cells.meta
        ]
        items += _object(len(entries), [(np.arange(len(entries)), object_array(entries))])
    return joined_by_row(cells.rows, items + "}", ",", f",{quoted(cells.key)}:[{{}}]")


def _encoded(cells: Cells) -> Strings:
    if not isinstance(cells, Texts) and cells.type in INTEGRAL_TYPES and len(cells):
        type_name = _NUMBERS[type(cells.take(slice(1)).to_list()[0])]
        return wrapped(f'{{"@type":"{type_name}","@value":', as_strings(cells), "}")
    return object_array(list(map(_encode, values_of(cells))))


def _encode(value: Any) -> str:
    if type(value) is str:
        return quoted(value)
    if value is None or type(value) is bool:
        return "null" if value is None else "true" if value else "false"
    type_name, text = _typed(value)
    return f'{{"@type":"{type_name}","@value":{text}}}'


def _typed(value: Any) -> tuple[str, str]:
    if type(value) in _NUMBERS:
        finite = (
            value.is_finite() if type(value) is Decimal else isinstance(value, int) or math.isfinite(value)
        )
        return _NUMBERS[type(value)], str(value) if finite else f'"{Decimal(value)}"'
    if isinstance(value, list | Set):
        return "g:List" if isinstance(value, list) else "g:Set", f"[{','.join(map(_encode, value))}]"
    if isinstance(value, dict | Map):
        return "g:Map", f"[{','.join(_encode(part) for entry in value.items() for part in entry)}]"
    if isinstance(value, datetime):
        return "gx:OffsetDateTime", quoted(value.isoformat().replace("+00:00", "Z"))
    if isinstance(value, timedelta):
        return "gx:Duration", f'"PT{Decimal(value // timedelta(microseconds=1)).scaleb(-6).normalize():f}S"'
    if isinstance(value, bytes):
        return "gx:ByteBuffer", quoted(base64.b64encode(value).decode())
    return {UUID: "g:UUID", Char: "gx:Char"}[type(value)], quoted(str(value))
