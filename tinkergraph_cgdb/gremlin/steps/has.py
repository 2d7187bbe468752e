"""Filters on a value, or on an element's id, label and properties."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.arrays import is_every_row
from tinkergraph_cgdb.core.labels import LabelTable
from tinkergraph_cgdb.core.reader import Between, HasText, Kind, OneOf
from tinkergraph_cgdb.core.turns import if_many_in_turns
from tinkergraph_cgdb.core.values import Float
from tinkergraph_cgdb.core.vectors import Mask, Vector, vector_of
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, P
from tinkergraph_cgdb.gremlin.operators.comparing import plain_mask
from tinkergraph_cgdb.gremlin.predicates import Predicate, compile_predicate
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, as_vector, mask_of
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.held import Held
from tinkergraph_cgdb.gremlin.runtime.mixed import Mixed
from tinkergraph_cgdb.gremlin.runtime.query import Parameter, Query
from tinkergraph_cgdb.gremlin.semantics.numbers import as_written
from tinkergraph_cgdb.gremlin.steps.base import Filter, Node, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.elements import (
    by_kind,
    held_field,
    property_values,
    token_values,
    wrong_type,
)
from tinkergraph_cgdb.gremlin.steps.filters import Exists, Not
from tinkergraph_cgdb.gremlin.steps.ids import ids_match
from tinkergraph_cgdb.gremlin.steps.parameters import open_wanted
from tinkergraph_cgdb.gremlin.steps.properties import Token, Values
from tinkergraph_cgdb.gremlin.steps.registry import NO_NAME, Call, step
from tinkergraph_cgdb.gremlin.steps.stored_text import FEWEST_ROWS, TEXT_TESTS, text_mask
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import Element, Property, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import T


class Test(Node):
    """A predicate as written, for rewrites and explain(), beside its compiled form."""

    __match_args__ = ("written",)

    def __init__(self, given: Any) -> None:
        self.written: P = given if isinstance(given, P) else P("eq", (given,))
        self.has_parameters = Parameter in map(type, self.written.operands)
        self._compiled = None if self.has_parameters else compile_predicate(given)

    def wanted(self) -> OneOf | Between | HasText | None:
        return open_wanted(self.written) if self._compiled is None else self._compiled.wanted()

    def bound(self, query: Query) -> P:
        """As written, with this run's values."""
        written = self.written
        return P(written.name, query.bound(written.operands)) if self.has_parameters else written

    def predicate(self, query: Query) -> Predicate:
        return self._compiled or query.state(self, lambda: compile_predicate(self.bound(query)))

    def mask(self, column: Column, query: Query) -> Mask:
        if type(column) is Mixed:
            return column.in_order([self.mask(part, query) for part in column.parts])
        name, operands = self.written.name, self.written.operands
        mask = plain_mask(name, query.bound(operands) if self.has_parameters else operands, column)
        return self.predicate(query).mask(as_vector(column)) if mask is None else mask

    def __str__(self) -> str:
        return to_string(self.written)


@dataclass(frozen=True)
class Is(Filter):
    test: Test
    decimals: frozenset[float] | None = field(default=None, compare=False)

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        column = batch.values
        if (
            self.decimals
            and not isinstance(column, Elements)
            and _holds_a_float(self.test.bound(frame.query))
        ):
            column = Vector.of_objects(as_written(column.to_list(), self.decimals))
        return self.test.mask(column, frame.query)


def _holds_a_float(operand: Any) -> bool:
    members = operand.operands if type(operand) is P else operand if type(operand) is list else ()
    return type(operand) is Float or any(map(_holds_a_float, if_many_in_turns(members)))


@step("is(value or predicate)")
def _is(call: Call) -> Step:
    return Is(Test(call.any()), call.compiler.decimals)


@dataclass(frozen=True)
class Has(Filter):
    key: str
    test: Test | None = None  # None asks only that the key is there

    def properties_read(self) -> tuple[str]:
        return (self.key,)

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        if len(batch) >= FEWEST_ROWS and self.test is not None and self.test.written.name in TEXT_TESTS:
            mask = text_mask(self.key, self.test.bound(frame.query), batch.values, frame.query)
            if mask is not None:
                return mask
        # In TinkerPop has(key) is a filter by values(key), so only that form misses a hidden property.
        graph = frame.query.visible if self.test is None else frame.query.graph
        rows, values = property_values(batch.values, (self.key,), graph, "has()")
        if self.test is None or not len(rows):
            return mask_of(rows, len(batch))
        passes = self.test.mask(values, frame.query)
        return passes if is_every_row(rows, len(batch)) else mask_of(rows[passes], len(batch))


@dataclass(frozen=True)
class HasLabel(Filter):
    labels: tuple[str, ...]

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        column = batch.values
        if isinstance(column, Elements):
            return column.graph.has_label(column.kind, column.data, self.labels)
        return HasToken(T.LABEL, Test(P("within", self.labels))).mask(batch, frame)


@dataclass(frozen=True)
class HasToken(Filter):
    token: T
    test: Test

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return self._mask(batch.values, frame)

    def _mask(self, column: Column, frame: Frame) -> Mask:
        of_properties = self.token in (T.KEY, T.VALUE)
        if type(column) is Mixed:
            return column.in_order([self._mask(part, frame) for part in column.parts])
        if type(column) is Held and held_field(column, self.token) is not None:
            return self._test(column, frame)
        if isinstance(column, Elements):
            return np.zeros(len(column), np.bool_) if of_properties else self._test(column, frame)
        items = column.to_list()
        for item in items:
            if not isinstance(item, Element | Property):
                wrong_type("has()", "an element or a property", item)
        holders = (Property, VertexProperty) if of_properties else Element
        kept = np.array([isinstance(item, holders) for item in items], np.bool_)
        if kept.any():
            kept[kept] = self._test(column.take(kept), frame)
        return kept

    def _test(self, column: Column, frame: Frame) -> Mask:
        graph = frame.query.graph
        if self.token is T.ID:
            query = frame.query
            test, known = query.state(self, lambda: (self.test.bound(query), dict[Any, Any]()))
            return ids_match(test, column, graph, None if query.is_changing else known)
        if self.token is T.LABEL and type(column) is not Held and graph.label_table(Kind.VERTEX).has_sets:
            return self._test_sets(column, frame.query)
        return self.test.mask(token_values(self.token, column, graph, "has()"), frame.query)

    def _test_sets(self, column: Column, query: Query) -> Mask:
        passes = np.empty(len(column), np.bool_)
        for rows, group in by_kind(column, query.graph):
            if isinstance(group, Elements):
                table = group.graph.label_table(group.kind)
                passes[rows] = _passing(self.test, table, query)[
                    group.graph.label_codes(group.kind, group.data)
                ]
            else:
                passes[rows] = self.test.mask(vector_of([item.label for item in group]), query)
        return passes


def _passing(test: Test, table: LabelTable, query: Query) -> Mask:
    """For each label. A set passes a test if any of its names does, and a negated one if none does."""
    given = [(name, code) for name, codes in table.answering.items() for code in codes]
    names, codes = vector_of([name for name, _ in given]), np.array([code for _, code in given], np.int64)
    return test.predicate(query).mask_of_groups(names, codes, len(table.labels))


def _has_token(token: T, wanted: Any) -> Step:
    test = Test(wanted)
    labels = test.written.operands
    if token is T.LABEL and test.written.name in ("eq", "within") and set(map(type, labels)) == {str}:
        return HasLabel(tuple(dict.fromkeys(labels)))
    return HasToken(token, test)


@step("has([label], key, [value or predicate])")
def _has(call: Call) -> list[Step]:
    steps = [_has_token(T.LABEL, call.any())] if len(call.arguments) == 3 else []
    key = call.any()
    key = NO_NAME if key is None else key
    if not isinstance(key, str | T) or (isinstance(key, T) and not call.arguments):
        call.refuse("needs a property key, or a token and a value")
    if not call.arguments:
        return [Has(str(key))]
    wanted = call.any()
    if isinstance(wanted, Bytecode):
        reader = Token(key) if isinstance(key, T) else Values((key,))
        return [*steps, Exists(Traversal((reader, *call.compiler.traversal(wanted).steps)))]
    return [*steps, _has_token(key, wanted) if isinstance(key, T) else Has(key, Test(wanted))]


@step("hasNot(key)")
def _has_not(call: Call) -> Step:
    return Not(Traversal((Has(call.take(str) if call.arguments != [None] else call.any() or NO_NAME),)))


@step(*(f"has{name}(value... or predicate)" for name in ("Id", "Label", "Key", "Value")))
def _has_any(call: Call) -> Step:
    given = [call.any(), *call.rest()]
    wanted = given[0] if len(given) == 1 and isinstance(given[0], P) else P("within", tuple(given))
    if call.name == "hasValue" and len(given) == 1:
        wanted = given[0]
    return _has_token(T(call.name.removeprefix("has").lower()), wanted)
