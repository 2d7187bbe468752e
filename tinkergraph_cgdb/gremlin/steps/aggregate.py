"""Side effects: the base of the steps that write them, aggregate(), sideEffect() and cap()."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from tinkergraph_cgdb.core.arrays import filled
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Lambda
from tinkergraph_cgdb.gremlin.operators.marking import Verdicts
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, concatenate, constant
from tinkergraph_cgdb.gremlin.runtime.footprint import listed_bytes
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.runtime.nested import collections
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.semantics import apply_operator
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Local
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By
from tinkergraph_cgdb.gremlin.steps.children import all_results
from tinkergraph_cgdb.gremlin.steps.maps import MapClosure
from tinkergraph_cgdb.gremlin.steps.reducers import Reducer
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import BulkSet
from tinkergraph_cgdb.gremlin.tokens import Operator, Scope

_MOST_MARKED = 1 << 21  # vertices; clearing a byte for each of more would cost a small query too much


class Writer(Step):
    """Passes its input on unchanged, but only once all of it is written."""

    is_barrier = drains = True
    kind: ClassVar[type[SideEffect]]
    name: str
    streams: bool  # set by a rewrite where nothing can tell, so that the input need not be held

    def keys_written(self) -> Iterable[tuple[str, type[SideEffect]]]:
        return ((self.name, self.kind),)

    def write(self, batches: Iterable[Batch], frame: Frame) -> None:
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        if self.streams and frame.query.side_effects[self.name].reducer is None:
            for batch in source:
                self.write((batch,), frame)
                yield batch
            return
        with Holding(frame) as holding:
            batches = holding.drain(source)
            if batches:
                self.write(batches, frame)
            yield from batches


class Aggregated(SideEffect):
    """A BulkSet whose elements stay positions until someone reads it as a value."""

    def __init__(self, initial: Any = None, reducer: Any = None) -> None:
        self._is_plain = initial is None and reducer is None
        super().__init__(BulkSet() if self._is_plain else initial, reducer)
        self._pending: list[tuple[Column, Indexes]] = []
        self._elements: KeyTable | None = KeyTable() if self._is_plain else None
        self._vertices: Verdicts | None = Verdicts()  # those among them, while the graph is small enough
        self._is_shared = False
        self._was_listed = False  # a second reader gets the set, which grows where a list is made anew

    def add(self, parts: list[tuple[Column, Indexes]], frame: Frame) -> None:
        for column, _ in parts:
            frame.query.budget.hold(
                64 * len(column) if isinstance(column, Elements) else listed_bytes(column)
            )
            if self._elements is not None and isinstance(column, Elements):
                self._note(self._elements, column)
            else:
                self._elements = None
        self._budget = frame.query.budget
        self._pending += parts
        if self._is_shared or self.reducer is not None:
            self._flush()

    def _note(self, elements: KeyTable, column: Elements) -> None:
        if column.kind is Kind.VERTEX and self._vertices is not None:
            extent = column.graph.extent(Kind.VERTEX)
            if extent <= _MOST_MARKED or len(self._vertices):
                self._vertices.grow(extent)
                self._vertices.passing(column.data)
                return
            self._vertices = None
        elements.number(None, _tagged(column))

    def holds(self, column: Column) -> Mask | None:
        """Membership without objects, or None if this needs them."""
        if self._elements is None or not isinstance(column, Elements):
            return None
        if column.kind is Kind.VERTEX and self._vertices is not None:
            return self._vertices.mask(column.data)
        return self._elements.find(None, _tagged(column)) >= 0

    def as_column(self, frame: Frame) -> Column | None:
        """A list, and no set, with the members in the order that the set gives them."""
        count = sum(len(column) for column, _ in self._pending)
        if not (self._is_plain and count and frame.query.nests(count)) or self.current or self._was_listed:
            return None
        self._was_listed = True
        numbering, totals, members = Numbering(1, frame.query.graph), np.zeros(count, np.int64), []
        for column, bulks in self._pending:
            frame.query.budget.check()
            numbers, firsts = numbering.number(None, [column])
            add_bulks(totals, numbers, bulks, len(bulks))
            members.append(column.take(firsts))
        totals = totals[: numbering.count]
        if totals.sum(dtype=np.float64) > 4 * count:
            return None
        repeated = concatenate(members).take(np.arange(len(totals)).repeat(totals))
        return collections(list, repeated, filled(1, len(repeated)))

    def value(self) -> Any:
        self._is_shared = self._is_plain  # a reader holds the live set, and sees what is added later
        self._flush()
        return self.current

    def _flush(self) -> None:
        if not self._pending:
            return
        added = self.current if self._is_plain else BulkSet()
        for column, bulks in self._pending:
            self._budget.hold(listed_bytes(column) if isinstance(column, Elements) else 0)
            for value, bulk in zip(column.to_list(), bulks.tolist(), strict=True):
                self._budget.check()
                added.add(value, bulk)
        self._pending = []
        if self._is_plain:
            return
        self._budget.afford(8 * len(added))
        if self.reducer is None or isinstance(self.reducer, Operator):
            operator = self.reducer or Operator.ADD_ALL
            for operand in (added,) if operator in (Operator.ADD_ALL, Operator.ASSIGN) else added:
                self.current = apply_operator(operator, self.current, operand)
        else:
            self.current = self.reducer(self.current, added)


def _tagged(elements: Elements) -> Indexes:
    return ~elements.data if elements.kind else elements.data


@dataclass(frozen=True)
class Aggregate(Writer):
    name: str
    by: By
    streams: bool = False
    kind = Aggregated

    def write(self, batches: Iterable[Batch], frame: Frame) -> None:
        parts = []
        for batch in batches:
            rows, values = self.by.of(batch, frame)
            if len(values):
                parts.append((values, batch.bulks() if rows is None else batch.bulks()[rows]))
        frame.query.side_effects.writer(self.name, Aggregated).add(parts, frame)


@step("aggregate(side effect)", "store(side effect)", modulators=["by"])
def _aggregate(call: Call) -> Step:
    # store() and the scope are how clients before 3.8 ask for local(aggregate()).
    lazy = call.optional(Scope) is Scope.LOCAL or call.name == "store"
    aggregate = Aggregate(call.take(str), call.by() or IDENTITY)
    return Local(Traversal((aggregate,))) if lazy else aggregate


@dataclass(frozen=True)
class RunAside(Step):
    child: Traversal

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        for piece in batch.unbulked(frame.query.batch_size) if self.child.writes else (batch,):
            for _ in all_results(self.child, piece, frame, in_order=False):
                pass
        return batch


@step("sideEffect(traversal)")
def _side_effect(call: Call) -> Step:
    closure = call.optional(Lambda)
    return RunAside(
        Traversal((MapClosure(call.compiler.function(closure)),)) if closure else call.traversal()
    )


@dataclass(frozen=True)
class Cap(Reducer):
    names: tuple[str, ...]
    as_list: bool = False  # set by a rewrite: the next step takes a list for a set

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        for _ in source:
            pass
        effects = frame.query.side_effects
        for name in self.names:
            if name not in effects:
                raise QueryError(
                    f"The side-effect key does not exist in the side-effects: {name}. "
                    "Write it with a step such as aggregate() or withSideEffect()"
                )
        scopes, first = frame.active_scopes(), effects[self.names[0]]
        may_nest = len(self.names) == 1 and (self.as_list or not isinstance(first, Aggregated))
        if may_nest and (column := first.as_column(frame)):
            return scopes, column.take(filled(len(scopes), 0))
        values = {name: effects[name].value() for name in self.names}
        return scopes, constant(values if len(values) > 1 else values[self.names[0]], len(scopes))


@step("cap(side effect...)")
def _cap(call: Call) -> Step:
    return Cap(tuple(dict.fromkeys((call.take(str), *call.strings()))))
