"""Hops on owners. After each, the vertices that were reached go to their owners, as positions and bulks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.cluster.owners.team import Team
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.turns import sorting_aside
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks
from tinkergraph_cgdb.gremlin.steps.barrier import Merge
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY
from tinkergraph_cgdb.gremlin.steps.children import has_results
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.hops import Degree, EdgeEnd, HasNeighbour, Hop, OtherEnd, WeighByDegree
from tinkergraph_cgdb.gremlin.steps.joins import FromFarEnd
from tinkergraph_cgdb.gremlin.steps.reducers import Count
from tinkergraph_cgdb.gremlin.steps.repeat import Loops, Repeat

Steps = tuple[Step, ...]

_UNMERGED_ROWS = 1 << 16
_DENSE_FROM = 32  # a counter for every vertex pays once one in this many has come
_STRIDE = 1 << 19


def reads_edges(step: Step) -> bool:
    kinds = Hop | WeighByDegree | HasNeighbour | Degree
    return any(isinstance(inner, kinds) for inner in Traversal((step,)).all_steps)


def moves_between_owners(steps: Steps) -> bool:
    """Whether edges are read from a frontier that has changed hands."""
    for at, step in enumerate(steps):
        if isinstance(step, Levels):
            return True
        if isinstance(step, Exchange):
            return any(map(reads_edges, steps[at:]))
    return False


def with_exchanges(steps: Steps, goes_alone: Callable[[Step], bool]) -> tuple[Steps, Steps]:
    """The first steps as owners run them, and the steps that are left."""
    shared: list[Step] = []
    at_home = False  # every traverser is a vertex, at its owner
    for at, planned in enumerate(steps):
        # The far end of a route lies with other owners.
        step = planned.otherwise if isinstance(planned, FromFarEnd) else planned
        if step is None or isinstance(step, Merge):
            continue
        if isinstance(step, Repeat) and (levels := _levels(step, goes_alone)):
            shared.append(levels)
            at_home = at_home or not (step.emit_first or step.until_first)  # else its input may come out
        elif at_home and isinstance(step, Dedup) and step.by is IDENTITY and not step.keys:
            shared.append(step)
        elif goes_alone(step):
            shared.append(step)
            at_home = at_home and isinstance(step, Filter)
            if _reaches_vertices(step) and not any(isinstance(it, Count) for it in steps[at + 1 : at + 2]):
                shared.append(Exchange())
                at_home = True
        else:
            return tuple(shared), steps[at:]
    return tuple(shared), ()


def _reaches_vertices(step: Step) -> bool:
    return isinstance(step, EdgeEnd | OtherEnd) or (isinstance(step, Hop) and step.to is Kind.VERTEX)


def _levels(loop: Repeat, goes_alone: Callable[[Step], bool]) -> "Levels | None":
    if not isinstance(loop.until, int) or any(isinstance(it, Loops) for it in Traversal((loop,)).all_steps):
        return None
    if loop.emit is not None and not goes_alone(replace(loop, body=Traversal())):
        return None
    body, left = with_exchanges(loop.body.steps, goes_alone)
    last = next((step for step in reversed(body) if not isinstance(step, Filter | Dedup)), None)
    if left or not isinstance(last, Exchange):
        return None
    return Levels(Traversal(body), loop.until, loop.emit, loop.until_first, loop.emit_first)


def _team(frame: Frame) -> Team:
    team: Any = frame.query.state(Exchange, lambda: None)
    assert isinstance(team, Team)
    return team


class _Frontier(NamedTuple):
    vertices: Indexes  # ascending, and each once
    bulks: Indexes


class _Tally:
    """Adds up bulks by vertex: by sorting while they are few, and then with a counter for each."""

    def __init__(self, span: range, frame: Frame, holding: Holding) -> None:
        self._span, self._budget, self._holding = span, frame.query.budget, holding
        self._parts: list[tuple[Indexes, Indexes]] = []
        self._rows = self._merged_rows = 0
        self._counters: Indexes | None = None

    def add(self, vertices: Indexes, bulks: Indexes | None) -> None:
        if self._counters is not None:
            places = vertices - self._span.start if self._span.start else vertices
            add_bulks(self._counters, places, bulks, len(places))
            return
        self._parts.append((vertices, np.ones(len(vertices), np.int64) if bulks is None else bulks))
        self._rows += len(vertices)
        size, room = 8 * len(self._span), self._budget.memory - self._budget.held
        if self._rows * _DENSE_FROM >= len(self._span) and size < room / 2:
            self._holding.set(size)
            self._counters, parts, self._parts = np.zeros(len(self._span), np.int64), self._parts, []
            for part in parts:
                self.add(*part)
            return
        self._holding.set(48 * self._rows)
        if self._rows > max(_UNMERGED_ROWS, 2 * self._merged_rows):
            self._parts = [self._sorted()]
            self._rows = self._merged_rows = len(self._parts[0][0])

    def between(self, cuts: Sequence[int]) -> list[_Frontier]:
        if self._counters is None:
            vertices, bulks = self._sorted()
            bounds = pairwise(np.searchsorted(vertices, cuts))
            return [_Frontier(vertices[start:stop], bulks[start:stop]) for start, stop in bounds]
        return [self._counted(self._counters, start, stop) for start, stop in pairwise(cuts)]

    def _sorted(self) -> _Frontier:
        if not self._parts:
            return _Frontier(NO_ROWS, NO_ROWS)
        every, bulks = map(np.concatenate, zip(*self._parts, strict=True))
        vertices, places = sorting_aside(len(every), lambda: np.unique(every, return_inverse=True))
        totals = np.zeros(len(vertices), np.int64)
        add_bulks(totals, places.astype(np.int64, copy=False), bulks, len(places))
        return _Frontier(vertices, totals)

    def _counted(self, counters: Indexes, start: int, stop: int) -> _Frontier:
        vertices, bulks, first = [NO_ROWS], [NO_ROWS], self._span.start
        for low in range(start, stop, _STRIDE):
            self._budget.check()
            some = counters[low - first : min(low + _STRIDE, stop) - first]
            found = np.flatnonzero(some != 0)
            self._holding.add(32 * len(found))
            vertices.append(found + low)
            bulks.append(some[found])
        return _Frontier(np.concatenate(vertices), np.concatenate(bulks))


@dataclass(frozen=True)
class Exchange(Step):
    """Gives the vertices of this owner that any owner has reached, each once, with its bulk."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        team, graph = _team(frame), frame.query.graph
        with Holding(frame) as holding:
            own = _Tally(team.own, frame, holding)
            for vertices, bulks in self._exchanged(source, team, frame):
                for start in range(0, len(vertices), _STRIDE):
                    frame.query.budget.check()
                    own.add(*(array[start : start + _STRIDE].astype(np.int64) for array in (vertices, bulks)))
            ((vertices, bulks),) = own.between((team.own.start, team.own.stop))
            del own
            holding.set(16 * len(vertices))
            yield from frame.emit(frame.spawn(Elements(graph, Kind.VERTEX, vertices), None).but(bulk=bulks))

    @staticmethod
    def _exchanged(source: Stream, team: Team, frame: Frame) -> list[Any]:
        with Holding(frame) as holding:
            reached = _Tally(range(team.cuts[-1]), frame, holding)
            for batch in source:
                assert isinstance(batch.values, Elements)
                reached.add(batch.values.data, batch.bulk)
            return team.exchange([tuple(map(_narrowed, part)) for part in reached.between(team.cuts)])


def _narrowed(numbers: Indexes) -> Any:
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))


@dataclass(frozen=True)
class Levels(Step):
    """repeat().times(), in which an owner with nothing left still takes part while another has something."""

    body: Traversal
    times: int
    emit: Traversal | None
    times_first: bool
    emit_first: bool

    def run(self, source: Stream, frame: Frame) -> Stream:
        times = max(self.times, 0 if self.times_first else 1)
        with Holding(frame) as holding:
            level = holding.drain(source)
            for loop in range(1, times + 1):
                if loop > 1 and not any(_team(frame).share(bool(level))):
                    return
                if self.emit_first:
                    yield from self._emitted(level, frame)
                level = holding.drain(self.body.run(iter(level), frame))
                holding.set(sum(batch.nbytes() for batch in level))
                if not self.emit_first and (loop < times or self.times_first):
                    yield from self._emitted(level, frame)
            yield from level

    def _emitted(self, level: list[Batch], frame: Frame) -> Stream:
        if self.emit is not None:
            yield from filter(len, (batch.keep(has_results(self.emit, batch, frame)) for batch in level))
