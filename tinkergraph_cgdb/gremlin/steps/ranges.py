"""limit(), skip(), range() and tail(), over the stream or inside one value."""

from dataclasses import dataclass
from itertools import islice
from time import monotonic
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.operators.counting import clipped, in_range
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Stops
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, lists_across
from tinkergraph_cgdb.gremlin.runtime.query import Parameter, Query
from tinkergraph_cgdb.gremlin.steps.base import MapValue, Step
from tinkergraph_cgdb.gremlin.steps.children import by_scope
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, Path

ENDLESS = 2**63 - 1


@dataclass(frozen=True)
class Range(Step):
    """A rewrite that needs a bound matches `int(high)`. A kept plan then holds that bound as a literal."""

    low: int | Parameter
    high: int | Parameter | None
    is_barrier = True
    cuts_short = True

    def bounds(self, query: Query) -> tuple[int, int]:
        low, high = query.bound((self.low, self.high))
        return low, ENDLESS if high is None else high

    def run(self, source: Stream, frame: Frame) -> Stream:
        low, high = self.bounds(frame.query)
        # Even limit(0) asks for a traverser, which shows only in what the steps before it write.
        if high <= low and not (frame.scopes.growing or frame.query.side_effects or frame.query.is_changing):
            return iter(())
        return in_range(source, frame, low, high)


@dataclass(frozen=True)
class Tail(Step):
    count: int
    is_barrier = drains = True

    def run(self, source: Stream, frame: Frame) -> Stream:
        held: list[Batch] = []
        kept = 0  # rows, when the others were last dropped
        with Holding(frame) as holding:
            for batch in source:
                held.append(batch)
                holding.add(3 * batch.nbytes())
                is_due = len(held) > 8 or batch.nbytes() > frame.query.budget.memory / 64
                if is_due and sum(map(len, held)) > 2 * kept:
                    held = [last for last in (self._last(held, frame),) if len(last)]
                    kept = sum(map(len, held))
                    holding.set(3 * sum(last.nbytes() for last in held))
            if held:
                yield from frame.emit(by_scope(self._last(held, frame)))

    def _last(self, held: list[Batch], frame: Frame) -> Batch:
        seen = np.zeros(frame.scopes.count, np.int64)
        return _reversed(clipped(_reversed(Batch.concatenate(held)), seen, 0, self.count))


def _reversed(batch: Batch) -> Batch:
    return batch.take(np.arange(len(batch) - 1, -1, -1))


@dataclass(frozen=True)
class RangeLocal(MapValue):
    low: int
    high: int | None
    from_end: bool = False

    def map(self, batch: Batch, frame: Frame) -> Column:
        if type(batch.values) is Stops:
            layers = list(batch.values.fields.values())
            low = max(len(layers) - (self.high or 0), 0) if self.from_end else self.low
            if layers := layers[low : None if self.from_end else self.high]:
                return lists_across(layers)
        if type(batch.values) is Collections:
            return batch.values.sliced(self._bounds)
        return super().map(batch, frame)

    def _bounds(self, sizes: Indexes) -> tuple[Indexes, Indexes]:
        if self.from_end:
            return np.maximum(sizes - (self.high or 0), 0), sizes
        highs = sizes if self.high is None else np.minimum(sizes, self.high)
        return np.minimum(highs, self.low), highs

    def convert(self, value: Any, frame: Frame) -> Any:
        items = value.objects if type(value) is Path else value
        if not isinstance(items, COLLECTIONS + MAPS):
            return value
        low, high = self.low, self.high
        if self.from_end:
            low, high = max(0, len(items) - (high or 0)), None
        if isinstance(items, MAPS):
            return (dict if type(items) is dict else Map)(islice(items.items(), low, high))
        frame.query.budget.afford(8 * (min(len(items), ENDLESS if high is None else high) - low))
        return (Set if type(items) is Set else list)(islice(items, low, high))


@step("limit([scope], count)", "skip([scope], count)", "range([scope], low, high)")
def _range(call: Call) -> Step:
    if Parameter in map(type, call.arguments):  # they are known to be a legal range
        bounds = call.rest()
        return Range(0 if call.name == "limit" else bounds[0], None if call.name == "skip" else bounds[-1])
    local, first = call.is_local(), int(call.take(int))
    low, high = (0, first) if call.name == "limit" else (first, -1)
    if call.name == "range":
        high = int(call.take(int))
    if low != -1 and high != -1 and low > high:
        raise QueryError(f"Not a legal range: [{low}, {high}]. The low end must not be above the high end")
    return (RangeLocal if local else Range)(
        min(max(low, 0), ENDLESS), None if high < 0 else min(high, ENDLESS)
    )


@step("tail([scope], [count])")
def _tail(call: Call) -> Step:
    local, count = call.is_local(), call.optional(int)
    count = 1 if count is None else min(max(0, int(count)), ENDLESS)
    return RangeLocal(0, count, from_end=True) if local else Tail(count)


@dataclass(frozen=True)
class TimeLimit(Step):
    milliseconds: int
    is_barrier = cuts_short = is_random = True

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in source:
            end = frame.scopes.state.setdefault(id(self), monotonic() + self.milliseconds / 1000)
            if monotonic() >= end:
                return
            yield batch


@step("timeLimit(milliseconds)")
def _time_limit(call: Call) -> Step:
    return TimeLimit(call.take(int))
