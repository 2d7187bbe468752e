"""The values of GraphSON 1 to 4, typed or not, as the types of `core.values`."""

import base64
import math
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from tinkergraph_cgdb.core.values import (
    BigInteger,
    Byte,
    Char,
    Float,
    Long,
    Map,
    Set,
    Short,
    narrowest_integer,
)
from tinkergraph_cgdb.core.vectors import EPOCH
from tinkergraph_cgdb.formats.elements import double_or_decimal, float_or_double
from tinkergraph_cgdb.formats.reading import BadValue, shown

_DURATION = re.compile(r"(-)?P(?:(-?\d+)D)?(?:T(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?[\d.]+)S)?)?")
_JAVA_CLASS = re.compile(r"java\.(lang|util|math|sql|time)\.[\w.$]+|\[B")
_JAVA_NAMES = {"Integer": "Int32", "Long": "Int64", "Short": "Int16", "Character": "Char", "[B": "Binary"}
_BEYOND_FLOATS = 3.4028235e38
_AS_TEXT = "LocalTime OffsetTime MonthDay Period Year YearMonth ZoneOffset InetAddress Class"


def decode(value: Any) -> Any:
    kind = type(value)
    if kind is str:
        return value
    if kind is dict:
        if "@type" in value and "@value" in value:
            return _typed(value["@type"], value["@value"])
        return {key: decode(item) for key, item in value.items() if key != "@class"}
    if kind is list:
        return _typed(_java_type(value[0]), value[1]) if _names_its_class(value) else _list(value)
    if kind is int:
        return narrowest_integer(value)
    return double_or_decimal(value) if kind is Decimal else value


def items_of(value: Any) -> list[Any]:
    """The items of a list, still encoded."""
    if type(value) is dict and value.get("@type") == "g:List":
        value = value.get("@value")
    if type(value) is not list:
        raise BadValue(f"expected a list, but found {shown(value)}")
    return items_of(value[1]) if _names_its_class(value) else value


def entries_of(value: Any) -> list[tuple[str, Any]]:
    """The entries of an object, still encoded."""
    if value is None:
        return []
    if type(value) is not dict:
        raise BadValue(f"expected an object, but found {shown(value)}")
    return [entry for entry in value.items() if entry[0] != "@class"]


def _names_its_class(value: list[Any]) -> bool:
    """GraphSON 1 writes a typed value as [class, value]."""
    return len(value) == 2 and type(value[0]) is str and _JAVA_CLASS.fullmatch(value[0]) is not None


def _java_type(java_class: str) -> str:
    name = re.sub(r".*\.(.*(?=List$|Set$))?", "", java_class)
    return _JAVA_NAMES.get(name, name)


def _typed(type_name: Any, value: Any) -> Any:
    convert = _CONVERTERS.get(str(type_name).rpartition(":")[2])
    if convert is None:  # a provider's own, such as JanusGraph's Geoshape
        return {"@type": str(type_name), "@value": decode(value)}
    try:
        return None if value is None else convert(value)
    except BadValue:
        raise
    except (ValueError, TypeError, ArithmeticError, AttributeError):
        raise BadValue(f"{shown(str(value))} is not a valid {type_name}") from None


def integer_reader(kind: type[int], bits: int | None) -> Callable[[Any], int]:
    limit = math.inf if bits is None else 1 << bits - 1

    def convert(value: Any) -> int:
        if type(value) is str and len(value) < 20 and value.isdecimal():
            value = int(value)
        elif type(value) is not int:
            exact = Decimal(value)
            if exact.adjusted() > 4000 or exact != int(exact):
                raise ValueError
            value = int(exact)
        if not -limit <= value < limit:
            raise ValueError
        return kind(value)

    return convert


def _float(value: Any) -> float:
    """Python's writers give all the digits of a Float's exact value."""
    number = float(value)
    is_exact = abs(number) < _BEYOND_FLOATS and np.float32(number).item() == number
    return Float(number) if is_exact else float_or_double(number)


def _list(items: Any) -> list[Any]:
    if type(items) is not list:
        raise TypeError
    return [decode(item) for item in items]


def _map(flat: Any) -> Any:
    items = _list(flat)
    entries = zip(items[::2], items[1::2], strict=True)
    return dict(entries) if all(type(key) is str for key in items[::2]) else Map(entries)


def iso_date(text: str) -> datetime:
    date = datetime.fromisoformat(text.partition("[")[0])
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _duration(text: str) -> timedelta:
    match = _DURATION.fullmatch(text)
    if match is None:
        raise ValueError
    days, hours, minutes, seconds = (Decimal(part or 0) for part in match.groups()[1:])
    microseconds = int((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1_000_000)
    return timedelta(microseconds=-microseconds if match[1] else microseconds)


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "Byte": integer_reader(Byte, 8),
    "Int16": integer_reader(Short, 16),
    "Int32": integer_reader(int, 32),
    "Int64": integer_reader(Long, 64),
    "BigInteger": integer_reader(BigInteger, None),
    "Float": _float,
    "Double": float,
    "BigDecimal": Decimal,
    "Char": Char,
    "UUID": UUID,
    "List": _list,
    "Set": lambda items: Set(_list(items)),
    "Map": _map,
    "Duration": _duration,
    **dict.fromkeys(("ByteBuffer", "Binary"), lambda text: base64.b64decode(text, validate=True)),
    **dict.fromkeys(("Date", "Timestamp"), lambda count: EPOCH + timedelta(milliseconds=int(count))),
    **dict.fromkeys(
        ("OffsetDateTime", "DateTime", "ZonedDateTime", "Instant", "LocalDateTime", "LocalDate"), iso_date
    ),
    **dict.fromkeys(_AS_TEXT.split(), str),  # Gremlin has no such values, and their text says it all
    # JanusGraph's ids of edges and vertex properties
    "RelationIdentifier": lambda value: str(value.get("relationId", value)),
}
