"""On many workers, a traversal gives what it gives on one machine, in the same order."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.support.cluster import LocalCluster, placement
from tests.support.gremlin import run, show
from tests.support.random_traversals import shrink, write_traversal
from tinkergraph_cgdb.cluster.owners.algorithms import _Incoming
from tinkergraph_cgdb.core.algorithms.network import Network
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.reader import Direction
from tinkergraph_cgdb.core.source import Labels, Origin, PropertyCells, VertexBatch
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.script import parse_traversal

RANK = "pageRank().with(PageRank.propertyName, 'r')"
COMPONENT = "connectedComponent().with(ConnectedComponent.propertyName, 'c')"


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster() as running:
        yield running


@pytest.fixture(scope="module")
def served(cluster, graph):
    return cluster.serve(graph)


@pytest.fixture(scope="module")
def owners():
    with LocalCluster(partition=True) as running:
        yield running


def outcome(ask, *arguments, ordered=False):
    try:
        return [show(value, ordered) for value in ask(*arguments)]
    except CgdbError as error:
        return type(error), str(error)


@pytest.mark.parametrize(
    ("text", "merge"),
    [
        ("V().has('rank', gt(3)).count()", "Count"),
        ("E().has('word').inV().count()", "Count"),
        ("V().has('none').count()", "Count"),
        ("V().values('rank').sum()", "Statistic"),
        ("V().values('size').mean()", "Statistic"),
        ("V().values('rank').math('_ / 7').sum()", "Statistic"),
        ("V().constant(2147483647).sum()", "Statistic"),
        ("V().constant(9223372036854775807L).sum()", "Statistic"),
        ("V().values('twin').sum()", "Statistic"),
        ("V().values('name').sum()", "Statistic"),
        ("V().values('name').max()", "Statistic"),
        ("E().values('score').min()", "Statistic"),
        ("V().values('none').sum()", "Statistic"),
        ("V().groupCount().by('mixed')", "Group"),
        ("V().groupCount().by(both().count()).order(local).by(values, desc).limit(local, 3)", "Group"),
        ("V().group().by('rank').by(values('size').sum())", "Group"),
        ("V().group().by('name').by(out('near').count())", "Group"),
        ("V().group().by('name').by(values('rank').mean().is(gt(4)))", "Group"),
        ("E().group().by('zone').by(values('score').max())", "Group"),
        ("V().group().by('zone').by('name')", "Group"),
        ("V().out().dedup()", "Dedup"),
        ("V().outE().dedup().by('rank').path()", "Dedup"),
        ("V().order().by('rank', desc).limit(7)", "Sort"),
        ("V().as('a').outE().order().by('score').range(5, 9).select('a')", "Sort"),
        ("V().order().by('name')", "Sort"),
        ("V().hasLabel('thing', 'person').values('name').fold()", "Fold"),
        ("V(5, 400, 5, 3).values('name').fold()", "Fold"),
        ("withSack(1).V().sack(sum).by('rank').tail(3).sack()", "Tail"),
        ("V().has('zone', 'west').aggregate('x').outE().inV().where(within('x')).count()", "Aggregate"),
        ("V().has('name', containing('ab')).elementMap()", None),
        ("V().has('rank', 3).fail('three')", None),
    ],
)
def test_a_scan_is_split_and_merged_at_its_first_barrier(cluster, served, graph, text, merge):
    said = placement(served, f"g.{text}")
    assert said.startswith("Split over 3 workers")
    assert said.endswith(f"merged at {merge}" if merge else "joined in order")
    expected = outcome(run, graph, f"g.{text}", ordered=True)
    assert outcome(cluster.ask, served, f"g.{text}", ordered=True) == expected


@pytest.mark.parametrize(
    "text",
    [
        "V().out().out().count()",
        "V(0).both().both('knows').both().count()",
        "V(590).out().out().count()",
        "E().has('rank', 3).inV().has('zone', 'north').in().hasLabel('place').out().count()",
        "V().outE().has('score', gt(1)).inV().bothE().has('word').otherV().out().dedup().count()",
        "V(1, 2).out().dedup().out().dedup().out().dedup().count()",
        "V().out().in().values('rank').sum()",
        "V().out().out().groupCount().by('zone')",
        "V().out().out().groupCount().order(local).by(values, desc).by(keys).limit(local, 5)",
        "V(0).out().out().order().by('rank').by(id).limit(5)",
        "V(1).repeat(both().dedup()).times(4).count()",
        "V(1).repeat(both().dedup()).emit().times(1000000000).count()",
        "V(1, 1).emit().repeat(out()).times(3).dedup().count()",
        "V(1).times(2).repeat(both()).emit(has('rank')).count()",
        "V(1, 1).times(0).repeat(both().dedup()).dedup().count()",
        "V(1).repeat(both().has('zone')).emit().times(3).groupCount().by(label)",
        "V().repeat(both()).times(30).count()",
        f"V().{COMPONENT}.values('c')",
        f"V().{COMPONENT}.with(ConnectedComponent.edges, bothE('near')).values('c')",
    ],
)
def test_owners_walk_together(owners, graph, text):
    served = owners.serve(graph)
    assert placement(served, f"g.{text}").startswith("On 3 owners")
    assert outcome(owners.ask, served, f"g.{text}") == outcome(run, graph, f"g.{text}")


@pytest.mark.parametrize(
    "text",
    [
        f"V().{RANK}",
        f"V().{RANK}.with(PageRank.edges, inE('knows')).with(PageRank.times, 3)",
        f"V().hasLabel('place').out().{RANK}.with(PageRank.edges, bothE())",
    ],
)
def test_page_rank_on_owners(cluster, served, graph, text):
    text = f"g.{text}.values('r')"
    assert placement(served, text).startswith("On 3 owners")
    assert cluster.ask(served, text) == pytest.approx(run(graph, text), rel=1e-12)


@pytest.mark.parametrize("memory", [100, 10**6])
def test_an_owner_decodes_again_what_it_has_no_room_to_keep(graph, memory):
    budget, shares = Budget(memory=memory), np.ones(600)
    incoming = _Incoming(Network(graph, Direction.IN), range(100, 300), budget)
    for _ in range(2):
        assert (incoming.sums(shares) == graph.degrees(np.arange(100, 300), Direction.IN)).all()
    assert bool(budget.held) == (memory > 100)


@pytest.mark.parametrize("ending", ["order().element()", "dedup().element().id().sum()"])
def test_equal_properties_of_different_edges_keep_their_order(cluster, served, graph, ending):
    text = f"g.V(400, 3).out().outE().properties('zone').{ending}"
    assert cluster.ask(served, text) == run(graph, text)


def test_an_empty_graph(cluster):
    assert cluster.ask(cluster.serve(Graph.empty()), "g.V().out().out().count()") == [0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("V().count()", "the catalogue"),
        ("inject(1).count()", "does not start with a scan"),
        ("V().has('rank', 3).limit(5)", "may stop the scan early"),
        ("V().out().out().fold()", "could change the result of Fold"),
        ("V().out().order().by('rank').limit(3)", "could change the result of Range"),
        ("V().out().count().profile()", "profile()"),
        ("V().local(aggregate('x')).select('x').count(local)", "side effect"),
        ("V().peerPressure().count()", "not this PeerPressure"),
        ("V().connectedComponent().with(ConnectedComponent.edges, outE()).count()", "not this Connected"),
        ("V().drop()", "read-only"),
    ],
)
def test_what_is_not_split_says_why(served, text, reason):
    assert reason in placement(served, f"g.{text}")


def test_small_starts_stay_on_one_replica_unless_the_graph_is_partitioned(graph):
    with LocalCluster(split_above=1000) as cluster:
        served = cluster.serve(graph)
        assert "scan of 600 is within" in placement(served, "g.V().out().out().count()")
        assert "only pass every element on" in placement(served, "g.E().values('rank')")
        assert placement(served, "g.E().values('rank').sum()").startswith("Split")
    with LocalCluster(split_above=1000, partition=True) as cluster:
        served = cluster.serve(graph)
        assert placement(served, "g.V(1).out().out().count()").startswith("On 3 owners")
        assert "scan of 1 is within" in placement(served, "g.V(1).out()")


def test_owners_do_not_search_from_the_far_end(served, graph):
    text = "g.V().out().out().has('name', 'abcab').where(out().has('rank', 3)).count()"
    assert "FromFarEnd" in placement(served, text) and "Split" in placement(served, text)
    with LocalCluster(partition=True) as cluster:
        served = cluster.serve(graph)
        assert "FromFarEnd" not in placement(served, text) and "owners" in placement(served, text)
        assert cluster.ask(served, text) == run(graph, text)


def test_many_pieces_and_many_doubles(tmp_path):
    count = 400_000
    numbers = np.arange(count)
    values = {"x": Vector(ValueType.DOUBLE, numbers / 7), "k": Vector(ValueType.INTEGER, numbers % 5)}
    cells = [PropertyCells(key, numbers, vector) for key, vector in values.items()]
    ids = Vector(ValueType.LONG, numbers)
    build_graph([VertexBatch(ids, Labels(["v"]), cells, Origin("test", int))], tmp_path / "many.cgdb")
    graph = Graph(tmp_path / "many.cgdb")
    with LocalCluster("aa") as cluster:
        served = cluster.serve(graph)
        for text in (
            "g.V().values('x').mean()",
            "g.V().group().by('k').by(values('x').sum()).select(values).unfold()",
        ):
            assert cluster.ask(served, text) == pytest.approx(run(graph, text), rel=1e-11)
        text = "g.V().has('k', 2).id()"
        assert cluster.ask(served, text) == run(graph, text)


@pytest.mark.parametrize("partition", [False, True])
def test_random_traversals(graph, partition):
    with LocalCluster(partition=partition) as cluster:
        served, shared = cluster.serve(graph), 0

        def differs(text):
            return outcome(cluster.ask, served, text) != outcome(run, graph, text)

        for seed in range(60 * partition, 60 * partition + 60):
            written = write_traversal(seed, 1000)
            shared += not placement(served, written.text).startswith("On one replica")
            if differs(written.text):
                pytest.fail(f"Seed {seed} has two answers: {shrink(written, lambda w: differs(w.text)).text}")
        assert shared > 30


def test_the_manual_quotes_what_explain_says(graph):
    manual = (Path(__file__).parents[2] / "docs/scaling.md").read_text()
    rows = re.findall(r"^\| `(g\..*)` \| ((?:On|Split) .*) \|$", manual, re.MULTILINE)
    assert rows
    with LocalCluster(split_above=100) as cluster:
        served = cluster.serve(graph)
        for text, quoted in rows:
            assert served.explain(parse_traversal(text, language="gremlin-groovy")).startswith(quoted), text
