"""Groovy's 0.3 equals the Float that prints as 0.3, by every route, and is a Double everywhere else."""

import pytest

from tests.support.graphs import graph_of
from tests.support.gremlin import show
from tests.support.writing import ask, results
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.semantics.numbers import to_single

COUNT = 400  # vertex n has the Float n / 100 under each key, and the Double under `double`


def vertex(number):
    single = to_single(number / 100)
    return number, "v", {"bore": single, "mixed": single if number else "none", "double": number / 100}


@pytest.fixture(scope="module", params=["built", "written"])
def store(request):
    if request.param == "built":
        return Store.in_memory(graph_of(map(vertex, range(COUNT))))
    store = Store.in_memory(Graph.empty())
    rows = [{"id": number, **properties} for number, _, properties in map(vertex, range(COUNT))]
    properties = "".join(f".property('{key}', select('{key}'))" for key in ("bore", "mixed", "double"))
    ask(store, f"g.inject(rows).unfold().addV('v').property(id, select('id')){properties}", rows=rows)
    return store


@pytest.mark.parametrize("key", ["bore", "mixed", "double"])
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("g.V().has(KEY, 0.3)", [30]),
        ("g.V().has('v', KEY, eq(0.3))", [30]),
        ("g.V(30, 31).has(KEY, 0.3)", [30]),
        ("g.V().barrier().has(KEY, 0.3)", [30]),
        ("g.V(30, 31).has(KEY, neq(0.3))", [31]),
        ("g.V().has(KEY, gte(3.98))", [398, 399]),
        ("g.V().has(KEY, gt(3.97))", [398, 399]),
        ("g.V().has(KEY, gt(0).and(lte(0.02)))", [1, 2]),
        ("g.V().has(KEY, between(0.69, 0.71))", [69, 70]),
        ("g.V().has(KEY, inside(0.3, 0.33))", [31, 32]),
        ("g.V().has(KEY, within(0.3, 0.5, 1))", [30, 50, 100]),
        ("g.V().has(KEY, within([0.3, 0.7] as Set))", [30, 70]),
        ("g.V(30, 31).has(KEY, without([0.3]))", [31]),
        ("g.V().or(has(KEY, 0.3), has(KEY, 7e-1))", [30, 70]),
        ("g.V().where(values(KEY).is(0.3))", [30]),
        ("g.V().where(values(KEY).fold().is([0.3]))", [30]),
        ("g.V().where(values(KEY).fold().all(eq(0.3)))", [30]),
        ("g.V().properties(KEY).hasValue(0.3, 0.7).element()", [30, 70]),
        ("g.V().choose(values(KEY)).option(0.3, identity()).option(none, discard())", [30]),
        ("g.V().as('v').constant(0.3).as('x').select('v').where(eq('x')).by(KEY).by()", [30]),
        ("g.inject(0.3, 0.7).as('x').V().as('v').where('x', eq('v')).by().by(KEY)", [30, 70]),
        ("g.withSideEffect('x', [0.3, 0.7]).V().filter(values(KEY).where(within('x')))", [30, 70]),
        ("g.withSideEffect('x', 3.98).V().filter(values(KEY).where(gte('x')))", [398, 399]),
        ("g.V().has(KEY, gte(0.7)).order().by(KEY).limit(1)", [70]),
        ("x = 0.3; g.V().has(KEY, x)", [30]),
        ("g.V().has(KEY, within(0.1 + 0.2, 7 / 10, -(-0.9), 0.61.round(1)))", [30, 60, 70, 90]),
        ("g.V([0.3, 0.7].collect { g.V().has(KEY, it).next() })", [30, 70]),
        ("g.mergeV([(KEY): 0.3])", [30]),
        ("g.inject([(KEY): 0.3], [(KEY): 0.7]).mergeV()", [30, 70]),
    ],
)
def test_a_fraction_finds_its_float(store, key, script, expected):
    assert sorted(ask(store, f"{script}.id()", KEY=key)) == expected


@pytest.mark.parametrize("test", ["{}", "eq({})", "between({0}, {0}1)", "within({}, 9.9)"])
def test_a_kept_plan_takes_other_fractions(store, test):
    for number in (30, 70, 50, 1, 110):
        assert ask(store, f"g.V().has('bore', {test.format(f'{number / 100:.2f}')}).id()") == [number]
        assert ask(store, "g.V().has('bore', 0.3d)") == []


def test_a_double_is_not_that_float(store):
    assert ask(store, "g.V().has('bore', x)", x=0.3) == []
    assert (
        list(run_script("g.V().has('bore', 0.3)", {"g": store.snapshot()}, {}, language="gremlin-lang")) == []
    )


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("g.inject(0.3, 0.7).is(0.3f)", [0.3]),
        ("g.inject(0.3, 0.7).is(gte(0.3f).and(lt(0.7f)))", [0.3]),
        ("g.inject(0.3, 0.7).is(within([0.7f]))", [0.7]),
        ("g.inject(0.3d).is(0.3f)", []),
        ("g.withSack(1.0).V(40).sack(mult).by('bore').sack()", [0.4]),
        ("g.withSack(0.0).V(range).sack(sum).by('bore').sack().is(lte(0.4)).count()", [41]),
        ("g.withSack(0.0).V(0, 40).sack(max).by(coalesce(has(id, 40).values('mixed'))).sack()", [0.4]),
        ("g.withSack(1.0d).V(40).sack(mult).by('bore').sack()", [float(to_single(0.4))]),
        ("g.V(40).values('bore').fold(0.0, sum)", [0.4]),
        ("g.V(40).values('bore').fold(1.0, mult)", [0.4]),
    ],
)
def test_a_fraction_that_travels_meets_a_float_by_its_digits(store, script, expected):
    assert ask(store, script, range=list(range(COUNT))) == expected


def test_it_equals_both_zeros():
    assert show(results(Graph.empty(), "g.inject(0.0d, -0.0d).is(0.0)")) == "[0.0, -0.0]"


@pytest.mark.parametrize(
    "script",
    [
        "0.3",
        "0.1 + 0.2",
        "([0.3] as Set).first()",
        "g.inject(0.3)",
        "g.inject([a: [0.3]]).select('a').unfold()",
        "g.inject(1).map { 0.3 }",
        "g.inject(1).choose(identity()).option(1.0, 0.3)",
        "g.withSack(0.3).inject(1).sack()",
        "g.withSack { [] }.inject(1).sideEffect { it.sack() << [0.3] }.sack().unfold().unfold()",
        "g.withSack { [:] }.inject(1).sack { m, v -> m.a = 0.3; m }.sack().select('a')",
        "g.addV().property('a', 0.3).values('a')",
        "g.mergeV([a: 0.3]).values('a')",
    ],
)
def test_it_comes_out_as_a_double(script):
    (found,) = ask(Store.in_memory(Graph.empty()), script)
    assert (type(found), found) == (float, 0.3)
