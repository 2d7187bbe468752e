"""Every constant, class and static function that a script can name. There is no other way in."""

import math
import sys
from base64 import b64decode
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any
from uuid import UUID, uuid4

from tinkergraph_cgdb.core.values import Float, Long, Map, Set
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, JavaClass, P, Strategy
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.objects import ANONYMOUS, GraphHandle, Namespace, StrategyBuilder
from tinkergraph_cgdb.gremlin.script.operators import CASTS, cast
from tinkergraph_cgdb.gremlin.script.overloads import Overloads, wrong_arguments
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, BulkSet, Vertex
from tinkergraph_cgdb.gremlin.tokens import TOKEN_TYPES, Cardinality, Direction, Order

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

GREMLIN_VERSION = "3.8.1"

STRATEGIES = frozenset(name + "Strategy" for name in (
    "AdjacentToIncident", "ByModulatorOptimization", "ComputerFinalization", "ComputerVerification",
    "Connective", "Count", "EarlyLimit", "EdgeLabelVerification", "ElementId", "FilterRanking",
    "GValueReduction", "GraphFilter", "HaltedTraverser", "IdentityRemoval", "IncidentToAdjacent",
    "InlineFilter", "LambdaRestriction", "LazyBarrier", "MatchAlgorithm", "MatchPredicate",
    "MessagePassingReduction", "Options", "OrderLimit", "Partition", "PathProcessor", "PathRetraction",
    "ProductiveBy", "Profile", "ReadOnly", "ReferenceElement", "RepeatUnroll", "ReservedKeysVerification",
    "Seed", "StandardVerification", "Subgraph", "TinkerGraphCount", "TinkerGraphStep", "VertexProgram",
    "VertexProgramRestriction",
))  # fmt: skip

# The number of operands, or None for any.
PREDICATES: dict[str, int | None] = {
    **dict.fromkeys(("eq", "neq", "lt", "lte", "gt", "gte", "typeOf", "not"), 1),
    **dict.fromkeys(("containing", "startingWith", "endingWith", "regex"), 1),
    **dict.fromkeys(("notContaining", "notStartingWith", "notEndingWith", "notRegex"), 1),
    **dict.fromkeys(("between", "inside", "outside"), 2),
    **dict.fromkeys(("within", "without"), None),
}


def _options(step: str, *names: str) -> dict[str, Any]:
    return {name: f"~tinkerpop.{step}.{name}" for name in names}


_TOKENS: dict[str, dict[str, Any]] = {
    kind.__name__: {member.value: member for member in kind} for kind in TOKEN_TYPES
}
_TOKENS["Order"] |= {"incr": Order.ASC, "decr": Order.DESC}
_TOKENS["Direction"] |= {"from": Direction.OUT, "to": Direction.IN}
_NOT_FINITE = {"NaN": math.nan, "POSITIVE_INFINITY": math.inf, "NEGATIVE_INFINITY": -math.inf}

MEMBERS: dict[str, dict[str, Any]] = {
    **_TOKENS,
    "WithOptions": _options("valueMap", "tokens") | _options("index", "indexer") | {
        "none": 0, "ids": 1, "labels": 2, "keys": 4, "values": 8, "all": 15, "list": 0, "map": 1,
    },
    "IO": _options("io", "reader", "writer", "registry") | {k: k for k in ("graphson", "graphml", "gryo")},
    "ShortestPath": _options("shortestPath", "target", "edges", "distance", "maxDistance", "includeEdges"),
    "PageRank": _options("pageRank", "times", "edges", "propertyName"),
    "PeerPressure": _options("peerPressure", "times", "edges", "propertyName"),
    "ConnectedComponent": _options("connectedComponent", "edges", "propertyName") | {
        "component": "gremlin.connectedComponentVertexProgram.component",
    },
    "Tokens": {
        "ARGS_EVAL_TIMEOUT": "evaluationTimeout", "ARGS_BATCH_SIZE": "batchSize",
        "ARGS_MATERIALIZE_PROPERTIES": "materializeProperties",
    },
    "Integer": {"MIN_VALUE": -(2**31), "MAX_VALUE": 2**31 - 1},
    "Long": {"MIN_VALUE": Long(-(2**63)), "MAX_VALUE": Long(2**63 - 1)},
    "Double": _NOT_FINITE | {"MIN_VALUE": 5e-324, "MAX_VALUE": sys.float_info.max},
    "Float": {name: Float(value) for name, value in _NOT_FINITE.items()} | {
        "MIN_VALUE": Float(2.0**-149), "MAX_VALUE": Float((2 - 2.0**-23) * 2.0**127),
    },
    "Vertex": {"class": JavaClass("Vertex")},
    "Edge": {"class": JavaClass("Edge")},
    "VertexProperty": {"Cardinality": Namespace("Cardinality")},
    "SackFunctions": {"Barrier": Namespace("Barrier")},
}  # fmt: skip

functions = Overloads()


def predicate(name: str, operands: tuple[Any, ...]) -> P:
    count = PREDICATES[name]
    if count is None:
        if len(operands) == 1 and isinstance(operands[0], COLLECTIONS):
            operands = tuple(operands[0])
    elif len(operands) != count or (name == "not" and type(operands[0]) is not P):
        raise wrong_arguments(name, operands)
    return P(name, operands)


def strategy(name: str, arguments: tuple[Any, ...]) -> Strategy:
    match arguments:
        case ():
            return Strategy(name)
        case (dict() | Map() as options,):
            return Strategy(name, {str(key): value for key, value in options.items()})
        case (int(seed),) if name == "SeedStrategy":
            return Strategy(name, {"seed": seed})
    raise Mistake(f"{name} takes named options, as in {name}(key: value)")


def strategy_member(name: str, member: str, arguments: tuple[Any, ...] | None) -> Any:
    if member == "class":
        return Strategy(name)
    if member == "build":
        return StrategyBuilder(name)
    if member in ("instance", "create"):
        return strategy(name, arguments or ())
    raise Mistake(f"{name} has no '{member}'. Use instance(), build() or {name}(key: value)")


@functions("datetime", "DateTime", "OffsetDateTime.parse", "Instant.parse")
def _parse_date(run: "Interpreter", text: str) -> datetime:
    missing = {4: "-01-01", 7: "-01"}.get(len(text), "")
    try:
        date = datetime.fromisoformat(text + missing)
    except ValueError:
        raise Mistake(f"'{text[:50]}' is not a date. Write it as 2020-01-02T03:04:05Z") from None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


@functions("datetime", "DateTime", "Date", "OffsetDateTime.now", "Instant.now")
def _now(run: "Interpreter") -> datetime:
    return datetime.now(UTC)


@functions("Date", "Timestamp")
def _date_from_milliseconds(run: "Interpreter", milliseconds: int) -> datetime:
    try:
        return datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=milliseconds)
    except OverflowError:
        raise Mistake("A date must lie in the years 1 to 9999") from None


@functions("Duration")
def _duration(run: "Interpreter", seconds: int, nanoseconds: int, positive: bool = True) -> timedelta:
    try:
        length = timedelta(seconds=seconds, microseconds=nanoseconds // 1000)
        return length if positive else -length
    except OverflowError:
        raise Mistake("A duration must be shorter than a billion days") from None


@functions("Binary")
def _binary(run: "Interpreter", text: str) -> bytes:
    try:
        return b64decode(text, validate=True)
    except ValueError:
        raise Mistake(f"'{text[:50]}' is not base64") from None


@functions("UUID", "UUID.fromString")
def _parse_uuid(run: "Interpreter", text: str) -> UUID:
    try:
        return UUID(text)
    except ValueError:
        raise Mistake(f"'{text[:50]}' is not a UUID. It needs 32 hexadecimal digits") from None


@functions("UUID", "UUID.randomUUID")
def _random_uuid(run: "Interpreter") -> UUID:
    return uuid4()


@functions("Gremlin.version")
def _version(run: "Interpreter") -> str:
    return GREMLIN_VERSION


@functions("traversal", "AnonymousTraversalSource.traversal")
def _unbound_source(run: "Interpreter") -> GraphHandle:
    return GraphHandle(None)


@functions("Vertex", "ReferenceVertex")
def _vertex(run: "Interpreter", vertex_id: Any, label: str = "vertex") -> Vertex:
    return Vertex(run.argument(vertex_id), label)


@functions("MapConfiguration", "HashMap", "LinkedHashMap")
def _map(run: "Interpreter", entries: dict[Any, Any] | Map | None = None) -> Map:
    return Map((entries or {}).items())


@functions("ArrayList")
def _list(run: "Interpreter", members: list[Any] | Set | BulkSet | None = None) -> list[Any]:
    return run.gather(members or ())


@functions("HashSet", "LinkedHashSet")
def _set(run: "Interpreter", members: list[Any] | Set | BulkSet | None = None) -> Set:
    return Set(run.gather(members or ()))


def _define_number(name: str) -> None:
    @functions(name, f"{name}.valueOf")
    def construct(run: "Interpreter", value: str | int | float | Decimal) -> Any:
        return cast(run, value, name)


def _define_cardinality(cardinality: Cardinality) -> None:
    @functions(cardinality.value, f"Cardinality.{cardinality.value}")
    def with_cardinality(run: "Interpreter", value: Any) -> Bytecode:
        arguments = (cardinality.value, run.argument(value))
        return Bytecode(sources=(Instruction("CardinalityValueTraversal", arguments),))


for _name in ("Byte", "Short", "Integer", "Long", "Float", "Double", "BigInteger", "BigDecimal"):
    _define_number(_name)
for _cardinality in Cardinality:
    _define_cardinality(_cardinality)

_CLASSES = {*MEMBERS, *STRATEGIES, "P", "TextP"}
_CLASSES |= {name.partition(".")[0] for name in (*functions.by_name, *CASTS) if name[0].isupper()}
PACKAGE = Namespace("package")

GLOBALS: dict[str, Any] = {
    **{name: member for members in _TOKENS.values() for name, member in members.items()},
    **{name: Namespace(name) for name in _CLASSES},
    "__": ANONYMOUS,
    "NaN": math.nan,
    "Infinity": math.inf,
    "java": PACKAGE,
    "org": PACKAGE,
}
