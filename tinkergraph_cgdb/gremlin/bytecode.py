"""A traversal as drivers send it and as the script parser yields it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Instruction(NamedTuple):
    name: str  # as in Gremlin: "in", "as", "by"
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True, slots=True)
class Bytecode:
    steps: tuple[Instruction, ...] = ()
    sources: tuple[Instruction, ...] = ()  # withSack, withStrategies and the like


@dataclass(frozen=True, slots=True)
class P:
    """A P or a TextP. `within` and `without` hold their members spread; `and`, `or` and `not` hold Ps."""

    name: str
    operands: tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class Strategy:
    """An argument of withStrategies or withoutStrategies, which also take a JavaClass."""

    name: str  # without its package: "SubgraphStrategy"
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class JavaClass:
    name: str


@dataclass(frozen=True, slots=True)
class Lambda:
    """A closure. The script interpreter supplies `function`; a codec leaves it out."""

    script: str
    arity: int = 1
    function: Callable[..., Any] | None = None
