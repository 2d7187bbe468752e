"""Numbers values by equivalence, across batches: the heart of dedup(), group() and barrier()."""

from collections.abc import Hashable, Sequence

import numpy as np

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long, equivalence_key
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Records
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.kernels import KeyTable, number_objects
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex

# A value is a (tag, payload) pair, the same whichever form of column it comes in.
_VERTEX, _EDGE, _INTEGER, _LONG, _OTHER = Kind.VERTEX.value, Kind.EDGE.value, 2, 3, 4
_TAGS = 8
_TAG_OF_VECTOR = {ValueType.INTEGER: _INTEGER, ValueType.LONG: _LONG}


class Numbering:
    """Gives each distinct (scope, value, value...) the next number."""

    def __init__(self, width: int = 1) -> None:
        self._tables = [KeyTable() for _ in range(width)]
        self._others: dict[Hashable, int] = {}
        self._other_bytes = 0.0
        self._vertex_rows = 0

    @property
    def count(self) -> int:
        return self._tables[-1].count

    @property
    def nbytes(self) -> float:
        return sum(table.nbytes for table in self._tables) + self._other_bytes

    def number(self, scopes: Indexes | None, columns: Sequence[Column]) -> tuple[Indexes, Indexes]:
        """Each row's number, and the rows that got a new one."""
        numbers = scopes
        for table, column in zip(self._tables, columns, strict=True):
            tags, payloads = self._pairs(column)
            if numbers is None and isinstance(column, Elements) and column.kind is Kind.VERTEX:
                numbers, firsts = self._number_vertices(table, column)
                continue
            if isinstance(tags, int):
                tags = np.full(len(column), tags) if numbers is None else numbers * _TAGS + tags
            elif numbers is not None:
                tags = numbers * _TAGS + tags
            numbers, firsts = table.number(tags, payloads)
        assert numbers is not None
        return numbers, firsts

    def _number_vertices(self, table: KeyTable, vertices: Elements) -> tuple[Indexes, Indexes]:
        """An array with a place for every vertex beats hashing, once there are rows enough to pay for it."""
        self._vertex_rows += len(vertices)
        if not table.span and self._vertex_rows > 256:
            span = vertices.graph.extent(Kind.VERTEX)
            if span <= 64 * self._vertex_rows:
                table.index_directly(span)
        return table.number(None, vertices.data)

    def _pairs(self, column: Column) -> tuple[int | Indexes, Indexes]:
        if isinstance(column, Elements):
            return column.kind.value, column.data
        if isinstance(column, Records):
            numbers, firsts = Numbering(len(column.fields)).number(None, list(column.fields.values()))
        elif column.dictionary is None and column.type in _TAG_OF_VECTOR:
            return _TAG_OF_VECTOR[column.type], column.data
        elif column.data.dtype == object:
            return self._pairs_of_objects(column)
        else:
            bits = (
                column.data.astype(np.int64) if column.data.dtype == np.bool_ else column.data.view(np.int64)
            )
            numbers, firsts = KeyTable().number(None, bits)
        tags, payloads = self._pairs_of_objects(column.take(firsts))
        return tags if isinstance(tags, int) else tags[numbers], payloads[numbers]

    def _pairs_of_objects(self, column: Column) -> tuple[int | Indexes, Indexes]:
        others, before = self._others, len(self._others)
        pairs: tuple[int | Indexes, Indexes]
        if isinstance(column, Vector) and column.type is ValueType.STRING:
            pairs = _OTHER, number_objects(others, column.to_list())
        else:
            tags, payloads = [], []
            for value in column.to_list():
                kind = type(value)
                if kind is int or kind is Long:
                    tag, payload = _INTEGER if kind is int else _LONG, value
                elif (kind is Vertex or kind is Edge) and value.position >= 0:
                    tag, payload = _VERTEX if kind is Vertex else _EDGE, value.position
                else:
                    tag, payload = _OTHER, others.setdefault(equivalence_key(value), len(others))
                tags.append(tag)
                payloads.append(payload)
            pairs = np.array(tags, np.int64), np.array(payloads, np.int64)
        if len(others) > before:
            self._other_bytes += (len(others) - before) * (100 + 2 * column_bytes(column) / len(column))
        return pairs


def distinct(scopes: Indexes | None, columns: Sequence[Column]) -> tuple[Indexes, Indexes]:
    """Numbering within one batch."""
    return Numbering(len(columns)).number(scopes, columns)
