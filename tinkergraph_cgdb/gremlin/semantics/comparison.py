"""Equality, comparability and orderability of single values."""

import math
from collections.abc import Callable, Hashable, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from enum import Enum
from itertools import repeat, starmap
from types import NoneType
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.core.turns import in_turns, listed_in_turns, parts_in_turns, take_turn
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.gremlin.operators.sorting import order_of
from tinkergraph_cgdb.gremlin.operators.texts import utf16_units as utf16_units
from tinkergraph_cgdb.gremlin.semantics.numbers import COMMON_TYPE, compare_numbers, is_number, number_bucket
from tinkergraph_cgdb.gremlin.structure import (
    BulkSet,
    Edge,
    Entry,
    Path,
    Property,
    Tree,
    Vertex,
    VertexProperty,
)

OrderKey = tuple[Any, ...]

# The families of values, in the order in which they sort.
(
    _NULL, _BOOLEAN, _NUMBER, _NAN, _DATE, _STRING, _UUID, _VERTEX, _EDGE, _VERTEX_PROPERTY, _PROPERTY,
    _PATH, _SET, _LIST, _MAP, _ENTRY, _CHAR, _BINARY, _DURATION, _OTHER,
) = range(20)  # fmt: skip

_SHORT_KEY = 8
_NEGATIVE_ZERO = Decimal("-1e-999999999")  # below 0 and above every other negative number
_UUID_SIGNS = 1 << 127 | 1 << 63  # Java compares the two halves as signed numbers


def _sorted_by(keys: list[Any], items: list[Any]) -> list[Any]:
    return [items[at] for at in order_of(keys).tolist()]


def _sorted_members(members: Any) -> list[Any]:
    listed = listed_in_turns(iter(members))  # iter(), since a BulkSet's length may be too much to reserve
    return _sorted_by(listed_in_turns(map(order_key, listed)), listed)


def _sorted_entries(mapping: Any) -> list[Any]:
    return _sorted_members(Entry(key, value) for key, value in mapping.items())


# A composite compares as the sequence of its parts.
_COMPOSITES: dict[type, tuple[int, Callable[[Any], Sequence[Any]]]] = {
    Vertex: (_VERTEX, lambda vertex: (vertex.id,)),
    Edge: (_EDGE, lambda edge: (edge.id,)),
    VertexProperty: (_VERTEX_PROPERTY, lambda property_: (property_.id,)),
    Property: (_PROPERTY, lambda property_: (property_.key, property_.value)),
    Path: (_PATH, lambda path: path.objects),
    Set: (_SET, _sorted_members),
    BulkSet: (_SET, _sorted_members),
    list: (_LIST, lambda items: items),
    dict: (_MAP, _sorted_entries),
    Map: (_MAP, _sorted_entries),
    Tree: (_MAP, _sorted_entries),
    Entry: (_ENTRY, lambda entry: (entry.key, entry.value)),
}


def _float_key(number: float) -> OrderKey:
    if number != number:
        return (_NAN,)
    return _NUMBER, number if number or math.copysign(1, number) > 0 else _NEGATIVE_ZERO


_SCALAR_KEYS: dict[type, Callable[[Any], OrderKey]] = {
    NoneType: lambda _: (_NULL,),
    bool: lambda flag: (_BOOLEAN, flag),
    **dict.fromkeys((Byte, Short, int, Long, BigInteger, Decimal), lambda number: (_NUMBER, number)),
    Float: _float_key,
    float: _float_key,
    datetime: lambda date: (_DATE, date, date.utcoffset()),
    str: lambda text: (_STRING, utf16_units(text)),
    UUID: lambda uuid: (_UUID, uuid.int ^ _UUID_SIGNS),
    Char: lambda char: (_CHAR, char),
    bytes: lambda data: (_BINARY, data),
    timedelta: lambda duration: (_DURATION, duration),
}


class _LongKey(tuple[Any, ...]):
    """Equal ones are one object, so that neither a hash nor a test for equality reads its parts."""

    __slots__ = ()
    __hash__, __eq__ = object.__hash__, object.__eq__

    def __lt__(self, other: tuple[Any, ...]) -> bool:
        take_turn()
        return super().__lt__(other)


class SharedKeys:
    """The keys of long collections, each made once however many values hold it."""

    def __init__(self) -> None:
        self.by_id: dict[int, tuple[OrderKey, Any]] = {}  # with the collection, so that its id is not reused
        self._by_parts: dict[OrderKey, OrderKey] = {}

    def add(self, collection: Any, key: OrderKey) -> OrderKey:
        key = self._by_parts.setdefault(key, _LongKey(key))
        self.by_id[id(collection)] = key, collection
        return key


def order_key(value: Any, shared: SharedKeys | None = None) -> OrderKey:
    """Sorts any values as order() does. Numbers are not rounded to meet, which would not be transitive."""
    kind = type(value)
    scalar_key = _SCALAR_KEYS.get(kind)
    if scalar_key is not None:
        return scalar_key(value)
    if kind in _COMPOSITES:
        if shared is not None and id(value) in shared.by_id:
            return shared.by_id[id(value)][0]
        family, parts = _COMPOSITES[kind]
        if family in (_SET, _MAP):
            members = starmap(Entry, value.items()) if family == _MAP else iter(value)
            keys = list(map(order_key, in_turns(members), repeat(shared)))
            key = family, *_sorted_by(keys, keys)
        else:
            key = family, *map(order_key, parts_in_turns(parts(value)), repeat(shared))
        return key if shared is None or len(key) <= _SHORT_KEY else shared.add(value, key)
    if isinstance(value, Enum):
        return _STRING, value.value  # so that T.id sorts among the other keys of a map
    return _OTHER, kind.__name__, repr(value)


def compare(a: Any, b: Any) -> int | None:
    """-1, 0 or 1; None across types and with NaN, where lt and gte are both false."""
    kind, other_kind = type(a), type(b)
    if (kind, other_kind) in COMMON_TYPE:
        return compare_numbers(a, b)
    if kind in _COMPOSITES and other_kind in _COMPOSITES:
        (family, parts), (other_family, other_parts) = _COMPOSITES[kind], _COMPOSITES[other_kind]
        return _compare_sequences(parts(a), other_parts(b)) if family == other_family else None
    if kind is not other_kind:
        return None
    if kind not in _SCALAR_KEYS:
        return 0 if a == b else None
    key, other_key = order_key(a), order_key(b)
    return (key > other_key) - (key < other_key)


def _compare_sequences(first: Sequence[Any], second: Sequence[Any]) -> int | None:
    """The first difference decides, but an incomparable pair anywhere spoils the whole."""
    decided = 0
    for a, b in zip(parts_in_turns(first), second, strict=False):
        outcome = compare(a, b)
        if outcome is None:
            return None
        decided = decided or outcome
    return decided or (len(first) > len(second)) - (len(first) < len(second))


def equals(a: Any, b: Any) -> bool:
    """As P.eq: 1 equals 1.0, also inside collections, and NaN equals nothing."""
    kind = type(a)
    if kind is type(b) and (kind is str or kind is int or kind is Long):
        return bool(a == b)
    return compare(a, b) == 0


def equality_bucket(value: Any) -> Hashable:
    """The same for any two equal values, and for few others, so that equal ones can be found by hashing."""
    kind = type(value)
    if is_number(value):
        return number_bucket(value)
    if kind in _COMPOSITES:
        family, parts = _COMPOSITES[kind]
        return family, *map(equality_bucket, parts_in_turns(parts(value)))
    return order_key(value) if kind in _SCALAR_KEYS else _OTHER
