"""What an index should look up for a predicate whose operands each run supplies."""

from typing import Literal

from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.predicates import Wanted, compile_predicate
from tinkergraph_cgdb.gremlin.runtime.query import Parameter, Query

# Java rounds to compare a float with other numbers, so for one an index must look wider.
_EXACT_TYPES = frozenset((str, int, Long))
_PLACES: dict[str, Literal["anywhere", "start", "end"]] = {
    "containing": "anywhere",
    "startingWith": "start",
    "endingWith": "end",
}


def open_wanted(predicate: P) -> Wanted:
    """It holds the parameters where the values would be, so it must go through `bound_wanted`."""
    name, operands = predicate.name, predicate.operands
    if name in ("eq", "within"):
        return OneOf(operands)
    if name in ("between", "inside"):
        return Between(*operands)
    if name in ("lt", "lte"):
        return Between(None, operands[0])
    if name in ("gt", "gte"):
        return Between(operands[0], None)
    return HasText(operands[0], _PLACES[name]) if name in _PLACES else None


def bound_wanted(wanted: OneOf | Between | HasText, query: Query) -> Wanted:
    """What the same predicate with this run's values would have wanted."""
    if isinstance(wanted, OneOf):
        if Parameter not in map(type, wanted.values):
            return wanted
        values = query.bound(wanted.values)
        is_exact = _EXACT_TYPES.issuperset(map(type, values))
        return OneOf(values) if is_exact else compile_predicate(P("within", values)).wanted()
    if isinstance(wanted, HasText):
        return HasText(query.bound((wanted.text,))[0], wanted.place)
    if Parameter not in (type(wanted.low), type(wanted.high)):
        return wanted
    ends = zip(("gte", "lte"), query.bound((wanted.low, wanted.high)), strict=True)
    return compile_predicate(
        P("and", tuple(P(name, (end,)) for name, end in ends if end is not None))
    ).wanted()
