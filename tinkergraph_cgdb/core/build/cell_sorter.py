"""Brings cells that come in any order into the order of their positions, a bounded pile at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from tinkergraph_cgdb.core.build.cells import joined_property, property_size, take_property
from tinkergraph_cgdb.core.build.sorting import is_ascending, runs, stable_order
from tinkergraph_cgdb.core.build.spool import Parcel
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.source import PropertyCells


def _in_order(cells: PropertyCells) -> PropertyCells:
    return cells if is_ascending(cells.rows) else take_property(cells, stable_order(cells.rows))


class CellSorter:
    """For one key. Its cells' rows are positions; the values of one position keep their order."""

    def __init__(self, bounds: Sequence[int], bytes_an_element: int, work: Workspace) -> None:
        """Each range between `bounds` becomes a column of its own."""
        self.values: dict[int, int] = {}  # how many each range has
        self._bounds = np.asarray(bounds)
        self._pile_span = max(work.sort_bytes // bytes_an_element, 1)
        self._spool = work.spool
        self._piles: dict[int, dict[int, list[Parcel[PropertyCells]]]] = {}

    def add(self, cells: PropertyCells) -> None:
        cells = _in_order(cells)
        ranges = np.searchsorted(self._bounds, cells.rows, "right") - 1
        for _, span in runs(ranges + cells.rows // self._pile_span):
            piece, number = take_property(cells, span), int(ranges[span.start])
            pile = self._piles.setdefault(number, {}).setdefault(int(piece.rows[0]) // self._pile_span, [])
            pile.append(self._spool.put(piece, property_size(piece)))
            self.values[number] = self.values.get(number, 0) + len(piece.rows)

    def drain(self, number: int) -> Iterator[PropertyCells]:
        """The cells of one range."""
        piles = self._piles.pop(number, {})
        for key in sorted(piles):
            yield _in_order(joined_property([parcel.get() for parcel in piles.pop(key)]))
