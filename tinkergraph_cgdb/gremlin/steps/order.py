"""order(), over the stream or inside one value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cmp_to_key, partial
from itertools import pairwise
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.turns import in_turns, listed_in_turns, sorting_aside
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, ValueType
from tinkergraph_cgdb.gremlin.bytecode import Lambda
from tinkergraph_cgdb.gremlin.operators.counting import clipped
from tinkergraph_cgdb.gremlin.operators.reading import Reading, never_fail
from tinkergraph_cgdb.gremlin.operators.sorting import (
    integers_in_order,
    least_rows,
    least_rows_by_scope,
    stable_order,
    text_beginnings,
    ties,
)
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    as_vector,
    common_rows,
    concatenate,
    longs,
    narrowed,
)
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import append_to_lists
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, collections
from tinkergraph_cgdb.gremlin.semantics import ranks
from tinkergraph_cgdb.gremlin.semantics.ranking import sortable_bits
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Node, Step, cached
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, by_modulator
from tinkergraph_cgdb.gremlin.steps.maps import members
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS
from tinkergraph_cgdb.gremlin.tokens import Order

PRUNE_AFTER = 1 << 15  # rows held before a sort with a limit drops those that cannot win
PRUNE_AFTER_BYTES = 32 << 20
_UNCOUNTED_ROWS = 128  # a sort of so few does not tell the budget of their memory

_RANKED_TYPES = ValueType.BOOLEAN, ValueType.STRING, ValueType.OBJECT

Keyed = tuple[Batch, list[Column]]


@dataclass(frozen=True)
class SortKey(Node):
    by: By
    order: Order | Callable[[Any, Any], Any]

    @cached
    def descends(self) -> bool:
        return self.order is Order.DESC

    def numbers(self, column: Column) -> Indexes:
        """Integers that ascend in the wanted order."""
        if not isinstance(self.order, Order):
            keys = list(map(cmp_to_key(self.order), column.to_list()))
            order = sorted(range(len(keys)), key=keys.__getitem__)
            steps = [0, *(1 if keys[before] < keys[after] else 0 for before, after in pairwise(order))]
            return np.cumsum(steps)[np.argsort(order)]
        if (numbers := integers_in_order(column, self.descends)) is not None:
            return numbers
        vector = column.ids() if isinstance(column, Elements) else as_vector(column)
        if vector.dictionary is not None or vector.type in _RANKED_TYPES:
            numbers = ranks(vector)
        else:
            numbers = sortable_bits(vector.data) if vector.type in FRACTIONAL_TYPES else vector.data
        return ~numbers if self.descends else numbers

    def rough_numbers(self, column: Column) -> Indexes:
        """As `numbers`, except that different values may tie, which spares strings a sort."""
        if not isinstance(self.order, Order):
            return self.numbers(column)
        if (numbers := integers_in_order(column, self.descends)) is not None:
            return numbers
        vector = column.ids() if isinstance(column, Elements) else as_vector(column)
        if vector.type is not ValueType.STRING or vector.dictionary is not None:
            return self.numbers(vector)
        numbers = text_beginnings(vector.data)
        return ~numbers if self.descends else numbers


class Sorting(Step):
    keys: tuple[SortKey, ...]

    def keyed(self, batch: Batch, frame: Frame) -> Keyed:
        """The rows for which every by() is productive, and their keys."""
        found = [key.by.of(batch, frame) for key in self.keys]
        rows = common_rows(found)
        return batch.take(rows), [some.at(rows) for some in found]

    def order(
        self, batch: Batch, columns: Sequence[Column], frame: Frame, keep: int | None = None
    ) -> Indexes:
        """Keys that have no column are read for the rows that tie, and only as far as `keep`."""
        numbers = [] if batch.scope is None else [batch.scope]
        for key, column in zip(self.keys, columns, strict=False):
            frame.query.budget.check()
            is_shuffled = self.is_random and key.order is Order.SHUFFLE
            numbers.append(self._shuffled(len(batch), frame) if is_shuffled else key.numbers(column))
        order = _stable_order(numbers)
        if len(columns) < len(self.keys) and (tied := ties(numbers, order, keep or len(order))):
            places, runs = tied
            rows = order[places]
            batch = batch.take(rows)
            later = [key.numbers(_read_for_all(key.by, batch, frame)) for key in self.keys[len(columns) :]]
            order[places] = rows[_stable_order([runs, *later])]
        return order

    def _shuffled(self, size: int, frame: Frame) -> Indexes:
        if frame.query.seed is None:
            return np.random.default_rng().permutation(size)
        rows = listed_in_turns(range(size))
        frame.query.random(self).shuffle(rows)
        return _stable_order([np.fromiter(in_turns(rows), np.int64, size)])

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
        rows, size, threshold = 0, 0.0, PRUNE_AFTER
        with Holding(frame) as holding:
            for batch in source:
                for piece in batch.unbulked(frame.query.batch_size) if self.is_random else (batch,):
                    keyed = self._contenders(piece, frame)
                    if len(keyed[0]):
                        held.append(keyed)
                        rows += len(keyed[0])
                        size += _bytes_to_sort(keyed) if len(held) > 1 or rows > _UNCOUNTED_ROWS else 0
                        holding.set(size)
                is_heavy = size > min(PRUNE_AFTER_BYTES, frame.query.budget.memory / 4)
                if self.keep and (
                    rows > threshold or (is_heavy and rows > 2 * self.keep * frame.scopes.count)
                ):
                    whole, columns, order = self._sorted(held, frame)
                    held, rows = [(whole.take(order), [column.take(order) for column in columns])], len(order)
                    del whole, columns
                    threshold = max(threshold, 2 * rows)
                    holding.set(size := _bytes_to_sort(held[0]))
            if held:
                whole, columns, order = self._sorted(held, frame)
                whole, held, columns = whole.take(order), [], []
                yield from frame.emit(whole)

    def _contenders(self, batch: Batch, frame: Frame) -> Keyed:
        """Under a limit, the first key rules out most rows, and their other keys are never read."""
        first, keep = self.keys[0], self.keep
        prunes = keep and len(batch) > 4 * keep and not self._varies
        is_enough = self._first_key_will_do(batch, frame)
        if not is_enough and not prunes:
            return self.keyed(batch, frame)
        found = first.by.of(batch, frame)
        best, column = batch.take(found.rows), found.values
        if keep and prunes and len(column) > keep:
            numbers, scopes = first.rough_numbers(column), best.scope
            rows = least_rows(numbers, keep) if scopes is None else least_rows_by_scope(scopes, numbers, keep)
            best, column = best.take(rows), column.take(rows)
        if is_enough:
            return best, [column]
        keyed = self.keyed(best, frame)
        needed = len(best) if batch.scope is not None else min(keep or 0, len(best))
        return keyed if len(keyed[0]) >= needed else self.keyed(batch, frame)  # others may move up

    def _first_key_will_do(self, batch: Batch, frame: Frame) -> bool:
        """The later ones can drop no row, and will give the same when a tie needs them."""
        readings = self._later_readings
        return readings is not None and not frame.query.is_changing and never_fail(readings, batch, frame)

    @cached
    def _later_readings(self) -> list[Reading] | None:
        readings = [key.by.reading for key in self.keys[1:] if key.by.reading]
        is_plain = all(key.order in (Order.ASC, Order.DESC) for key in self.keys) and not self._varies
        return readings if is_plain and len(readings) == len(self.keys) - 1 else None

    @cached
    def _varies(self) -> bool:
        return any(child.varies for child in self.children)

    def _sorted(self, held: list[Keyed], frame: Frame) -> tuple[Batch, list[Column], Indexes]:
        """All that is held, and its winning rows in order."""
        batch, columns = held[0]
        if len(held) > 1:
            batch = Batch.concatenate([batch for batch, _ in held])
            # The later keys are dropped unless every batch has them.
            columns = list(map(concatenate, zip(*[columns for _, columns in held], strict=False)))
        order = self.order(batch, columns, frame, self.keep if batch.scope is None else None)
        if batch.scope is None or not self.keep:
            return batch, columns, order[: self.keep]
        places = Batch(longs(order), None if batch.bulk is None else batch.bulk[order], batch.scope[order])
        kept = clipped(places, np.zeros(frame.scopes.count, np.int64), 0, self.keep)
        return batch, columns, as_vector(kept.values).data


def _read_for_all(by: By, batch: Batch, frame: Frame) -> Column:
    if len(batch) <= _UNCOUNTED_ROWS:
        return by.of(batch, frame).values
    columns = []
    with Holding(frame) as holding:
        for piece in batch.pieces(frame.query.batch_size):
            frame.query.budget.check()
            columns.append(by.of(piece, frame).values)
            holding.add(3 * column_bytes(columns[-1]))
    return concatenate(columns)


def _stable_order(numbers: list[Indexes]) -> Indexes:
    return sorting_aside(len(numbers[0]), partial(stable_order, numbers))


def _bytes_to_sort(keyed: Keyed) -> float:
    return 3 * (keyed[0].nbytes() + sum(map(column_bytes, keyed[1])))


@dataclass(frozen=True)
class SortLocal(Sorting, MapColumn):
    keys: tuple[SortKey, ...]
    by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        if type(batch.values) is Collections and (nested := self._in_columns(batch.values, frame)):
            return nested
        values = batch.values.to_list()
        sortable = [isinstance(value, COLLECTIONS + MAPS) for value in values]
        sizes = [len(value) if chosen else 0 for value, chosen in zip(values, sortable, strict=True)]
        frame.query.budget.afford(100 * sum(sizes))
        items = [item for value, size in zip(values, sizes, strict=True) if size for item in members(value)]
        lists: list[list[Any]] = [[] for _ in values]
        if items:
            spread = self._sorted(np.arange(len(values)).repeat(sizes), frame.column(items), frame)
            append_to_lists(lists, spread.scopes(), spread.values.to_list())
        return frame.column(list(map(_like, values, lists)))

    def _in_columns(self, nested: Collections, frame: Frame) -> Collections | None:
        total = int(nested.sizes().sum())
        if not total:
            return None
        frame.query.budget.afford(100 * total)
        owners, items = nested.all_members()
        spread = self._sorted(owners, narrowed(items, frame.query.graph), frame)
        sizes = np.bincount(spread.scopes(), minlength=len(nested))
        return collections(Map if nested.form is Map else list, spread.values, sizes)

    def _sorted(self, owners: Indexes, items: Column, frame: Frame) -> Batch:
        spread, columns = self.keyed(frame.spawn(items, None).but(scope=owners), frame)
        return spread.take(self.order(spread, columns, frame)) if len(spread) else spread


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
