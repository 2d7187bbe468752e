"""Groovy's 0.3 is a BigDecimal, and so equals the Float that prints as 0.3, which the Double 0.3 does not.

Some drivers cannot read a BigDecimal, so it is one only where a step compares with it, and else a Double.
"""

from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from math import isfinite
from typing import Any

from tinkergraph_cgdb.core.values import Float
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.bytecode import Instruction
from tinkergraph_cgdb.gremlin.semantics.numbers import to_single
from tinkergraph_cgdb.gremlin.semantics.types import DecimalLiteral

_COMPARING = frozenset(("V", "E", "has", "hasId", "hasValue", "is"))
_WIDE = Context(prec=40, traps=[])
_ON_DIGITS: dict[Callable[[Any, Any], Any], Callable[[Any, Any], Decimal]] = {
    semantics.add: _WIDE.add,
    semantics.subtract: _WIDE.subtract,
    semantics.multiply: _WIDE.multiply,
    semantics.divide: _WIDE.divide,
}


def compares(step: str, place: int) -> bool:
    """Whether the step only compares with its argument at this place."""
    return step in _COMPARING or (step == "option" and place == 0)


def as_argument(literal: DecimalLiteral, is_compared: bool, decimals: set[float]) -> float | Decimal:
    """One that becomes a Double goes into `decimals`, for the steps where it may meet a Float to look up."""
    double = float(literal)
    if is_compared:
        is_single = to_single(double) == double
        return double if is_single and double else Decimal(repr(double))  # which equals both zeros
    decimals.add(double)
    return double


def decimals_source(decimals: Iterable[float]) -> tuple[Instruction, ...]:
    return (Instruction("withDecimals", tuple(sorted(decimals))),) if decimals else ()


def calculate(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Such fractions and integers meet by their digits, so 0.1 + 0.2 is 0.3. A Float becomes a Double."""
    left = float(left) if type(left) is Float else left
    right = float(right) if type(right) is Float else right
    result = operation(left, right)
    if type(result) is not float or not isfinite(result):
        return result
    if not all(isinstance(number, int | DecimalLiteral) for number in (left, right)):
        return result
    digits = (Decimal(repr(number) if isinstance(number, float) else number) for number in (left, right))
    return DecimalLiteral(_ON_DIGITS[operation](*digits))
