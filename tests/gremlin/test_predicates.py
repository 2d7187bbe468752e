import random
from datetime import timedelta, timezone
from decimal import Decimal
from math import inf, nan

import numpy as np
import pytest

from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Long, Set
from tinkergraph_cgdb.core.vectors import EPOCH, ValueType, Vector, object_array
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin import predicates
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.predicates import compile_predicate
from tinkergraph_cgdb.gremlin.semantics import equals, is_number
from tinkergraph_cgdb.gremlin.semantics.numbers import to_single
from tinkergraph_cgdb.gremlin.structure import BulkSet, Vertex
from tinkergraph_cgdb.gremlin.tokens import GType


def p(name, *operands):
    return P(name, operands)


INTEGERS = [0, 1, -1, 2**24, 2**24 + 1, 2**31 - 1, -(2**31)]
LONGS = [*INTEGERS, 3 * 10**10, 2**53, 2**53 + 1, 2**63 - 1, -(2**63)]
DOUBLES = [0.0, -0.0, 0.1, 1.0, 2.0**24, 2.0**31, 3e10, 2.0**53, 2.0**63, 1e300, 5e-324, inf, -inf, nan]
TEXTS = ["", "a", "a\0", "ab", "b", "é", "\uffff", "\U0001f600"]
OTHERS = [
    None, Byte(1), Char("a"), BigInteger(2**53 + 1), BigInteger(2**63), BigInteger(10**400), [1], [1.0],
    [nan], *map(Decimal, ["0", "0.1", "1.00", "3e10", "9007199254740992.5", "1e-400", "-1e400"]), Vertex(1),
    Vertex(Long(1)), EPOCH.astimezone(timezone(timedelta(hours=1))),
]  # fmt: skip
TYPED = [
    Vector(ValueType.BOOLEAN, np.array([True, False, True])),
    Vector(ValueType.BYTE, np.array([-128, 0, 1, 127])),
    Vector(ValueType.INTEGER, np.array(INTEGERS)),
    Vector(ValueType.LONG, np.array(LONGS)),
    Vector(ValueType.DATETIME, np.array([-1, 0, 1])),
    Vector(ValueType.FLOAT, np.array([to_single(number) for number in DOUBLES])),
    Vector(ValueType.DOUBLE, np.array(DOUBLES)),
    Vector(ValueType.STRING, object_array(TEXTS)),
]
VALUES = [value for vector in TYPED for value in vector.to_list()] + OTHERS
DICTIONARY = object_array(TEXTS)
VECTORS = [
    *TYPED,
    Vector(ValueType.STRING, np.array([3, 1, 1, 0]), DICTIONARY),
    Vector(ValueType.STRING, np.array([7, 1, 6, 2, 4]), DICTIONARY),
    Vector(ValueType.OBJECT, np.array([0, 3, 3, 1, 6]), object_array(OTHERS)),
    Vector.of_objects(OTHERS),
    Vector(ValueType.LONG, np.array([], np.int64)),
]


def random_predicate(rng, depth=2):
    match rng.randrange(7 if depth else 5):
        case 0:
            return p(rng.choice(["neq", "eq", "lt", "gte"]), rng.choice(VALUES))
        case 1:
            return p(
                rng.choice(["within", "without"]),
                rng.sample(rng.choice([VALUES, LONGS[:7]]), rng.randrange(6)),
            )
        case 2:
            return p(rng.choice(["between", "inside", "outside"]), *rng.choices(VALUES, k=2))
        case 3:
            return p(rng.choice(["containing", "notStartingWith", "endingWith", "regex"]), rng.choice(TEXTS))
        case 4:
            return p("typeOf", rng.choice(list(GType)))
        case 5:
            return p("not", random_predicate(rng, depth - 1))
    return p(rng.choice(["and", "or"]), *(random_predicate(rng, depth - 1) for _ in range(rng.randint(2, 3))))


def is_looked_up(value, wanted):
    """By plain value, as an index does, with none of Gremlin's rounding."""
    if isinstance(wanted, OneOf):
        return value in wanted.values
    if isinstance(wanted, Between):
        return (wanted.low is None or wanted.low <= value) and (wanted.high is None or value <= wanted.high)
    return wanted.text in value


def check(description):
    predicate = compile_predicate(description)
    wanted = predicate.wanted()
    for vector in VECTORS:
        values = vector.to_list()
        expected = [predicate.test(value) for value in values]
        assert predicate.mask(vector).tolist() == expected, (description, vector.type)
        for value, passes in zip(values, expected, strict=True):
            assert not passes or wanted is None or is_looked_up(value, wanted), (description, value)


@pytest.mark.parametrize("name", ["eq", "lt", "lte", "gt", "gte", "within"])
def test_mask_and_wanted_agree_with_test_at_every_boundary(name):
    for operand in VALUES:
        check(p(name, operand))


def test_mask_and_wanted_agree_with_test_on_random_predicates():
    rng = random.Random(4)
    for _ in range(400):
        check(random_predicate(rng))


def test_hashing_finds_exactly_the_equal_members():
    for member in VALUES:
        predicate = compile_predicate(p("within", [member]))
        for value in VALUES:
            assert predicate.test(value) is equals(value, member), (value, member)


@pytest.mark.parametrize(
    ("description", "passing", "failing"),
    [
        (1, [1, 1.0, Decimal("1.0")], [True, "1", None, [1]]),
        (p("neq", nan), [nan, 1, None], []),
        (p("lte", None), [None], [0, ""]),
        (p("not", p("lt", 1)), [1, nan, "a"], [0]),
        (p("eq", 1, 2), [[1, 2]], [1]),
        (p("between", 1, 3), [1, 2.9], [3, "2"]),
        (p("inside", 1, 3), [2], [1, 3]),
        (p("outside", 1, 3), [0, 4], [1, 3, nan]),
        (p("within"), [], [None, []]),
        (p("within", [1, None]), [1.0, None], [[1, None], True]),
        (p("within", [1], [2]), [[1]], [1]),
        (p("without", Set([nan, "a"])), [nan, "b"], ["a"]),
        (p("within", BulkSet([(1, 10**12)])), [Long(1)], [2]),
        (p("or", p("eq", 1), p("eq", 2), p("eq", 3)), [3], [4]),
        (p("startingWith", "a"), ["a", "ab"], ["ba", None, 1]),
        (p("notContaining", "a"), ["b", None], ["bab"]),
        (p("notRegex", "^a"), ["ba"], ["ab"]),
        (p("typeOf", "Long"), [Long(1)], [1]),
    ],
)
def test_meaning(description, passing, failing):
    predicate = compile_predicate(description)
    assert [value for value in passing + failing if predicate.test(value)] == passing


@pytest.mark.parametrize(
    ("description", "expected"),
    [
        ("a", OneOf(("a",))),
        (Long(2**40 + 1), OneOf((2**40 + 1,))),
        (p("within", 1, "a"), OneOf((1, "a"))),
        (p("or", p("eq", 1), p("eq", 2)), OneOf((1, 2))),
        (p("between", 1, 5), Between(1, 5)),
        (p("gt", "m"), Between("m", None)),
        (p("and", p("gt", 1), p("endingWith", "x")), HasText("x", "end")),
        (p("neq", 1), None),
        (p("eq", None), None),
    ],
)
def test_wanted_is_narrow(description, expected):
    assert compile_predicate(description).wanted() == expected


@pytest.mark.parametrize("name", ["eq", "neq", "lt", "gte", "within", "without"])
def test_run_time_operands_mean_the_same(name):
    members = [1, "a", Vertex(1), nan]
    for operand in [*filter(is_number, OTHERS), members, Set(members), BulkSet((m, 2) for m in members)]:
        predicate = compile_predicate(p(name, operand))
        for value in VALUES:
            assert predicates.test_against(name, value, operand) is predicate.test(value)


@pytest.mark.parametrize(
    ("description", "phrase"),
    [
        (p("near", 1), "no predicate near"),
        (p("between", 1), "takes two arguments"),
        (p("and"), "takes two arguments"),
        (p("not"), "takes one argument"),
        (p("containing", 1), "takes a string, not Integer"),
        (p("typeOf", [1]), "not a registered type"),
    ],
)
def test_malformed_predicates(description, phrase):
    with pytest.raises(QueryError, match=phrase):
        compile_predicate(description)
