"""Traversers as parallel columns. A column that the plan does not need is None."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Rows, concatenate, holds_objects
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.history import History
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks, multiply_bulks
from tinkergraph_cgdb.gremlin.structure import Vertex


class Batch:
    """Never changed once a step has passed it on."""

    __slots__ = ("bulk", "came_from", "history", "sacks", "scope", "values")

    def __init__(
        self,
        values: Column,
        bulk: Indexes | None = None,
        scope: Indexes | None = None,
        history: History | None = None,
        sacks: Column | None = None,
        came_from: Indexes | None = None,
    ) -> None:
        self.values = values
        self.bulk = bulk  # how many equal traversers a row stands for; None for one each
        self.scope = scope  # the parent row, or group, that a row belongs to; None for all in scope 0
        self.history = history
        self.sacks = sacks
        self.came_from = came_from  # the last vertex before the value, or -1; for otherV()

    def __len__(self) -> int:
        return len(self.values.data)

    def but(self, **columns: Any) -> "Batch":
        batch = Batch(self.values, self.bulk, self.scope, self.history, self.sacks, self.came_from)
        for name, column in columns.items():
            setattr(batch, name, column)
        return batch

    def take(self, rows: Rows | None) -> "Batch":
        return self if rows is None else self._beside(self.values.take(rows), rows)

    def keep(self, mask: Mask) -> "Batch":
        rows = mask.nonzero()[0]
        return self if len(rows) == len(mask) else self.take(rows)

    def advance(self, values: Column, rows: Indexes | None = None) -> "Batch":
        """Move these rows, which may repeat, on to new values."""
        if rows is None:
            batch = Batch(values, self.bulk, self.scope, self.history, self.sacks, self.came_from)
        else:
            batch = self._beside(values, rows)
        if batch.history is not None and batch.history.whole:
            batch.history = batch.history.extended(values)
        if self.came_from is not None:
            last = self._last_vertices(self.came_from)
            batch.came_from = last if rows is None else last[rows]
        return batch

    def _beside(self, values: Column, rows: Rows) -> "Batch":
        return Batch(
            values,
            None if self.bulk is None else self.bulk[rows],
            None if self.scope is None else self.scope[rows],
            None if self.history is None else self.history.take(rows),
            None if self.sacks is None else self.sacks.take(rows),
            None if self.came_from is None else self.came_from[rows],
        )

    def _last_vertices(self, earlier: Indexes) -> Indexes:
        if isinstance(self.values, Elements) and self.values.kind is Kind.VERTEX:
            return self.values.data
        if not holds_objects(self.values):
            return earlier
        here = np.array([v.position if type(v) is Vertex else -1 for v in self.values.to_list()], np.int64)
        return np.where(here >= 0, here, earlier)

    def times(self, factors: Indexes | None) -> "Batch":
        if factors is None:
            return self
        return self.but(bulk=factors if self.bulk is None else multiply_bulks(self.bulk, factors))

    def scopes(self) -> Indexes:
        return np.zeros(len(self), np.int64) if self.scope is None else self.scope

    def bulks(self) -> Indexes:
        return np.ones(len(self), np.int64) if self.bulk is None else self.bulk

    def total(self) -> int:
        """How many traversers the rows stand for."""
        if self.bulk is None:
            return len(self)
        total = np.zeros(1, np.int64)
        add_bulks(total, None, self.bulk, len(self))
        return int(total[0])

    def pieces(self, size: int) -> Iterator["Batch"]:
        if len(self) <= size:
            yield self
        else:
            for start in range(0, len(self), size):
                yield self.take(slice(start, start + size))

    def unbulked(self, size: int) -> Iterator["Batch"]:
        """One row for each traverser, in pieces of at most `size`."""
        if self.bulk is None:
            yield from self.pieces(size)
            return
        single, ends, total = self.but(bulk=None), np.cumsum(self.bulk), self.total()
        for start in range(0, total, size):
            yield single.take(np.searchsorted(ends, np.arange(start, min(start + size, total)), side="right"))

    def nbytes(self) -> float:
        columns = [self.values, *(self.history.layers if self.history else ())]
        if self.sacks is not None:
            columns.append(self.sacks)
        arrays = (self.bulk, self.scope, self.came_from)
        return 400 + sum(map(column_bytes, columns)) + sum(a.nbytes for a in arrays if a is not None)

    @staticmethod
    def concatenate(parts: Sequence["Batch"]) -> "Batch":
        first = parts[0]
        if len(parts) == 1:
            return first
        every: Sequence[Any] = parts
        batch = Batch(concatenate([part.values for part in parts]))
        if any(part.bulk is not None for part in parts):
            batch.bulk = np.concatenate([part.bulks() for part in parts])
        if any(part.scope is not None for part in parts):
            batch.scope = np.concatenate([part.scopes() for part in parts])
        if first.history is not None:
            batch.history = History.concatenate([part.history for part in every], list(map(len, parts)))
        if first.sacks is not None:
            batch.sacks = concatenate([part.sacks for part in every])
        if first.came_from is not None:
            batch.came_from = np.concatenate([part.came_from for part in every])
        return batch


def joined(batches: list[Batch], size: int) -> list[Batch]:
    """The same rows, with small neighbours joined into batches of up to `size`."""
    groups: list[list[Batch]] = []
    rows = size
    for batch in batches:
        rows += len(batch)
        if rows > size or not _alike(groups[-1][0].values, batch.values):
            groups.append([])
            rows = len(batch)
        groups[-1].append(batch)
    return list(map(Batch.concatenate, groups))


def _alike(left: Column, right: Column) -> bool:
    return isinstance(left, Elements) and isinstance(right, Elements) and left.kind is right.kind


Stream: TypeAlias = Iterator[Batch]  # no batch in it is empty
