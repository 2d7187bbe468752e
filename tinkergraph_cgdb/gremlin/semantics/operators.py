"""The Operator tokens, which fold(), sacks and side effects reduce with."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.core.values import Char, Map, Set
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.semantics.comparison import compare
from tinkergraph_cgdb.gremlin.semantics.numbers import COMMON_TYPE, add, convert, divide, multiply, subtract
from tinkergraph_cgdb.gremlin.semantics.types import java_type_name
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, BulkSet, copy_of
from tinkergraph_cgdb.gremlin.tokens import Operator

_NATURALLY_ORDERED = frozenset((bool, str, Char, datetime, timedelta, UUID, bytes))


def minimum(a: Any, b: Any) -> Any:
    """Null and NaN lose to anything else, and two numbers give their common type."""
    return _extreme(a, b, 1)


def maximum(a: Any, b: Any) -> Any:
    return _extreme(a, b, -1)


def _extreme(a: Any, b: Any, second_wins: int) -> Any:
    if a is None or b is None:
        return b if a is None else a
    if a != a or b != b:
        return b if a != a else a
    kind = COMMON_TYPE.get((type(a), type(b)))
    if kind is None and (type(a) is not type(b) or type(a) not in _NATURALLY_ORDERED):
        wanted = java_type_name(a) if type(a) is not type(b) else "Comparable"
        raise QueryError(
            f"{java_type_name(b)} cannot be cast to {wanted}: min and max need values of one ordered type. "
            "Use order() for others"
        )
    winner = b if compare(a, b) == second_wins else a
    return winner if kind is None else convert(winner, kind)


def _logical(combine: Callable[[list[bool]], bool]) -> Callable[[Any, Any], bool | None]:
    def apply(a: Any, b: Any) -> bool | None:
        flags = [flag for flag in (a, b) if flag is not None]
        for flag in flags:
            if type(flag) is not bool:
                raise QueryError(f"{java_type_name(flag)} cannot be cast to Boolean. Use asBool() first")
        return combine(flags) if flags else None

    return apply


def add_into(a: Any, b: Any) -> Any:
    """addAll as TinkerPop has it, which changes the first collection or map."""
    if a is None or b is None:
        return copy_of(b) if a is None else a
    if isinstance(a, MAPS) and isinstance(b, MAPS):
        a = Map(a.items()) if type(a) is dict and type(b) is not dict else a
        a.update(list(b.items()))
    elif not (isinstance(a, COLLECTIONS) and isinstance(b, COLLECTIONS)):
        raise QueryError(
            f"Objects must be both of Map or Collection: a={java_type_name(a)} b={java_type_name(b)}"
        )
    elif isinstance(a, BulkSet):
        for member, bulk in b.bulks() if isinstance(b, BulkSet) else [(member, 1) for member in b]:
            a.add(member, bulk)
    elif isinstance(a, Set):
        a |= Set(b)
    else:
        a += b
    return a


_OPERATORS: dict[Operator, Callable[[Any, Any], Any]] = {
    Operator.SUM: add,
    Operator.SUM_LONG: add,
    Operator.MINUS: subtract,
    Operator.MULT: multiply,
    Operator.DIV: divide,
    Operator.MIN: minimum,
    Operator.MAX: maximum,
    Operator.ASSIGN: lambda _, b: b,
    Operator.AND: _logical(all),
    Operator.OR: _logical(any),
    Operator.ADD_ALL: lambda a, b: add_into(copy_of(a), b),
}


def apply_operator(operator: Operator, a: Any, b: Any) -> Any:
    """Changes neither argument."""
    return _OPERATORS[operator](a, b)
