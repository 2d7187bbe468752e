"""Steps on whole lists. Sets and paths count as lists, and members match by equivalence, as in a set."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.predicates import Predicate, compile_predicate
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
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
_INDEXER = "~tinkerpop.index.indexer"


@dataclass(frozen=True)
class Quantify(FilterValue):
    """all(), any() and none(). What is not a list passes none of them."""

    name: str
    predicate: Predicate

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


@dataclass(frozen=True)
class CombineLists(MapOperands):
    name: str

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
        texts = [to_string(item) for item in items if item is not None]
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
