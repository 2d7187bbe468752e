"""Groovy's operators and casts, on TinkerPop's numbers."""

from collections.abc import Sized
from decimal import Decimal
from math import copysign, fmod, isfinite, nan
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Long, Map, Set, Short, narrowest_integer
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.script import literals
from tinkergraph_cgdb.gremlin.script.fractions import calculate
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.limits import MAX_RANGE
from tinkergraph_cgdb.gremlin.script.objects import Optional
from tinkergraph_cgdb.gremlin.script.overloads import Overloads, type_name, unknown
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.semantics.numbers import to_decimal, to_double, to_single
from tinkergraph_cgdb.gremlin.semantics.types import DecimalLiteral
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, BulkSet

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

Number = int | float | Decimal
Collection = list[Any] | Set | BulkSet
AnyMap = dict[Any, Any] | Map

_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_INTEGERS = {"Byte": (Byte, 8), "Short": (Short, 16), "Integer": (int, 32), "Long": (Long, 64)}
_FRACTIONS = {"Float": to_single, "Double": to_double, "BigDecimal": to_decimal}
_BOXED = {"int": "Integer", "char": "Character"}
CASTS = (*_INTEGERS, *_FRACTIONS, "BigInteger", "Boolean", "Character", "String", "List", "Set")

_operators = Overloads()


def truth(value: Any) -> bool:
    """Groovy's truth: null, zero and whatever is empty are false."""
    if type(value) is Traversal:
        return value.has_next()
    if type(value) is Optional:
        return value.value is not None
    return bool(value) if value is None or isinstance(value, Number | Sized) else True


def binary(run: "Interpreter", operator: str, left: Any, right: Any) -> Any:
    if operator in ("==", "!="):
        return semantics.equals(run.plain(left), run.plain(right)) == (operator == "==")
    if operator in _SIGNS:
        return _sign(run, left, right) in _SIGNS[operator]
    if operator == "as":
        return cast(run, left, right)
    function = _operators.find(operator, (left, right))
    if function is None:
        hint = ". Add next() or toList() to the traversal" * (Traversal in (type(left), type(right)))
        raise Mistake(f"'{operator}' does not work on {type_name(left)} and {type_name(right)}{hint}")
    return function(run, left, right)


def unary(run: "Interpreter", operator: str, value: Any) -> Any:
    if operator == "!":
        return not truth(value)
    if operator not in ("+", "-"):
        return cast(run, value, operator)
    if not semantics.is_number(value):
        raise Mistake(f"'{operator}' needs a number, not {type_name(value)}")
    if operator == "+":
        return value
    return type(value)(-value) if isinstance(value, float) else semantics.multiply(value, Byte(-1))


def cast(run: "Interpreter", value: Any, name: str) -> Any:
    name = _BOXED.get(name) or name[0].upper() + name[1:]
    if name not in CASTS:
        raise unknown(f"Cannot convert to {name}", name, CASTS, f"The types are {', '.join(CASTS)}")
    if name == "Boolean":
        return truth(value)
    if value is None:
        return None
    if name == "String":
        return run.text(value)
    if name in ("List", "Set"):
        if isinstance(value, (*COLLECTIONS, Traversal)):
            return run.gather(value) if name == "List" else run.set_of(run.gather(value))
    elif name == "Character":
        if isinstance(value, str) and len(value) == 1:
            return Char(value)
    elif isinstance(value, str):
        return _convert_number(_parse_number(value.strip(), name), name)
    elif semantics.is_number(value):
        return _convert_number(value, name)
    raise Mistake(f"Cannot convert {type_name(value)} to {name}")


def _parse_number(text: str, name: str) -> Any:
    digits = text[1:] if text[:1] in ("+", "-") else text
    if not digits.replace(".", "", 1)[:1].isdigit() or (name in _INTEGERS and not digits.isdigit()):
        raise Mistake(f"Cannot convert '{text[:50]}' to {name}")
    if digits.isdigit():
        digits = digits.lstrip("0") or "0"  # or it would be read as octal
    return literals.number(digits + "m" * (name == "BigDecimal"), -1 if text[0] == "-" else 1)


def _convert_number(number: Any, name: str) -> Any:
    if name not in ("Float", "Double") and isinstance(number, float) and not isfinite(number):
        raise Mistake(f"Cannot convert NaN or an infinity to {name}")
    if name in _FRACTIONS:
        return _FRACTIONS[name](number)
    if name == "BigInteger":
        return BigInteger(number)
    kind, bits = _INTEGERS[name]
    if not -(1 << bits - 1) <= int(number) < 1 << bits - 1:
        raise Mistake(f"The number is too large for {name}. Convert it to a wider type")
    return kind(number)


def _sign(run: "Interpreter", left: Any, right: Any) -> int | None:
    if left is None or right is None:
        return _order(run, left, right)
    sign = semantics.compare(run.plain(left), run.plain(right))
    if sign is None and not (semantics.is_number(left) and semantics.is_number(right)):
        raise Mistake(f"Cannot compare {type_name(left)} with {type_name(right)}")
    return sign


@_operators("<=>")
def _order(run: "Interpreter", left: Any, right: Any) -> int:
    first, second = semantics.order_key(run.plain(left)), semantics.order_key(run.plain(right))
    return (first > second) - (first < second)


@_operators("+")
def _add(run: "Interpreter", left: Number, right: Number) -> Any:
    return calculate(semantics.add, left, right)


@_operators("+")
def _extend(run: "Interpreter", left: Collection, right: Any) -> Any:
    members = run.gather(left) + (run.gather(right) if isinstance(right, COLLECTIONS) else [right])
    return run.set_of(members) if type(left) is Set else run.gather(members)


@_operators("+")
def _merge(run: "Interpreter", left: AnyMap, right: AnyMap) -> Map:
    return Map([*left.items(), *right.items()])


@_operators("+")
def _concatenate(run: "Interpreter", left: str, right: Any) -> str:
    return run.join("", (left, right))


@_operators("+")
def _prefix(run: "Interpreter", left: Number | None, right: str) -> str:
    return run.join("", (left, right))


@_operators("-")
def _subtract(run: "Interpreter", left: Number, right: Number) -> Any:
    return calculate(semantics.subtract, left, right)


@_operators("-")
def _remove(run: "Interpreter", left: Collection, right: Any) -> Any:
    unwanted = Set(map(by_value, run.plain(run.gather(right) if isinstance(right, COLLECTIONS) else [right])))
    kept = [member for member in run.each(left) if by_value(run.plain(member)) not in unwanted]
    return Set(kept) if type(left) is Set else kept


def by_value(value: Any) -> Any:
    """A stand-in under which 1, 1L and 1.0 are one member of a Set, as they are to Groovy's ==."""
    return (Decimal(value),) if semantics.is_number(value) and value == value else value


@_operators("*")
def _multiply(run: "Interpreter", left: Number, right: Number) -> Any:
    return calculate(semantics.multiply, left, right)


@_operators("*")
def _repeat(run: "Interpreter", left: str | list[Any], times: int) -> Any:
    if not 0 <= times <= MAX_RANGE:
        raise Mistake(f"A string or list can be repeated from 0 to {MAX_RANGE:,} times")
    run.afford(run.weigh(left) * times)
    return left * times


@_operators("/")
def _divide(run: "Interpreter", left: Number, right: Number) -> Any:
    """Groovy's 1/2 is 0.5, where TinkerPop's is 0."""
    if isinstance(left, int) and isinstance(right, int) and right and left % right:
        left, right = DecimalLiteral(to_double(left)), DecimalLiteral(to_double(right))
    return calculate(semantics.divide, left, right)


@_operators("%")
def _remainder(run: "Interpreter", left: int, right: int) -> Any:
    return semantics.subtract(left, semantics.multiply(semantics.divide(left, right), right))


@_operators("%")
def _fractional_remainder(run: "Interpreter", left: Number, right: Number) -> float:
    dividend, divisor = to_double(left), to_double(right)
    return fmod(dividend, divisor) if divisor and isfinite(dividend) else nan


class Range(list[Any]):
    """A list that remembers its ends, because `x[1..-1]` is not the members 1, 0 and -1."""

    __slots__ = ("first", "inclusive", "last")

    def __init__(self, run: "Interpreter", first: int, last: int, inclusive: bool) -> None:
        if abs(last - first) + inclusive > MAX_RANGE:
            raise Mistake(f"A range may have at most {MAX_RANGE:,} members. Use between() to test a number")
        run.afford(40 * abs(last - first))
        step = int(copysign(1, last - first))
        kind = Long if Long in (type(first), type(last)) else narrowest_integer
        super().__init__(map(kind, run.each(range(first, last + step * inclusive, step))))
        self.first, self.last, self.inclusive = first, last, inclusive


@_operators("..")
def _range(run: "Interpreter", first: int, last: int) -> Range:
    return Range(run, first, last, True)


@_operators("..<")
def _open_range(run: "Interpreter", first: int, last: int) -> Range:
    return Range(run, first, last, False)


@_operators("in")
def _member(run: "Interpreter", value: Any, container: Collection | AnyMap) -> bool:
    value = run.plain(value)
    if isinstance(container, MAPS):
        return value in Set(container)
    return any(semantics.equals(run.plain(member), value) for member in run.each(container))


@_operators("<<")
def _append(run: "Interpreter", collection: Collection, value: Any) -> Any:
    run.hold(run.weigh(value))
    run.changes += 1
    if isinstance(collection, list):
        collection.append(value)
    else:
        collection.add(run.plain(value))
    return collection
