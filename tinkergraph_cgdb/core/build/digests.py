"""64-bit digests of cells, by which whole columns are compared without making Python objects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from tinkergraph_cgdb.core.build.text_kernels import hash_texts
from tinkergraph_cgdb.core.columns.objects import encode_object
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import BigInteger
from tinkergraph_cgdb.core.vectors import EPOCH, FRACTIONAL_TYPES, ValueType

Digests = NDArray[np.uint64]

_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_FRACTION, _BOOLEAN, _DATE = (0x51ED270B_00000000 * n + 1 for n in (1, 2, 3))  # keep 1, true and a date apart


def digests_of(cells: Cells) -> Digests:
    """Equal for equal values, however they are held. Integers of all widths and whole floats are alike."""
    if isinstance(cells, Texts):
        return hash_texts(cells)
    if cells.dictionary is not None or cells.data.dtype == object:
        values = cells.to_list()
        digests = np.fromiter(map(_digest, values), np.uint64, len(values))
        is_text = np.fromiter((type(value) is str for value in values), np.bool_, len(values))
        digests[is_text] = hash_texts(Texts.of([value for value in values if type(value) is str]))
        return digests
    if cells.type in FRACTIONAL_TYPES:
        whole = (np.abs(cells.data) < 2**63) & (cells.data == np.trunc(cells.data))
        bits = np.where(np.isnan(cells.data), np.nan, cells.data).view(np.uint64) ^ np.uint64(_FRACTION)
        return np.where(whole, np.where(whole, cells.data, 0).astype(np.int64).view(np.uint64), bits)
    salt = {ValueType.BOOLEAN: _BOOLEAN, ValueType.DATETIME: _DATE}.get(cells.type, 0)
    return cells.data.astype(np.int64).view(np.uint64) ^ np.uint64(salt)


def _digest(value: Any) -> int:
    if type(value) is str:
        return 0
    if type(value) is bool:
        return value ^ _BOOLEAN
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 2**63):
        return int(np.float64(value if value == value else np.nan).view(np.uint64)) ^ _FRACTION
    if isinstance(value, int | float) and type(value) is not BigInteger:
        return int(value) % 2**64
    if type(value) is type(EPOCH):
        return (value - EPOCH) // EPOCH.resolution % 2**64 ^ _DATE
    return xxh3_64_intdigest(encode_object(value))


def mixed(words: Digests) -> Digests:
    words = words + _SPREAD  # or a zero would add nothing to a sum of digests
    words = (words ^ words >> np.uint64(32)) * _SPREAD
    words = (words ^ words >> np.uint64(29)) * _SPREAD
    return words ^ words >> np.uint64(32)
