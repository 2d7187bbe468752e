"""sum(), mean(), min() and max(). Nulls are skipped unless they are all; nothing gives nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import repeat
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import Byte, Short, narrowest_integer
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.operators.folding import added
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.operators.texts import keep_extremes, sort_as_in_java
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, grown, narrowed
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks, add_values, spread_lists
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, as_collections
from tinkergraph_cgdb.gremlin.semantics.ranking import has_negative_zero
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.elements import wrong_type
from tinkergraph_cgdb.gremlin.steps.maps import members
from tinkergraph_cgdb.gremlin.steps.reducers import Reducer
from tinkergraph_cgdb.gremlin.steps.registry import Call, step

_AT_ONCE = 1 << 16  # members of lists
_ADDING = ("sum", "mean")
_ARRAY_TYPES = (ValueType.INTEGER, ValueType.LONG, ValueType.DOUBLE)
_ORDERED_TYPES = (*_ARRAY_TYPES, ValueType.DATETIME, ValueType.STRING)


class Running:
    """One scope's result so far, under TinkerPop's rules for any mix of types."""

    __slots__ = ("count", "name", "value")

    def __init__(self, name: str, value: Any = None, count: int = 0) -> None:
        self.name, self.value, self.count = name, value, count

    def add(self, value: Any, bulk: int = 1) -> None:
        if value is None:
            return
        if self.name in _ADDING:
            if not semantics.is_number(value):
                wrong_type(f"{self.name}()", "numbers", value)
            if bulk > 1:
                value = semantics.multiply(value, _narrowest(bulk))
            self.value = value if self.value is None else added(self.value, value, semantics.add)
        else:
            combine = semantics.minimum if self.name == "min" else semantics.maximum
            self.value = value if self.value is None else combine(self.value, value)
        self.count += bulk

    def result(self) -> Any:
        if self.name != "mean" or self.value is None:
            return self.value
        if isinstance(self.value, Decimal) or abs(self.value) > 2**63:
            return semantics.divide(self.value, Decimal(self.count))
        return float(self.value) / self.count


def _narrowest(bulk: int) -> int:
    """So that a bulk widens no sum that the same values would not widen one by one."""
    return Byte(bulk) if bulk < 2**7 else Short(bulk) if bulk < 2**15 else narrowest_integer(bulk)


class Arrays:
    """The same for all scopes at once, while every value is of one plain type and nothing can overflow."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.type: ValueType | None = None
        self.values: Any = np.zeros(0, np.int64)
        self.counts: Indexes = np.zeros(0, np.int64)
        self.bound = 0.0

    def add(self, batch: Batch, scope_count: int) -> bool:
        column = batch.values
        suitable = _ARRAY_TYPES if self.name in _ADDING else _ORDERED_TYPES
        if not isinstance(column, Vector) or column.type not in suitable:
            return False
        column = column.decoded()
        if self.type is None:
            self.type, self.values = column.type, np.zeros(0, column.data.dtype)
        if column.type is not self.type or not self._is_safe(column, batch):
            return False
        self.values, self.counts = grown(self.values, scope_count), grown(self.counts, scope_count)
        data = column.data
        if self.name in _ADDING:
            add_values(self.values, batch.scope, data, batch.bulk)
        elif column.type is ValueType.STRING:
            keep_extremes(self.values, batch.scope, data, self.name == "max")
        else:
            scopes = batch.scopes()
            unseen = self.counts[scopes] == 0
            self.values[scopes[unseen]] = data[unseen]
            (np.minimum if self.name == "min" else np.maximum).at(self.values, scopes, data)
        add_bulks(self.counts, batch.scope, batch.bulk, len(batch))
        return True

    def _is_safe(self, column: Vector, batch: Batch) -> bool:
        if column.type is ValueType.STRING:
            return sort_as_in_java(column.data)
        if column.type is ValueType.DOUBLE:
            return self.name in _ADDING or not np.isnan(column.data).any()
        if self.name in _ADDING:
            self.bound += max(-float(column.data.min()), float(column.data.max())) * batch.total()
        return self.bound < 2**62

    def totals(self) -> tuple[Indexes, Vector]:
        scopes = np.flatnonzero(self.counts)
        values = self.values[scopes]
        if self.type is ValueType.INTEGER and ((values < -(2**31)) | (values >= 2**31)).any():
            return scopes, Vector.of_objects(list(map(narrowest_integer, values.tolist())))
        return scopes, Vector(self.type or ValueType.LONG, values)

    def results(self) -> tuple[Indexes, Column]:
        scopes, totals = self.totals()
        if self.name == "mean":
            return scopes, Vector(ValueType.DOUBLE, self.values[scopes] / self.counts[scopes])
        return scopes, totals

    def as_objects(self) -> dict[int, Running]:
        scopes, totals = self.totals()
        found = zip(scopes.tolist(), totals.to_list(), self.counts[scopes].tolist(), strict=True)
        return {scope: Running(self.name, value, count) for scope, value, count in found}


@dataclass(frozen=True)
class Statistic(Reducer):
    name: str
    ignores_order = True

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        arrays = Arrays(self.name)
        objects: dict[int, Running] | None = None
        for batch in source:
            if objects is None and arrays.add(batch, frame.scopes.count):
                continue
            objects = arrays.as_objects() if objects is None else objects
            for piece in batch.pieces(OBJECT_BATCH):
                frame.query.budget.check()
                rows = zip(
                    piece.scopes().tolist(), piece.values.to_list(), piece.bulks().tolist(), strict=True
                )
                for scope, value, bulk in rows:
                    if scope not in objects:
                        objects[scope] = Running(self.name)
                    objects[scope].add(value, bulk)
        if objects is None:
            return arrays.results()
        scopes = sorted(objects)
        return np.array(scopes, np.int64), frame.column([objects[scope].result() for scope in scopes])


@dataclass(frozen=True)
class StatisticLocal(Step):
    name: str
    by_object = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        nested = as_collections(batch.values)
        if nested is not None and (found := self._in_arrays(_pieces(nested, frame), len(batch), frame)):
            return batch.advance(found[1], found[0])
        values = batch.values.to_list()
        spread = spread_lists(values, _AT_ONCE) if nested is None and len(values) > 8 else None
        if spread and (found := self._in_arrays([(spread[0], frame.column(spread[1]))], len(batch), frame)):
            return batch.advance(found[1], found[0])
        rows, results = [], []
        for row, value in enumerate(values):
            running, empty = Running(self.name), True
            for member in members(value):
                frame.query.budget.check()
                running.add(member)
                empty = False
            if not empty:
                rows.append(row)
                results.append(running.result())
        return batch.advance(frame.column(results), np.array(rows, np.int64))

    def _in_arrays(
        self, pieces: Iterable[tuple[Indexes, Column]], count: int, frame: Frame
    ) -> tuple[Indexes, Column] | None:
        """None wherever arrays might not give what `Running` does."""
        arrays, magnitudes = Arrays(self.name), np.zeros(count)
        for owners, flat in pieces:
            frame.query.budget.check()
            if not len(owners) or not arrays.add(Batch(flat, None, owners), count):
                return None
            assert isinstance(flat, Vector)
            if flat.type is ValueType.DOUBLE and has_negative_zero(flat.data):
                return None
            if self.name in _ADDING:
                magnitudes += np.bincount(owners, np.abs(flat.data), count)
        # A sum of Integers that overflows on the way stays a Long, which its total does not show.
        may_widen = self.name == "sum" and arrays.type is ValueType.INTEGER
        return arrays.results() if magnitudes.max() < (2**31 if may_widen else 2**62) else None


def _pieces(nested: Collections, frame: Frame) -> Iterator[tuple[Indexes, Column]]:
    for owners, flat in nested.in_pieces(repeat(_AT_ONCE)):
        yield owners, narrowed(flat, frame.query.graph)


@step("sum([scope])", "mean([scope])", "min([scope])", "max([scope])")
def _statistic(call: Call) -> Step:
    return (StatisticLocal if call.is_local() else Statistic)(call.name)
