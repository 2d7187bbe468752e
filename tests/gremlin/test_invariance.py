"""No answer depends on the batch size, the rewrites, or how the graph is stored."""

from collections import Counter
from itertools import cycle

import pytest

from tests.support.answers import answer
from tests.support.graphs import graph_of
from tests.support.gremlin import run
from tests.support.random_graphs import write_random_graph
from tests.support.random_traversals import shrink, write_traversal
from tests.support.writing import ask
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS
from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.ordering.orders import ORDERS
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.formats.load import load_sources
from tinkergraph_cgdb.gremlin.engine import Settings
from tinkergraph_cgdb.gremlin.planner import shapes
from tinkergraph_cgdb.gremlin.planner.plan import make_plan
from tinkergraph_cgdb.gremlin.planner.shape_keys import shape_of
from tinkergraph_cgdb.gremlin.runtime import query
from tinkergraph_cgdb.gremlin.script import parse_traversal


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_random_graph(tmp_path_factory.mktemp("invariance") / "random.json", seed=0)


@pytest.fixture(scope="module")
def graph(source):
    with built(source, "default", BuildOptions()) as opened:
        yield opened


def built(source, name, options):
    path = source.with_name(f"{name}.cgdb")
    load_sources([source], path, options)
    return Graph(path)


def check(seeds, most_rows, graph, other_graph, **settings):
    def differs(written):
        options = {"language": written.language}
        return answer(written.text, graph, **options) != answer(
            written.text, other_graph, **options, **settings
        )

    for seed in seeds:
        written = write_traversal(seed, most_rows)
        if differs(written):
            pytest.fail(f"Seed {seed} has two answers: {shrink(written, differs).text}")


def test_rewrites(graph):
    check(range(250), 3000, graph, graph, rewrites=False)


@pytest.mark.parametrize("start", ["g.V()", "g.V().limit(50).out().barrier()", "g.V().limit(3)"])
@pytest.mark.parametrize(
    "rest",
    [
        "properties().count()",
        "properties().properties().count()",
        "outE().values().count()",
        "bothE().otherV().inE('knows').outV().path().by(id)",
        "local(outE().inV().simplePath().bothE().otherV().path().count())",
        "properties().key().groupCount()",
        "union(outE(), properties()).barrier().properties('since', 'rank', 'absent').key()",
        "emit().repeat(out().simplePath()).times(2).path().count(local).groupCount()",
        "out().path().count(local).path().count(local)",
        "union(identity(), outE(), properties()).coalesce(values('rank', 'since'), constant('none'))",
        "local(values('name', 'tag', 'absent').count())",
        "properties('tag', 'rank').value()",
        "properties().hasKey('tag').path()",
        "both().aggregate('x').cap('x').unfold()",
        "coalesce(values('tag'), constant(0))",
        "coalesce(values(), constant(null)).path().by(identity())",
        "choose(has('rank'), constant('a'), constant(1)).groupCount()",
        "as('a').out().choose(both().where(eq('a')), constant(true), constant(false))",
        "as('a').both().choose(out().where(eq('a')), id(), label())",
        "groupCount().by('rank').unfold()",
        "groupCount().by('rank').unfold().as('e').select(values).is(gt(2)).select('e').dedup().count()",
        "group().by(label).by(count()).unfold().project('e', 'k').by().by(keys)",
        "local(both().groupCount().by('zone').unfold().order().by(values).by(keys).limit(2))",
        "group().by(label).by(groupCount().by('zone').unfold().order().by(keys).fold())",
        "groupCount().unfold().select(keys).values('name')",
        "match(__.as('a').both().as('b'), __.as('b').both().as('c'), __.as('a').out().as('c')).path()",
        "local(both().order().by(out().count()).by(out().id().max()).by(id).limit(1))",
    ],
)
def test_idioms_that_have_steps_of_their_own(graph, start, rest):
    assert answer(f"{start}.{rest}", graph) == answer(f"{start}.{rest}", graph, rewrites=False)


@pytest.mark.parametrize(
    "start", ["V()", "E()", "E().inV()", "E().hasLabel('near').bothV()", "V().outE().outV()"]
)
@pytest.mark.parametrize("test", ["identity()", "hasLabel('place', 'knows')", "has(label, neq('person'))"])
def test_questions_that_the_catalogue_answers(graph, start, test):
    for question in (
        "count()", "label().dedup()", "label().groupCount()", "groupCount().by(label)",
        "group().by(label).by(count())", "project('a').by(label).groupCount()", "properties().key().dedup()",
    ):  # fmt: skip
        text = f"g.{start}.{test}.{question}"
        assert answer(text, graph) == answer(text, graph, rewrites=False), text


def test_nested_columns(graph, monkeypatch):
    monkeypatch.setattr(query, "FEWEST_NESTED", 0)
    check(range(850, 1000), 3000, graph, graph, rewrites=False)


def test_parameters(graph, monkeypatch):
    """As if every value that may change had done so."""
    monkeypatch.setattr(shapes, "_kept", {})
    monkeypatch.setattr(shapes, "shape_of", lambda code: (found := shape_of(code)) and (*found[:2], []))
    check(range(250, 400), 3000, graph, graph, rewrites=False)


@pytest.mark.parametrize(("batch_size", "most_rows"), [(1, 60), (3, 200), (100, 3000)])
def test_batch_size(graph, batch_size, most_rows):
    check(range(1000 * batch_size, 1000 * batch_size + 80), most_rows, graph, graph, batch_size=batch_size)


def test_a_sample_takes_evenly_from_every_batch():
    graph, settings = graph_of([(number, "v", {}) for number in range(2000)], []), Settings(batch_size=64)
    drawn = [number for _ in range(20) for number in run(graph, "g.V().sample(100).id()", settings=settings)]
    quarters = Counter(number // 500 for number in drawn)
    assert len(drawn) == 2000
    assert all(350 < quarters[quarter] < 650 for quarter in range(4))  # over seven standard deviations


@pytest.mark.parametrize(
    ("layout", "order", "optimize"), list(zip(LAYOUTS, cycle(ORDERS[::-1]), cycle(["size", "speed"])))
)
def test_storage(source, graph, layout, order, optimize):
    first = 500 + 25 * LAYOUTS.index(layout)
    with built(source, layout, BuildOptions(optimize, layout, order)) as other:
        check(range(first, first + 25), 3000, graph, other)


def test_writes_held_over_the_file_or_folded_into_it(graph):
    store = Store.in_memory(graph)
    seeded = "g.withStrategies(new SeedStrategy(seed: 1))"
    for write in (
        "V().coin(0.2).as('v').addV(label()).as('new').sideEffect(select('v').properties().as('p')"
        ".select('new').property(list, select('p').key(), select('p').value()))"
        ".select('v').outE().as('e').addE(select('e').label()).from('new').to(inV())",
        "E().coin(0.1).as('e').addE(label()).from(inV()).to(outV())",
        "E().coin(0.1).drop()",
        "V().coin(0.05).drop()",
        "V().properties().coin(0.1).drop()",
    ):
        ask(store, f"{seeded}.{write}.iterate()")
    held = store.snapshot()
    store.compact()
    assert held.extent(Kind.VERTEX) > held.catalogue.vertex_count > graph.catalogue.vertex_count
    check(range(700, 850), 3000, store.snapshot().base, held)
    for text in (
        "pageRank().with(PageRank.propertyName, 'r').values('r').math('floor(_ * 1000000)')",
        "connectedComponent().with(ConnectedComponent.propertyName, 'c').group().by(id).by('c')",
        "order().by(id).limit(3).shortestPath().count(local).groupCount()",
    ):
        text = f"g.withComputer().V().{text}"
        assert answer(text, held) == answer(text, store.snapshot().base) != answer(text, graph)


def test_most_traversals_have_results(graph):
    assert sum(bool(answer(write_traversal(seed, 3000).text, graph)) for seed in range(40)) > 20


def test_shrinking_keeps_only_what_fails():
    written = next(w for seed in range(999) if ".repeat(" in (w := write_traversal(seed, 3000)).text[150:])
    assert len(shrink(written, lambda smaller: ".repeat(" in smaller.text).text) < 100


VISIT = "where(without('x')).local(aggregate('x'))"


@pytest.mark.parametrize(
    "start", ["V().limit(1)", "V().limit(4)", "V().limit(3).out().barrier()", "E().limit(2).inV()"]
)
@pytest.mark.parametrize(
    ("search", "is_in_batches"),
    [
        (f"local(aggregate('x')).repeat(both().{VISIT}).emit().path()", True),
        (f"local(aggregate('x')).out().repeat(bothE().{VISIT}.otherV()).emit().times(3).limit(9)", True),
        (f"repeat(out().{VISIT}).until(not(out())).cap('x').unfold()", True),
        (f"repeat(both().{VISIT}).emit().times(2).count().select('x').count(local)", True),
        (f"id().repeat(V().limit(1).label().{VISIT}).emit()", False),
        (f"repeat(union(out(), __.in().out()).{VISIT}).emit().id()", True),
        (f"label().repeat(union(concat('a'), concat('a')).{VISIT}).emit().times(3)", True),
        (f"repeat(out()).emit().times(2).repeat(out().{VISIT}).times(2).count()", False),
        (f"repeat(repeat(out()).emit().times(2).{VISIT}).emit().path()", False),
        (f"repeat(both().{VISIT}).emit().limit(3).cap('x')", False),
        (f"repeat(both().{VISIT}).emit().select('x').count(local)", False),
        (f"repeat(both().{VISIT}).until(select('x').count(local).is(gt(5)))", False),
        (f"repeat(both().{VISIT}.out().local(aggregate('x'))).emit()", False),
        ("local(aggregate('x')).repeat(both().where(without('x')).aggregate('x')).emit().times(2)", True),
    ],
)
def test_a_search_that_keeps_its_own_set(graph, start, search, is_in_batches):
    text = f"g.{start}.{search}"
    assert make_plan(parse_traversal(f"g.V().{search}")).one_at_a_time != is_in_batches
    assert answer(text, graph) == answer(text, graph, rewrites=False)
