"""What a worker does of the first barrier: it makes its stream shorter, but worth the same to the barrier.

So the merge is the engine's own step, with its types and its errors.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Records, as_vector, longs
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import By, ByKey
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.groups import Group, Groups
from tinkergraph_cgdb.gremlin.steps.order import Sort
from tinkergraph_cgdb.gremlin.steps.ranges import Tail
from tinkergraph_cgdb.gremlin.steps.reducers import Count
from tinkergraph_cgdb.gremlin.steps.statistics import Arrays, Statistic

_FEW = 1 << 16  # rows


class Halves(NamedTuple):
    on_workers: Step
    merge: Step


def halves_of(barrier: Step, goes_alone: Callable[[Step], bool]) -> Halves | None:
    """None if the workers can only pass their traversers on."""
    if isinstance(barrier, Count):
        return Halves(Tally(), barrier)
    if isinstance(barrier, Statistic):
        return Halves(Totals(barrier.name), barrier)
    if isinstance(barrier, Dedup | Tail) or (isinstance(barrier, Sort) and barrier.keep):
        return Halves(barrier, barrier)
    if isinstance(barrier, Group):
        steps = barrier.value.steps
        at = next(at for at, step in enumerate(steps) if not goes_alone(step))
        inner = halves_of(steps[at], goes_alone) if isinstance(steps[at], Count | Statistic) else None
        if inner is not None:
            only_counts = at == 0 and isinstance(steps[at], Count)
            value = barrier.value if only_counts else Traversal((Members(), *steps[at:]))
            return Halves(
                ByGroup(barrier.key, Traversal((*steps[:at], inner.on_workers)), only_counts),
                replace(barrier, key=ByKey("key"), value=value),
            )
    return None


@dataclass(frozen=True)
class Tally(Step):
    """One traverser for each scope, with the count as its bulk."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in Count().run(source, frame):
            counts = as_vector(batch.values).data
            yield from filter(len, (batch.but(values=longs(counts), bulk=counts).keep(counts > 0),))


@dataclass(frozen=True)
class Totals(Step):
    """A row or two for each scope, with the same sum and count, or the same extreme."""

    name: str

    def run(self, source: Stream, frame: Frame) -> Stream:
        arrays, doubles = Arrays(self.name), 0
        for batch in source:
            if isinstance(batch.values, Vector) and batch.values.type is ValueType.DOUBLE:
                doubles += len(batch)
                # Doubles round by the order in which they are added. While they are few, that is kept.
                is_exact = doubles <= _FEW and self.name in ("sum", "mean")
            else:
                is_exact = False
            if is_exact or not arrays.add(batch, frame.scopes.count):
                yield from self._rows(arrays, frame)
                arrays = Arrays(self.name)
                yield batch
        yield from self._rows(arrays, frame)

    def _rows(self, arrays: Arrays, frame: Frame) -> Stream:
        scopes = np.flatnonzero(arrays.counts)
        if arrays.type is None or not len(scopes):
            return
        totals, counts = arrays.values[scopes], arrays.counts[scopes]
        if self.name in ("min", "max"):
            parts = [(totals, np.ones_like(counts))]
        elif arrays.type is ValueType.DOUBLE:
            parts = [(totals, np.ones_like(counts)), (np.zeros_like(totals), counts - 1)]
        else:  # values around the mean, which fit the type where their sum may not
            low, above = np.divmod(totals, counts)
            parts = [(low, counts - above), (low + 1, above)]
        for values, bulks in parts:
            batch = frame.spawn(Vector(arrays.type, values), scopes).but(bulk=bulks).keep(bulks > 0)
            yield from frame.emit(batch)


@dataclass(frozen=True)
class ByGroup(Step):
    """Gives records of a key and a value. Each key is first named alone, as its group may have no value."""

    key: By
    value: Traversal
    only_counts: bool

    def run(self, source: Stream, frame: Frame) -> Stream:
        groups = Groups()
        members = (batch for given in source if len(batch := groups.assign(given, self.key, frame)))
        held: list[Batch] = []
        rows = named = 0
        with Holding(frame) as holding:
            for batch in self.value.run(members, Frame(frame.query, groups.scopes, frame.loops)):
                held.append(batch)
                holding.add(batch.nbytes())
                rows += len(batch)
                if rows > max(_FEW, groups.scopes.count):  # joining the keys costs as much as they are many
                    yield from self._records(groups, named, held, frame)
                    held, rows, named = [], 0, groups.scopes.count
                    holding.set(0)
            yield from self._records(groups, named, held, frame)

    def _records(self, groups: Groups, named: int, held: list[Batch], frame: Frame) -> Stream:
        keys = groups.keys()
        if not self.only_counts and named < len(keys):
            yield from frame.emit(frame.spawn(Records({"key": keys.take(slice(named, None))}), None))
        for batch in held:
            fields = {"key": keys.take(batch.scopes())}
            if not self.only_counts:
                fields["value"] = batch.values
            yield frame.spawn(Records(fields), None).but(bulk=batch.bulk)


@dataclass(frozen=True)
class Members(Step):
    """The values in what `ByGroup` gave."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in source:
            assert isinstance(batch.values, Records)
            if "value" in batch.values.fields:
                yield batch.but(values=batch.values.fields["value"])
