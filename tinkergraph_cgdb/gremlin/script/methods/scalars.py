"""The methods of strings, numbers and dates, and those that every value has."""

from datetime import UTC, datetime, timedelta
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from math import isfinite
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.values import Float, Long
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.limits import MAX_DIGITS
from tinkergraph_cgdb.gremlin.script.methods.table import methods
from tinkergraph_cgdb.gremlin.script.operators import Number, binary, cast, unary
from tinkergraph_cgdb.gremlin.semantics.comparison import utf16_units
from tinkergraph_cgdb.gremlin.semantics.numbers import to_decimal, to_single

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

_WIDE = Context(prec=4 * MAX_DIGITS, rounding=ROUND_HALF_UP, traps=[])


@methods("toString")
def _to_string(run: "Interpreter", value: Any) -> str:
    return run.text(value)


@methods("equals")
def _equals(run: "Interpreter", value: Any, other: Any) -> Any:
    return binary(run, "==", value, other)


@methods("compareTo")
def _compare_to(run: "Interpreter", value: str | Number | datetime | bool, other: Any) -> Any:
    return binary(run, "<=>", value, other)


@methods("length", "size")
def _length(run: "Interpreter", text: str) -> int:
    return len(utf16_units(text))


@methods("isEmpty")
def _is_empty(run: "Interpreter", text: str) -> bool:
    return not text


@methods("toUpperCase")
def _upper(run: "Interpreter", text: str) -> str:
    return text.upper()


@methods("toLowerCase")
def _lower(run: "Interpreter", text: str) -> str:
    return text.lower()


@methods("trim")
def _trim(run: "Interpreter", text: str) -> str:
    return text.strip("".join(map(chr, range(33))))


@methods("reverse")
def _reverse(run: "Interpreter", text: str) -> str:
    return text[::-1]


@methods("contains")
def _contains(run: "Interpreter", text: str, part: str) -> bool:
    return part in text


@methods("startsWith")
def _starts_with(run: "Interpreter", text: str, part: str) -> bool:
    return text.startswith(part)


@methods("endsWith")
def _ends_with(run: "Interpreter", text: str, part: str) -> bool:
    return text.endswith(part)


@methods("equalsIgnoreCase")
def _equals_ignoring_case(run: "Interpreter", text: str, other: str) -> bool:
    return text.lower() == other.lower()


@methods("indexOf")
def _index_of(run: "Interpreter", text: str, part: str) -> int:
    return utf16_units(text).find(utf16_units(part))


@methods("replace")
def _replace(run: "Interpreter", text: str, old: str, new: str) -> str:
    run.afford(len(text) + text.count(old) * len(new))
    return text.replace(old, new)


@methods("substring")
def _substring(run: "Interpreter", text: str, start: int, stop: int | None = None) -> str:
    units = utf16_units(text)
    stop = len(units) if stop is None else stop
    if not 0 <= start <= stop <= len(units):
        raise Mistake(f"A string of length {len(units)} has no part from {start} to {stop}")
    return from_units(units[start:stop])


@methods("charAt")
def _char_at(run: "Interpreter", text: str, index: int) -> Any:
    return cast(run, _substring(run, text, index, index + 1), "Character")


@methods("take")
def _take(run: "Interpreter", text: str, count: int) -> str:
    return from_units(utf16_units(text)[: max(count, 0)])


def from_units(units: str) -> str:
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _define_conversion(type_name: str, *names: str) -> None:
    @methods(*names)
    def convert(run: "Interpreter", value: Number | str) -> Any:
        return cast(run, value, type_name)


_define_conversion("Integer", "toInteger", "intValue")
_define_conversion("Long", "toLong", "longValue")
_define_conversion("Float", "toFloat", "floatValue")
_define_conversion("Double", "toDouble", "doubleValue")
_define_conversion("BigInteger", "toBigInteger")
_define_conversion("BigDecimal", "toBigDecimal")


@methods("intdiv")
def _divide_integers(run: "Interpreter", dividend: int, divisor: int) -> Any:
    return semantics.divide(dividend, divisor)


@methods("abs")
def _absolute(run: "Interpreter", number: Number) -> Any:
    return unary(run, "-", number) if number < 0 else number


@methods("round")
def _round(run: "Interpreter", number: Number) -> Any:
    """As Java's Math.round, which takes a half upwards."""
    if isinstance(number, int):
        return number
    if isinstance(number, Decimal):
        return _round_to(run, number, 0)
    nearest = _WIDE.add(cast(run, number, "BigDecimal"), Decimal("0.5")).to_integral_value(ROUND_FLOOR)
    return cast(run, nearest, "Integer" if type(number) is Float else "Long")


@methods("round")
def _round_to(run: "Interpreter", number: float | Decimal, places: int) -> Any:
    if abs(places) > MAX_DIGITS:
        raise Mistake(f"round() keeps at most {MAX_DIGITS:,} places")
    if isinstance(number, float) and not isfinite(number):
        return number
    rounded = _WIDE.quantize(to_decimal(number), Decimal(1).scaleb(-places))
    if isinstance(number, Decimal):
        return rounded if rounded.is_finite() else number
    return to_single(rounded) if type(number) is Float else type(number)(rounded)


@methods("getTime", "toEpochMilli")
def _milliseconds(run: "Interpreter", date: datetime) -> Long:
    return Long((date - datetime.fromtimestamp(0, UTC)) // timedelta(milliseconds=1))
