"""P and TextP, compiled once and then applied to single values or to whole vectors."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property, reduce
from itertools import compress, repeat
from typing import Any, Literal, TypeAlias
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.turns import if_many_in_turns, listed_in_turns
from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Set, Short
from tinkergraph_cgdb.core.vectors import EPOCH, INTEGRAL_TYPES, Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.budget import in_turns, take_turn
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.operators.texts import holding, total_length
from tinkergraph_cgdb.gremlin.regex import compile_pattern
from tinkergraph_cgdb.gremlin.semantics import compare, equals, is_number, java_type_name, numbers
from tinkergraph_cgdb.gremlin.semantics.comparison import equality_bucket
from tinkergraph_cgdb.gremlin.semantics.types import classes_of
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, BulkSet, Element

Wanted: TypeAlias = OneOf | Between | HasText | None

_TEXT_AT_ONCE = 1 << 22  # characters that can be searched within a slice of time
_MOST_REQUIRED = 3  # texts that are looked for before a pattern is
_FEW_ROWS = 2  # up to here a loop is quicker than numpy
_INTEGERS = frozenset((Byte, Short, int, Long, BigInteger))
_NUMBER_CLASSES: dict[ValueType, type] = {
    ValueType.BYTE: Byte,
    ValueType.SHORT: Short,
    ValueType.INTEGER: int,
    ValueType.LONG: Long,
    ValueType.FLOAT: Float,
    ValueType.DOUBLE: float,
}
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "eq": operator.eq,
    "lt": operator.lt,
    "lte": operator.le,
    "gt": operator.gt,
    "gte": operator.ge,
}
_TEXT_TESTS: dict[str, tuple[Callable[[str, str], bool], Literal["anywhere", "start", "end"]]] = {
    "containing": (operator.contains, "anywhere"),
    "startingWith": (str.startswith, "start"),
    "endingWith": (str.endswith, "end"),
}
_OPPOSITES = {
    "neq": "eq",
    "without": "within",
    "notContaining": "containing",
    "notStartingWith": "startingWith",
    "notEndingWith": "endingWith",
    "notRegex": "regex",
}


class Predicate(ABC):
    """No predicate raises on a value, so the order in which filters run never shows."""

    source: P
    # The last dictionary met, and for each code 0 if it is untested, else 1 for false or 2 for true.
    _verdicts: tuple[NDArray[Any], NDArray[np.uint8]] | None = None

    @abstractmethod
    def test(self, value: Any) -> bool: ...

    def mask(self, vector: Vector) -> Mask:
        if len(vector) <= _FEW_ROWS or (vector.type is ValueType.OBJECT and vector.dictionary is None):
            return self._mask_each(vector.to_list())
        if vector.dictionary is not None:
            return self._mask_codes(vector, vector.dictionary)
        if vector.type is ValueType.STRING:
            texts = vector.data.tolist()
            return (
                self._mask_strings(texts) if total_length(texts) <= _TEXT_AT_ONCE else self._mask_each(texts)
            )
        if vector.type is ValueType.BOOLEAN:
            return np.where(vector.data, self.test(True), self.test(False))
        return self._mask_typed(vector)

    def mask_of_groups(self, vector: Vector, groups: Indexes, count: int) -> Mask:
        """Whether any value of each group passes. A negation holds where none passes what it negates."""
        return np.bincount(groups[self.mask(vector)], minlength=count) > 0

    def wanted(self) -> Wanted:
        """What an index could look up to find at least every value that passes."""
        return None

    def __str__(self) -> str:
        return to_string(self.source)

    def _mask_each(self, values: list[Any]) -> Mask:
        return _to_mask(map(self._test_in_turn, values), len(values))

    def _test_in_turn(self, value: Any) -> bool:
        take_turn()
        return self.test(value)

    def _mask_strings(self, texts: list[str]) -> Mask:
        return self._mask_each(texts)

    def _mask_typed(self, vector: Vector) -> Mask:
        """For numbers and dates. Unless a predicate knows better, one value stands for its whole type."""
        return np.full(len(vector), self.test(vector.take(slice(1)).to_list()[0]))

    def _mask_codes(self, vector: Vector, dictionary: NDArray[Any]) -> Mask:
        known = self._verdicts
        if known is None or known[0] is not dictionary:
            known = self._verdicts = dictionary, np.zeros(len(dictionary), np.uint8)
        table = known[1]
        verdicts = table[vector.data]
        if not verdicts.all():
            new = np.unique(vector.data[verdicts == 0])
            table[new] = 1 + self.mask(Vector(vector.type, dictionary[new]))
            verdicts = table[vector.data]
        return verdicts == 2  # type: ignore[no-any-return]

    def _settle(self, mask: Mask, vector: Vector, doubtful: Mask) -> Mask:
        """Put right, by `test` on each distinct value, the rows that rounding left in doubt."""
        if doubtful.any():
            data = vector.data[doubtful]
            distinct, rows = np.unique(data.view(np.int64), return_inverse=True)
            mask[doubtful] = self._mask_each(Vector(vector.type, distinct.view(data.dtype)).to_list())[rows]
        return mask


def _to_mask(flags: Iterable[Any], count: int) -> Mask:
    return np.fromiter(flags, dtype=np.bool_, count=count)


def _to_singles(data: NDArray[Any]) -> NDArray[np.float32]:
    with np.errstate(all="ignore"):
        return data.astype(np.float64, copy=False).astype(np.float32)


def _microseconds(date: datetime) -> int:
    return (date - EPOCH) // timedelta(microseconds=1)


def _sorts_by_code_point(text: str) -> bool:
    """Whether Java, which compares UTF-16 units, puts every string on the same side of this one as Python."""
    return text.isascii() or max(text) < "\ud800"


def _is_finite_number(value: Any) -> bool:
    return is_number(value) and math.isfinite(numbers.to_double(value))


def _one_of(members: Iterable[Any]) -> OneOf | None:
    values = []
    for member in in_turns(members):
        if type(member) in (str, bool, datetime, UUID):
            values.append(member)
        elif _is_finite_number(member) and not numbers.rounds_integers(member):
            values += numbers.equal_span(member)
        else:
            return None
    return OneOf(tuple(values))


class _Comparison(Predicate):
    def __init__(self, name: str, operand: Any) -> None:
        self.name, self.relation, self.operand = name, _RELATIONS[name], operand

    def test(self, value: Any) -> bool:
        if self.relation is operator.eq:
            return equals(value, self.operand)
        outcome = compare(value, self.operand)
        return outcome is not None and self.relation(outcome, 0)

    def _mask_strings(self, texts: list[str]) -> Mask:
        if type(self.operand) is not str:
            return np.zeros(len(texts), np.bool_)
        if self.relation is operator.eq or _sorts_by_code_point(self.operand):
            return _to_mask(map(self.relation, texts, repeat(self.operand)), len(texts))
        return self._mask_each(texts)

    def _mask_typed(self, vector: Vector) -> Mask:
        operand, data = self.operand, vector.data
        if vector.type is ValueType.DATETIME and type(operand) is datetime:
            bound: Any = _microseconds(operand)
            exact = not operand.utcoffset()
        elif vector.type is ValueType.DATETIME or not is_number(operand):
            return np.zeros(len(data), np.bool_)
        elif vector.type in INTEGRAL_TYPES and type(operand) in _INTEGERS:
            bound, exact = int(operand), True
        else:
            common = numbers.COMMON_TYPE[_NUMBER_CLASSES[vector.type], type(operand)]
            if common is Float or (common is Decimal and vector.type is ValueType.FLOAT):
                data, bound = _to_singles(data), float(numbers.to_single(operand))
            else:
                data, bound = data.astype(np.float64, copy=False), numbers.to_double(operand)
            exact = common is not Decimal and bound != 0  # numpy takes -0.0 for 0.0
        mask: Mask = self.relation(data, bound)
        return mask if exact else self._settle(mask, vector, data == bound)

    def wanted(self) -> Wanted:
        operand = self.operand
        if self.name == "eq" and not numbers.rounds_integers(operand):
            return _one_of((operand,))
        if _is_finite_number(operand):
            span = numbers.equal_span(operand)
        elif type(operand) is datetime or (type(operand) is str and _sorts_by_code_point(operand)):
            span = [operand]
        else:
            return None
        return Between(
            None if self.name in ("lt", "lte") else min(span),
            None if self.name in ("gt", "gte") else max(span),
        )


class _Within(Predicate):
    def __init__(self, members: Iterable[Any]) -> None:
        self.members = listed_in_turns(members)
        self.texts = {member for member in if_many_in_turns(self.members) if type(member) is str}
        self.integers = {member for member in if_many_in_turns(self.members) if type(member) in _INTEGERS}
        self.fractions = [
            member for member in if_many_in_turns(self.members) if type(member) in (float, Float, Decimal)
        ]

    @cached_property
    def _buckets(self) -> dict[Hashable, list[Any]]:
        buckets: dict[Hashable, list[Any]] = {}
        try:
            for member in in_turns(Set(self.members)):
                buckets.setdefault(equality_bucket(member), []).append(member)
        finally:
            freed_in_turns(buckets)
        return buckets

    @cached_property
    def _sorted_longs(self) -> NDArray[np.int64]:
        return np.sort(np.fromiter((n for n in in_turns(self.integers) if -(2**63) <= n < 2**63), np.int64))

    @cached_property
    def _sorted_dates(self) -> NDArray[np.int64]:
        in_utc = (date for date in self.members if type(date) is datetime and not date.utcoffset())
        return np.array(sorted(map(_microseconds, in_utc)), np.int64)

    @cached_property
    def _sorted_singles(self) -> NDArray[np.float32]:
        return np.sort(
            _to_singles(np.array([numbers.to_double(n) for n in (*self.integers, *self.fractions)]))
        )

    def test(self, value: Any) -> bool:
        if type(value) is str:
            return value in self.texts
        if type(value) in _INTEGERS and not self.fractions:
            return value in self.integers
        return any(equals(value, member) for member in self._buckets.get(equality_bucket(value), ()))

    def _mask_strings(self, texts: list[str]) -> Mask:
        return _to_mask(map(self.texts.__contains__, texts), len(texts))

    def _mask_typed(self, vector: Vector) -> Mask:
        if vector.type in INTEGRAL_TYPES and not self.fractions:
            return is_in(vector.data, self._sorted_longs)
        if vector.type is ValueType.DATETIME:
            return is_in(vector.data, self._sorted_dates)
        near = is_in(_to_singles(vector.data), self._sorted_singles)
        return self._settle(near.copy(), vector, near)

    def wanted(self) -> Wanted:
        return _one_of(self.members)


def is_in(data: NDArray[Any], ascending: NDArray[Any]) -> Mask:
    if not len(ascending):
        return np.zeros(len(data), np.bool_)
    return ascending.take(ascending.searchsorted(data), mode="clip") == data  # type: ignore[no-any-return]


class _Text(Predicate):
    def __init__(self, name: str, text: str) -> None:
        (self.holds, self.place), self.text = _TEXT_TESTS[name], text

    def test(self, value: Any) -> bool:
        return type(value) is str and self.holds(value, self.text)

    def _mask_strings(self, texts: list[str]) -> Mask:
        return holding(texts, self.text, self.place)

    def wanted(self) -> Wanted:
        return HasText(self.text, self.place) if self.text else None


class _Regex(Predicate):
    def __init__(self, pattern: str) -> None:
        self.occurs_in, required = compile_pattern(pattern)
        self.required = required[:_MOST_REQUIRED]
        self.longest = self.required[0].text if self.required else ""

    def test(self, value: Any) -> bool:
        return type(value) is str and self.longest in value and self.occurs_in(value)

    def _mask_strings(self, texts: list[str]) -> Mask:
        mask = np.ones(len(texts), np.bool_)
        for required in self.required:
            mask &= holding(texts, required.text, required.place)
        mask[mask] = self._mask_each(list(compress(texts, mask.tolist())))
        return mask

    def wanted(self) -> Wanted:
        return self.required[0] if self.required else None


class _TypeOf(Predicate):
    def __init__(self, gtype_or_name: Any) -> None:
        self.classes = classes_of(gtype_or_name)

    def test(self, value: Any) -> bool:
        return type(value) in self.classes

    def _mask_strings(self, texts: list[str]) -> Mask:
        return np.full(len(texts), str in self.classes)


class _Not(Predicate):
    def __init__(self, inner: Predicate) -> None:
        self.inner = inner

    def test(self, value: Any) -> bool:
        return not self.inner.test(value)

    def mask(self, vector: Vector) -> Mask:
        return ~self.inner.mask(vector)

    def mask_of_groups(self, vector: Vector, groups: Indexes, count: int) -> Mask:
        return ~self.inner.mask_of_groups(vector, groups, count)


class _And(Predicate):
    def __init__(self, parts: Sequence[Predicate]) -> None:
        self.parts = parts

    def test(self, value: Any) -> bool:
        return all(part.test(value) for part in self.parts)

    def mask(self, vector: Vector) -> Mask:
        return reduce(operator.and_, (part.mask(vector) for part in self.parts))

    def mask_of_groups(self, vector: Vector, groups: Indexes, count: int) -> Mask:
        return reduce(operator.and_, (part.mask_of_groups(vector, groups, count) for part in self.parts))

    def wanted(self) -> Wanted:
        wishes = [wish for part in self.parts if (wish := part.wanted()) is not None]
        if not wishes:
            return None
        if not all(type(wish) is Between for wish in wishes):
            return next(wish for wish in wishes if type(wish) is not Between)
        low = next((w.low for w in wishes if type(w) is Between and w.low is not None), None)
        high = next((w.high for w in wishes if type(w) is Between and w.high is not None), None)
        if low is not None and high is not None and compare(low, high) is None:
            return wishes[0]
        return Between(low, high)


class _Or(Predicate):
    def __init__(self, parts: Sequence[Predicate]) -> None:
        self.parts = parts

    def test(self, value: Any) -> bool:
        return any(part.test(value) for part in self.parts)

    def mask(self, vector: Vector) -> Mask:
        return reduce(operator.or_, (part.mask(vector) for part in self.parts))

    def mask_of_groups(self, vector: Vector, groups: Indexes, count: int) -> Mask:
        return reduce(operator.or_, (part.mask_of_groups(vector, groups, count) for part in self.parts))

    def wanted(self) -> Wanted:
        values: list[Any] = []
        for part in self.parts:
            wish = part.wanted()
            if type(wish) is not OneOf:
                return None
            values += wish.values
        return OneOf(tuple(values))


_RANGES: dict[str, tuple[Callable[[Sequence[Predicate]], Predicate], str, str]] = {
    "between": (_And, "gte", "lt"),
    "inside": (_And, "gt", "lt"),
    "outside": (_Or, "lt", "gt"),
}


def compile_predicate(p: Any) -> Predicate:
    """Anything but a P stands for equality with it."""
    p = p if type(p) is P else P("eq", (p,))
    predicate = _compile(p)
    predicate.source = p
    return predicate


def _compile(p: P) -> Predicate:
    name, operands = p.name, p.operands
    if name in _OPPOSITES:
        return _Not(compile_predicate(P(_OPPOSITES[name], operands)))
    if name == "within":
        lone = len(operands) == 1 and isinstance(operands[0], COLLECTIONS)
        return _Within(_members(operands[0]) if lone else operands)
    if name in _RELATIONS:  # GraphBinary spreads a list operand
        return _Comparison(name, operands[0] if len(operands) == 1 else list(operands))
    if name in ("and", "or") and operands:
        return (_And if name == "and" else _Or)([compile_predicate(part) for part in operands])
    if name in _RANGES and len(operands) == 2:
        join, *relations = _RANGES[name]
        return join([_Comparison(*pair) for pair in zip(relations, operands, strict=True)])
    if name not in ("and", "or", "not", "typeOf", "regex", *_RANGES, *_TEXT_TESTS):
        raise QueryError(
            f"There is no predicate {name}(). Use one of P or TextP, such as eq() or containing()"
        )
    if len(operands) != 1 or name in _RANGES:
        wanted = "one argument" if name in ("not", "typeOf", "regex", *_TEXT_TESTS) else "two arguments"
        raise QueryError(f"The predicate {name}() takes {wanted}, not {len(operands)}")
    operand = operands[0]
    if name == "not":
        return _Not(compile_predicate(operand))
    if name == "typeOf":
        return _TypeOf(operand)
    if not isinstance(operand, str):
        raise QueryError(f"The predicate {name}() takes a string, not {java_type_name(operand)}")
    return _Regex(operand) if name == "regex" else _Text(name, str(operand))


def _members(collection: Iterable[Any]) -> Iterable[Any]:
    return (member for member, _ in collection.bulks()) if isinstance(collection, BulkSet) else collection


def test_against(name: str, value: Any, operand: Any) -> bool:
    """One simple predicate with an operand that differs from row to row, as in where()."""
    if name in _OPPOSITES:
        return not test_against(_OPPOSITES[name], value, operand)
    if name == "eq":
        return equals(value, operand)
    if name in _RELATIONS:
        outcome = compare(value, operand)
        return outcome is not None and _RELATIONS[name](outcome, 0)
    if name != "within" or not isinstance(operand, COLLECTIONS):
        return compile_predicate(P(name, (operand,))).test(value)
    if type(operand) is not list and (type(value) is str or isinstance(value, Element)):
        return value in operand  # for these, equality is equivalence
    return any(equals(value, member) for member in in_turns(_members(operand)))
