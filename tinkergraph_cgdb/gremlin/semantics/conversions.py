"""How asBool(), asNumber() and asDate() read a value of another type."""

import math
import re
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal, InvalidOperation
from typing import Any

from tinkergraph_cgdb.core.values import BigInteger, Float, Long, narrowest_integer
from tinkergraph_cgdb.core.vectors import EPOCH
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.semantics.numbers import (
    INTEGER_BITS,
    MAX_DIGITS,
    is_number,
    to_decimal,
    to_double,
    to_single,
    too_many_digits,
)
from tinkergraph_cgdb.gremlin.semantics.types import java_class_name, java_type_name

MILLISECOND = timedelta(milliseconds=1)

_INTEGER = re.compile(
    r"([+-]?)(?:0[xX](?P<hex>[0-9a-fA-F]+)|(?P<octal>0[0-7]*)|([1-9][0-9]*))(?P<long>[lL]?)"
)
_FRACTION = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)([fFdD]?)")
_DATE = re.compile(
    r"(\d{4})-(\d\d)(?:-(\d\d)(?:T(\d\d):(\d\d)(?::(\d\d)(?:\.(\d{0,9}))?)?"
    r"(?:Z|([+-])(\d\d):?([0-5]\d)(?::?([0-5]\d))?)?)?)?",
    re.ASCII | re.IGNORECASE,
)


def _shown(value: Any) -> str:
    return "null" if value is None else value[:200] if type(value) is str else java_type_name(value)


def as_bool(value: Any) -> bool:
    if type(value) is bool:
        return value
    if is_number(value):
        return abs(to_double(value)) > 0  # false for NaN
    word = value.strip().lower() if type(value) is str else None
    if word not in ("true", "false"):
        raise QueryError(
            f"Can't parse {_shown(value)} as Boolean. asBool() takes numbers, 'true' and 'false'"
        )
    return word == "true"


def as_number(value: Any, kind: type | None = None) -> Any:
    """Null stays null, and a date gives its milliseconds since the epoch."""
    if value is None:
        return None
    if type(value) is str:
        value = _parse_number(value)
    elif type(value) is datetime:
        value = Long((value - EPOCH) // MILLISECOND)
    elif not is_number(value):
        raise QueryError(
            f"Can't parse type {java_type_name(value)} as number. asNumber() takes numbers, strings and dates"
        )
    return value if kind is None or type(value) is kind else _cast(value, kind)


def _parse_number(text: str) -> Any:
    """Java's literals. With no suffix, the narrowest type from Integer or Float up that loses nothing."""
    literal = text.strip()
    if len(literal) > MAX_DIGITS:
        raise too_many_digits()
    if integer := _INTEGER.fullmatch(literal):
        number = int(literal.rstrip("lL"), 16 if integer["hex"] else 8 if integer["octal"] else 10)
        if number.bit_length() > MAX_DIGITS * math.log2(10):
            raise too_many_digits()
        narrowest = narrowest_integer(number)
        return Long(number) if integer["long"] and type(narrowest) is int else narrowest
    fraction = _FRACTION.fullmatch(literal)
    if fraction is None or literal.lstrip("+-").isdigit():  # such as 08, which is not octal
        raise QueryError(f"Can't parse string '{_shown(text)}' as number. Write it like 12, -0.5 or 1e6")
    try:
        exact, suffix = Decimal(fraction[1]), fraction[2].lower()
    except InvalidOperation:
        raise too_many_digits() from None
    double = float(exact)
    for rounded in (double,) if suffix == "d" else (to_single(double), double):
        in_range = math.isfinite(rounded) and (rounded != 0 or exact == 0)
        if in_range and (suffix or to_decimal(rounded) == exact):
            return rounded
    return exact


def _cast(number: Any, kind: type) -> Any:
    """Fractions are cut off, but a number that does not fit is an error."""
    if isinstance(number, float) and not math.isfinite(number):
        if kind in (float, Float):
            return kind(number)
        special = "NaN" if math.isnan(number) else "floating point infinity"
        raise QueryError(f"Can't convert {special} to {java_class_name(kind)}. Filter it out first")
    if kind is Decimal:
        return to_decimal(number)
    if kind is BigInteger:
        exact = to_decimal(number)
        if exact and exact.adjusted() >= MAX_DIGITS:
            raise too_many_digits()
        return BigInteger(exact)
    if kind in INTEGER_BITS:
        limit = 1 << INTEGER_BITS[kind] - 1
        if -limit - 1 < number < limit:
            return kind(number)
    else:
        source = to_decimal(number) if type(number) is Float else number
        rounded = to_single(source) if kind is Float else to_double(source)
        if math.isfinite(rounded):
            return rounded
    raise QueryError(
        f"Can't convert number of type {java_type_name(number)} to {java_class_name(kind)} due to overflow. "
        "Choose a wider GType"
    )


def as_date(value: Any) -> datetime:
    """An integer is milliseconds since the epoch, and text without an offset is in UTC."""
    if type(value) is datetime:
        return value
    if is_number(value) and isinstance(value, int):
        return shift_date(EPOCH, value * 1000)
    parts = _DATE.fullmatch(value) if type(value) is str else None
    if parts is not None:
        try:
            return _date_of(parts)
        except ValueError:
            pass
    raise QueryError(
        f"Can't parse {_shown(value)} as OffsetDateTime. "
        "asDate() takes milliseconds since 1970, or text like 2023-08-02 or 2023-08-02T10:30:00+02:00"
    )


def _date_of(parts: re.Match[str]) -> datetime:
    year, month, day, hour, minute, second = (int(number or 0) for number in parts.groups()[:6])
    microsecond = int((parts[7] or "").ljust(6, "0")[:6])
    hours, minutes, seconds = (int(number or 0) for number in parts.groups()[8:])
    offset = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if offset > timedelta(hours=18):
        raise ValueError("no place is so far from UTC")
    zone = timezone(-offset if parts[8] == "-" else offset) if offset else UTC
    return datetime(year, month, day if parts[3] else 1, hour, minute, second, microsecond, zone)


def shift_date(date: datetime, microseconds: int) -> datetime:
    try:
        return date + timedelta(microseconds=microseconds)
    except OverflowError:
        raise QueryError(
            "A date must be in the years 1 to 9999. Check the size and unit of the number"
        ) from None
