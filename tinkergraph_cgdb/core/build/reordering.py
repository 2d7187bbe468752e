"""Moves vertices within their labels, where the edges shrink by more than the rest of the file grows."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.build.cells import take
from tinkergraph_cgdb.core.build.staging import Rows, Shape
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.columns.writer import encode_run
from tinkergraph_cgdb.core.ordering.orders import Ordering, order_vertices
from tinkergraph_cgdb.core.source import Cells

_BYTES_AN_EDGE, _BYTES_A_VERTEX = 24, 120  # that bisection takes, the hungriest of the orders
_MOST_THINNING = 4  # fewer edges than one in this many say too little of the graph
_PROBE_VALUES = 2048
_LEAST_STRIDE = 8192  # values from one probe to the next
_MOST_PROBES = 96
_SCRAMBLE = np.uint32(2_654_435_761)


class PlacedEdges(Sequence[tuple[Vertices, Vertices]]):
    """Every `step`th edge of each page, as positions, worked out anew each time that it is read."""

    def __init__(self, edges: Rows, positions: Vertices, step: int) -> None:
        self._edges, self._positions, self._step = edges, positions, step

    def __len__(self) -> int:
        return len(self._edges.pages)

    @overload
    def __getitem__(self, number: int) -> tuple[Vertices, Vertices]: ...
    @overload
    def __getitem__(self, number: slice) -> Sequence[tuple[Vertices, Vertices]]: ...
    def __getitem__(self, number: Any) -> Any:
        page = self._edges.pages[number]
        sources, targets = self._edges.kept_shape(page).ids[:, -page.first % self._step :: self._step]
        return self._positions.take(sources), self._positions.take(targets)


def reorder(vertices: Rows, edges: Rows, positions: Vertices, bounds: list[int], work: Workspace) -> Ordering:
    """Edges that are too many for the memory are thinned, and the order is made from those that remain."""
    room = max(work.order_bytes - _BYTES_A_VERTEX * bounds[-1], 1)
    step = _BYTES_AN_EDGE * edges.count // room + 1
    options, costs = work.options, None
    scratch = work.scratch if step > _MOST_THINNING else None  # the disk is much slower, so a last resort
    if options.order is not None:
        step = min(step, _MOST_THINNING)
    elif step > _MOST_THINNING or not edges.count or options.optimize == "speed":
        return Ordering(["input"] * (len(bounds) - 1), None)
    else:
        counts = np.diff(bounds)
        bits = counts * (np.log2(counts + 1) + 2) + 1024  # of a permutation
        for rows in (vertices, edges):
            bits += _bits_lost_in_columns(rows, positions, bounds, work.column_options)
        costs = (bits / step).tolist()
    placed = PlacedEdges(edges, positions, step)
    return order_vertices(bounds, placed, options.order, options.optimize, costs, scratch)


def _bits_lost_in_columns(
    rows: Rows, positions: Vertices, bounds: list[int], options: ColumnOptions
) -> NDArray[np.float64]:
    """For each vertex label, how much the columns grow if its vertices are shuffled.

    Dates and edges' ids often rise with the vertices' ids, and cost little only while that order is kept.
    """
    lost = np.zeros(len(bounds) - 1)
    stride = max(sum(weight.values for weight in rows.keys.values()) // _MOST_PROBES, _LEAST_STRIDE)
    options = ColumnOptions(options.optimize)  # a forced FM-index would be slow, and is blind to order
    for cells, shape in _probes(rows, stride):
        ends = positions[shape.ids]
        kept, shuffled = (
            len(encode_run(take(cells, np.lexsort((*keys[::-1], shape.labels))), options))
            for keys in (ends, ends * _SCRAMBLE)
        )
        labels = np.searchsorted(bounds, ends, "right") - 1
        touched = np.append(labels[0], labels[-1][labels[-1] != labels[0]])
        lost += np.bincount(touched, minlength=len(lost)) * (8 * (shuffled - kept) * stride / len(cells) ** 2)
    return np.maximum(lost, 0)


def _probes(rows: Rows, stride: int) -> Iterator[tuple[Cells, Shape]]:
    """Stretches of one key's values, evenly spread over all the values, with their rows' shapes."""
    ahead = stride // 2
    for page in rows.pages:
        for cells in rows.cells_of(page):
            count = len(cells.rows)
            for middle in range(ahead, count, stride):
                start = max(0, min(middle - _PROBE_VALUES // 2, count - _PROBE_VALUES))
                stretch = slice(start, min(start + _PROBE_VALUES, count))
                shape, chosen = page.shape.get(), cells.rows[stretch]
                yield take(cells.values, stretch), Shape(shape.labels[chosen], shape.ids[:, chosen])
            ahead = (ahead - count) % stride
