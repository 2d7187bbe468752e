"""A traversal as drivers send it and as the script parser yields it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tinkergraph_cgdb.core.values import equivalence_key


class Instruction(NamedTuple):
    name: str  # as in Gremlin: "in", "as", "by"
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True, slots=True)
class Bytecode:
    steps: tuple[Instruction, ...] = ()
    sources: tuple[Instruction, ...] = ()  # withSack, withStrategies and the like

    def equivalence_key(self) -> Hashable:
        parts = [[name, *arguments] for name, arguments in (*self.sources, *self.steps)]
        return Bytecode, len(self.sources), equivalence_key(parts)


@dataclass(frozen=True, slots=True)
class P:
    """A P or a TextP. `within` and `without` hold their members spread; `and`, `or` and `not` hold Ps."""

    name: str
    operands: tuple[Any, ...]

    def equivalence_key(self) -> Hashable:
        return P, self.name, equivalence_key(list(self.operands))


@dataclass(frozen=True, slots=True)
class Strategy:
    """An argument of withStrategies or withoutStrategies, which also take a JavaClass."""

    name: str  # without its package: "SubgraphStrategy"
    options: dict[str, Any] = field(default_factory=dict)

    def equivalence_key(self) -> Hashable:
        return Strategy, self.name, equivalence_key(self.options)


@dataclass(frozen=True, slots=True)
class JavaClass:
    name: str


@dataclass(frozen=True, slots=True)
class Lambda:
    """A closure. The script interpreter supplies `function`; a codec leaves it out."""

    script: str
    arity: int = 1
    function: Callable[..., Any] | None = None
