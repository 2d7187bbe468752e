"""The id rule. Users paste the id that they saw, drivers choose its width, and web tools quote it."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.core.values import BigInteger, Char, Float, Long

_DECIMAL = re.compile(r"[+-]?[0-9]{1,400}")
_FRACTION = re.compile(r"-?[0-9]{1,20}\.[0-9]{1,20}")
_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_LARGEST = 10**400


def spellings(wanted: Any) -> Iterable[Any]:
    """The stored ids that `wanted` finds, the closest first. A Long stands for an integer of any width."""
    if (type(wanted) is int or type(wanted) is Long) and abs(wanted) <= 2**53:  # every new id comes by here
        return Long(wanted), BigInteger(wanted), float(wanted), Float(wanted), Decimal(wanted), str(wanted)
    return _spellings(wanted)


def _spellings(wanted: Any) -> Iterator[Any]:
    kind = type(wanted)
    if kind is bool or kind is bytes:
        yield wanted
    elif isinstance(wanted, str):
        yield str(wanted)
        if _DECIMAL.fullmatch(wanted):
            yield from _whole_numbers(int(wanted))
        elif _UUID.fullmatch(wanted):
            yield UUID(wanted)
        elif _FRACTION.fullmatch(wanted):
            yield from (float(wanted), Decimal(wanted))
        if len(wanted) == 1:
            yield Char(wanted)
    elif isinstance(wanted, int | float | Decimal):
        if not isinstance(wanted, int) or kind is BigInteger:
            yield wanted
        if Decimal(wanted).is_finite() and -_LARGEST < wanted < _LARGEST:
            if wanted == int(wanted):
                yield from _whole_numbers(int(wanted))
                yield str(int(wanted))
            else:
                yield from (float(wanted), Float(wanted), Decimal(str(wanted)), str(wanted))
    elif wanted is not None:
        yield wanted
        if kind is UUID:
            yield str(wanted)


def _whole_numbers(number: int) -> Iterator[Any]:
    if -(2**63) <= number < 2**63:
        yield Long(number)
    yield BigInteger(number)
    if abs(number) <= 2**53:
        yield from (float(number), Float(number))
    yield Decimal(number)
