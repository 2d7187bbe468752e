"""The overlay's containers. Each costs memory for what changed, not for the size of the graph.

One thread appends while another may read: what a reader was promised earlier is never moved or changed.
"""

from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.overlay.splicing import range_without
from tinkergraph_cgdb.core.turns import sorting_aside
from tinkergraph_cgdb.core.vectors import Indexes

NO_ROWS: Indexes = np.empty(0, np.int64)
_SLOTS_A_MARK = 64
_SHORTEST_RUN = 512


def spread(starts: Indexes, counts: Indexes) -> Indexes:
    """The ranges of these starts and lengths, end to end."""
    ends = counts.cumsum()
    shifts: Indexes = (starts - ends + counts).repeat(counts)
    return shifts + np.arange(len(shifts))


def sorted_set(*parts: Indexes) -> Indexes:
    """`np.unique` hashes, which takes thirty times as long."""
    values = np.concatenate(parts)
    if len(values) < 2:
        return values
    sorting_aside(len(values), values.sort)
    return values.compress(np.concatenate([[True], values[1:] != values[:-1]]))


class Table:
    """Columns of integers that grow at the end."""

    def __init__(self, width: int) -> None:
        self._data = np.empty((width, 16), np.int64)
        self.size = 0

    def append(self, count: int, *columns: Any) -> None:
        stop = self.size + count
        if stop > self._data.shape[1]:
            larger = np.empty((len(self._data), 2 * stop), np.int64)
            larger[:, : self.size] = self._data[:, : self.size]
            self._data = larger
        for number, column in enumerate(columns):
            self._data[number, self.size : stop] = column
        self.size = stop

    def columns(self) -> NDArray[np.int64]:
        size = self.size
        return self._data[:, :size]

    def __getitem__(self, column: int) -> Indexes:
        size = self.size
        return self._data[column, :size]


class Marks:
    """A set of positions that may claim one in 64 of the others too: a Bloom filter with one probe."""

    def __init__(self) -> None:
        self._members = Table(1)
        self._slots = np.zeros(1, np.bool_)

    def add(self, positions: Any) -> None:
        self._members.append(len(positions), positions)
        slots, wanted = self._slots, _SLOTS_A_MARK * self._members.size
        if len(slots) < wanted:
            slots, positions = np.zeros(1 << wanted.bit_length(), np.bool_), self._members[0]
        slots[np.bitwise_and(positions, len(slots) - 1)] = True
        self._slots = slots

    def rows(self, positions: Indexes) -> Indexes:
        """At least the rows that hold a member."""
        slots = self._slots
        return slots.take(positions & (len(slots) - 1)).nonzero()[0] if len(slots) > 1 else NO_ROWS


class _Run(NamedTuple):
    first: int
    values: Indexes
    rows: Indexes


class ColumnIndex:
    """Finds a table's rows by one column. Sorted runs of falling length catch up when they are asked."""

    def __init__(self, table: Table, column: int) -> None:
        self._table, self._column = table, column
        self._marks = Marks()
        self._runs: list[_Run] = []
        self._covered = 0
        self._catching_up = Lock()  # several threads may read one snapshot

    def may_hold(self, values: Indexes) -> Indexes:
        self._catch_up()
        return self._marks.rows(values)

    def find(self, values: Indexes) -> tuple[Indexes, Indexes]:
        """For each match, which of the values it has, and its row in the table."""
        self._catch_up()
        owners, rows = [NO_ROWS], [NO_ROWS]
        for run in self._runs:
            starts = run.values.searchsorted(values)
            counts = run.values.searchsorted(values, "right") - starts
            owners.append(np.arange(len(values)).repeat(counts))
            rows.append(run.rows[spread(starts, counts)])
        return np.concatenate(owners), np.concatenate(rows)

    def _catch_up(self) -> None:
        if self._covered == self._table.size:
            return
        with self._catching_up:
            column, first, runs = self._table[self._column], self._covered, list(self._runs)
            if first == len(column):
                return
            self._marks.add(column[first:])
            while runs and len(runs[-1].rows) < max(_SHORTEST_RUN, 4 * (len(column) - first)):
                first = runs.pop().first
            order = column[first:].argsort(kind="stable")
            self._runs = [*runs, _Run(first, column[first:][order], order + first)]
            self._covered = len(column)


class Survivors:
    """A range of positions less some holes. Like a range, it is sliced without being listed."""

    def __init__(self, holes: Indexes, gaps: Indexes, ranks: range) -> None:
        self._holes = holes
        self._gaps = gaps  # for each hole, the rank of the survivor after it
        self._ranks = ranks

    @staticmethod
    def of(span: range, holes: Indexes) -> "Survivors | range":
        holes = holes[slice(*holes.searchsorted((span.start, span.stop)))]
        return Survivors(holes, holes - np.arange(len(holes)), span[: -len(holes)]) if len(holes) else span

    def __len__(self) -> int:
        return len(self._ranks)

    def __getitem__(self, part: slice) -> "Survivors":
        return Survivors(self._holes, self._gaps, self._ranks[part])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Indexes:
        if not self._ranks:
            return NO_ROWS
        before, within = self._gaps.searchsorted((self._ranks[0], self._ranks[-1]), "right").tolist()
        return range_without(self._ranks.start + before, len(self._ranks), self._holes[before:within])
