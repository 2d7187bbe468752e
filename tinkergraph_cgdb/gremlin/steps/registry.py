"""The table of steps. The compiler, the script parser's suggestions and the docs' check all read it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn, Protocol, TypeVar

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, Lambda
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import By, by_modulator
from tinkergraph_cgdb.gremlin.string_forms import short_string
from tinkergraph_cgdb.gremlin.tokens import Scope

Argument = TypeVar("Argument")


class Compiler(Protocol):
    productive_keys: frozenset[str] | None  # ProductiveByStrategy's exceptions, or None without it
    decimals: frozenset[float] | None  # the Doubles that a Groovy script wrote as BigDecimals

    def traversal(self, bytecode: Bytecode) -> Traversal: ...

    def function(self, closure: Lambda) -> Callable[..., Any]: ...


@dataclass(slots=True)
class Call:
    """One step as the user wrote it, with the modulators that follow. Its builder takes arguments off it."""

    name: str
    arguments: list[Any]
    compiler: Compiler
    modulators: list[Instruction] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)

    def refuse(self, problem: str) -> NoReturn:
        raise QueryError(f"{self.name}() {problem}. It is written {STEPS[self.name].usage}")

    def optional(self, kind: type[Argument]) -> Argument | None:
        """The next argument, if it is of this type."""
        if self.arguments and _is_a(self.arguments[0], kind):
            return self.arguments.pop(0)  # type: ignore[no-any-return]
        return None

    def take(self, kind: type[Argument]) -> Argument:
        value = self.any()
        if not _is_a(value, kind):
            self.refuse(f"cannot take {describe(value)}")
        return value  # type: ignore[no-any-return]

    def any(self) -> Any:
        take_turn()
        if not self.arguments:
            self.refuse("lacks an argument")
        return self.arguments.pop(0)

    def rest(self) -> list[Any]:
        rest, self.arguments = self.arguments, []
        return rest

    def strings(self) -> tuple[str, ...]:
        """All that remain, without repeats. A null among them names nothing, but is not "no names"."""
        names = self._rest_of(str, type(None))
        if None in names:
            names = [NO_NAME if name is None else name for name in names]
        return tuple(dict.fromkeys(names))

    def is_local(self) -> bool:
        return self.optional(Scope) is Scope.LOCAL

    def traversal(self) -> Traversal:
        return self.compiler.traversal(self.take(Bytecode))

    def traversals(self) -> tuple[Traversal, ...]:
        return tuple(map(self.compiler.traversal, self._rest_of(Bytecode)))

    def _rest_of(self, *kinds: type) -> list[Any]:
        for value in self.arguments:
            if not isinstance(value, kinds):
                self.refuse(f"cannot take {describe(value)}")
        return self.rest()

    def modulated(self, name: str) -> list[tuple[Any, ...]]:
        """The arguments of each modulator of this name."""
        return [modulator.arguments for modulator in self.modulators if modulator.name == name]

    def bys(self) -> tuple[By, ...]:
        return tuple(by_modulator(arguments, self.compiler) for arguments in self.modulated("by"))

    def by(self) -> By | None:
        """For a step that takes one by() at most."""
        bys = self.bys()
        if len(bys) > 1:
            raise QueryError(f"{self.name[0].upper()}{self.name[1:]} step can only have one by modulator")
        return bys[0] if bys else None


NO_NAME = "\0"


def _is_a(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not (kind is int and isinstance(value, bool))


def describe(value: Any) -> str:
    if isinstance(value, Bytecode):
        return "a traversal"
    text = short_string(value)
    return f"'{text}'" if isinstance(value, str) else text


Builder = Callable[[Call], Step | Sequence[Step]]


@dataclass(frozen=True)
class StepEntry:
    usage: str
    modulators: frozenset[str]
    build: Builder


STEPS: dict[str, StepEntry] = {}


def step(*usages: str, modulators: Sequence[str] = ()) -> Callable[[Builder], Builder]:
    """Register a builder under each usage, such as "limit([scope], count)". It must use every argument."""

    def register(build: Builder) -> Builder:
        for usage in usages:
            STEPS[usage.partition("(")[0]] = StepEntry(usage, frozenset(modulators), build)
        return build

    return register
