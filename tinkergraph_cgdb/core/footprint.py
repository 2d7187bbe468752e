"""About how many bytes values take in memory, so that work can be cut into pieces by bytes."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.core.vectors import Indexes, ValueType

OBJECT_BYTES = 64  # a small Python object and its pointer


def value_bytes(value: Any) -> int:
    if isinstance(value, (int, float)):
        return OBJECT_BYTES
    if isinstance(value, (str, bytes)):
        return OBJECT_BYTES + len(value)
    if isinstance(value, list | Set):
        return OBJECT_BYTES + sum(map(value_bytes, value))
    if isinstance(value, dict | Map):
        return 3 * OBJECT_BYTES + sum(map(value_bytes, chain.from_iterable(value.items())))
    return OBJECT_BYTES


def cell_bytes(cells: Cells) -> Indexes:
    """For each cell. An entry of a dictionary counts wherever it is used, since writers spell it out."""
    if isinstance(cells, Texts):
        return np.diff(cells.offsets) + 8
    if cells.dictionary is None and cells.data.dtype != object:
        return np.full(len(cells), 8)
    if cells.type is ValueType.STRING:
        return np.fromiter(map(len, cells.to_list()), np.int64, len(cells)) + OBJECT_BYTES
    return np.fromiter(map(value_bytes, cells.to_list()), np.int64, len(cells))


def spans_of_about(limit: int, sizes: Indexes) -> Iterator[slice]:
    """Cuts rows into spans that hold at most `limit` bytes, or else one row."""
    ends, start = np.cumsum(sizes), 0
    while start < len(sizes):
        stop = max(int(np.searchsorted(ends, ends[start] - sizes[start] + limit, "right")), start + 1)
        yield slice(start, stop)
        start = stop
