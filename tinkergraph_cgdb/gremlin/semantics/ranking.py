"""Orderability and equivalence of a whole vector, as integers that numpy can sort and group by."""

from collections.abc import Callable, Hashable
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.turns import sorting_aside
from tinkergraph_cgdb.core.values import Long, equivalence_key
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.operators.texts import distinct_texts, sort_as_in_java
from tinkergraph_cgdb.gremlin.semantics.comparison import SharedKeys, order_key, utf16_units

_MAGNITUDE = np.int64(2**63 - 1)
_FEW_TEXTS, _SHORT_TEXT = 2000, 48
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
        values = vector.data.tolist()
        if _TIE_WHEN_EQUAL.issuperset(map(type, values)):
            return _rank_keys(values, order_key)
        return _rank_keys(list(map(order_key, values, repeat(SharedKeys()))), None)
    data = sortable_bits(vector.data) if vector.type in FRACTIONAL_TYPES else vector.data
    return _distinct(data)[1].astype(np.int64, copy=False)


def _distinct(data: NDArray[Any]) -> tuple[NDArray[Any], Indexes]:
    return sorting_aside(len(data), lambda: np.unique(data, return_inverse=True))


def _rank_texts(texts: list[str]) -> Indexes:
    """They are all different."""
    order: Indexes | list[int]
    if len(texts) > _FEW_TEXTS and all(map(str.isascii, texts)) and max(map(len, texts)) <= _SHORT_TEXT:
        order = _order_of_ascii(texts)
    else:
        keys = texts if sort_as_in_java(object_array(texts)) else list(map(utf16_units, texts))
        order = sorted(range(len(keys)), key=keys.__getitem__)
    result = np.empty(len(texts), np.int64)
    result[order] = np.arange(len(texts))
    return result


def _order_of_ascii(texts: list[str]) -> Indexes:
    """Sorts eight letters as one number. The length tells a final NUL from padding."""
    lengths = np.fromiter(map(len, texts), np.uint64, len(texts))
    padded = np.array(texts, f"S{int(lengths.max()) // 8 * 8 + 8}")
    words = padded.view(">u8").reshape(len(texts), -1).T.astype(np.uint64, order="C")
    words[-1] |= lengths
    return sorting_aside(len(texts), lambda: np.lexsort(words[::-1]))


def _rank_keys(keys: list[Any], sort_key: Callable[[Any], Any] | None) -> Indexes:
    distinct = sorted(set(keys), key=sort_key)
    return _look_up(keys, distinct)


def equivalence_codes(vector: Vector) -> Indexes:
    """Codes from 0 up, perhaps with gaps, that are equal exactly where dedup() sees one value."""
    if vector.dictionary is not None:
        return vector.data
    if vector.type not in (ValueType.STRING, ValueType.OBJECT):
        return ranks(vector)
    keys = vector.data.tolist()
    if vector.type is ValueType.OBJECT:
        keys = list(map(equivalence_key, keys))
    return _look_up(keys, list(dict.fromkeys(keys)))


def _look_up(keys: list[Hashable], distinct: list[Hashable]) -> Indexes:
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return np.fromiter(map(places.__getitem__, keys), dtype=np.int64, count=len(keys))
