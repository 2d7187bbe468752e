"""Plans are kept by the shape of their traversal, since planning is half the cost of a point query."""

from collections.abc import Hashable
from enum import Enum
from functools import lru_cache
from typing import Any

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, P
from tinkergraph_cgdb.gremlin.planner.plan import Plan, make_plan
from tinkergraph_cgdb.gremlin.runtime.query import Parameter

_LONGEST_TEXT = 200
_MOST_PARTS = 200  # steps and arguments; so the cache stays small whatever clients send
_WHOLE_TYPES = frozenset((str, int, Long))


class _Unfit(Exception):
    """The traversal holds something that is large or may change, so its plan is not kept."""


class _Shape:
    """The ids given to V() and E(), and the values that has() asks for, are left open."""

    def __init__(self) -> None:
        self.parameters: list[Any] = []
        self._parts = 0

    def of_steps(self, steps: tuple[Instruction, ...]) -> tuple[Any, ...]:
        shape = []
        for name, arguments in steps:
            self._parts += 1 + len(arguments)
            if self._parts > _MOST_PARTS or name == "profile":
                raise _Unfit
            count = len(arguments)
            is_has = name == "has" and count > 1 and type(arguments[-2]) is str
            fixed = 0 if name == "V" or name == "E" else count - is_has
            shape.append((name, *[self._of(given, at >= fixed) for at, given in enumerate(arguments)]))
        return tuple(shape)

    def _of(self, value: Any, may_vary: bool = False) -> Hashable:
        kind: Any = type(value)
        if may_vary and kind in _WHOLE_TYPES:
            self.parameters.append(value)
            return Parameter, len(self.parameters) - 1
        if kind is Bytecode and not value.sources:
            return Bytecode, self.of_steps(value.steps)
        if kind is P and len(value.operands) < 10:
            self._parts += len(value.operands)
            return P, (value.name, *map(self._of, value.operands))
        if kind is str and len(value) > _LONGEST_TEXT:
            raise _Unfit
        if kind in _WHOLE_TYPES or kind is bool or isinstance(value, Enum):
            return kind, value
        if kind is float:
            return float, repr(value)
        raise _Unfit


def _steps(shape: tuple[Any, ...]) -> tuple[Instruction, ...]:
    return tuple(Instruction(name, tuple(map(_argument, arguments))) for name, *arguments in shape)


def _argument(shape: tuple[Any, Any]) -> Any:
    kind, content = shape
    if kind is Bytecode:
        return Bytecode(_steps(content))
    if kind is P:
        return P(content[0], tuple(map(_argument, content[1:])))
    return kind(content)


@lru_cache(maxsize=1024)
def _plan_of_shape(shape: tuple[Any, ...]) -> Plan:
    return make_plan(Bytecode(_steps(shape)))


def plan_with_parameters(bytecode: Bytecode) -> tuple[Plan, list[Any]]:
    if not bytecode.sources and len(bytecode.steps) <= _MOST_PARTS:
        shape = _Shape()
        try:
            return _plan_of_shape(shape.of_steps(bytecode.steps)), shape.parameters
        except (_Unfit, QueryError):  # a mistake is reported with the values as the user wrote them
            pass
    return make_plan(bytecode), []
