"""Merging equal traversers into bulk, so that later hops cost edges and not paths."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.operators.merging import merge
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, longs
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks
from tinkergraph_cgdb.gremlin.runtime.numbering import distinct
from tinkergraph_cgdb.gremlin.semantics.ranking import has_negative_zero
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.children import by_scope
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.tokens import Barrier, Operator

_MERGERS: dict[Operator | None, np.ufunc] = {
    Operator.SUM: np.add,
    Operator.MIN: np.minimum,
    Operator.MAX: np.maximum,
}
_LIMITS = {ValueType.INTEGER: 2**31 - 1, ValueType.LONG: 2**62, ValueType.DOUBLE: 1e300}


@dataclass(frozen=True)
class Merge(Step):
    """Put in by a rewrite. It merges bare vertices and lets anything else pass."""

    after: Hop | None = None

    def run(self, source: Stream, frame: Frame) -> Stream:
        if self.after is not None and not self.after.may_converge(frame.query.graph.catalogue):
            return source
        return merge(source, frame)


def merged(batch: Batch, frame: Frame) -> Batch:
    """Traversers of any kind merged, as TinkerPop's barriers do. Sacks merge only under an operator."""
    merge_sacks = frame.query.sack.merge
    if batch.sacks is not None and merge_sacks is None:
        return batch
    columns: list[Column] = [batch.values]
    if batch.history is not None:
        columns += batch.history.layers
        if batch.history.shape_of is not None:
            columns.append(longs(batch.history.shape_of))
    if batch.came_from is not None and not batch.but(sacks=None).is_bare():
        columns.append(longs(batch.came_from))
    numbers, firsts = distinct(batch.scope, columns)
    totals = np.zeros(len(firsts), np.int64)
    add_bulks(totals, numbers, batch.bulk, len(batch))
    result = batch.take(firsts).but(bulk=totals if frame.query.keeps_bulk else None)
    if batch.sacks is not None and merge_sacks is not None:
        result.sacks = _sacks_in_arrays(batch.sacks, numbers, firsts, frame.query.sack.operator)
        if result.sacks is None:
            sacks: dict[int, object] = {}
            for number, sack in zip(numbers.tolist(), batch.sacks.to_list(), strict=True):
                frame.query.budget.check()
                sacks[number] = merge_sacks(sacks[number], sack) if number in sacks else sack
            result.sacks = frame.column(list(sacks.values()))
    return result


def _sacks_in_arrays(
    sacks: Column, numbers: Indexes, firsts: Indexes, operator: Operator | None
) -> Vector | None:
    """For plain numbers whose result needs no wider type."""
    if operator not in _MERGERS or type(sacks) is not Vector or sacks.dictionary is not None:
        return None
    most = _LIMITS.get(sacks.type, 0) / (np.bincount(numbers).max() if operator is Operator.SUM else 1)
    if not most or not np.abs(sacks.data, dtype=np.float64).max() < most:
        return None
    if sacks.type is ValueType.DOUBLE and has_negative_zero(sacks.data):
        return None
    totals = np.zeros(len(firsts), sacks.data.dtype) if operator is Operator.SUM else sacks.data[firsts]
    _MERGERS[operator].at(totals, numbers, sacks.data)
    return Vector(sacks.type, totals)


@dataclass(frozen=True)
class Gather(Step):
    """barrier()."""

    size: int | None = None
    normalises_sacks: bool = False
    is_barrier = drains = True

    def run(self, source: Stream, frame: Frame) -> Stream:
        held: list[Batch] = []
        rows = settled = 0
        with Holding(frame) as holding:
            for batch in source:
                held.append(batch)
                rows += len(batch)
                holding.add(4 * batch.nbytes())
                if self.size is not None and rows >= self.size and frame.scopes.count == 1:
                    yield from self._release(held, frame)
                    held, rows, settled = [], 0, 0
                    holding.set(0)
                elif rows > max(2 * settled, 1 << 16):
                    held = [merged(Batch.concatenate(held), frame)]
                    rows = settled = len(held[0])
                    holding.set(4 * held[0].nbytes())
            if held:
                yield from self._release(held, frame)

    def _release(self, held: list[Batch], frame: Frame) -> Stream:
        batch = by_scope(merged(Batch.concatenate(held), frame))
        return frame.emit(_normalised(batch, frame) if self.normalises_sacks else batch)


def _normalised(batch: Batch, frame: Frame) -> Batch:
    if batch.sacks is None:
        return batch
    if (
        type(batch.sacks) is Vector
        and batch.sacks.type is ValueType.DOUBLE
        and batch.sacks.dictionary is None
    ):
        with np.errstate(all="ignore"):
            doubles = batch.sacks.data * batch.bulks()
            totals = np.bincount(batch.scopes(), doubles)[batch.scopes()]
            doubles /= totals
        if np.isfinite(totals).all() and np.isfinite(doubles).all():
            return batch.but(sacks=Vector(ValueType.DOUBLE, doubles))
    weights = list(map(semantics.multiply, batch.sacks.to_list(), map(Long, batch.bulks().tolist())))
    shares = []
    for members in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch.scopes())) + 1):
        frame.query.budget.check()
        own = weights[members[0] : members[-1] + 1]
        total = reduce(semantics.add, own, 0.0)
        shares += [semantics.divide(weight, total) for weight in own]
    return batch.but(sacks=frame.column(shares))


@step("barrier([size or Barrier.normSack])")
def _barrier(call: Call) -> Step:
    return Gather(call.optional(int), call.optional(Barrier) is not None)
