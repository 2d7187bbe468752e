import random
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from math import inf, nan
from uuid import UUID

import numpy as np
import pytest

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short, equivalence_key
from tinkergraph_cgdb.core.vectors import ValueType, Vector, object_array
from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.semantics.numbers import to_single
from tinkergraph_cgdb.gremlin.structure import BulkSet, Edge, Entry, Path, Property, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import GType, Operator

MIDNIGHT = datetime(2020, 1, 1, tzinfo=UTC)
SAME_INSTANT = MIDNIGHT.astimezone(timezone(timedelta(hours=1)))
FLOAT_MAX = to_single(3.4028235e38)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (1, 1.0, 0),
        (Byte(1), Decimal("1.00"), 0),
        (to_single(0.1), 0.1, 1),
        (to_single(0.1), Decimal("0.1"), 0),
        (0.1, Decimal("0.1"), 0),
        (Long(2**53 + 1), Long(2**53), 1),
        (Long(2**53 + 1), 2.0**53, 0),
        (2**24 + 1, Float(2**24), 0),
        (Long(2**24 + 1), Float(2**24), 1),
        (-0.0, 0.0, -1),
        (-0.0, 0, -1),
        (-0.0, Decimal(0), 0),
        (inf, BigInteger(10**400), 1),
        (nan, nan, None),
        (nan, Decimal(1), None),
        (True, 1, None),
        (False, True, -1),
        (None, None, 0),
        (None, 0, None),
        ("a", Char("a"), None),
        ("\U0001f600", "\uffff", -1),
        (MIDNIGHT, SAME_INSTANT, -1),
        (UUID(int=0xF << 124), UUID(int=0), -1),
        ([1], [Long(1)], 0),
        ([nan], [nan], None),
        ([1], [1, None], -1),
        ([1, "a"], [2, 2], None),
        ([1], Set([1]), None),
        (Set([2, 1]), Set([1.0, 2.0]), 0),
        ({"a": 1, "b": 2}, Map([("b", 2.0), ("a", 1)]), 0),
        ({"a": "x"}, {"a": 2}, None),
        (Vertex(1), Vertex(Long(2)), -1),
        (Vertex(1), 1, None),
    ],
)
def test_comparability(a, b, expected):
    assert semantics.compare(a, b) == expected
    assert semantics.compare(b, a) == (expected and -expected)
    assert semantics.equals(a, b) is (expected == 0)


ASCENDING = [
    None, False, True, -inf, Long(-(2**63)), -5e-324, -0.0, 0, Decimal("0.5"), 2.0**53, Long(2**53 + 1), inf,
    nan, MIDNIGHT, SAME_INSTANT, "", "B", "a", "\U0001f600", "\uffff", UUID(int=1), Vertex(2), Vertex("1"),
    Edge(0, "knows", Vertex(1), Vertex(2)), VertexProperty(0, "name", "x"), Property("a", 2),
    Property("b", 1), Path([1], [()]), Set([2, 1]), Set([2]), [], [1], [1, None], ["a"], {"c": 1, "a": 1},
    {"a": 2}, Entry(1, 1), Char("a"), timedelta(1),
]  # fmt: skip


def test_ranks_follow_the_total_order():
    places = [*range(len(ASCENDING))] * 2
    random.Random(1).shuffle(places)
    assert semantics.ranks(Vector.of_objects([ASCENDING[place] for place in places])).tolist() == places


@pytest.mark.parametrize(
    ("vector", "expected"),
    [
        (Vector(ValueType.DOUBLE, np.array([nan, 0.0, -0.0, -inf, -nan, -1.0, inf])), [5, 3, 2, 0, 5, 1, 4]),
        (Vector(ValueType.LONG, np.array([2**53 + 1, 2**53, -1, 2**53])), [2, 1, 0, 1]),
        (Vector(ValueType.BOOLEAN, np.array([True, False, True])), [1, 0, 1]),
        (Vector(ValueType.STRING, object_array(["\uffff", "\U0001f600", "a", "a"])), [2, 1, 0, 0]),
        (Vector(ValueType.STRING, np.array([0, 2, 0]), object_array(["z", "m", "a"])), [1, 0, 1]),
        (Vector(ValueType.INTEGER, np.array([], np.int64)), []),
        (Vector.of_objects([]), []),
        (Vector.of_objects(["1", 10, None, Long(2), 10]), [3, 2, 0, 1, 2]),
    ],
)
def test_ranks_and_codes_of_typed_vectors(vector, expected):
    assert semantics.ranks(vector).tolist() == expected
    codes = semantics.equivalence_codes(vector)
    assert np.array_equal(np.equal.outer(codes, codes), np.equal.outer(expected, expected))


@pytest.mark.parametrize("longest", [0, 7, 8, 20, 60])
def test_ranks_of_many_strings(longest):
    rng = random.Random(longest)
    texts = ["".join(rng.choices("aaaab\0\x7f", k=rng.randint(0, longest))) for _ in range(3000)]
    places = {text: place for place, text in enumerate(sorted(set(texts)))}
    assert semantics.ranks(Vector(ValueType.STRING, object_array(texts))).tolist() == [
        *map(places.get, texts)
    ]


def test_equal_numbers_tie_in_order_but_are_not_equivalent():
    vector = Vector.of_objects([1, Long(1), 1.0, True, nan, nan, 1])
    assert semantics.ranks(vector).tolist() == [1, 1, 1, 0, 2, 2, 1]
    assert semantics.equivalence_codes(vector).tolist() == [0, 1, 2, 3, 4, 4, 0]


@pytest.mark.parametrize(
    ("name", "a", "b", "expected"),
    [
        ("sum", Byte(126), Byte(1), Byte(127)),
        ("sum", Byte(127), Byte(1), Short(128)),
        ("sum", 2**31 - 1, 1, Long(2**31)),
        ("sum", Long(2**63 - 1), BigInteger(1), BigInteger(2**63)),
        ("sum", Float(1), 1, Float(2)),
        ("sum", Float(1), Long(1), 2.0),
        ("sum", Float(1), BigInteger(1), Decimal("2.0")),
        ("sum", to_single(0.1), Decimal("1.0"), Decimal("1.1")),
        ("sum", FLOAT_MAX, FLOAT_MAX, 6.805646932770577e38),
        ("sum", 1e20, Decimal("1.0"), Decimal("100000000000000000001.0")),
        ("sum", None, 1, None),
        ("sum", 1, None, 1),
        ("minus", Short(-(2**15)), Byte(1), -(2**15) - 1),
        ("mult", Byte(127), Byte(127), Short(16129)),
        ("mult", 1e308, 10, inf),
        ("div", -7, 2, -3),
        ("div", -(2**31), -1, Long(2**31)),
        ("div", -1.0, 0, -inf),
        ("div", 0.0, 0, nan),
        ("div", Decimal("10.0"), 4, Decimal("2.5")),
        ("div", 100, Decimal("3.0"), Decimal("33.3333333333")),
        ("div", Decimal("2.0"), 3, Decimal("0.6666666667")),
        ("min", 1, 2.0, 1.0),
        ("min", nan, 1, 1),
        ("max", None, "a", "a"),
        ("max", "a", "b", "b"),
        ("and", None, True, True),
        ("and", True, False, False),
        ("or", None, None, None),
        ("assign", 1, None, None),
        ("addAll", [1], Set([1]), [1, 1]),
        ("addAll", Set([1]), [1, 2], Set([1, 2])),
        ("addAll", BulkSet([(1, 2)]), [1], BulkSet([(1, 3)])),
        ("addAll", {"a": 1}, {"a": 2, "b": 3}, {"a": 2, "b": 3}),
    ],
)
def test_operators(name, a, b, expected):
    before = equivalence_key(a)
    assert equivalence_key(semantics.apply_operator(Operator(name), a, b)) == equivalence_key(expected)
    assert equivalence_key(a) == before


@pytest.mark.parametrize(
    ("name", "a", "b", "phrase"),
    [
        ("sum", Long(2**63 - 1), 1, "long overflow"),
        ("div", Long(-(2**63)), -1, "long overflow"),
        ("div", 1, 0, "by zero"),
        ("div", Decimal(1), 0, "by zero"),
        ("sum", "a", 1, "String cannot be cast to Number"),
        ("sum", True, 1, "Boolean cannot be cast to Number"),
        ("sum", nan, Decimal(1), "NaN"),
        ("max", "a", 1, "Integer cannot be cast to String"),
        ("max", [1], [2], "ArrayList cannot be cast to Comparable"),
        ("or", 1, True, "Integer cannot be cast to Boolean"),
        ("addAll", [1], 2, "a=ArrayList b=Integer"),
    ],
)
def test_operator_faults(name, a, b, phrase):
    with pytest.raises(QueryError, match=phrase):
        semantics.apply_operator(Operator(name), a, b)


def test_big_numbers_cannot_grow_without_end():
    with pytest.raises(LimitExceeded):
        semantics.add(Decimal("1e999999999"), 1)
    with pytest.raises(LimitExceeded):
        semantics.multiply(BigInteger(10**3000), BigInteger(10**3000))


def test_types():
    assert semantics.has_type(Long(1), GType.NUMBER)
    assert semantics.has_type(1, "Integer")
    assert semantics.has_type(VertexProperty(0, "name", "x"), GType.PROPERTY)
    assert not semantics.has_type(Long(1), GType.INT)
    assert not semantics.has_type(True, GType.NUMBER)
    assert [gtype for gtype in GType if semantics.has_type(None, gtype)] == [GType.NULL]
    with pytest.raises(QueryError, match="Foo is not a registered type"):
        semantics.has_type(1, "Foo")
