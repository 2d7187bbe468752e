"""Tables of what a script may call. A function's annotations say which arguments it accepts."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from types import UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.semantics import java_type_name

Function = TypeVar("Function", bound=Callable[..., Any])


class Overload(NamedTuple):
    function: Callable[..., Any]
    parameters: tuple[tuple[type, ...], ...]
    required: int
    variadic: bool

    def accepts(self, arguments: Sequence[Any]) -> bool:
        if len(arguments) < self.required or (len(arguments) > len(self.parameters) and not self.variadic):
            return False
        further = self.parameters[-1:] * (len(arguments) - len(self.parameters))
        return all(map(_fits, arguments, self.parameters + further))


class Overloads:
    """Every function takes the interpreter first. A method's receiver is its first argument after that."""

    def __init__(self) -> None:
        self.by_name: dict[str, list[Overload]] = {}

    def __call__(self, *names: str) -> Callable[[Function], Function]:
        def register(function: Function) -> Function:
            parameters = list(inspect.signature(function).parameters.values())[1:]
            variadic = any(p.kind is p.VAR_POSITIONAL for p in parameters)
            required = sum(p.default is p.empty for p in parameters) - variadic
            types = tuple(_classes(p.annotation) for p in parameters)
            for name in names:
                self.by_name.setdefault(name, []).append(Overload(function, types, required, variadic))
            return function

        return register

    def find(self, name: str, arguments: Sequence[Any]) -> Callable[..., Any] | None:
        for overload in self.by_name.get(name, ()):
            if overload.accepts(arguments):
                return overload.function
        return None

    def names_for(self, receiver: Any) -> list[str]:
        return [
            name
            for name, overloads in self.by_name.items()
            if any(_fits(receiver, overload.parameters[0]) for overload in overloads)
        ]


def _classes(annotation: Any) -> tuple[type, ...]:
    if annotation is Any:
        return (object,)
    choices = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return tuple(get_origin(choice) or choice for choice in choices)


def _fits(value: Any, classes: tuple[type, ...]) -> bool:
    if type(value) is bool:  # which Python takes for an int
        return bool in classes or object in classes
    return isinstance(value, classes)


def type_name(value: Any) -> str:
    return "null" if value is None else java_type_name(value)


def wrong_arguments(name: str, arguments: Sequence[Any]) -> Mistake:
    given = ", ".join(map(type_name, arguments[:8]))
    return Mistake(f"{name}() cannot take ({given})" if arguments else f"{name}() needs an argument")


def unknown(problem: str, name: str, known: Iterable[str], otherwise: str = "") -> Mistake:
    """The problem, with the nearest known name if there is a likely one."""
    by_lowercase = {candidate.lower(): candidate for candidate in sorted(known)}
    nearest = get_close_matches(name[:100].lower(), by_lowercase, n=1, cutoff=0.7)
    cure = f"Did you mean '{by_lowercase[nearest[0]]}'?" if nearest else otherwise
    return Mistake(f"{problem}. {cure}" if cure else problem)
