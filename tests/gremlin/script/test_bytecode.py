"""Scripts give the bytecode that drivers send."""

import math
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import pytest

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short, equivalence_key
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, P, Strategy
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.tokens import (
    Cardinality,
    Column,
    Direction,
    GType,
    Operator,
    Order,
    Pop,
    Scope,
    T,
)

GROOVY, LANG = "gremlin-groovy", "gremlin-lang"
PARIS = timezone(timedelta(hours=1))
AN_ID = "f47af10b-58cc-4372-a567-0f02b2f3d479"


def steps(*instructions):
    return Bytecode(tuple(Instruction(name, tuple(arguments)) for name, *arguments in instructions))


def argument(text, language):
    return parse_traversal(f"g.inject({text})", language=language).steps[0].arguments[0]


@pytest.mark.parametrize("language", [GROOVY, LANG])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1", 1), ("-2147483648", -(2**31)), ("2147483648", Long(2**31)), ("1_000", 1000), ("0", 0),
        ("9223372036854775808", BigInteger(2**63)), ("0x1F", 31), ("0xffL", Long(255)), ("010", 8),
        ("-128b", Byte(-128)), ("0b", Byte(0)), ("1s", Short(1)), ("1i", 1), ("1L", Long(1)), ("+1", 1),
        ("1n", BigInteger(1)), ("1g", BigInteger(1)), ("1.5", 1.5), (".5", 0.5), ("1e2", 100.0), ("1d", 1.0),
        ("-0.0", -0.0), ("0.5f", Float(0.5)), ("1.10m", Decimal("1.10")), ("-1.5G", Decimal("-1.5")),
        ("NaN", math.nan), ("-Infinity", -math.inf), ("Double.NaN", math.nan), ("(byte) 1", Byte(1)),
        ("Long.MAX_VALUE", Long(2**63 - 1)), ("new BigDecimal('0.1')", Decimal("0.1")),
        ("true", True), ("null", None), ("''", ""), ('""', ""), (r"'O\'Hare'", "O'Hare"),
        ("'a' as char", Char("a")),
        (r'"\t\u00e9\101\\"', "\téA\\"), (r"'\ud83d\ude00'", "😀"), ("'''it's\nso'''", "it's\nso"),
        ("'$x // y'", "$x // y"), ("[]", []), ("[1, [2],]", [1, [2]]), ("1..3", [1, 2, 3]), ("3..<1", [3, 2]),
        ("[:]", Map()), ("[id: 1, 'b': 2, (T.id): 3, T.label: 4]", {"id": 1, "b": 2, T.ID: 3, T.LABEL: 4}),
        ("[1: 'a', 1L: 'b']", Map([(1, "a"), (Long(1), "b")])), ("[1, 1] as Set", Set([1])),
        ("datetime('2020-01-02')", datetime(2020, 1, 2, tzinfo=UTC)),
        ("datetime('2020-01-02T03:04+01:00')", datetime(2020, 1, 2, 3, 4, tzinfo=PARIS)),
        ("new java.util.Date(1000)", datetime(1970, 1, 1, 0, 0, 1, tzinfo=UTC)),
        (f"UUID('{AN_ID}')", UUID(AN_ID)), (f"UUID.fromString('{AN_ID}')", UUID(AN_ID)),
        ("'a'c", Char("a")), (r"'\x01\U000e0001'", "\x01\U000e0001"), ("Binary('YWJj')", b"abc"),
        ("Duration(1,5000,false)", -timedelta(seconds=1, microseconds=5)),
        ("id", T.ID), ("values", Column.VALUES), ("local", Scope.LOCAL), ("sum", Operator.SUM),
        ("all", Pop.ALL),
        ("decr", Order.DESC), ("Direction.from", Direction.OUT), ("GType.INT", GType.INT),
        ("VertexProperty.Cardinality.list", Cardinality.LIST), ("WithOptions.labels", 2),
        ("org.apache.tinkerpop.gremlin.structure.T.label", T.LABEL),
    ],
)  # fmt: skip
def test_value_keeps_its_type(text, value, language):
    assert equivalence_key(argument(text, language)) == equivalence_key(value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("within([1, 2])", P("within", (1, 2))),
        ("P.without(1, [2])", P("without", (1, [2]))),
        ("eq([1, 2])", P("eq", ([1, 2],))),
        ("gt(1).and(lt(5)).and(neq(3))", P("and", (P("gt", (1,)), P("lt", (5,)), P("neq", (3,))))),
        ("not(TextP.regex('a'))", P("not", (P("regex", ("a",)),))),
        ("between(1, 2).negate()", P("not", (P("between", (1, 2)),))),
        ("not(out())", steps(("not", steps(("out",))))),
        ("__.in('a').as('b')", steps(("in", "a"), ("as", "b"))),
        ("values('a').sum(local)", steps(("values", "a"), ("sum", Scope.LOCAL))),
        ("single(1)", Bytecode(sources=(Instruction("CardinalityValueTraversal", ("single", 1)),))),
    ],
)
def test_predicates_and_children(text, value):
    assert argument(text, GROOVY) == value


def test_the_languages_differ_in_braces_and_dollars():
    assert argument("{1, 2}", LANG) == Set([1, 2])
    assert argument("{1}", GROOVY).function(None) == 1
    assert argument('"${1 + 1}"', LANG) == "${1 + 1}"
    assert argument('"${1 + 1} \\$ ${"a"}"', GROOVY) == "2 $ a"


@pytest.mark.parametrize(
    "text",
    [
        "new SubgraphStrategy(vertices: has('a'), checkAdjacentVertices: false)",
        "SubgraphStrategy(vertices: __.has('a'), checkAdjacentVertices: false)",
        "SubgraphStrategy.build().vertices(has('a')).checkAdjacentVertices(false).create()",
        "SubgraphStrategy.create(new MapConfiguration([vertices: has('a'), checkAdjacentVertices: false]))",
    ],
)
def test_strategy_forms(text):
    subgraph = Strategy("SubgraphStrategy", {"vertices": steps(("has", "a")), "checkAdjacentVertices": False})
    bytecode = parse_traversal(f"g.withStrategies({text}, ReadOnlyStrategy, ReadOnlyStrategy.instance()).V()")
    read_only = Strategy("ReadOnlyStrategy")
    assert bytecode.sources == (Instruction("withStrategies", (subgraph, read_only, read_only)),)


def test_options_become_one_strategy():
    options = Strategy("OptionsStrategy", {"a": True, "b": 2})
    assert parse_traversal("g.with('a').withSack(1).with('b', 2).V()").sources == (
        Instruction("withSack", (1,)),
        Instruction("withStrategies", (options,)),
    )


@pytest.mark.parametrize(
    "text",
    [
        "g.V().\n  out('a'). // why\n  count()",
        "g.V()\r\n\r\n  // why\r\n  .out('a')\r\n  .count();\r\n",
        "/* a\nb */ g . V ( ) .out(\n'a'\n)/**/.count() // end",
        "import static org.apache.tinkerpop.gremlin.process.traversal.P.*\ng.V().out('a').count()",
        "g.E(); def t = g.V()\nt.out(label_)\nt.count()",
        "final Traversal<Vertex, Vertex> t = g.V()\nif (label_)\n  t = t.out('a')\nelse t.in()\nt.count()",
    ],
)
def test_layout_does_not_matter(text):
    assert parse_traversal(text, {"label_": "a"}, language=GROOVY) == steps(("V",), ("out", "a"), ("count",))


def test_long_scripts_need_no_deep_stack():
    assert len(parse_traversal("g.V()" + ".out('a')" * 12_000).steps) == 12_001
    assert argument("1" + "+1" * 20_000, GROOVY) == 20_001
    assert len(argument("eq(0)" + ".or(eq(1))" * 3000, GROOVY).operands) == 3001
    assert len(parse_traversal(f"g.V({'1L,' * 10_000}2)").steps[0].arguments) == 10_001
    assert parse_traversal("g.V()." + "not(" * 95 + "out()" + ")" * 95).steps[1].name == "not"
