"""where(): filters that compare with labelled steps and side effects."""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import count, groupby, repeat

import numpy as np

from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Mask, ValueType, Vector
from tinkergraph_cgdb.gremlin.budget import in_turns, take_turn
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.operators.reading import labelled_stop
from tinkergraph_cgdb.gremlin.operators.texts import signs_of_comparing, sort_as_in_java
from tinkergraph_cgdb.gremlin.predicates import compile_predicate, test_against
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    Partial,
    as_vector,
    common_rows,
    concatenate,
    holds_objects,
)
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.runtime.nested import Collections
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.semantics.numbers import as_written
from tinkergraph_cgdb.gremlin.semantics.ranking import has_negative_zero
from tinkergraph_cgdb.gremlin.steps.aggregate import Aggregated
from tinkergraph_cgdb.gremlin.steps.base import Filter, MapColumn, Step, Traversal, cached
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, in_turn, through
from tinkergraph_cgdb.gremlin.steps.filters import Connective, Exists, Not
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.scoping import must_look_up

_COMPARISONS = {
    "eq": operator.eq, "neq": operator.ne, "lt": operator.lt,
    "lte": operator.le, "gt": operator.gt, "gte": operator.ge,
}  # fmt: skip
_AT_ONCE = 1 << 14
_RANGES = {"between": ("and", "gte", "lt"), "inside": ("and", "gt", "lt"), "outside": ("or", "lt", "gt")}


def compare_columns(name: str, left: Column, right: Column) -> Mask:
    """A simple predicate row by row, with its operand from `right`."""
    if isinstance(left, Elements) and isinstance(right, Elements) and name in ("eq", "neq"):
        same: Mask = (left.data == right.data) & (left.kind is right.kind)
        return same if name == "eq" else ~same
    if name in _COMPARISONS and isinstance(left, Vector) and isinstance(right, Vector):
        types = {left.type, right.type}
        if left.dictionary is right.dictionary is None and (
            types <= INTEGRAL_TYPES or types == {ValueType.DATETIME} or _compare_as_doubles(left, right)
        ):
            return _COMPARISONS[name](left.data, right.data)  # type: ignore[no-any-return]
        if types == {ValueType.STRING} and name in ("eq", "neq"):
            if left.dictionary is not right.dictionary:
                left, right = left.decoded(), right.decoded()
            return _COMPARISONS[name](left.data, right.data)  # type: ignore[no-any-return]
        if types == {ValueType.STRING}:
            texts = [np.ascontiguousarray(side.decoded().data) for side in (left, right)]
            if all(map(sort_as_in_java, texts)):
                return _COMPARISONS[name](signs_of_comparing(*texts), 0)  # type: ignore[no-any-return]
    if name in ("within", "without") and (inside := _elements_among(left, right)) is not None:
        return inside == (name == "within")  # type: ignore[no-any-return]
    values, operands = left.to_list(), right.to_list()
    if name not in ("within", "without"):
        pairs = in_turns(zip(values, operands, strict=True))
        return np.array([test_against(name, value, operand) for value, operand in pairs], np.bool_)
    # Neighbouring rows mostly share one labelled list, which is then hashed and not searched for each.
    found: list[bool] = []
    for _, run in groupby(operands, id):
        operand, *others = run
        own = in_turns(values[len(found) : len(found) + 1 + len(others)])
        shared = len(others) > 2 and type(operand) is list
        test = (
            compile_predicate(P(name, (operand,))).test
            if shared
            else partial(test_against, name, operand=operand)
        )
        found += map(test, own)
    return np.array(found, np.bool_)


def are_same(left: Column, right: Column, frame: Frame) -> Mask:
    """As a variable is matched, by which 1 is not 1L."""
    if isinstance(left, Elements) and isinstance(right, Elements):
        return compare_columns("eq", left, right)
    numbers, _ = Numbering(1, frame.query.graph).number(None, [concatenate([left, right])])
    return numbers[: len(left)] == numbers[len(left) :]  # type: ignore[no-any-return]


def _elements_among(elements: Column, lists: Column) -> Mask | None:
    if type(elements) is not Elements or type(lists) is not Collections:
        return None
    if type(lists.members) is not Elements or lists.members.kind is not elements.kind:
        return None
    lists, places = lists.once_each()
    table = KeyTable()
    for owners, members in lists.in_pieces(repeat(_AT_ONCE)):
        take_turn()
        assert isinstance(members, Elements)
        table.number(owners, members.data)
    return table.find(places, np.ascontiguousarray(elements.data)) >= 0


def _compare_as_doubles(*vectors: Vector) -> bool:
    doubles = [vector.data for vector in vectors if vector.type is ValueType.DOUBLE]
    are_numbers = all(vector.type is ValueType.DOUBLE or vector.type in INTEGRAL_TYPES for vector in vectors)
    return are_numbers and not any(map(has_negative_zero, doubles))


def _leaves(predicate: P) -> Iterator[P]:
    if predicate.name in ("and", "or", "not"):
        for operand in predicate.operands:
            yield from _leaves(operand)
    else:
        yield predicate


def _without_ranges(predicate: P) -> P:
    if predicate.name in ("and", "or", "not"):
        return P(predicate.name, tuple(map(_without_ranges, predicate.operands)))
    if predicate.name not in _RANGES:
        return predicate
    joint, *names = _RANGES[predicate.name]
    return P(joint, tuple(P(name, (key,)) for name, key in zip(names, predicate.operands, strict=True)))


@dataclass(frozen=True)
class WherePredicate(Filter):
    start: str | None
    predicate: P  # its operands are keys
    bys: tuple[By, ...]
    decimals: frozenset[float] | None = field(default=None, compare=False)

    def keys_read(self) -> Iterable[str]:
        keys = [leaf.operands[0] for leaf in _leaves(self.predicate)]
        return keys if self.start is None else [self.start, *keys]

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        if self._asks_if_same and (same := self._same_elements(batch, frame)) is not None:
            return same
        if self.start is None:
            left = in_turn(self.bys, 0).of(batch, frame)
        else:
            left = through(in_turn(self.bys, 0), must_look_up(self.start, batch, frame, "where"), frame)
        productive = left.mask(len(batch))
        turns = count(1)

        def holds(predicate: P) -> Mask:
            if predicate.name == "not":
                return ~holds(predicate.operands[0])
            if predicate.name in ("and", "or"):
                joint = np.logical_and if predicate.name == "and" else np.logical_or
                return reduce(joint, map(holds, predicate.operands))
            return self._leaf(predicate, in_turn(self.bys, next(turns)), left, productive, batch, frame)

        return holds(self.predicate) & productive

    @cached
    def _asks_if_same(self) -> bool:
        return self.start is None and not self.bys and self.predicate.name in ("eq", "neq")

    def _same_elements(self, batch: Batch, frame: Frame) -> Mask | None:
        """The commonest use, where(neq('a')), for less than the general way costs to set up."""
        labelled = labelled_stop(self.predicate.operands[0], batch, frame)
        return None if labelled is None else compare_columns(self.predicate.name, batch.values, labelled)

    def _leaf(self, leaf: P, by: By, left: Partial, productive: Mask, batch: Batch, frame: Frame) -> Mask:
        key, result = leaf.operands[0], np.zeros(len(batch), np.bool_)
        effect = frame.query.side_effects.get(key)
        if effect is not None and by is IDENTITY and not _may_hold_maps(batch.values):
            if isinstance(effect, Aggregated) and leaf.name in ("within", "without"):
                inside = effect.holds(left.values)
                if inside is not None:
                    result[left.row_numbers()] = inside == (leaf.name == "within")
                    return result
            if len(batch) > 1:
                operand = frame.column([effect.value()])
                test = compile_predicate(P(leaf.name, (*self._against(operand, left.values).to_list(),)))
                result[left.row_numbers()] = test.mask(as_vector(self._against(left.values, operand)))
                return result
        right = through(by, must_look_up(key, batch, frame, "where"), frame)
        productive &= right.mask(len(batch))
        rows = common_rows((left, right))
        if rows is None or len(rows):
            sides = left.at(rows), right.at(rows)
            result[slice(None) if rows is None else rows] = compare_columns(
                leaf.name, self._against(*sides), self._against(*sides[::-1])
            )
        return result

    def _against(self, column: Column, other: Column) -> Column:
        """A script's decimal fractions compare as Doubles do, except with a Float."""
        is_float = isinstance(other, Vector) and other.type is ValueType.FLOAT
        if self.decimals and (is_float or _may_hold_maps(other)) and not isinstance(column, Elements):
            return Vector.of_objects(as_written(column.to_list(), self.decimals))
        return column


def _may_hold_maps(column: Column) -> bool:
    return holds_objects(column) or not isinstance(column, Vector | Elements)


@dataclass(frozen=True)
class WhereStart(MapColumn):
    """An as() that opens the traversal of a where() starts it from that label."""

    key: str

    def keys_read(self) -> Iterable[str]:
        return (self.key,)

    def map(self, batch: Batch, frame: Frame) -> Column:
        return must_look_up(self.key, batch, frame, "where").values


@dataclass(frozen=True)
class WhereEnd(Filter):
    """An as() that closes it asks for the value that the parent has under that label."""

    key: str

    def keys_read(self) -> Iterable[str]:
        return (self.key,)

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        parents = frame.scopes.parents
        assert parents is not None
        wanted = must_look_up(self.key, parents.take(batch.scopes()), frame, "where")
        return are_same(batch.values, wanted.values, frame)


def with_variables(pattern: Traversal) -> Traversal:
    steps = list(pattern.steps)
    if steps and isinstance(steps[0], Connective | Not):
        steps[0] = steps[0].with_children(with_variables)
    elif steps and isinstance(steps[0], Label):
        steps[0] = WhereStart(steps[0].names[0])
    if steps and isinstance(steps[-1], Label):
        steps[-1] = WhereEnd(steps[-1].names[0])
    return replace(pattern, steps=tuple(steps))


@step("where([key], predicate) or where(traversal)", modulators=["by"])
def _where(call: Call) -> Step:
    start = call.optional(str)
    predicate = call.optional(P) if start is None else call.take(P)
    if predicate is None:
        if call.modulators:
            call.refuse("takes by() only with a predicate")
        return Exists(with_variables(call.traversal()))
    predicate = _without_ranges(predicate)
    if not all(leaf.operands and type(leaf.operands[0]) is str for leaf in _leaves(predicate)):
        call.refuse("compares with step labels, not values; for a value use is()")
    return WherePredicate(start, predicate, call.bys(), call.compiler.decimals)
