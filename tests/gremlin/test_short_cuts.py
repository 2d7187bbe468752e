"""Modulators read without their steps, and sort keys left for ties, give what the steps give."""

from itertools import product
from random import Random

import numpy as np
import pytest

from tests.support.graphs import Edge, Many, graph_of
from tests.support.gremlin import run
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long, equivalence_key
from tinkergraph_cgdb.core.vectors import vector_of
from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin import predicates
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import Settings
from tinkergraph_cgdb.gremlin.operators.sorting import least_rows_by_scope, stable_order
from tinkergraph_cgdb.gremlin.semantics import apply_operator, divide
from tinkergraph_cgdb.gremlin.steps import order
from tinkergraph_cgdb.gremlin.steps.where import compare_columns
from tinkergraph_cgdb.gremlin.string_forms import double_string, double_strings
from tinkergraph_cgdb.gremlin.tokens import Operator

PLAIN = Settings(rewrites=False)
STARTS = (
    "V().as('a').outE().as('e').inV()",
    "V().hasLabel('l0').limit(9).as('a').bothE().as('e').otherV()",
    "V().limit(40).as('a').inE().as('e')",
    "V().limit(20).as('a').outE().as('e').union(inV(), identity())",
)
IN_ORDER = "order().by(select('e').id()).by(select('a').id()).by(label).by(id)"
BYS = (
    "'n'", "'few'", "'some'", "'wide'", "'word'", "id", "label", "values('several')", "select('a')",
    "select('a').values('n')", "select('a').values('some')", "select('e').inV().values('few')",
    "select('e').values('n')", "select('a').out('one').values('word')", "select('a').out().out().id()",
    "select('a').inE().outV().label()", "select('a').out('absent').id()", "select('absent')",
    "select('a').out().select('e').outV().values('several')", "math('a * 2 - e % 3').by('n')",
    "math('-abs(a) / 3 + sqrt(e)').by('some').by('few')", "math('ceil(a / 7) - floor(_)').by('wide').by('n')",
)  # fmt: skip


@pytest.fixture(scope="module")
def graph():
    random, vertices = Random(1), []
    for number in range(300):
        label = number % 6
        properties = {
            "n": random.randrange(-50, 50),
            "few": random.randrange(3),
            "word": random.choice("abé"),
        }
        properties["wide"] = (Long, int, float)[label % 3](random.randrange(9))
        properties["several"] = Many(*random.sample(range(9), random.randrange(1, 3)))
        if label == 0 or random.random() < 0.7:
            properties["some"] = random.randrange(5)
        vertices.append((number, f"l{label}", properties))
    ends = [("one", number) for number in range(0, 300, 2)]
    ends += [("many", int(300 * random.random() ** 3)) for _ in range(600)]
    edges = [
        Edge(tail, label, random.randrange(300), {"n": random.randrange(9), "few": random.randrange(2)})
        for label, tail in ends
    ]
    return graph_of(vertices, edges)


def same_either_way(graph, text, **settings):
    found = run(graph, text, settings=Settings(**settings))
    assert repr(found) == repr(run(graph, text, settings=PLAIN)), text
    return found


@pytest.mark.parametrize("start", STARTS)
def test_projections(graph, start):
    found = [
        same_either_way(graph, f"g.{start}.{IN_ORDER}{cut}.project('x', 'y').by({by}).by(id)")
        for by, cut in product(BYS, ("", ".limit(20)"))
    ]
    assert sum(any("x" in row for row in rows) for rows in found) > len(BYS)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("cut", ["", ".limit(7)", ".range(3, 150)"])
def test_sorts(graph, start, cut, monkeypatch):
    monkeypatch.setattr(order, "PRUNE_AFTER", 50)
    for first, by, size in product(("'few', desc", "'some'"), BYS, (30, 16384)):
        same_either_way(
            graph, f"g.{start}.order().by({first}).by({by}, desc).by(id){cut}.id()", batch_size=size
        )


def test_sorts_in_scopes_and_with_bulk(graph):
    for text in (
        "g.V().local(both().order().by('few').by('n', desc).by(id).limit(3)).id()",
        "g.V().map(bothE().order().by('few').by(inV().values('word')).by(id).id().fold())",
        "g.V().both().both().barrier().order().by('few').by('word').by(id).limit(500).id()",
    ):
        assert same_either_way(graph, text)


def test_a_later_key_is_read_only_where_rows_tie(graph, monkeypatch):
    asked, values = [], graph.values

    def noting(kind, elements, key):
        asked.append((key, len(elements)))
        return values(kind, elements, key)

    monkeypatch.setattr(graph, "values", noting)
    run(graph, "g.V().order().by(id).by('word').id()")
    assert asked == []
    run(graph, "g.V().order().by(id).by('some').id()")
    assert asked == [("some", 300)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("g.V().order().by(id).by('several')", "Multiple properties"),
        ("g.V().order().by(id).by(inV().id())", "needs an edge"),
        ("g.V().order().by(id).by(values('n').id())", "needs an element"),
        ("g.E().limit(9).project('x').by(out())", "needs a vertex"),
        ("g.V().limit(9).math('1 / _').by('few')", "Division by zero"),
        ("g.V().limit(9).math('1 % (_ - _)').by('n')", "Division by zero"),
        ("g.V().limit(9).math('_ + 1').by('word')", "must resolve to a Number"),
    ],
)
def test_mistakes_still_show(graph, text, message):
    with pytest.raises(QueryError, match=message):
        run(graph, text)


@pytest.mark.parametrize("name", ["eq", "neq", "lt", "gte"])
def test_columns_of_integers_and_doubles_compare_as_their_values_do(name):
    columns = [0, 1, -3], [Long(2**53 + 1), Long(0), Long(1)], [0.0, 1.0, float("nan")], [-0.0, 2.0**53, 0.5]
    for left, right in product(columns, repeat=2):
        lefts, rights = map(list, zip(*product(left, right), strict=True))
        expected = [predicates.test_against(name, *pair) for pair in zip(lefts, rights, strict=True)]
        assert compare_columns(name, vector_of(lefts), vector_of(rights)).tolist() == expected


def test_keys_that_are_read_for_ties_count_against_the_memory_limit():
    graph = graph_of([(number, "v", {"n": 1, "text": f"{number:02000}"}) for number in range(5000)])
    text, settings = "g.V().order().by('n').by({}).id()", Settings(batch_size=256)
    assert len(run(graph, text.format("id"), budget=Budget(memory=4e6), settings=settings)) == 5000
    with pytest.raises(LimitExceeded):
        run(graph, text.format("'text'"), budget=Budget(memory=4e6), settings=settings)


def test_a_side_effect_hides_a_label(graph):
    text = "g.withSideEffect('a', 5).V().limit(9).as('a').project('x').by(select('a'))"
    assert run(graph, text) == [{"x": 5}] * 9


def test_integers_of_several_labels(graph):
    random = Random(2)
    for key, labels in product(("n", "some", "wide", "several"), range(1, 7)):
        positions = graph.find(
            Kind.VERTEX, [6 * random.randrange(50) + random.randrange(labels) for _ in range(40)]
        )
        rows, values = graph.values(Kind.VERTEX, positions, key)
        singly = [
            graph.values(Kind.VERTEX, positions[row : row + 1], key).values.to_list() for row in range(40)
        ]
        expected = [(row, value) for row, own in enumerate(singly) for value in own]
        assert repr(list(zip(rows.tolist(), values.to_list(), strict=True))) == repr(expected)


@pytest.mark.parametrize("sizes", [[1] * 1500, [3, 1024, 1025, 2, 700], [5000]])
def test_rows_in_scopes_are_sorted_and_pruned_scope_by_scope(sizes):
    rng, scopes = np.random.default_rng(0), np.arange(len(sizes)).repeat(sizes)
    first, second = rng.integers(-40, 40, (2, len(scopes)))
    order = np.lexsort([second, first, scopes])
    assert np.array_equal(stable_order([scopes, first, second]), order)
    for keep in (1, 7):
        bounds = np.array([own[:keep][-1] for own in np.split(first[order], np.cumsum(sizes)[:-1])])
        assert np.array_equal(
            least_rows_by_scope(scopes, first, keep), np.flatnonzero(first <= bounds[scopes])
        )


def test_strings_that_are_read_many_times_are_the_right_ones():
    graph = graph_of([(f"id-{n}x", "v", {"word": f"{n * 7919 % 10007} word"}) for n in range(6000)])
    for asked in (
        np.random.default_rng(0).integers(0, 6000, 9000),
        np.array([0, 256, 512, 0, 256, 256] * 20),
    ):
        ids = graph.ids(Kind.VERTEX, asked).to_list()
        assert ids == [graph.ids(Kind.VERTEX, asked[row : row + 1]).to_list()[0] for row in range(len(asked))]
        words = graph.values(Kind.VERTEX, asked, "word").values.to_list()
        assert words == [f"{int(id_[3:-1]) * 7919 % 10007} word" for id_ in ids]


def test_doubles_in_an_array_are_written_as_one_alone_is():
    numbers = [0.0, -0.0, 1e-3, 9e-4, 1e7, 9999999.5, -1e21, 0.1, float("nan"), float("-inf")]
    assert double_strings(np.array(numbers)) == list(map(double_string, numbers))


@pytest.mark.parametrize("operator", [Operator.SUM, Operator.MIN, Operator.MAX])
def test_sacks_merge_and_divide_as_the_operators_say(operator):
    graph = graph_of([(0, "v", {})])
    numbers = {
        "3": 3,
        "2147483647": 2**31 - 1,
        "-2L": Long(-2),
        "0.0d": 0.0,
        "-0.0d": -0.0,
        "1.7e308d": 1.7e308,
    }
    numbers |= {"NaN": float("nan"), "0.1d": 0.1}
    for first, second in product(numbers, repeat=2):
        start = f"g.withSack(0, {operator.value}).inject({first}, {second}).sack(assign)"
        merged, _ = run(graph, f"{start}.constant(1).barrier().sack()")
        assert equivalence_key(merged) == equivalence_key(
            apply_operator(operator, numbers[first], numbers[second])
        )
        if numbers[second]:
            (share,) = run(graph, f"g.withSack({first}).inject({second}).sack(div).sack()")
            assert equivalence_key(share) == equivalence_key(divide(numbers[first], numbers[second]))


def test_a_weight_of_zero_loses_whatever_its_sign():
    assert run(graph_of([]), "g.inject(-0.0d, 0.0d, 1.0d).sample(1).by()") == [1.0]
