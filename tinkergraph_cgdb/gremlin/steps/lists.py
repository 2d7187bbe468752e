"""Steps on whole lists. Sets and paths count as lists, and members match by equivalence, as in a set."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, repeat
from operator import and_, gt, or_, xor
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.turns import listed_in_turns
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.predicates import Predicate, compile_predicate
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, as_vector, concatenate, interleave
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.kernels import spread_lists
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, as_collections, collections, lists_across
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.semantics import apply_operator, java_type_name
from tinkergraph_cgdb.gremlin.steps.base import FilterValue, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.maps import members
from tinkergraph_cgdb.gremlin.steps.operands import SEQUENCES, MapOperands, Tally, listed, take_operand
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS, BulkSet
from tinkergraph_cgdb.gremlin.tokens import Operator

_SLOT_BYTES = 8
_PAIR_BYTES = 88
_SET_MEMBER_BYTES = 100
_MAP_ENTRY_BYTES = 200
_MEMBERS_AT_ONCE = 1 << 15
_INDEXER = "~tinkerpop.index.indexer"


@dataclass(frozen=True)
class Quantify(FilterValue):
    """all(), any() and none(). What is not a list passes none of them."""

    name: str
    predicate: Predicate

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        if (nested := _as_lists(batch.values)) is None:
            return super().mask(batch, frame)
        nested, places = nested.once_each()
        is_decided = np.zeros(len(nested), np.bool_)
        for owners, items in nested.in_pieces(repeat(OBJECT_BATCH)):
            frame.query.budget.check()
            is_decided[owners[self.predicate.mask(as_vector(items)) == (self.name != "all")]] = True
        return is_decided[places] if self.name == "any" else ~is_decided[places]

    def test(self, value: Any, frame: Frame) -> bool:
        if not isinstance(value, SEQUENCES):
            return False
        decisive = self.name != "all"
        for member in (member for member, _ in value.bulks()) if type(value) is BulkSet else members(value):
            frame.query.budget.check()
            if self.predicate.test(member) == decisive:
                return self.name == "any"
        return self.name != "any"


@step("all(predicate)", "any(predicate)", "none(predicate)")
def _quantify(call: Call) -> Step:
    return Quantify(call.name, compile_predicate(call.take(P)))


def _incoming(name: str, value: Any, tally: Tally) -> list[Any]:
    if value is None:
        raise QueryError(
            f"Incoming traverser for {name} step can't be null. Filter it out with is(neq(null))"
        )
    if not isinstance(value, SEQUENCES):
        raise QueryError(
            f"{name} step can only take an array or an Iterable type for incoming traversers, "
            f"encountered {java_type_name(value)}. Use fold() first"
        )
    return listed(value, tally)


def _select(first: Iterable[Any], second: Iterable[Any], shared: bool) -> Iterable[Any]:
    others = Set(second)
    return (member for member in first if (member in others) is shared)


_SET_OPERATIONS: dict[str, Callable[[list[Any], list[Any]], Iterable[Any]]] = {
    "merge": chain,
    "intersect": lambda a, b: _select(a, b, True),
    "difference": lambda a, b: _select(a, b, False),
    "disjunct": lambda a, b: chain(_select(a, b, False), _select(b, a, False)),
}
# Whether a member is kept, from whether it is in the first list and in the second.
_KEEPS = {"merge": or_, "intersect": and_, "difference": gt, "disjunct": xor}


@dataclass(frozen=True)
class CombineLists(MapOperands):
    name: str

    def of_columns(self, columns: list[Column], frame: Frame) -> Column:
        first, second = _as_lists(columns[0]), _as_lists(columns[1])
        if (first is None) != (second is None):
            first, second = first or _spread(columns[0], frame), second or _spread(columns[1], frame)
        if first is None or second is None or self.name == "product":
            return super().of_columns(columns, frame)
        return _combined(self.name, first, second, frame, Tally(frame.query.budget))

    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        if self.name == "merge" and isinstance(value, MAPS):
            return _merge_maps(value, operands[0], tally)
        first, second = _incoming(self.name, value, tally), self._argument(operands[0], tally)
        if self.name == "product":
            tally.add(_PAIR_BYTES * len(first) * len(second))
            pairs: list[Any] = []
            for a in first:
                tally.budget.check()
                pairs += [[a, b] for b in second]
            return pairs
        if self.name == "combine":
            tally.add(_SLOT_BYTES * (len(first) + len(second)))
            return first + second
        most = _SET_MEMBER_BYTES * (len(first) + len(second))
        tally.add(most)
        result = Set(_SET_OPERATIONS[self.name](first, second))
        tally.add(_SET_MEMBER_BYTES * len(result) - most)
        return result

    def _argument(self, operand: Any, tally: Tally) -> list[Any]:
        if isinstance(operand, SEQUENCES):
            return listed(operand, tally)
        found = "not null" if operand is None else f"encountered {java_type_name(operand)}"
        if isinstance(self.operands[0], Traversal):
            raise QueryError(
                f"traversal argument for {self.name} step must yield an iterable type, {found}. "
                "End it with fold()"
            )
        if operand is None:
            problem = f"Argument provided for {self.name} step can't be null"
        elif self.name == "merge" and isinstance(operand, MAPS):
            problem = "merge step type mismatch: expected argument to be Iterable but got Map"
        else:
            problem = f"{self.name} step can only take an array or an Iterable as an argument, {found}"
        raise QueryError(f"{problem}. Give it a list")


def _as_lists(column: Column) -> Collections | None:
    nested = as_collections(column)
    return nested if nested is not None and nested.form in (list, Set) else None


def _spread(column: Column, frame: Frame) -> Collections | None:
    """Lists that are objects, in columns after all."""
    if (spread := spread_lists(column.to_list(), 8 * _MEMBERS_AT_ONCE)) is None:
        return None
    return collections(list, frame.column(spread[1]), np.bincount(spread[0], minlength=len(column)))


def _combined(name: str, first: Collections, second: Collections, frame: Frame, tally: Tally) -> Column:
    sizes = [int(side.sizes().sum()) for side in (first, second)]
    if sum(sizes) > _MEMBERS_AT_ONCE and len(first) > 1:
        halves = slice(len(first) // 2), slice(len(first) // 2, None)
        return concatenate([_combined(name, first.take(it), second.take(it), frame, tally) for it in halves])
    frame.query.budget.afford(tally.total + _SET_MEMBER_BYTES * sum(sizes))
    sides = [list(side.in_pieces(repeat(_MEMBERS_AT_ONCE))) for side in (first, second)]
    kept = [*sides[0], *sides[1]] if name == "combine" else _chosen(name, *sides, frame=frame)
    owners, items = interleave(kept)
    tally.add(3 * int(column_bytes(items)))  # the halves are copied to be joined
    return collections(list if name == "combine" else Set, items, np.bincount(owners, minlength=len(first)))


def _chosen(name: str, *sides: list[tuple[Indexes, Column]], frame: Frame) -> list[tuple[Indexes, Column]]:
    """The members that a set operation keeps, once each, with their rows."""
    numbering, numbered = Numbering(1, frame.query.graph), []
    for side, pieces in enumerate(sides):
        for owners, items in pieces:
            frame.query.budget.check()
            numbered.append((side, owners, items, *numbering.number(owners, [items])))
    is_in = np.zeros((2, numbering.count), np.bool_)
    for side, _, _, numbers, _ in numbered:
        is_in[side, numbers] = True
    is_wanted, kept = _KEEPS[name](*is_in), []
    for _, owners, items, numbers, firsts in numbered:
        rows = firsts[is_wanted[numbers[firsts]]]
        kept.append((owners[rows], items.take(rows)))
    return kept


def _merge_maps(first: Any, second: Any, tally: Tally) -> Any:
    if not isinstance(second, MAPS):
        raise QueryError(
            "merge step expected provided argument to evaluate to a Map, "
            f"encountered {java_type_name(second)}. A map merges only with a map"
        )
    tally.add(_MAP_ENTRY_BYTES * (len(first) + len(second)))
    return apply_operator(Operator.ADD_ALL, first, second)


@step(*(f"{name}(list or traversal)" for name in ("combine", "product", *_SET_OPERATIONS)))
def _combine_lists(call: Call) -> Step:
    return CombineLists((take_operand(call),), call.name)


class Conjoin(MapOperands):
    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        items, delimiter = _incoming("conjoin", value, tally), operands[0]
        texts = listed_in_turns(to_string(item) for item in items if item is not None)
        tally.add(sum(map(len, texts)) + len(delimiter) * len(texts))
        return delimiter.join(texts) if texts or not items else None


@step("conjoin(delimiter)")
def _conjoin(call: Call) -> Step:
    if call.arguments == [None]:
        raise QueryError("Input delimiter to conjoin step can't be null. Use '' for none")
    return Conjoin((call.take(str),))


@dataclass(frozen=True)
class Index(MapOperands):
    as_map: bool

    def of_columns(self, columns: list[Column], frame: Frame) -> Column:
        nested = None if self.as_map else _as_lists(columns[0])
        if nested is None or not (sizes := nested.sizes()).any():
            return super().of_columns(columns, frame)
        frame.query.budget.afford(_PAIR_BYTES * int(sizes.sum()))
        owners, items = nested.all_members()
        places = Vector(ValueType.INTEGER, np.arange(len(owners)) - (sizes.cumsum() - sizes)[owners])
        return collections(list, lists_across([items, places]), sizes)

    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        items = listed(members(value), tally)
        tally.add((_MAP_ENTRY_BYTES if self.as_map else _PAIR_BYTES) * len(items))
        return Map(enumerate(items)) if self.as_map else [[item, at] for at, item in enumerate(items)]


@step("index()", modulators=["with"])
def _index(call: Call) -> Step:
    as_map = False
    for option in call.modulated("with"):
        if option not in ((_INDEXER, 0), (_INDEXER, 1)):
            raise QueryError(
                "index() has one option: with(WithOptions.indexer, WithOptions.list) or WithOptions.map"
            )
        as_map = bool(option[1])
    return Index((), as_map)
