"""One content of a graph file, and how it is divided."""

from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.file.header import Header
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind
from tinkergraph_cgdb.core.vectors import Indexes

_MARKS = 4096
_MOST_SAMPLED = 1 << 24
_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Version:
    header: Header
    marks: Indexes  # vertex positions, from 0 to the last, with about as many edges between any two
    split_above: int
    partitioned: bool

    @property
    def key(self) -> int:
        """Every task names its files by this, so no query mixes two versions."""
        return self.header.table_checksum

    def cuts(self, parts: int, start: int = 0, stop: int | None = None) -> list[int]:
        """The bounds of ranges of vertices that have about as many edges each."""
        stop = int(self.marks[-1]) if stop is None else stop
        numbers = np.arange(len(self.marks))
        low, high = np.interp([start, stop], self.marks, numbers)
        inner = np.interp(np.linspace(low, high, parts + 1)[1:-1], numbers, self.marks)
        return [start, *np.clip(inner.astype(np.int64), start, stop).tolist(), stop]


def marks_of(graph: GraphReader) -> Indexes:
    """A vertex weighs as much as an edge. Degrees are sampled if the vertices are very many."""
    extent = graph.extent(Kind.VERTEX)
    stride = extent // _MOST_SAMPLED + 1
    weights = np.ones(-(-extent // stride), np.int64)
    for start in range(0, len(weights), _AT_ONCE):
        vertices = stride * np.arange(start, min(start + _AT_ONCE, len(weights)))
        weights[start : start + _AT_ONCE] += graph.degrees(vertices, Direction.BOTH)
    total = int(weights.sum())
    inner = np.searchsorted(np.cumsum(weights, out=weights), np.linspace(0, total, _MARKS + 1)[1:-1], "right")
    return np.concatenate([[0], stride * inner, [extent]]).astype(np.int64)
