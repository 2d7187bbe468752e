"""Refuses a traversal where a value belongs.

TinkerPop 4 compares with such a traversal's result. TinkerPop 3 takes the traversal itself for the value, so
that neq(traversal) holds for everything, and has(key, traversal) for whatever the traversal can start from.
"""

from collections.abc import Sequence
from typing import Any, NoReturn

from tinkergraph_cgdb.core.turns import parts_in_turns
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, P
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS

_HAS = ("hasId", "hasLabel", "hasKey", "hasValue")
_ONLY_VALUES = frozenset((
    *_HAS, "V", "E", "is", "all", "any", "none", "constant", "fold", "withSack", "withSideEffect",
))  # fmt: skip
_CHILDREN_OR_VALUES = frozenset((
    "has", "where", "choose", "option", "mergeV", "mergeE",
    "combine", "difference", "disjunct", "intersect", "merge", "product",
))  # fmt: skip
TAKING_VALUES = _ONLY_VALUES | _CHILDREN_OR_VALUES
_HOLDERS = frozenset((Bytecode, P, *COLLECTIONS, *MAPS))

_TESTS = frozenset(
    (*_HAS, "has", "hasNot", "is", "where", "filter", "not", "and", "or", "all", "any", "none")
)
_PASSING = frozenset(("as", "by", "identity", "limit", "dedup", "barrier"))
_BRANCHES = frozenset(("union", "coalesce", "choose", "optional", "local", "map", "flatMap"))
_OTHER_VALUES = frozenset(("constant", "V", "E", "inject", "select", "sack", "loops", "path", "cap", "call"))


def check_values(name: str, arguments: Sequence[Any]) -> None:
    """For a step in `TAKING_VALUES`."""
    if _HOLDERS.isdisjoint(map(type, arguments)):
        return
    values = arguments
    if name in _CHILDREN_OR_VALUES:
        values = [given for given in arguments if type(given) is not Bytecode]
    if _hold_a_traversal(values):
        _refuse(f"{name}() and its predicates take values, not a traversal")
    if name == "has" and len(values) < len(arguments):
        if len(values) < len(arguments) - 1 or type(child := arguments[-1]) is not Bytecode:
            _refuse("has() takes a label and a key as values, not as traversals")
        if not _tests_its_input(child.steps):
            _refuse("has() takes a traversal only if that tests the value, as is(gt(1)) does")


def _refuse(problem: str) -> NoReturn:
    raise QueryError(
        f"{problem}. To compare with what a traversal gives, label that with as('x') and use where(eq('x')), "
        "or run it first and pass its result"
    )


def _hold_a_traversal(values: Any) -> bool:
    if _HOLDERS.isdisjoint(map(type, values)):
        return False
    return any(map(_holds_a_traversal, parts_in_turns(values)))


def _holds_a_traversal(value: Any) -> bool:
    if type(value) is Bytecode:  # one with no steps wraps a value, as Cardinality.set(1) does
        return bool(value.steps) or not value.sources or _hold_a_traversal(value.sources[0].arguments)
    if type(value) is P:
        return _hold_a_traversal(value.operands)
    if type(value) in MAPS:
        return _hold_a_traversal([part for entry in value.items() for part in entry])
    return type(value) in COLLECTIONS and _hold_a_traversal(value)


def _tests_its_input(steps: Sequence[Instruction]) -> bool:
    """It ends in a filter, and keeps the value for that: in hand, or under a label."""
    last = next((step for step in reversed(steps) if step.name not in _PASSING), None)
    if last is None or (steps[0].name != "as" and _leaves_its_input(steps)):
        return False
    arms = _arms(last)
    return last.name in _TESTS or (bool(arms) and all(_tests_its_input(arm.steps) for arm in arms))


def _leaves_its_input(steps: Sequence[Instruction]) -> bool:
    return any(
        step.name in _OTHER_VALUES or any(_leaves_its_input(arm.steps) for arm in _arms(step))
        for step in steps
    )


def _arms(step: Instruction) -> list[Bytecode]:
    return [given for given in step.arguments if type(given) is Bytecode] if step.name in _BRANCHES else []
