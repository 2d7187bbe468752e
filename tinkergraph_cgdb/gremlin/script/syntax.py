"""The tree that the parser yields. A literal stands in it as its own value, with no node around it.

Chains and runs of operators are flat, so only brackets make the tree deep. `at` is a token's index.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

from tinkergraph_cgdb.gremlin.script.lexer import Source

Expression: TypeAlias = Any  # a Node or a literal


class Node:
    __slots__ = ()


@dataclass(slots=True)
class Link(Node):
    """`.name` or `.name(arguments)`; on its own, `name` or `name(arguments)`. `[x]` is `.getAt(x)`."""

    name: str
    arguments: tuple[Expression, ...] | None
    literal: bool  # every argument is, and goes into bytecode as it is
    at: int
    dot: str = "."  # or "?." or "*."


@dataclass(slots=True)
class Chain(Node):
    head: Expression
    links: list[Link]


@dataclass(slots=True)
class Operations(Node):
    """Binary operators, applied from left to right."""

    first: Expression
    rest: list[tuple[str, Expression, int]]


@dataclass(slots=True)
class Unary(Node):
    operator: str  # or the type of a cast
    operand: Expression
    at: int


@dataclass(slots=True)
class Conditional(Node):
    test: Expression
    then: Expression
    otherwise: Expression


@dataclass(slots=True)
class ListOf(Node):
    members: list[Expression]


@dataclass(slots=True)
class SetOf(Node):
    members: list[Expression]


@dataclass(slots=True)
class MapOf(Node):
    entries: list[tuple[Expression, Expression]]


@dataclass(slots=True)
class Template(Node):
    parts: list[Expression]
    at: int


@dataclass(slots=True)
class Assignment(Node):
    name: str
    value: Expression
    declares: bool  # `def x` lasts to the end of its script or closure; a plain `x` stays in the session


@dataclass(slots=True)
class Block(Node):
    statements: list[Expression]


@dataclass(slots=True)
class Return(Node):
    value: Expression


@dataclass(slots=True)
class ClosureOf(Node):
    parameters: tuple[str, ...]
    body: Block
    text: str
    source: Source
