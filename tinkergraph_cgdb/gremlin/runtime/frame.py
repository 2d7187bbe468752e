"""One run of a traversal over a set of scopes.

A child traversal runs once for a whole batch of parents. Each parent is a scope, and steps such as
count(), limit() and dedup() work scope by scope. The root traversal has one scope.
"""

import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, column_of, constant, grown
from tinkergraph_cgdb.gremlin.runtime.history import History
from tinkergraph_cgdb.gremlin.runtime.query import Query

FIRST_BATCH = 256


class Scopes:
    """`growing` is set while group() may still find new keys."""

    __slots__ = ("__weakref__", "count", "growing", "keys", "parents", "state")

    def __init__(self, count: int, parents: Batch | None = None, growing: bool = False) -> None:
        self.count = count
        self.parents = parents
        self.growing = growing
        self.keys: list[Column] = []  # of each group, in pieces
        self.state: dict[int, Any] = {}  # what a step remembers across the loops of a repeat()

    def hold(self, budget: Budget, size: float) -> None:
        """Count memory in `state`, for as long as these scopes live."""
        if size:
            budget.hold(size)
            weakref.finalize(self, budget.release, size)


class Frame:
    __slots__ = ("active", "finished", "loops", "query", "scopes")

    def __init__(self, query: Query, scopes: Scopes, loops: tuple[tuple[str | None, int], ...] = ()) -> None:
        self.query = query
        self.scopes = scopes
        self.loops = loops  # the name and count of each enclosing repeat(); a batch never mixes counts
        self.active: Indexes | None = None  # the scopes that got input, if not all did
        self.finished: Mask | None = None  # the scopes whose reader wants no more

    def but(self, **fields: Any) -> "Frame":
        frame = Frame(self.query, self.scopes, self.loops)
        frame.active, frame.finished = self.active, self.finished
        for name, value in fields.items():
            setattr(frame, name, value)
        return frame

    def enter(self, batch: Batch) -> tuple[Batch, "Frame"]:
        """The start of a child traversal that sees each row as one traverser, alone."""
        size = len(batch)
        seed = Batch(batch.values, None, np.arange(size), batch.history, batch.sacks, batch.came_from)
        return seed, Frame(self.query, Scopes(size, batch), self.loops)

    def fed_by(self, batches: list[Batch]) -> "Frame":
        """For a branch that only these batches reach: a count() there is silent for other scopes."""
        if self.scopes.count == 1:
            return self
        return self.but(active=np.unique(np.concatenate([batch.scopes() for batch in batches])))

    def active_scopes(self) -> Indexes:
        return np.arange(self.scopes.count) if self.active is None else self.active

    def wanted(self, batch: Batch) -> Batch:
        """The rows whose results someone still waits for."""
        if self.finished is None:
            return batch
        return batch.keep(~self.done_with(batch))

    def done_with(self, batch: Batch) -> Mask:
        assert self.finished is not None
        return grown(self.finished, self.scopes.count)[batch.scopes()]  # type: ignore[no-any-return]

    def wants(self, batch: Batch, row: int) -> bool:
        scope = 0 if batch.scope is None else batch.scope[row]
        return self.finished is None or scope >= len(self.finished) or not self.finished[scope]

    def sizes(self) -> Iterator[int]:
        """Batch sizes for a step that multiplies rows: small first, so that limit(1) is cheap."""
        cap = self.query.batch_size
        is_lazy = self.query.may_stop_early or self.finished is not None
        size = min(cap, max(FIRST_BATCH, self.scopes.count)) if is_lazy else cap
        while True:
            yield size
            size = min(cap, size * 4)

    def column(self, items: list[Any]) -> Column:
        return column_of(items, self.query.graph)

    def spawn(self, values: Column, scopes: Indexes | None) -> Batch:
        """New traversers with no past, as a start step or a reducer makes them."""
        needs, size = self.query.needs, len(values)
        batch = Batch(values, None, scopes if self.scopes.count > 1 or self.scopes.parents else None)
        if needs.whole_path:
            batch.history = History(True).extended(values)
        elif needs.labels:
            batch.history = History(False)
        if needs.sacks:
            batch.sacks = constant(self.query.sack.initial, size)
        if needs.came_from:
            batch.came_from = np.full(size, -1)
        return batch

    def emit(self, batch: Batch) -> Stream:
        """A barrier's result, in batches of the usual sizes."""
        start, total = 0, len(batch)
        for size in self.sizes():
            if start >= total:
                return
            yield batch if size >= total and not start else batch.take(slice(start, start + size))
            start += size


class Holding:
    """Memory that a step keeps for a while. Leaving the `with` gives it back to the budget."""

    __slots__ = ("_budget", "_bytes")

    def __init__(self, frame: Frame) -> None:
        self._budget = frame.query.budget
        self._bytes = 0

    def __enter__(self) -> "Holding":
        return self

    def __exit__(self, *_: object) -> None:
        self.set(0)

    def add(self, size: float) -> None:
        self._budget.hold(int(size))
        self._bytes += int(size)

    def set(self, size: float) -> None:
        self._budget.release(self._bytes)
        self._bytes = 0
        if size:
            self.add(size)

    def drain(self, source: Stream, copies: int = 1) -> list[Batch]:
        """All of a stream. `copies` counts those that the caller will make of it."""
        batches = []
        for batch in source:
            self.add(batch.nbytes() * copies)
            batches.append(batch)
        return batches
