"""Brings cells that come in any order into the order of their positions, a bounded pile at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from tinkergraph_cgdb.core.build.cells import PIECE_BYTES, joined_property, property_size, take_property
from tinkergraph_cgdb.core.build.sorting import is_ascending, runs, stable_order
from tinkergraph_cgdb.core.build.spool import Parcel
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.source import PropertyCells


def _in_order(cells: PropertyCells) -> PropertyCells:
    return cells if is_ascending(cells.rows) else take_property(cells, stable_order(cells.rows))


@dataclass
class _Pile:
    parcels: list[Parcel[PropertyCells]] = field(default_factory=list)
    size: int = 0  # of the values


class CellSorter:
    """For one key. Its cells' rows are positions; the values of one position keep their order."""

    def __init__(self, bounds: Sequence[int], bytes_an_element: int, work: Workspace) -> None:
        """Each range between `bounds` becomes a column of its own."""
        self.values: dict[int, int] = {}  # how many each range has
        self._bounds = np.asarray(bounds)
        self._pile_span = max(work.sort_bytes // bytes_an_element, 1)
        self._work = work
        self._piles: dict[int, dict[int, _Pile]] = {}

    def add(self, cells: PropertyCells) -> None:
        cells = _in_order(cells)
        ranges = np.searchsorted(self._bounds, cells.rows, "right") - 1
        for _, span in runs(ranges + cells.rows // self._pile_span):
            # A slice would keep the whole page in memory, however small a part of it it is.
            chosen = span if 2 * (span.stop - span.start) > len(ranges) else np.arange(span.start, span.stop)
            piece, number = take_property(cells, chosen), int(ranges[span.start])
            piles, size = self._piles.setdefault(number, {}), property_size(piece)
            pile = piles.setdefault(int(piece.rows[0]) // self._pile_span, _Pile())
            pile.parcels.append(self._work.spool.put(piece, size))
            pile.size += size - PIECE_BYTES
            self.values[number] = self.values.get(number, 0) + len(piece.rows)

    def drain(self, number: int) -> Iterator[PropertyCells]:
        """The cells of one range."""
        piles = self._piles.pop(number, {})
        for key in sorted(piles):
            yield from self._sorted(piles.pop(key))

    def _sorted(self, pile: _Pile) -> Iterator[PropertyCells]:
        if pile.size <= 2 * self._work.sort_bytes or self._pile_span == 1:
            cells = joined_property([parcel.get() for parcel in pile.parcels])
            pile.parcels.clear()
            yield _in_order(cells)
            return
        # The values here are longer than most of the key's, so they are dealt out again.
        finer = CellSorter([0], -(-pile.size // self._pile_span), self._work)
        pile.parcels.reverse()
        while pile.parcels:
            finer.add(pile.parcels.pop().get())
        yield from finer.drain(0)
