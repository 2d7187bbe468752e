"""GraphSON's rarer types, each described to the writer in terms of simpler ones."""

from base64 import b64encode
from datetime import datetime, timedelta
from decimal import Decimal
from enum import Enum, auto
from typing import Any, NamedTuple
from uuid import UUID

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Short
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, JavaClass, Lambda, P, Strategy
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import Element, Explanation, Metrics, Subgraph, TraversalMetrics, Tree
from tinkergraph_cgdb.server.wire import conversions


class Dates(Enum):
    OFFSET = auto()  # gx:OffsetDateTime, which drivers read from 3.8 on
    EPOCH = auto()  # g:Date, which all 3.x clients read
    EPOCH_IF_EXACT = auto()  # g:Date, unless that would lose an offset or microseconds


class Dialect(NamedTuple):
    version: int
    typed: bool
    dates: Dates = Dates.OFFSET


class Tagged(NamedTuple):
    tag: str
    content: Any


class Digits(str):
    """A JSON number as text, so that no digit is lost."""

    __slots__ = ()


class Array(list[Any]):
    """A JSON array, with no g:List around it."""

    __slots__ = ()


class Object(dict[str, Any]):
    """A JSON object, with no g:Map around it."""

    __slots__ = ()


_NUMBERS = {Byte: "Byte", Short: "Int16", BigInteger: "BigInteger", Decimal: "BigDecimal"}


def key_text(key: Any) -> str:
    """Where a map is a JSON object, its keys must be strings."""
    return to_string(key.id if isinstance(key, Element) else key)


def describe(value: Any, dialect: Dialect) -> Any:
    kind = type(value)
    extended = "g:" if dialect.version == 4 else "gx:"
    if kind is datetime:
        return _date(value, dialect)
    if kind is UUID:
        return Tagged("g:UUID", str(value))
    if kind in _NUMBERS:
        if kind is Decimal and not value.is_finite():
            return float(value)
        return Tagged(extended + _NUMBERS[kind], Digits(to_string(value)))
    if kind is Char:
        return Tagged(extended + "Char", str(value))
    if kind is timedelta:
        return Tagged(extended + "Duration", to_string(value))
    if kind is bytes:
        return Tagged("g:Binary" if dialect.version == 4 else "gx:ByteBuffer", b64encode(value).decode())
    if kind is Tree:
        if dialect.version == 1:
            return Object({key_text(key): Object(key=key, value=below) for key, below in value.items()})
        return Tagged("g:Tree", Array(Object(key=key, value=below) for key, below in value.items()))
    if kind is Subgraph:
        tag = "g:graph" if dialect.version == 4 else "tinker:graph"
        return Tagged(tag, Object(vertices=Array(value.vertices), edges=Array(value.edges)))
    described = _gone_in_version_4(value)
    if dialect.version < 4:
        return described
    return described.content if kind is Explanation else conversions.substitute(value)


def _date(moment: datetime, dialect: Dialect) -> Tagged:
    exact = not moment.utcoffset() and moment.microsecond % 1000 == 0
    if dialect.dates is Dates.EPOCH or (dialect.dates is Dates.EPOCH_IF_EXACT and exact):
        return Tagged("g:Date", Digits(conversions.epoch_milliseconds(moment)))
    return Tagged("g:DateTime" if dialect.version == 4 else "gx:OffsetDateTime", to_string(moment))


def _gone_in_version_4(value: Any) -> Tagged:
    match value:
        case TraversalMetrics():
            return Tagged("g:TraversalMetrics", conversions.profile_map(value))
        case Metrics():
            return Tagged("g:Metrics", conversions.metrics_map(value))
        case Explanation():
            return Tagged("g:TraversalExplanation", conversions.explanation_map(value))
        case JavaValue(type_name, text):
            return Tagged(f"gx:{type_name}", text)
        case JavaClass(name):
            return Tagged("g:Class", name)
        case Lambda(script, arity):
            return Tagged(
                "g:Lambda", Object(script=script, language="gremlin-groovy", arguments=Digits(arity))
            )
        case Strategy(name, options) if name.isascii() and name.isalnum():
            return Tagged(f"g:{name}", Object(fqcn=conversions.strategy_class(value), conf=Object(options)))
        case Bytecode(steps, sources):
            parts = {"source": _instructions(sources), "step": _instructions(steps)}
            return Tagged("g:Bytecode", Object({name: part for name, part in parts.items() if part}))
        case P(name, operands):
            tag = "g:TextP" if name in conversions.TEXT_PREDICATES else "g:P"
            if name in ("within", "without"):
                return Tagged(tag, Object(predicate=name, value=list(operands)))
            return Tagged(
                tag, Object(predicate=name, value=operands[0] if len(operands) == 1 else Array(operands))
            )
    raise conversions.unwritable(value, "GraphSON")


def _instructions(instructions: tuple[Instruction, ...]) -> Array:
    return Array(Array((name, *arguments)) for name, arguments in instructions)
