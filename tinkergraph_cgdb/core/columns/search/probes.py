"""Turns what a query wants into what to look for among the stored values of one type.

A probe may match too much, as the caller compares again, but it never misses a match.
"""

import math
import struct
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from tinkergraph_cgdb.core.columns.objects import encode_object, tag_of
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.turns import if_many_in_turns
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.core.vectors import EPOCH, FRACTIONAL_TYPES, INTEGRAL_TYPES, ValueType

_LOWEST, _HIGHEST = -(2**63), 2**63 - 1
_INTEGERS = frozenset((int, Long, Short, Byte, BigInteger))
_NUMBERS = _INTEGERS | {float, Float, Decimal}
_ONE_ENCODING = frozenset((type(None), UUID, bytes, timedelta, Char))  # equal only if their bytes are

# The classes of stored objects that may equal, or compare with, a value of each class.
_RELATIVES: dict[type, tuple[type, ...]] = {
    **dict.fromkeys(_NUMBERS, (BigInteger, Decimal)),
    **dict.fromkeys((dict, Map), (dict, Map)),
    **dict.fromkeys((str, Char), (Char,)),
    **{cls: (cls,) for cls in (type(None), UUID, bytes, timedelta, datetime, list, Set)},
    bool: (),
}


class Probe(NamedTuple):
    ranges: list[tuple[int, int]]  # of numbers, ends included; floats as `_float_key` orders them
    texts: list[bytes]
    text_ranges: list[tuple[bytes, bytes]]  # ends included
    fragment: tuple[bytes, bool, bool] | None  # and whether it must be at the start, and at the end


def make_probe(wanted: OneOf | Between | HasText, kind: ValueType) -> Probe | None:
    """None if an index cannot tell."""
    if isinstance(wanted, HasText):
        if kind is ValueType.STRING:
            return Probe([], [], [], (_utf8(wanted.text), wanted.place == "start", wanted.place == "end"))
        return Probe([], [], [_tag_range(Char)] if kind is ValueType.OBJECT else [], None)
    probe = Probe([], [], [], None)
    if isinstance(wanted, Between):
        return probe if _add_range(probe, wanted.low, wanted.high, kind) else None
    for value in if_many_in_turns(wanted.values):
        if kind is ValueType.STRING and isinstance(value, str):
            probe.texts.append(_utf8(value))
        elif value is None or (kind is ValueType.OBJECT and type(value) in _ONE_ENCODING):
            if kind is ValueType.OBJECT:
                probe.texts.append(encode_object(value))
        elif not _add_range(probe, value, value, kind):
            return None
    return probe


def _add_range(probe: Probe, low: Any, high: Any, kind: ValueType) -> bool:
    cls = type(high if low is None else low)
    if cls not in _RELATIVES or (low is None and high is None):
        return False
    if low is not high and high is not None and _RELATIVES.get(type(high)) != _RELATIVES[cls]:
        return False
    if kind is ValueType.OBJECT:
        probe.text_ranges.extend({*map(_tag_range, _RELATIVES[cls])}.difference(probe.text_ranges))
    elif cls in _NUMBERS:
        if _is_nan(low) or _is_nan(high):
            return False
        if kind in INTEGRAL_TYPES:
            _add_integers(probe, _bound(low, -1, kind), _bound(high, 1, kind))
        elif kind in FRACTIONAL_TYPES:
            probe.ranges.append((_float_key(_bound(low, -1, kind)), _float_key(_bound(high, 1, kind))))
    elif cls is datetime and kind is ValueType.DATETIME:
        _add_integers(probe, _microseconds(low, _LOWEST), _microseconds(high, _HIGHEST))
    elif cls is bool and kind is ValueType.BOOLEAN:
        probe.ranges.append((int(bool(low)), int(high is not False)))
    elif issubclass(cls, str) and kind is ValueType.STRING:
        probe.text_ranges.append(
            (_text_bound(low or "", b""), b"\xff" if high is None else _text_bound(high, b"\xff"))
        )
    return True


def _is_nan(number: Any) -> bool:
    return number.is_nan() if type(number) is Decimal else bool(number != number)


def _bound(number: Any, side: int, kind: ValueType) -> float:
    """Moved outwards by what rounding to a common type could move a comparison."""
    if number is None:
        return side * math.inf
    if type(number) in _INTEGERS and kind in INTEGRAL_TYPES:
        return number  # type: ignore[no-any-return]
    try:
        rounded = float(number)
    except OverflowError:
        rounded = math.inf if number > 0 else -math.inf
    if math.isfinite(rounded):
        precision = 2**-22 if kind is ValueType.FLOAT or type(number) is Float else 2**-51
        rounded += side * abs(rounded) * precision
    return math.nextafter(rounded, side * math.inf)


def _add_integers(probe: Probe, low: float, high: float) -> None:
    if low <= _HIGHEST and high >= _LOWEST:
        probe.ranges.append((math.ceil(max(low, _LOWEST)), math.floor(min(high, _HIGHEST))))


def _float_key(number: float) -> int:
    bits: int = struct.unpack("q", struct.pack("d", number))[0]
    return bits if bits >= 0 else bits ^ _HIGHEST


def _microseconds(date: datetime | None, otherwise: int) -> int:
    return otherwise if date is None else (date - EPOCH) // timedelta(microseconds=1)


def _utf8(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _text_bound(text: str, ending: bytes) -> bytes:
    """Java orders by UTF-16, which agrees with UTF-8 only below U+D800, so a bound is cut off there."""
    for place, letter in enumerate(text):
        if letter >= "\ud800":
            return _utf8(text[:place]) + ending
    return _utf8(text)


def _tag_range(cls: type) -> tuple[bytes, bytes]:
    return bytes([tag_of(cls)]), bytes([tag_of(cls) + 1])
