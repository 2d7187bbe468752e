"""where() gives the same from either side."""

from itertools import product

import pytest

from tests.support.answers import answer
from tests.support.random_graphs import write_random_graph
from tests.support.writing import ask
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.formats.load import load_sources
from tinkergraph_cgdb.gremlin.engine import explain
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.steps import joins

FAR_ENDS = (
    "has('name', 'abab')",
    "has('tag', 'bay').hasLabel('place', 'thing')",
    "hasLabel('person').has('rank', within(3, 4))",
    "has('twin', 1).has('score', gt(5))",
    "has('size', gt(20000))",
    "has('word', neq('a'))",
    "hasId(0, '7')",
    "has('name', 'nobody')",
    "hasLabel('unknown').has('rank', 1)",
)
HOPS = ("out('knows')", "both()", "in('likes').has('zone', 'west').out('near', 'knows')", "out('unknown')")


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joins")
    load_sources([write_random_graph(folder / "random.json", seed=0)], folder / "random.cgdb")
    with Graph(folder / "random.cgdb") as opened:
        yield opened


@pytest.fixture
def ways_back(monkeypatch):
    """Every try is made at once. Lists whether each succeeded."""
    starts, found = joins.Route.starts, []

    def noting(route, query, allowance):
        result = starts(route, query, 100 * allowance)
        found.append(result is not None)
        return result

    monkeypatch.setattr(joins, "LEAST_WORK", 0)
    monkeypatch.setattr(joins.Route, "starts", noting)
    return found


@pytest.mark.parametrize(
    "form",
    [
        "g.V().where(__.{hop}.{far})",
        "g.V().out().not(__.{hop}.{far})",
        "g.V().limit(40).both().simplePath().{hop}.simplePath().{far}.path()",
        "g.V().hasLabel('thing').project('v', 'n').by().by(both().{hop}.{far}.count())",
    ],
)
def test_from_the_far_end(graph, ways_back, form):
    for hop, far in product(HOPS, FAR_ENDS):
        text = form.format(hop=hop, far=far)
        expected = answer(text, graph, rewrites=False)
        assert answer(text, graph) == answer(text, graph, batch_size=50) == expected, text
    assert sum(ways_back) >= len(HOPS) * 5


def test_a_costly_way_back_is_given_up(graph, monkeypatch):
    monkeypatch.setattr(joins, "LEAST_WORK", 0)
    degrees, asked = graph.degrees, []
    monkeypatch.setattr(
        graph, "degrees", lambda vertices, *rest: asked.append(len(vertices)) or degrees(vertices, *rest)
    )
    monkeypatch.setattr(joins, "_hops", None)
    text = "g.V().limit(25).where(both().has('zone', 'north'))"
    assert answer(text, graph) == answer(text, graph, rewrites=False)
    assert asked


@pytest.mark.parametrize(
    "text",
    [
        "g.V().as('a').out().where(out().as('a'))",
        "g.V().as('a').out().out().where(both('knows', 'near').where(eq('a')))",
        "g.V().as('a').both().as('b').out().not(where(as('b').in('likes').as('a')))",
        "g.V().as('a').in().not(out('knows').where(eq('a'))).path()",
        "g.V(0).as('a').both().both().where(out('unknown').as('a'))",
        "g.V().outE().as('a').inV().where(out().as('a'))",
        "g.V().as('a').out().as('b').select('a', 'b').where(as('b').out().as('a'))",
    ],
)
def test_asking_for_one_edge(graph, text):
    assert "Adjacent" in str(explain(graph, parse_traversal(text)).final)
    assert answer(text, graph) == answer(text, graph, batch_size=7) == answer(text, graph, rewrites=False)


def test_an_index_finds_the_float_that_a_large_integer_rounds_to():
    store = Store.in_memory(Graph.empty())
    ask(store, "g.addV().property('n', 16777216f).addV().property('n', 9007199254740992d).iterate()")
    held = store.snapshot()
    store.compact()
    for graph_, number in product((held, store.snapshot().base), ("16777217", "9007199254740993L")):
        assert answer(f"g.V().has('n', {number})", graph_).total() == 1
