"""GraphBinary's rarer scalars, whose cost does not matter: tokens, big numbers and java.time."""

import ipaddress
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from enum import Enum
from struct import Struct
from struct import error as StructError
from typing import NamedTuple

from tinkergraph_cgdb.gremlin import tokens
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.gremlin.string_forms import clock_string, fraction_string, offset_string
from tinkergraph_cgdb.server.wire.conversions import MAX_DIGITS, checked_decimal
from tinkergraph_cgdb.server.wire.messages import MalformedRequest, UnwritableResult

TOKEN_TYPES: dict[int, type[Enum]] = {
    0x13: tokens.Barrier, 0x16: tokens.Cardinality, 0x17: tokens.Column, 0x18: tokens.Direction,
    0x19: tokens.Operator, 0x1A: tokens.Order, 0x1B: tokens.Pick, 0x1C: tokens.Pop, 0x1F: tokens.Scope,
    0x20: tokens.T, 0x2E: tokens.Merge, 0x2F: tokens.DT, 0x30: tokens.GType,
}  # fmt: skip
TOKEN_CODES = {token_type: code for code, token_type in TOKEN_TYPES.items()}

OFFSET_DATE_TIME = Struct(">ibbqi")
DURATION = Struct(">qi")
_BILLION = 10**9


def read_big_integer(data: bytes) -> int:
    if not data or len(data) > MAX_DIGITS * 0.41:
        raise MalformedRequest(f"a number must have between 1 and {MAX_DIGITS} digits")
    return int.from_bytes(data, signed=True)


def big_integer_bytes(number: int) -> bytes:
    """With its length before it."""
    length = (number if number >= 0 else ~number).bit_length() // 8 + 1
    return length.to_bytes(4) + number.to_bytes(length, signed=True)


def read_big_decimal(scale: int, unscaled: int) -> Decimal:
    sign, digits, _ = Decimal(unscaled).as_tuple()
    return checked_decimal(Decimal((sign, digits, -scale)))


def big_decimal_bytes(number: Decimal) -> bytes:
    sign, digits, exponent = number.as_tuple()
    if not isinstance(exponent, int) or abs(exponent) >= 2**31:
        raise UnwritableResult(f"{number} is not a BigDecimal")
    return (-exponent).to_bytes(4, signed=True) + big_integer_bytes(int(Decimal((sign, digits, 0))))


def read_datetime(data: bytes) -> datetime:
    year, month, day, nanoseconds, offset = OFFSET_DATE_TIME.unpack(data)
    hour, minute, second, nanosecond = _clock(nanoseconds)
    zone = timezone(timedelta(seconds=_checked_offset(offset))) if offset else UTC
    return datetime(year, month, day, hour, minute, second, nanosecond // 1000, zone)


def datetime_bytes(moment: datetime) -> bytes:
    seconds = (moment.hour * 60 + moment.minute) * 60 + moment.second
    offset = int((moment.utcoffset() or timedelta()).total_seconds())
    nanoseconds = seconds * _BILLION + moment.microsecond * 1000
    return OFFSET_DATE_TIME.pack(moment.year, moment.month, moment.day, nanoseconds, offset)


def read_duration(data: bytes) -> timedelta:
    seconds, nanoseconds = DURATION.unpack(data)
    return timedelta(seconds=seconds, microseconds=nanoseconds // 1000)


def duration_bytes(duration: timedelta) -> bytes:
    return DURATION.pack(duration.days * 86400 + duration.seconds, duration.microseconds * 1000)


def read_address(data: bytes) -> JavaValue:
    return JavaValue("InetAddress", str(ipaddress.ip_address(data)))


def _clock(nanoseconds: int) -> tuple[int, int, int, int]:
    if not 0 <= nanoseconds < 86400 * _BILLION:
        raise ValueError("the time of day is out of range")
    seconds, nanosecond = divmod(nanoseconds, _BILLION)
    return seconds // 3600, seconds // 60 % 60, seconds % 60, nanosecond


def _checked_offset(seconds: int) -> int:
    if abs(seconds) > 18 * 3600:
        raise ValueError("a time zone's offset is at most 18 hours")
    return seconds


def _time_text(nanoseconds: int) -> str:
    return clock_string(*_clock(nanoseconds))


def _offset_text(seconds: int) -> str:
    return offset_string(_checked_offset(seconds))


def _local_text(year: int, month: int, day: int, nanoseconds: int) -> str:
    return f"{date(year, month, day)}T{_time_text(nanoseconds)}"


def _instant_text(seconds: int, nanosecond: int) -> str:
    carried, nanosecond = divmod(nanosecond, _BILLION)
    moment = datetime(1970, 1, 1) + timedelta(seconds=seconds + carried)
    return f"{moment.isoformat()}{fraction_string(nanosecond)}Z"


def _period_text(*amounts: int) -> str:
    return "P" + ("".join(f"{n}{unit}" for n, unit in zip(amounts, "YMD", strict=True) if n) or "0D")


def _instant_fields(year: int, month: int, day: int, nanoseconds: int) -> tuple[int, ...]:
    days = (date(year, month, day) - date(1970, 1, 1)).days
    return divmod(days * 86400 * _BILLION + nanoseconds, _BILLION)


class _Layout(NamedTuple):
    type_name: str
    struct: Struct
    text: Callable[..., str]  # from the struct's fields
    pattern: str  # of the text, with a group for each field


_DATE, _TIME, _OFFSET = (
    r"(\d{4})-(\d\d)-(\d\d)",
    r"(\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)",
    r"(Z|[+-]\d\d:[\d:]+)",
)
JAVA_TIME = {
    0x83: _Layout("Instant", DURATION, _instant_text, f"{_DATE}T{_TIME}Z"),
    0x84: _Layout("LocalDate", Struct(">ibb"), lambda *fields: str(date(*fields)), _DATE),
    0x85: _Layout("LocalDateTime", Struct(">ibbq"), _local_text, f"{_DATE}T{_TIME}"),
    0x86: _Layout("LocalTime", Struct(">q"), _time_text, _TIME),
    0x87: _Layout(
        "MonthDay", Struct(">bb"), lambda month, day: f"--{date(4, month, day):%m-%d}", r"--(\d\d)-(\d\d)"
    ),
    0x89: _Layout(
        "OffsetTime", Struct(">qi"), lambda time, zone: _time_text(time) + _offset_text(zone), _TIME + _OFFSET
    ),
    0x8A: _Layout("Period", Struct(">iii"), _period_text, r"P(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)D)?"),
    0x8B: _Layout("Year", Struct(">i"), str, r"(-?\d+)"),
    0x8C: _Layout(
        "YearMonth", Struct(">ib"), lambda year, month: str(date(year, month, 1))[:7], r"(\d{4})-(\d\d)"
    ),
    0x8D: _Layout(
        "ZonedDateTime",
        OFFSET_DATE_TIME,
        lambda *fields: _local_text(*fields[:4]) + _offset_text(fields[4]),
        rf"{_DATE}T{_TIME}{_OFFSET}(?:\[.*\])?",
    ),
    0x8E: _Layout("ZoneOffset", Struct(">i"), _offset_text, _OFFSET),
}
JAVA_VALUE_CODES = {layout.type_name: code for code, layout in JAVA_TIME.items()} | {"InetAddress": 0x82}


def read_java_time(code: int, data: bytes) -> JavaValue:
    layout = JAVA_TIME[code]
    return JavaValue(layout.type_name, layout.text(*layout.struct.unpack(data)))


def java_value_bytes(value: JavaValue) -> bytes:
    """With its type code. A value that came as GraphSON may hold text that these layouts cannot."""
    code = JAVA_VALUE_CODES[value.type_name]
    try:
        if value.type_name == "InetAddress":
            packed = ipaddress.ip_address(value.text).packed
            return bytes((code, 0)) + len(packed).to_bytes(4) + packed
        found = re.fullmatch(JAVA_TIME[code].pattern, value.text, re.ASCII)
        if found is None:
            raise ValueError("it is not in ISO 8601 form")
        fields = tuple(map(_field, found.groups("0")))
        if value.type_name == "Instant":
            fields = _instant_fields(*fields)
        JAVA_TIME[code].text(*fields)  # checks their ranges
        return bytes((code, 0)) + JAVA_TIME[code].struct.pack(*fields)
    except (ValueError, OverflowError, StructError) as error:
        raise UnwritableResult(f"{value.text[:100]!r} cannot be sent as {value.type_name}: {error}") from None


def _field(text: str) -> int:
    """A number, an offset in seconds, or a time of day in nanoseconds."""
    if ":" not in text:
        return 0 if text == "Z" else int(text)
    clock, _, fraction = text.lstrip("+-").partition(".")
    seconds = sum(int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False))
    if text[0] in "+-":
        return -seconds if text[0] == "-" else seconds
    return seconds * _BILLION + int(fraction.ljust(9, "0"))
