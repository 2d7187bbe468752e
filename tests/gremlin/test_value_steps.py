"""What a case cannot say: limits, and that a typed column gives what its values give one by one."""

from itertools import count
from math import inf, nan

import numpy as np
import pytest

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.values import Long, equivalence_key
from tinkergraph_cgdb.core.vectors import ValueType, Vector, object_array
from tinkergraph_cgdb.errors import LimitExceeded, QueryCancelled, QueryError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.planner.plan import make_plan
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Scopes
from tinkergraph_cgdb.gremlin.runtime.query import Needs, Query, SackRules
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffects
from tinkergraph_cgdb.gremlin.script import parse_traversal

EMPTY = Graph.empty()
COLUMNS = [
    Vector(ValueType.BOOLEAN, np.array([True, False])),
    Vector(ValueType.INTEGER, np.array([-128, 0, 127])),
    Vector(ValueType.INTEGER, np.array([-129, 128])),
    Vector(ValueType.LONG, np.array([2**53 + 1, 2**63 - 1, -(2**63)])),
    Vector(ValueType.LONG, np.array([-62135596800000, 253402300799999])),
    Vector(ValueType.DATETIME, np.array([-1500, 0, 1999, 253402300799999999])),
    Vector(ValueType.FLOAT, np.array([0.1, -1.5], np.float32).astype(np.float64)),
    Vector(ValueType.DOUBLE, np.array([-0.0, -128.9, 127.9])),
    Vector(ValueType.DOUBLE, np.array([1.0, 2.0**63])),
    Vector(ValueType.DOUBLE, np.array([1.0, nan, inf])),
    Vector(ValueType.STRING, object_array(["1", " 0.5"])),
    Vector(ValueType.STRING, np.array([2, 0, 2]), object_array(["true", "unused", " false"])),
]
STEPS = [
    "asBool()", "asString()", "asDate()", "asNumber()", "dateAdd(DT.second, 1)", "dateAdd(DT.day, -1)",
    "dateDiff(datetime('1970-01-01T00:00:00.001Z'))", "math('_ * 2')", "trim()", "length()", "split('u')",
    *(f"asNumber(GType.{name})" for name in ("BYTE", "INT", "LONG", "FLOAT", "DOUBLE", "BIGINT")),
]  # fmt: skip


def run(gremlin, budget=None):
    return [value for results in execute(EMPTY, parse_traversal(gremlin), budget) for value in results.values]


@pytest.mark.parametrize("text", STEPS)
def test_typed_columns_give_what_objects_give(text):
    step = make_plan(parse_traversal(f"g.inject(0).{text}"), False).root.steps[-1]
    frame = Frame(Query(EMPTY, Budget(), Needs(), 1024, SideEffects({}), SackRules()), Scopes(1))

    def outcome(column):
        try:
            return equivalence_key(step.apply(Batch(column), frame).values.to_list())
        except QueryError as error:
            return str(error)

    for column in COLUMNS:
        assert outcome(column) == outcome(Vector.of_objects(column.to_list())), column.to_list()


@pytest.mark.parametrize(
    "growth",
    [
        "constant('aa').repeat(replace('a', 'aaaaaaaa'))",
        "constant('aa').repeat(concat(identity()))",
        "constant('aa').repeat(format('%{_}%{_}'))",
        "constant([1]).repeat(combine(identity()))",
        "constant([1, 2]).repeat(product(identity()))",
        "constant('aaaa').repeat(split('').conjoin('bbbbbbbb'))",
    ],
)
def test_a_value_cannot_outgrow_the_memory_limit(growth):
    with pytest.raises(LimitExceeded, match="memory limit"):
        run(f"g.inject(0).{growth}.times(60)", Budget(memory=2**20))


def test_a_large_product_can_be_cancelled():
    pauses = count()
    budget = Budget(pause=lambda: next(pauses) == 3 and budget.cancel())
    with pytest.raises(QueryCancelled):
        run(f"g.inject('{'a' * 2000}').split('').product(identity())", budget)


@pytest.mark.parametrize(
    ("gremlin", "phrase"),
    [
        ("g.inject('2020-02-30').asDate()", "Can't parse 2020-02-30"),
        ("g.inject('2020-01-01T00:00+19:00').asDate()", "Can't parse"),
        ("g.inject(253402300800000l).asDate()", "years 1 to 9999"),
        ("g.inject(0).asDate().dateAdd(DT.day, 2000000000)", "years 1 to 9999"),
        ("g.inject('1e999999999').asNumber(GType.BIGINT)", "4000 digits"),
        ("g.inject('1e99999999999999999999').asNumber()", "4000 digits"),
        ("g.inject('1e999999999').asNumber(GType.INT)", "due to overflow"),
        ("g.inject(1).math('pow(_, 2)')", "no function pow"),
        ("g.inject(1).math('2 _')", "expected an operator at column 3"),
        ("g.inject(1).math('(_]')", "mismatched"),
        ("g.inject(1).math('_ +')", "missing at its end"),
        ("g.inject(1).math('* _')", "expected a number or a name at column 1"),
        ("g.inject('a').replace('a', 1)", "cannot take 1"),
        ("g.inject('a').concat(1)", "cannot take 1"),
        ("g.inject([1]).index().with('x', 1)", "has one option"),
    ],
)
def test_faults_are_explained(gremlin, phrase):
    with pytest.raises(QueryError, match=phrase):
        run(gremlin)


def test_brackets_may_nest_to_any_depth():
    assert run(f"g.inject(1).math('{'(' * 3000}_{')' * 3000}')") == [1.0]


def test_half_an_emoji_never_reaches_a_client():
    assert run("g.inject('a\U0001f600b').substring(2)") == ["?b"]
    assert run("g.inject('a\U0001f600').split('')") == [["a", "\U0001f600"]]


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize(
    ("members", "total"),
    [("2147483647, 1, -5", Long(2147483643)), ("-2147483648, -1, 5", Long(-2147483644)), ("7, 1, -5", 3)],
)
def test_a_local_sum_has_one_type_however_many_lists_there_are(members, total, copies):
    text = f"g.inject({', '.join([f'[{members}]'] * copies)}).sum(local)"
    sums = [value for values, _ in execute(EMPTY, parse_traversal(text)) for value in values]
    assert [(type(value), value) for value in sums] == [(type(total), total)] * copies
