"""order(), over the stream or inside one value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.turns import sorting_aside
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, ValueType
from tinkergraph_cgdb.gremlin.bytecode import Lambda
from tinkergraph_cgdb.gremlin.operators.counting import clipped
from tinkergraph_cgdb.gremlin.operators.sorting import least_rows, stable_order, text_beginnings
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    as_vector,
    common_rows,
    concatenate,
    longs,
)
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import append_to_lists
from tinkergraph_cgdb.gremlin.semantics import ranks
from tinkergraph_cgdb.gremlin.semantics.ranking import sortable_bits
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Node, Step, cached
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, by_modulator
from tinkergraph_cgdb.gremlin.steps.maps import members
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS
from tinkergraph_cgdb.gremlin.tokens import Order

PRUNE_AFTER = 1 << 15  # rows held before a sort with a limit drops those that cannot win

_RANKED_TYPES = ValueType.BOOLEAN, ValueType.STRING, ValueType.OBJECT

Keyed = tuple[Batch, list[Column]]


@dataclass(frozen=True)
class SortKey(Node):
    by: By
    order: Order | Callable[[Any, Any], Any]

    def numbers(self, column: Column) -> Indexes:
        """Integers that ascend in the wanted order."""
        if not isinstance(self.order, Order):
            keys = list(map(cmp_to_key(self.order), column.to_list()))
            order = sorted(range(len(keys)), key=keys.__getitem__)
            steps = [0, *(1 if keys[before] < keys[after] else 0 for before, after in pairwise(order))]
            return np.cumsum(steps)[np.argsort(order)]
        vector = column.ids() if isinstance(column, Elements) else as_vector(column)
        numbers: Indexes
        if vector.dictionary is not None or vector.type in _RANKED_TYPES:
            numbers = ranks(vector)
        else:
            numbers = sortable_bits(vector.data) if vector.type in FRACTIONAL_TYPES else vector.data
        return ~numbers if self.order is Order.DESC else numbers

    def rough_numbers(self, column: Column) -> Indexes:
        """As `numbers`, except that different values may tie, which spares strings a sort."""
        if not isinstance(self.order, Order):
            return self.numbers(column)
        vector = column.ids() if isinstance(column, Elements) else as_vector(column)
        if vector.type is not ValueType.STRING or vector.dictionary is not None:
            return self.numbers(vector)
        numbers = text_beginnings(vector.data)
        return ~numbers if self.order is Order.DESC else numbers


class Sorting(Step):
    keys: tuple[SortKey, ...]

    def keyed(self, batch: Batch, frame: Frame) -> Keyed:
        """The rows for which every by() is productive, and their keys."""
        found = [key.by.of(batch, frame) for key in self.keys]
        rows = common_rows(found)
        return batch.take(rows), [partial.at(rows) for partial in found]

    def order(self, batch: Batch, columns: Sequence[Column], frame: Frame) -> Indexes:
        numbers = [] if batch.scope is None else [batch.scope]
        for key, column in zip(self.keys, columns, strict=True):
            frame.query.budget.check()
            numbers.append(
                self._shuffled(len(batch), frame) if key.order is Order.SHUFFLE else key.numbers(column)
            )
        return sorting_aside(len(batch), lambda: stable_order(numbers))

    def _shuffled(self, size: int, frame: Frame) -> Indexes:
        if frame.query.seed is None:
            return np.random.default_rng().permutation(size)
        rows = list(range(size))
        frame.query.random(self).shuffle(rows)
        return np.argsort(rows)

    @cached
    def is_random(self) -> bool:
        return any(key.order is Order.SHUFFLE for key in self.keys)


@dataclass(frozen=True)
class Sort(Sorting):
    keys: tuple[SortKey, ...]
    keep: int | None = None  # how many of each scope a later limit() reads
    is_barrier = drains = True

    def run(self, source: Stream, frame: Frame) -> Stream:
        held: list[Keyed] = []
        rows, threshold = 0, PRUNE_AFTER
        with Holding(frame) as holding:
            for batch in source:
                for piece in batch.unbulked(frame.query.batch_size) if self.is_random else (batch,):
                    keyed = self._contenders(piece, frame)
                    if len(keyed[0]):
                        held.append(keyed)
                        rows += len(keyed[0])
                        holding.add(_bytes_to_sort(keyed))
                if self.keep and rows > threshold:
                    held = [self._sorted(held, frame)]
                    rows = len(held[0][0])
                    threshold = max(threshold, 2 * rows)
                    holding.set(_bytes_to_sort(held[0]))
            if held:
                yield from frame.emit(self._sorted(held, frame)[0])

    def _contenders(self, batch: Batch, frame: Frame) -> Keyed:
        """Under a limit, the first key rules out most rows, and their other keys are never read."""
        first = self.keys[0]
        if not self.keep or batch.scope is not None or len(batch) <= 4 * self.keep or self._varies:
            return self.keyed(batch, frame)
        found = first.by.of(batch, frame)
        if len(found.values) > self.keep:
            best = least_rows(first.rough_numbers(found.values), self.keep)
            keyed = self.keyed(batch.take(best if found.rows is None else found.rows[best]), frame)
            if len(keyed[0]) >= self.keep:  # or a later by() has dropped some, and others move up
                return keyed
        return self.keyed(batch, frame)

    @cached
    def _varies(self) -> bool:
        return any(child.varies for child in self.children)

    def _sorted(self, held: list[Keyed], frame: Frame) -> Keyed:
        batch = Batch.concatenate([batch for batch, _ in held])
        columns = list(map(concatenate, zip(*[columns for _, columns in held], strict=True)))
        order = self.order(batch, columns, frame)
        if not self.keep:
            return batch.take(order), []
        if batch.scope is None:
            order = order[: self.keep]
        else:
            places = Batch(
                longs(order), None if batch.bulk is None else batch.bulk[order], batch.scope[order]
            )
            order = as_vector(
                clipped(places, np.zeros(frame.scopes.count, np.int64), 0, self.keep).values
            ).data
        return batch.take(order), [column.take(order) for column in columns]


def _bytes_to_sort(keyed: Keyed) -> float:
    return 3 * (keyed[0].nbytes() + sum(map(column_bytes, keyed[1])))


@dataclass(frozen=True)
class SortLocal(Sorting, MapColumn):
    keys: tuple[SortKey, ...]
    by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        values = batch.values.to_list()
        sortable = [isinstance(value, COLLECTIONS + MAPS) for value in values]
        sizes = [len(value) if chosen else 0 for value, chosen in zip(values, sortable, strict=True)]
        frame.query.budget.afford(100 * sum(sizes))
        items = [item for value, size in zip(values, sizes, strict=True) if size for item in members(value)]
        lists: list[list[Any]] = [[] for _ in values]
        if items:
            spread = frame.spawn(frame.column(items), None).but(scope=np.arange(len(values)).repeat(sizes))
            spread, columns = self.keyed(spread, frame)
            if len(spread):
                spread = spread.take(self.order(spread, columns, frame))
                append_to_lists(lists, spread.scopes(), spread.values.to_list())
        return frame.column(list(map(_like, values, lists)))


def _like(original: Any, items: list[Any]) -> Any:
    if isinstance(original, MAPS):
        return (dict if type(original) is dict else Map)((entry.key, entry.value) for entry in items)
    return items if isinstance(original, COLLECTIONS) else original


@step("order([scope])", modulators=["by"])
def _order(call: Call) -> Step:
    keys = []
    for arguments in call.modulated("by"):
        order: Any = Order.ASC
        if arguments and isinstance(arguments[-1], Order):
            arguments, order = arguments[:-1], arguments[-1]
        elif (
            arguments
            and isinstance(arguments[-1], Lambda)
            and (len(arguments), arguments[-1].arity) != (1, 1)
        ):
            arguments, order = arguments[:-1], call.compiler.function(arguments[-1])
        keys.append(SortKey(by_modulator(arguments, call.compiler), order))
    return (SortLocal if call.is_local() else Sort)(tuple(keys) or (SortKey(IDENTITY, Order.ASC),))
