"""One value of every type that the serializers know, and a comparison that minds types."""

from dataclasses import fields, is_dataclass
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.gremlin import tokens
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, JavaClass, Lambda, P, Strategy
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.gremlin.structure import (
    BulkSet,
    Edge,
    Metrics,
    Path,
    Property,
    Subgraph,
    TraversalMetrics,
    Traverser,
    Tree,
    Vertex,
    VertexProperty,
)

MARKO = Vertex(1, "person", properties=[
    VertexProperty(Long(0), "name", "marko", properties=[Property("since", 1997)]),
    VertexProperty(Long(1), "name", "mark", properties=[Property("since", 2001)]),
])  # fmt: skip
KNOWS = Edge(7, "knows", Vertex(1, "person"), Vertex(2, "person"), properties=[Property("weight", 0.5)])
PROFILE = TraversalMetrics(3_000_000, [
    Metrics("0.0.0()", "Scan", 2_000_000, {"traverserCount": Long(2), "elementCount": Long(4)},
            {"percentDur": 66.67}, [Metrics("0.1.0(0.0.0())", "Hop", 500_000, {}, {}, [])]),
])  # fmt: skip
SUBGRAPH = Subgraph([MARKO], [Edge(7, "knows", Vertex(1), Vertex(1), properties=[Property("weight", 0.5)])])

SCALARS = [
    None, True, False, "", "naïve \"☃\" \\ \n\x00 😀", Char("é"), Char("😀"), 0, -(2**31), 2**31 - 1,
    Long(1), Long(-(2**63)), Long(2**63 - 1), Short(-(2**15)), Byte(-128), Byte(127), BigInteger(0),
    BigInteger(128), BigInteger(-128), BigInteger(-(10**40)), 1.0, -0.0, 0.1, 5e-324, 1.7976931348623157e308,
    float("nan"), float("inf"), float("-inf"), Float(0.10000000149011612), Float("nan"), Decimal("1.10"),
    Decimal("-1E+30"), Decimal("123456789012345678901234567890.123456789"), b"", b"\x00\xff\x10",
    UUID(int=2**128 - 2), datetime(1, 1, 1, tzinfo=UTC), timedelta(0), timedelta(days=-2, microseconds=1),
    datetime(2020, 1, 2, 3, 4, 5, 678, timezone(timedelta(hours=-3, minutes=-30))),
]  # fmt: skip
COLLECTIONS = [
    [], [1, [None, "a"]], Set([1, Long(1), 1.0, True]), {}, {"a": [1], tokens.T.ID: 2},
    Map([(1, "a"), (Long(1), "b"), ([1], "c"), (None, "d")]), BulkSet([("a", 2), (1, 1)]),
    Tree([("a", Tree([(1, Tree())])), ("b", Tree())]), Path([1, "a"], [("x", "y"), ()]),
]  # fmt: skip
ELEMENTS = [MARKO, Vertex("a", "bare"), KNOWS, MARKO.properties[0], Property("weight", 0.5)]
JAVA_VALUES = [
    JavaValue("Instant", "1969-12-31T23:59:59.000000001Z"), JavaValue("LocalDate", "2020-02-29"),
    JavaValue("LocalDateTime", "2020-01-02T03:04"), JavaValue("LocalTime", "23:59:59.120"),
    JavaValue("MonthDay", "--02-29"), JavaValue("OffsetTime", "03:04:05-01:30"),
    JavaValue("Period", "P1Y-3D"), JavaValue("Period", "P0D"),
    JavaValue("Year", "2020"), JavaValue("YearMonth", "2020-01"),
    JavaValue("ZonedDateTime", "2020-01-02T03:04:05+01:00"), JavaValue("ZoneOffset", "Z"),
    JavaValue("InetAddress", "192.0.2.1"),
]  # fmt: skip
LANGUAGE = [
    *(member for token_type in tokens.TOKEN_TYPES for member in token_type),
    P("gt", (1,)), P("within", (1, 2)), P("within", ()), P("between", (1, 2)), P("eq", ([1, 2],)),
    P("or", (P("eq", (1,)), P("not", (P("containing", ("a",)),)), P("lt", (0,)))),
    JavaClass("java.lang.String"),
    Lambda("it.get()", -1), Traverser("a", 3), Strategy("SeedStrategy", {"seed": Long(5)}),
    Bytecode(
        (Instruction("V"), Instruction("where", (Bytecode((Instruction("out", ("knows",)),)),))),
        (Instruction("withSack", (1.0,)),),
    ),
]  # fmt: skip
EVERY_VALUE = [*SCALARS, *COLLECTIONS, *ELEMENTS, *JAVA_VALUES, *LANGUAGE, PROFILE, SUBGRAPH]


def exactly(value):
    """Equal for two values only if their types, their order and all their parts are."""
    if is_dataclass(value):
        parts = [
            getattr(value, part.name) for part in fields(value) if part.name not in ("owner", "position")
        ]
    elif isinstance(value, dict | Map):
        parts = list(value.items())
    elif isinstance(value, list | tuple | Set | BulkSet):
        parts = list(value)
    else:
        return type(value).__name__, str(value) if isinstance(value, datetime) else repr(value)
    return type(value).__name__, [exactly(part) for part in parts]
