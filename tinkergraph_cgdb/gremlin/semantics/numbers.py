"""Promotion and arithmetic: two numbers meet in the narrowest type that covers both.

A result too large for its type moves to the next wider one, except that a Long is an error.
"""

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.turns import in_turns
from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Short
from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.semantics.types import NUMBER_TYPES, DecimalLiteral, java_type_name

# Arithmetic on big numbers cannot be interrupted, so their size has a limit.
MAX_DIGITS = 4000
_MAX_BIG_INTEGER = 10**MAX_DIGITS
_EXACT = decimal.Context(
    prec=MAX_DIGITS, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[decimal.Rounded, decimal.Overflow]
)
_QUOTIENT_DIGITS = 10  # kept of a BigDecimal quotient that does not end

INTEGER_BITS: dict[type, int] = {Byte: 8, Short: 16, int: 32, Long: 64}
_BITS = INTEGER_BITS | {Float: 32, float: 64, DecimalLiteral: 64, BigInteger: 128, Decimal: 128}
_FRACTIONAL = frozenset((Float, float, DecimalLiteral, Decimal))
_ROUNDS_TO_INFINITY = 2.0**128 - 2.0**103  # in single precision


def _covering_type(first: type, second: type) -> type:
    fractional = first in _FRACTIONAL or second in _FRACTIONAL
    bits = max(_BITS[first], _BITS[second])
    return next(kind for kind in _BITS if _BITS[kind] == bits and (kind in _FRACTIONAL) == fractional)


COMMON_TYPE = {(a, b): _covering_type(a, b) for a in NUMBER_TYPES for b in NUMBER_TYPES}


def is_number(value: Any) -> bool:
    return type(value) in NUMBER_TYPES


def to_single(number: Any) -> Float:
    """The nearest single-precision value."""
    double = to_double(number)
    if abs(double) >= _ROUNDS_TO_INFINITY:
        return Float(math.copysign(math.inf, double))
    return Float(np.float32(double))


def to_double(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def to_decimal(number: Any) -> Decimal:
    """A float counts as the digits that it prints as, so 0.1f, 0.1d and the BigDecimal 0.1 agree."""
    if not isinstance(number, float):
        return Decimal(number)
    if not math.isfinite(number):
        raise QueryError("NaN and Infinity cannot be made a BigDecimal. Convert the other number to a Double")
    shortest = np.float32(number) if type(number) is Float else float(number)
    if number == 0:
        return Decimal("0.0")  # a BigDecimal has no negative zero
    if 1e-3 <= abs(number) < 1e7:
        return Decimal(np.format_float_positional(shortest, trim="0"))
    return Decimal(np.format_float_scientific(shortest, trim="0"))


def as_written(value: Any, decimals: frozenset[float]) -> Any:
    """A value to compare with, in which the Doubles that a script wrote as BigDecimals are such again."""
    if type(value) is float:
        return Decimal(repr(value)) if value in decimals else value
    return [as_written(member, decimals) for member in in_turns(value)] if type(value) is list else value


def by_digits(value: Any) -> Any:
    """A Float as the Double that prints the same, which is how it meets a BigDecimal."""
    return float(str(np.float32(value))) if type(value) is Float else value


def convert(number: Any, kind: type) -> Any:
    """The number as a type that covers its own."""
    if type(number) is kind:
        return number
    if kind is Float:
        return to_single(number)
    return to_decimal(number) if kind is Decimal else kind(number)


def compare_numbers(a: Any, b: Any) -> int | None:
    """As in Java, a Long is rounded to meet a Double, and -0.0 is below 0.0."""
    if a != a or b != b:
        return None
    kind = COMMON_TYPE[type(a), type(b)]
    if kind is Decimal:
        a, b = (n if isinstance(n, float) and math.isinf(n) else to_decimal(n) for n in (a, b))
    elif kind in _FRACTIONAL:
        a, b = convert(a, kind), convert(b, kind)
        if a == b == 0:
            a, b = math.copysign(1, a), math.copysign(1, b)
    return -1 if a < b else 1 if a > b else 0


def number_bucket(number: Any) -> float:
    """The same for any two equal numbers, and for few others."""
    double = to_double(number)
    if double != double:
        return math.inf
    single = to_single(double)
    if abs(single) <= 2**31 or (math.isfinite(single) and float(to_decimal(single)) == double):
        return single
    return double


def equal_span(number: Any) -> list[Any]:
    """For a finite number, the values that numbers of other types have when they equal it.

    Past `rounds_integers` there are too many, and the least and the greatest stand for all between.
    """
    span = [number, to_double(number)]
    if COMMON_TYPE[type(number), Float] is not float:
        span.append(to_single(number))
    if isinstance(number, float):
        span.append(to_decimal(number))
    if rounds_integers(number):
        span += [number * (1 - 2**-23), number * (1 + 2**-23)]
    return list(dict.fromkeys(span))


def rounds_integers(number: Any) -> bool:
    """Whether this is a float so large that several integers are equal to it."""
    return isinstance(number, float) and abs(number) >= (2**24 if type(number) is Float else 2**53)


def too_many_digits() -> LimitExceeded:
    return LimitExceeded(f"A number would have more than {MAX_DIGITS} digits. Convert it to a Double first")


def _fit_integer(number: int, kind: type) -> Any:
    if kind is BigInteger:
        if abs(number) >= _MAX_BIG_INTEGER:
            raise too_many_digits()
        return BigInteger(number)
    for wider, bits in INTEGER_BITS.items():
        if bits >= _BITS[kind] and -(1 << bits - 1) <= number < 1 << bits - 1:
            return wider(number)
    raise QueryError("long overflow: the result needs more than 64 bits. Use asNumber(GType.BIGINT) first")


def _calculate(
    a: Any,
    b: Any,
    on_integers: Callable[[int, int], int],
    on_floats: Callable[[float, float], float],
    on_decimals: Callable[[Decimal, Decimal], Decimal],
) -> Any:
    kind = COMMON_TYPE.get((type(a), type(b)))
    if kind is None:
        for value in (a, b):
            if value is not None and not is_number(value):
                raise QueryError(
                    f"{java_type_name(value)} cannot be cast to Number. Filter it out, or use asNumber()"
                )
        return a  # null on the left stays null, and on the right changes nothing
    if kind not in _FRACTIONAL:
        return _fit_integer(on_integers(a, b), kind)
    if kind is Decimal:
        try:
            result = on_decimals(to_decimal(a), to_decimal(b))
        except decimal.DecimalException:
            raise too_many_digits() from None
        return result if result else result.copy_abs()
    if kind is Float:
        single = to_single(on_floats(to_single(a), to_single(b)))
        if not math.isinf(single):
            return single
    return on_floats(float(a), float(b))


def add(a: Any, b: Any) -> Any:
    return _calculate(a, b, operator.add, operator.add, _EXACT.add)


def subtract(a: Any, b: Any) -> Any:
    return _calculate(a, b, operator.sub, operator.sub, _EXACT.subtract)


def multiply(a: Any, b: Any) -> Any:
    return _calculate(a, b, operator.mul, operator.mul, _EXACT.multiply)


def divide(a: Any, b: Any) -> Any:
    return _calculate(a, b, _divide_integers, _divide_floats, _divide_decimals)


def _require_divisor(divisor: int | Decimal) -> None:
    if not divisor:
        raise QueryError("Division by zero (/ by zero). Filter out the zero, or divide by a Double")


def _divide_integers(a: int, b: int) -> int:
    _require_divisor(b)
    quotient = abs(a) // abs(b)
    return quotient if (a < 0) == (b < 0) else -quotient


def _divide_floats(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _divide_decimals(a: Decimal, b: Decimal) -> Decimal:
    _require_divisor(b)
    try:
        return _EXACT.divide(a, b)
    except decimal.Rounded:
        digits = max(len(n.as_tuple().digits) for n in (a, b)) + _QUOTIENT_DIGITS
        rounding = decimal.Context(digits, decimal.ROUND_HALF_UP, decimal.MIN_EMIN, decimal.MAX_EMAX)
        quotient = rounding.divide(a, b)
        last_place = min(_exponent(a), _exponent(b), -_QUOTIENT_DIGITS)
        if _exponent(quotient) >= last_place:
            return quotient
        return rounding.quantize(quotient, Decimal((0, (1,), last_place)))


def _exponent(number: Decimal) -> int:
    return int(number.as_tuple().exponent)
