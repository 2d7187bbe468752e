"""coin() and sample(). Under a seed they draw as TinkerPop does, one number a traverser; else in arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.turns import listed_in_turns
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import NUMERIC_TYPES, Indexes, Vector
from tinkergraph_cgdb.gremlin.java_random import MOST_AHEAD, hash_map_order
from tinkergraph_cgdb.gremlin.operators.sorting import least_rows_by_scope, stable_order
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import clip_bulks
from tinkergraph_cgdb.gremlin.semantics import is_number
from tinkergraph_cgdb.gremlin.semantics.ranking import sortable_bits
from tinkergraph_cgdb.gremlin.steps.barrier import merged
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step
from tinkergraph_cgdb.gremlin.steps.by import By
from tinkergraph_cgdb.gremlin.steps.children import by_scope
from tinkergraph_cgdb.gremlin.steps.elements import wrong_type
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS


@dataclass(frozen=True)
class Coin(Step):
    probability: float
    is_random = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        if frame.query.seed is None:
            heads = np.random.default_rng().binomial(batch.bulks(), min(max(self.probability, 0), 1))
            return (batch if batch.bulk is None else batch.but(bulk=heads)).keep(heads > 0)
        draw = frame.query.random(self).next_double
        return batch.keep(np.array([self.probability >= draw() for _ in range(len(batch))], np.bool_))


@step("coin(probability)")
def _coin(call: Call) -> Step:
    probability = call.any()
    if not is_number(probability) or probability != probability:
        call.refuse("needs a number from 0 to 1")
    return Coin(float(probability))


@dataclass(frozen=True)
class Sample(Step):
    count: int
    weight: By | None
    is_barrier = drains = is_random = True

    def run(self, source: Stream, frame: Frame) -> Stream:
        with Holding(frame) as holding:
            if frame.query.seed is None:
                chosen = self._by_race(source, frame, holding)
            else:
                chosen = self._by_sequence(holding.drain(source, copies=4), frame)
            if chosen is not None:
                yield from frame.emit(chosen)

    def _weighed(self, batch: Batch, frame: Frame) -> tuple[Batch, Any]:
        if self.weight is None:
            return batch, np.ones(len(batch))
        rows, column = self.weight.of(batch, frame)
        return batch.take(rows), _weights(column)

    def _by_race(self, source: Stream, frame: Frame, holding: Holding) -> Batch | None:
        """Each traverser gets an exponential time over its weight, and the earliest of a scope win."""
        generator = np.random.default_rng()
        leaders: Batch | None = None
        times = NO_ROWS
        for given in source:
            for piece in given.unbulked(1 << 16):
                frame.query.budget.check()
                batch, weights = self._weighed(piece, frame)
                if not len(batch):
                    continue
                with np.errstate(divide="ignore"):  # adding 0.0 takes the sign off a weight of -0.0
                    drawn = sortable_bits(generator.standard_exponential(len(batch)) / (weights + 0.0))
                if batch.scope is None and 0 < self.count == len(times):
                    in_time = drawn < times[-1]
                    batch, drawn = batch.keep(in_time), drawn[in_time]
                    if not len(batch):
                        continue
                rows = least_rows_by_scope(batch.scopes(), drawn, self.count)
                batch, times = batch.take(rows), np.concatenate([times, drawn[rows]])
                leaders = Batch.concatenate([leaders, batch]) if leaders else batch
                order = stable_order([leaders.scopes(), times])
                seen = np.zeros(frame.scopes.count, np.int64)
                order = order[clip_bulks(seen, leaders.scopes()[order], None, len(order), 0, self.count) > 0]
                leaders, times = leaders.take(order), times[order]
                holding.set(3 * leaders.nbytes())
        return leaders

    def _by_sequence(self, batches: list[Batch], frame: Frame) -> Batch | None:
        if not batches:
            return None
        batch, weights = self._weighed(by_scope(merged(Batch.concatenate(batches), frame)), frame)
        frame.query.budget.afford(50 * batch.total())
        rows = np.arange(len(batch)).repeat(batch.bulks())
        scopes = np.split(rows, np.flatnonzero(np.diff(batch.scopes()[rows])) + 1)
        keys = [key for piece in frame.scopes.keys for key in piece.to_list()]
        if keys and len(rows) and all(type(key) is str for key in keys):
            turn = np.argsort(hash_map_order(keys))[batch.scopes()]
            scopes.sort(key=lambda members: turn[members[0]])
        chosen = [row for members in scopes for row in self._draw(members, weights, frame)]
        return by_scope(batch.but(bulk=None).take(np.array(chosen, np.int64)))

    def _draw(self, members: Indexes, weights: Any, frame: Frame) -> list[int]:
        """Walk the candidates, and stop at each with its share of the weight that is still ahead.

        Each one passed takes a draw, so no way to the same choices is less than quadratic.
        """
        if len(members) <= self.count:
            return list(members)
        random, weights = frame.query.random(self), weights[members]
        total, start = weights.sum(), 0
        chosen: list[int] = []
        while len(chosen) < self.count:
            frame.query.budget.check()
            if not start:
                left = total
            some = weights[start : start + MOST_AHEAD]
            with np.errstate(invalid="ignore"):  # infinite weights
                ahead = np.subtract.accumulate(np.concatenate([[left], some]))
                stops = random.doubles_ahead(len(some)) * ahead[:-1] <= some
            if stops[at := int(stops.argmax())]:
                random.skip_doubles(at + 1)
                chosen.append(members[start + at])
                members, weights, start = np.delete(members, start + at), np.delete(weights, start + at), 0
            else:
                random.skip_doubles(len(some))
                left, start = ahead[-1], (start + len(some)) % len(members)
        return chosen


def _weights(column: Column) -> Any:
    if isinstance(column, Vector) and column.type in NUMERIC_TYPES and column.dictionary is None:
        return column.data.astype(np.float64)
    items = column.to_list()
    for item in items:
        if not is_number(item):
            wrong_type("sample().by()", "numbers as weights", item)
    return np.array(list(map(float, items)))


@dataclass(frozen=True)
class SampleLocal(MapColumn):
    count: int
    is_random = by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        return frame.column([self._sample(value, frame) for value in batch.values.to_list()])

    def _sample(self, value: Any, frame: Frame) -> Any:
        if not isinstance(value, COLLECTIONS + MAPS) or len(value) <= self.count:
            return value
        frame.query.budget.afford(24 * len(value))
        items = value.items() if isinstance(value, MAPS) else value
        listed = items if type(items) is list else listed_in_turns(items)
        chosen = frame.query.random(self).sample(listed, self.count)
        return (dict if type(value) is dict else Map)(chosen) if isinstance(value, MAPS) else chosen


@step("sample([scope], count)", modulators=["by"])
def _sample(call: Call) -> Step:
    local, count = call.is_local(), min(max(0, int(call.take(int))), 2**62)
    if local and call.modulators:
        call.refuse("takes no by() with Scope.local")
    return SampleLocal(count) if local else Sample(count, call.by())
