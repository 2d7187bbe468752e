"""Where a script's values leave it: as arguments of steps, as results, or to be compared or printed.

Variables let a short script build a value that is cyclic, or exponentially large when written out. So every
way out copies the value under the budget and a depth limit, and nothing downstream needs to care.
"""

from copy import copy
from dataclasses import replace
from decimal import Decimal
from enum import Enum
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Map, Set, Short
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, JavaClass, Lambda, P, Strategy
from tinkergraph_cgdb.gremlin.script import limits
from tinkergraph_cgdb.gremlin.script.fractions import as_argument
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.limits import MAX_STEPS
from tinkergraph_cgdb.gremlin.script.objects import (
    Closure,
    GraphHandle,
    Namespace,
    Optional,
    StrategyBuilder,
    Transaction,
    TraversalSource,
)
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.semantics.types import DecimalLiteral
from tinkergraph_cgdb.gremlin.structure import (
    BulkSet,
    Edge,
    Entry,
    Path,
    Property,
    Traverser,
    Tree,
    Vertex,
    VertexProperty,
)
from tinkergraph_cgdb.gremlin.tokens import TOKEN_TYPES

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

SMALL = frozenset((type(None), bool, int, float, Byte, Short, Long, Float, *TOKEN_TYPES))
SLOT_BYTES = 48  # a reference and a small object
_CHECK_EVERY = 1 << 14  # bytes


class Copy:
    """One walk over a value. It leaves a script's own objects as they are, and so only measures."""

    __slots__ = ("_checked", "bytes", "run")

    def __init__(self, run: "Interpreter") -> None:
        self.run = run
        self.bytes = self._checked = 0

    def of(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        self.bytes += SLOT_BYTES + len(value) if kind is str or kind is bytes else SLOT_BYTES
        if self.bytes - self._checked > _CHECK_EVERY:
            self._checked = self.bytes
            self.run.afford(self.bytes)
        if kind is str or kind in SMALL:
            return value
        if depth > limits.max_depth:
            raise Mistake(
                f"A value nests more than {limits.max_depth} deep, or holds itself. {limits.DEPTH_CURE}"
            )
        depth += 1
        if isinstance(value, list):
            return freed_in_turns([self.of(member, depth) for member in value])
        if kind is dict or kind is Map or kind is Tree:
            return kind([(self.of(key, depth), self.of(member, depth)) for key, member in value.items()])
        if kind is Set:
            return Set([self.of(member, depth) for member in value])
        if kind is BulkSet:
            return BulkSet([(self.of(member, depth), bulk) for member, bulk in value.bulks()])
        if kind is P:
            return self.predicate(value, depth)
        if kind is Strategy:
            return Strategy(value.name, self.of(value.options, depth))
        if kind is Entry:
            return Entry(self.of(value.key, depth), self.of(value.value, depth))
        if kind is Path:
            return Path(self.of(value.objects, depth), value.labels)
        if kind is Bytecode:
            return Bytecode(self.instructions(value.steps, depth), self.instructions(value.sources, depth))
        if kind is BigInteger or kind is Decimal:
            self.bytes += value.__sizeof__()
        return self.other(value, depth)

    def predicate(self, given: P, depth: int) -> P:
        return P(given.name, tuple([self.of(operand, depth) for operand in given.operands]))

    def instructions(self, instructions: tuple[Instruction, ...], depth: int) -> tuple[Instruction, ...]:
        return tuple(Instruction(name, tuple(self.of(list(values), depth))) for name, values in instructions)

    def other(self, value: Any, depth: int) -> Any:
        return value


class Plain(Copy):
    """Gives values that the engine and the wire know. A traversal becomes the list of its results."""

    __slots__ = ()

    def other(self, value: Any, depth: int) -> Any:
        match value:
            case Vertex() | Edge() | VertexProperty() | Property() | Enum():
                return value
            case DecimalLiteral():
                return float(value)
            case Traversal():
                return [self.of(result, depth) for result in value]
            case Traverser():
                return self.of(value.value, depth)
            case GraphHandle():
                return value.part or _describe(value)
            case TraversalSource():
                return f"graphtraversalsource[{_describe(GraphHandle(value.graph))}, standard]"
            case Optional(None):
                return "Optional.empty"
            case Optional(content):
                return f"Optional[{self.run.text(self.of(content, depth))}]"
            case Closure():
                return f"{{{value.code.text}}}"
            case Namespace() | StrategyBuilder():
                return f"class {value.name}"
            case Transaction():
                return "transaction"
        return value


class Members(Plain):
    """For a set that stays in the script."""

    __slots__ = ()

    def other(self, value: Any, depth: int) -> Any:
        return value if type(value) is DecimalLiteral else super().other(value, depth)


class Returned(Plain):
    """For a step that called a closure. It gets copies of the elements, which are kept in `handles`."""

    __slots__ = ("handles",)

    def __init__(self, run: "Interpreter") -> None:
        super().__init__(run)
        self.handles: list[Vertex | Edge] = []

    def other(self, value: Any, depth: int) -> Any:
        return (
            _noted(value, self.handles) if isinstance(value, Vertex | Edge) else super().other(value, depth)
        )


def _noted(element: Vertex | Edge, handles: list[Vertex | Edge]) -> Vertex | Edge:
    handles.append(handle := copy(element))
    return handle


class References(Plain):
    """Also leaves out the properties that the script happened to load."""

    __slots__ = ()

    def other(self, value: Any, depth: int) -> Any:
        if isinstance(value, Vertex | Edge | VertexProperty) and value.properties is not None:
            return replace(value, properties=None)
        return super().other(value, depth)


class Arguments(Copy):
    """Gives what a driver would send, and adds the child traversals to the measures of their `parent`."""

    __slots__ = ("is_compared", "parent")

    def __init__(
        self, run: "Interpreter", parent: Traversal | TraversalSource, is_compared: bool = False
    ) -> None:
        super().__init__(run)
        self.parent, self.is_compared = parent, is_compared

    def predicate(self, given: P, depth: int) -> P:
        outside, self.is_compared = self.is_compared, True
        converted = super().predicate(given, depth)
        self.is_compared = outside
        return converted

    def other(self, value: Any, depth: int) -> Any:
        match value:
            case DecimalLiteral():
                return as_argument(value, self.is_compared, self.parent.decimals)
            case Vertex() | Edge():
                return value if self.is_compared else _noted(value, self.parent.handles)
            case Traversal():
                return adopt(self.parent, value)
            case Closure():
                return Lambda(value.code.text, len(value.code.parameters), self.run.function_of(value))
            case StrategyBuilder():
                return Strategy(value.name, self.of(value.options, depth))
            case Namespace(name):
                return Strategy(name) if name.endswith("Strategy") else JavaClass(name)
            case Traverser():
                return self.of(value.value, depth)
            case GraphHandle(part=part) if part is not None:
                return part
            case TraversalSource(graph=None):
                return Bytecode()
            case GraphHandle() | TraversalSource() | Transaction() | Optional():
                raise Mistake(f"A step cannot take {self.run.text(value)}. Pass a value or a traversal")
        return value


def adopt(parent: Traversal | TraversalSource, child: Traversal) -> Bytecode:
    """A child runs under its parent's source, even if it was written with `g`."""
    parent.size += child.size + len(child.steps) + 1
    parent.depth = max(parent.depth, child.depth + 1)
    if parent.size > MAX_STEPS or parent.depth > limits.max_depth:
        raise Mistake(
            f"A traversal may have {MAX_STEPS:,} steps and nest {limits.max_depth} deep. Split it up"
        )
    parent.decimals |= child.decimals
    parent.handles += child.handles
    return Bytecode(tuple(child.steps))


def _describe(handle: GraphHandle) -> str:
    if handle.graph is None:
        return "emptygraph[empty]"
    catalogue = handle.graph.catalogue
    return f"tinkergraph[vertices:{catalogue.vertex_count} edges:{catalogue.edge_count}]"
