"""Steps that reduce each scope to one value: count() and fold()."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.arrays import ascends, chained, filled, merging_order
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.bytecode import Lambda
from tinkergraph_cgdb.gremlin.operators import counting
from tinkergraph_cgdb.gremlin.operators.folding import fold_into
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, concatenate, holds_objects, longs
from tinkergraph_cgdb.gremlin.runtime.footprint import listed_bytes
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import append_to_lists
from tinkergraph_cgdb.gremlin.runtime.nested import collections, sizes_of
from tinkergraph_cgdb.gremlin.semantics import apply_operator
from tinkergraph_cgdb.gremlin.semantics.numbers import by_digits
from tinkergraph_cgdb.gremlin.semantics.operators import add_into
from tinkergraph_cgdb.gremlin.steps.base import MapValue, Step
from tinkergraph_cgdb.gremlin.steps.registry import Call, Compiler, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, Path, copy_of
from tinkergraph_cgdb.gremlin.tokens import Operator

_LISTED_AT_ONCE = 4 * OBJECT_BATCH


class Reducer(Step):
    is_barrier = drains = True

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        """The scopes that have a result, ascending, and their results."""
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        return counting.reduced(source, frame, self.reduce)


@dataclass(frozen=True)
class Count(Reducer):
    ignores_order = True

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        return counting.count(source, frame)


@dataclass(frozen=True)
class CountLocal(MapValue):
    def map(self, batch: Batch, frame: Frame) -> Column:
        sizes = sizes_of(batch.values)
        return super().map(batch, frame) if sizes is None else longs(sizes)

    def convert(self, value: Any, frame: Frame) -> Any:
        if type(value) is Path:
            return Long(len(value.objects))
        return Long(len(value) if isinstance(value, COLLECTIONS + MAPS) else 1)


@step("count([scope])")
def _count(call: Call) -> Step:
    return CountLocal() if call.is_local() else Count()


@dataclass(frozen=True)
class Fold(Reducer):
    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        pieces: list[tuple[Indexes, Column]] = []
        count = 0
        for batch in source:
            holding.add(listed_bytes(batch.values) + 8 * batch.total())
            for piece in batch.unbulked(16 * OBJECT_BATCH):
                frame.query.budget.check()
                pieces.append((piece.scopes(), piece.values))
                count += len(piece)
        scopes = frame.active_scopes()
        if pieces and frame.query.nests(count):
            return scopes, _lists_by_scope(pieces, frame.scopes.count).take(scopes)
        lists: list[list[Any]] = [[] for _ in range(frame.scopes.count)]
        for owners, values in pieces:
            for start in range(0, len(owners), _LISTED_AT_ONCE):
                frame.query.budget.check()
                some = slice(start, start + _LISTED_AT_ONCE)
                append_to_lists(lists, owners[some], values.take(some).to_list())
        return scopes, Vector.of_objects(lists).take(scopes)


def _lists_by_scope(pieces: list[tuple[Indexes, Column]], scope_count: int) -> Column:
    members = concatenate([values for _, values in pieces])
    if scope_count == 1:
        return collections(list, members, filled(1, len(members)))
    take_turn()
    owners = chained([owners for owners, _ in pieces])
    take_turn()
    members = members if ascends(owners) else members.take(merging_order(owners))
    take_turn()
    return collections(list, members, np.bincount(owners, minlength=scope_count))


@dataclass(frozen=True)
class FoldWith(Reducer):
    seed: Any
    combine: Callable[[Any, Any], Any]

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        totals: dict[int, Any] = defaultdict(lambda: copy_of(self.seed))  # which `combine` may change
        in_lists = isinstance(self.seed, COLLECTIONS)  # TinkerPop's rule, so that addAll collects any value
        for batch in source:
            for piece in batch.unbulked(OBJECT_BATCH):
                for scope, value in zip(piece.scopes().tolist(), piece.values.to_list(), strict=True):
                    frame.query.budget.check()
                    totals[scope] = self.combine(totals[scope], [value] if in_lists else value)
                    if isinstance(totals[scope], COLLECTIONS):
                        frame.query.budget.afford(16 * len(totals[scope]) * len(totals))
        scopes = frame.active_scopes()
        return scopes, frame.column([totals[scope] for scope in scopes.tolist()])


@dataclass(frozen=True)
class FoldNumbers(Reducer):
    """fold() with an operator whose result is no larger than a value."""

    seed: Any
    operator: Operator
    is_decimal: bool  # a script wrote the seed as a BigDecimal

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        totals: list[Any] = []
        combine = partial(apply_operator, self.operator)
        for batch in source:
            totals += [self.seed] * (frame.scopes.count - len(totals))
            for piece in batch.unbulked(OBJECT_BATCH):
                frame.query.budget.check()
                values = meeting_decimals(piece.values, frame) if self.is_decimal else piece.values
                fold_into(totals, piece.scope, values.to_list(), combine, self.operator.value)
        totals += [self.seed] * (frame.scopes.count - len(totals))
        scopes = frame.active_scopes()
        return scopes, frame.column(totals).take(scopes)


def meeting_decimals(column: Column, frame: Frame) -> Column:
    """Operands for a total that Groovy would hold as a BigDecimal, so that 1.0 * 0.4f is 0.4."""
    if isinstance(column, Vector) and not (column.type is ValueType.FLOAT or holds_objects(column)):
        return column
    return frame.column(list(map(by_digits, column.to_list())))


def binary_function(given: Any, compiler: Compiler) -> Callable[[Any, Any], Any] | None:
    """An Operator or a closure of two values as a function."""
    if isinstance(given, Operator):
        return partial(apply_operator, given)
    return compiler.function(given) if isinstance(given, Lambda) else None


@step("fold([seed, operator])")
def _fold(call: Call) -> Step:
    if not call.arguments:
        return Fold()
    seed, how = call.any(), call.any()
    is_decimal = type(seed) is float and seed in (call.compiler.decimals or ())
    if how is Operator.SUM or how is Operator.MIN or how is Operator.MAX:
        return FoldNumbers(seed, how, is_decimal)
    if how is Operator.ADD_ALL:
        return FoldWith(seed, add_into)
    combine = binary_function(how, call.compiler) or call.refuse("needs an Operator")
    return FoldWith(seed, (lambda total, value: combine(total, by_digits(value))) if is_decimal else combine)
