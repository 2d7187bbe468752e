"""Orderability and equivalence of a whole vector, as integers that numpy can sort and group by."""

from collections.abc import Hashable, Iterable
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.turns import in_turns, listed_in_turns, sorting_aside
from tinkergraph_cgdb.core.values import Long, equivalence_key
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.operators.sorting import order_of, text_beginnings
from tinkergraph_cgdb.gremlin.operators.texts import distinct_texts, sort_as_in_java
from tinkergraph_cgdb.gremlin.semantics.comparison import SharedKeys, order_key, utf16_units

_MAGNITUDE = np.int64(2**63 - 1)
_TIE_WHEN_EQUAL = frozenset((int, Long, str, type(None)))


def sortable_bits(doubles: NDArray[np.float64]) -> Indexes:
    """Integers in the order of the doubles, with -0.0 below 0.0, and every NaN the same and last."""
    bits = np.ascontiguousarray(doubles, dtype=np.float64).view(np.int64)
    return np.where(np.isnan(doubles), _MAGNITUDE, bits ^ (bits >> 63 & _MAGNITUDE))


def has_negative_zero(doubles: NDArray[np.float64]) -> bool:
    """numpy takes -0.0 for 0.0, and Java does not."""
    return bool(np.signbit(doubles[doubles == 0]).any())


def ranks(vector: Vector) -> Indexes:
    """0 for the values that sort first, 1 for the next, and so on. Values that tie share a rank."""
    if vector.dictionary is not None:
        if len(vector) <= 256:
            return ranks(vector.decoded())
        used, rows = _distinct(vector.data)
        return ranks(Vector(vector.type, vector.dictionary[used]))[rows]
    if vector.type is ValueType.STRING:
        texts, places = distinct_texts(vector.data)
        return _rank_texts(texts)[places]
    if vector.type is ValueType.OBJECT:
        return _rank_objects(vector.data.tolist())
    data = sortable_bits(vector.data) if vector.type in FRACTIONAL_TYPES else vector.data
    return _distinct(data)[1].astype(np.int64, copy=False)


def _distinct(data: NDArray[Any]) -> tuple[NDArray[Any], Indexes]:
    return sorting_aside(len(data), lambda: np.unique(data, return_inverse=True))


def _rank_texts(texts: list[str]) -> Indexes:
    """They are all different."""
    if not sort_as_in_java(array := object_array(texts)):
        array = object_array(texts := listed_in_turns(map(utf16_units, texts)))
    return _places_in(order_of(texts, text_beginnings(array)))


def _places_in(order: Indexes) -> Indexes:
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def _rank_objects(values: list[Any]) -> Indexes:
    if _TIE_WHEN_EQUAL.issuperset(map(type, in_turns(values))):
        distinct, numbers = _numbered(values)
        keys = listed_in_turns(map(order_key, distinct))
    else:
        keys, numbers = _numbered(map(order_key, values, repeat(SharedKeys())))
    return _places_in(order_of(keys))[numbers]


def equivalence_codes(vector: Vector) -> Indexes:
    """Codes from 0 up, perhaps with gaps, that are equal exactly where dedup() sees one value."""
    if vector.dictionary is not None:
        return vector.data
    if vector.type is ValueType.STRING:
        return distinct_texts(vector.data)[1]
    if vector.type is ValueType.OBJECT:
        return _numbered(map(equivalence_key, vector.data.tolist()))[1]
    return ranks(vector)


def _numbered(keys: Iterable[Hashable]) -> tuple[list[Any], Indexes]:
    """The different ones, and the place of each among those."""
    places: dict[Hashable, int] = {}
    try:
        numbers = np.fromiter((places.setdefault(key, len(places)) for key in in_turns(keys)), np.int64)
    finally:
        freed_in_turns(places)
    return freed_in_turns(list(places)), numbers
