"""The algorithms against NetworkX, through the Python methods and through Gremlin."""

import random
from collections import Counter
from contextlib import ExitStack
from itertools import count
from threading import Event

import networkx as nx
import numpy as np
import pytest

import tinkergraph_cgdb as cgdb
from tests.support.graphs import batches_of, graph_from, graph_of
from tests.support.gremlin import run
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS
from tinkergraph_cgdb.core.algorithms import network, searches, work
from tinkergraph_cgdb.core.algorithms.decoding import Rounds
from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import InputError, LimitExceeded, QueryCancelled, QueryError, QueryTimeout
from tinkergraph_cgdb.gremlin.budget import Budget

VIEWS = {"out": lambda g: g, "in": nx.MultiDiGraph.reverse, "both": nx.MultiDiGraph.to_undirected}


def tangle(seed, size=70, edge_count=150, name=lambda number: 7 * number):
    """Parallel edges, self-loops, isolated vertices, lengths of 0, and two labels of each kind."""
    rng = random.Random(seed)
    vertices = [(name(n), rng.choice("pq"), {"kind": rng.randrange(4)}) for n in range(size)]
    pairs = [(rng.randrange(size - 3), int(rng.random() ** 2 * (size - 3))) for _ in range(edge_count)]
    pairs += [*pairs[:12], *(pair[::-1] for pair in pairs[8:20]), (1, 1), (1, 1), (5, 5)]
    edges = [
        (name(tail), rng.choice("ab"), name(head), {"w": rng.randrange(6) / 2}, 1000 + number)
        for number, (tail, head) in enumerate(pairs)
    ]
    return vertices, edges


def model_of(vertices, edges):
    model = nx.MultiDiGraph()
    model.add_nodes_from(vertex[0] for vertex in vertices)
    model.add_edges_from((t, h, key, p) for t, _, h, p, key in edges if t in model and h in model)
    return model


def both_ways(model):
    return nx.MultiDiGraph([*model.edges(), *model.reverse().edges()]) if model.edges else model


@pytest.fixture
def opened(tmp_path):
    def build_and_open(batches, writable=False, **options):
        build_graph(batches, tmp_path / "graph.cgdb", BuildOptions(**options))
        return stack.enter_context(cgdb.open(tmp_path / "graph.cgdb", writable=writable))

    with ExitStack() as stack:
        yield build_and_open


def as_dict(ids, values):
    return dict(zip(ids.tolist(), values.tolist(), strict=True))


def groups(labels):
    return {frozenset(v for v in labels if labels[v] == label) for label in labels.values()}


def ranks_of(model, **options):
    """The power method in NetworkX needs SciPy, so this solves its Google matrix."""
    values, vectors = np.linalg.eig(nx.google_matrix(model, weight=None, **options).T)
    steady = vectors[:, values.real.argmax()].real
    return dict(zip(model, steady / steady.sum(), strict=True))


def simple(model):
    return nx.DiGraph(model) if model.is_directed() else nx.Graph(model)


@pytest.fixture
def small_pieces(monkeypatch):
    """A small graph then has many blocks, lists that come in several pieces, and three threads."""
    monkeypatch.setattr(network, "PIECE", 16)
    monkeypatch.setattr("tinkergraph_cgdb.core.algorithms.decoding.PIECE", 16)
    monkeypatch.setattr(searches, "_FRONTIER_PIECE", 3)
    monkeypatch.setattr(work, "STRIDE", 9)
    monkeypatch.setattr(work, "core_count", lambda: 3)


def check_methods(graph, model, **options):
    ids, numbers = graph.vertex_ids(), graph.components(**options)
    expected = set(map(frozenset, nx.weakly_connected_components(model)))
    assert groups(as_dict(ids, numbers)) == expected and set(numbers) == set(range(len(expected)))
    assert as_dict(ids, graph.triangles(**options)) == nx.triangles(nx.Graph(model))
    for direction, view in VIEWS.items():
        seen, chosen = view(model), {"direction": direction, **options}
        for source in list(model)[:3]:
            hops = graph.distances(source, **chosen)
            assert as_dict(*hops) == nx.single_source_shortest_path_length(seen, source)
            lengths = graph.distances(source, weight="w", **chosen)
            assert as_dict(*lengths) == nx.single_source_dijkstra_path_length(seen, source, weight="w")
            assert (np.diff(hops[1]) >= 0).all() and (np.diff(lengths[1]) >= 0).all()
            near = graph.distances(source, weight="w", max_distance=1.5, **chosen)
            assert as_dict(*near) == nx.single_source_dijkstra_path_length(seen, source, 1.5, "w")
        expected = nx.betweenness_centrality(simple(seen), normalized=False)
        assert as_dict(ids, graph.betweenness(**chosen)) == pytest.approx(expected)
        if direction == "both":
            seen = nx.compose(nx.create_empty_copy(model), both_ways(model))
        ranks = graph.pagerank(tolerance=1e-9, **chosen)
        assert as_dict(ids, ranks) == pytest.approx(ranks_of(seen), abs=1e-7)


@pytest.mark.parametrize(("seed", "layout"), list(enumerate(LAYOUTS)))
def test_every_layout_agrees_with_networkx(seed, layout, opened, small_pieces):
    vertices, edges = tangle(seed)
    check_methods(opened(batches_of(vertices, edges), layout=layout), model_of(vertices, edges))


def test_labels_and_text_ids(opened):
    vertices, edges = tangle(20, name="v{}".format)
    model = model_of(vertices, [edge for edge in edges if edge[1] == "a"])
    check_methods(opened(batches_of(vertices, edges)), model, labels="a")


def test_writes_that_are_not_compacted(opened, small_pieces):
    vertices, edges = tangle(21)
    early = [edge for edge in edges if max(edge[0], edge[2]) < vertices[60][0]]
    late = [edge for edge in edges if edge not in early]
    graph = opened(batches_of(vertices[:60], early), writable=True)
    for vertex in vertices[60:]:
        graph.query("g.addV('p').property(T.id, v)", {"v": vertex[0]})
    for tail, label, head, properties, _ in late:
        bindings = {"t": tail, "l": label, "h": head, **properties}
        graph.query("g.V(t).addE(l).to(__.V(h)).property('w', w)", bindings)
    graph.query("g.V(14, 434).drop()")
    graph.query("g.E(e).drop()", {"e": early[3][4]})
    model = model_of([v for v in vertices if v[0] not in (14, 434)], [*early[:3], *early[4:], *late])
    check_methods(graph, model)

    ranking = "g.V().pageRank().with(PageRank.propertyName, 'r').with(PageRank.times, 99)"
    graph.query(f"{ranking}.property('rank', values('r'))")
    graph.query("g.V().property('t', call('algo.triangles'))")
    graph.query("g.V(0).shortestPath().unfold().property('reached', true)")
    ids = graph.vertex_ids()
    assert as_dict(ids, graph.values("rank")) == pytest.approx(ranks_of(model), abs=1e-4)
    assert as_dict(ids, graph.values("t")) == nx.triangles(nx.Graph(model))
    assert set(ids[~graph.values("reached").mask]) == nx.node_connected_component(nx.Graph(model), 0)
    with pytest.raises(InputError, match="No vertex has the property"):
        graph.values("r")


@pytest.mark.parametrize("damping", [0, 0.5, 0.85, 0.99])
def test_pagerank_leaps_to_the_same_limit_and_only_when_it_will_get_there(damping, opened, monkeypatch):
    """Three windows of vertices, with lists of many lengths, and traps in which rank circles."""
    random, size = np.random.default_rng(3), 5000
    tails, heads = random.integers(5, size, 20_000), (size * random.random(20_000) ** 3).astype(int)
    tails, heads = np.r_[tails, 0, 1, 2, 3, 4], np.r_[heads, 1, 0, 3, 4, 2]
    edges = [(tail, "to", head) for tail, head in zip(tails.tolist(), heads.tolist(), strict=True)]
    graph = opened(batches_of(edges=edges + [(n, "to", n) for n in range(5, size, 7)]))
    ids = graph.vertex_ids()
    tails, heads = (np.r_[ends, 5:size:7] for ends in (tails, heads))
    degrees = np.bincount(tails, minlength=size)

    def iterated(rounds):
        ranks = np.isin(np.arange(size), ids) / len(ids)
        for _ in range(rounds):
            ranks = np.bincount(heads, damping * ranks[tails] / degrees[tails], size)
            ranks[ids] += (1 - ranks.sum()) / len(ids)
        return ranks[ids]

    counted, run = count(), Rounds.run
    monkeypatch.setattr(Rounds, "run", lambda *arguments: (next(counted), run(*arguments))[1])
    limit = graph.pagerank(damping=damping, iterations=5000, tolerance=1e-12)
    assert np.abs(limit - iterated(3000 if damping > 0.9 else 200)).sum() < 1e-9
    if damping == 0.85:
        rounds = next(counted) + 20
        assert np.abs(iterated(rounds) - iterated(rounds - 1)).sum() > 1e-12  # plain rounds would go on
    cut_short = graph.pagerank(damping=damping, iterations=25, tolerance=1e-15)
    assert np.abs(cut_short - iterated(25)).sum() < 1e-12


def test_an_empty_graph():
    with cgdb.open(":memory:") as graph:
        for method in (graph.components, graph.pagerank, graph.triangles, graph.betweenness):
            assert len(method()) == 0


def test_sampled_betweenness_is_scaled_and_repeatable(opened):
    ring = opened(batches_of(edges=[(n, "next", (n + 1) % 30) for n in range(30)]))
    exact, sampled = ring.betweenness(), ring.betweenness(samples=7, seed=1)
    assert sampled.sum() == pytest.approx(exact.sum()) and sampled != pytest.approx(exact)
    assert ring.betweenness(samples=7, seed=1) == pytest.approx(sampled)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"source": 9}, InputError, "No vertex has the id 9"),
        ({"direction": "up"}, InputError, "direction must be"),
        ({"weight": "absent"}, QueryError, "has no length"),
        ({"weight": "text"}, QueryError, "must be a number"),
        ({"weight": "negative"}, QueryError, "lengths of 0 or more"),
        ({"weight": "nan"}, QueryError, "lengths of 0 or more"),
    ],
)
def test_bad_input(options, error, message, opened):
    graph = opened(batches_of(edges=[(1, "a", 2, {"text": "3", "negative": -1, "nan": float("nan")})]))
    with pytest.raises(error, match=message):
        graph.distances(**{"source": 1, **options})


def by_id(graph, start, value):
    return {row["v"]: row["x"] for row in run(graph, f"{start}.project('v', 'x').by(id).by({value})")}


def paths_of(graph, gremlin):
    return Counter(tuple(element.id for element in path.objects) for path in run(graph, gremlin))


def peer_pressure_of(model, rounds):
    clusters = {vertex: vertex for vertex in model}
    for _ in range(rounds):
        votes = {v: Counter([clusters[v], *(clusters[tail] for tail, _ in model.in_edges(v))]) for v in model}
        clusters = {
            v: min(own, key=lambda label, own=own: (-own[label], str(label))) for v, own in votes.items()
        }
    return clusters


@pytest.mark.parametrize(
    "name", [lambda n: 7 * n, lambda n: 5 * n - 60, "é{}".format], ids=["ints", "signed", "text"]
)
@pytest.mark.parametrize(
    ("strategy", "sees_vertex", "sees_edge"),
    [
        ("", lambda v: True, lambda e: True),
        ("edges: __.has('w', lt(2))", lambda v: True, lambda e: e[3]["w"] < 2),
        ("vertices: __.has('kind', gt(0))", lambda v: v[2]["kind"] > 0, lambda e: True),
    ],
    ids=["whole", "some edges", "some vertices"],
)
def test_gremlin_agrees_with_networkx(name, strategy, sees_vertex, sees_edge, small_pieces):
    vertices, edges = tangle(30, 40, 70, name)
    graph = graph_of(vertices, edges)
    model = model_of(filter(sees_vertex, vertices), filter(sees_edge, edges))
    g = "g.withComputer()" + (f".withStrategies(new SubgraphStrategy({strategy}))" if strategy else "")

    ranks = by_id(graph, f"{g}.V().pageRank(0.7).with(PageRank.propertyName, 'r')", "'r'")
    assert ranks == pytest.approx(ranks_of(model, alpha=0.7), abs=1e-4)
    names = by_id(graph, f"{g}.V().connectedComponent()", "ConnectedComponent.component")
    assert names == {v: min(map(str, part)) for part in nx.weakly_connected_components(model) for v in part}
    start = f"{g}.V().connectedComponent().with(ConnectedComponent.edges, outE())"
    names = by_id(graph, start, "ConnectedComponent.component")
    assert names == {v: min(map(str, {v, *nx.ancestors(model, v)})) for v in model}
    start = f"{g}.V().peerPressure().with(PeerPressure.propertyName, 'c').with(PeerPressure.times, 4)"
    assert by_id(graph, start, "'c'") == peer_pressure_of(model, 4)
    assert by_id(graph, f"{g}.V()", "call('algo.triangles')") == nx.triangles(nx.Graph(model))
    expected = nx.betweenness_centrality(simple(model), normalized=False)
    assert by_id(graph, f"{g}.V()", "call('algo.betweenness')") == pytest.approx(expected)

    source = max(model, key=model.out_degree)
    start = f"{g}.V({source!r})"
    for service, weight in (("'algo.bfs')", None), ("'algo.dijkstra').with('distance', 'w')", "w")):
        found = {row["vertex"].id: row["distance"] for row in run(graph, f"{start}.call({service}")}
        assert found == nx.shortest_path_length(model, source, weight=weight)
    for option, weight in (("", None), (".with(ShortestPath.distance, 'w')", "w")):
        seen = model.to_undirected()
        ends = nx.node_connected_component(seen, source)
        expected = {tuple(path) for end in ends for path in nx.all_shortest_paths(seen, source, end, weight)}
        assert paths_of(graph, f"{start}.shortestPath(){option}") == Counter(expected)
        for end in sorted(ends)[:5]:
            found = paths_of(
                graph, f"{start}.shortestPath(){option}.with(ShortestPath.target, hasId({end!r}))"
            )
            assert found == Counter(path for path in expected if path[-1] == end)


def dense_edges(count=150_000):
    ends = (Vector(ValueType.LONG, end) for end in np.random.default_rng(0).integers(0, 3000, (2, count)))
    weights = PropertyCells("weight", np.arange(count), Vector(ValueType.DOUBLE, np.ones(count)))
    return [EdgeBatch(*ends, Labels(["a"]), [weights], Origin("edges", int), implies_vertices=True)]


@pytest.fixture(scope="module")
def dense():
    return graph_from(dense_edges(300_000), layout="plain", order="input")


STEPS = [
    "pageRank()",
    "connectedComponent()",
    "peerPressure()",
    "shortestPath().limit(1)",
    "shortestPath().with(ShortestPath.distance, 'weight').limit(1)",
    "call('algo.bfs')",
    "call('algo.dijkstra')",
    "call('algo.triangles')",
    "call('algo.betweenness').with('samples', 5)",
]


class Impatient(Budget):
    """Pauses at every check, and has time for only so many."""

    def __init__(self, checks=float("inf"), pause=None):
        super().__init__(pause=pause)
        self.checks = checks

    def check(self):
        if self.pause is not None:
            self.pause()
        self.checks -= 1
        if self.checks < 0:
            raise QueryTimeout("No checks are left")


@pytest.mark.parametrize("step", STEPS)
def test_steps_pause_and_obey_their_limits(step, dense, monkeypatch):
    gremlin = f"g.V(1).{step}.count()"
    monkeypatch.setattr(work, "core_count", lambda: 1)
    pauses = []
    whole = Impatient(pause=lambda: pauses.append(1))
    assert run(dense, gremlin, budget=whole)[0] > 0
    assert len(pauses) > 12
    with pytest.raises(QueryTimeout):
        run(dense, gremlin, budget=Impatient(checks=len(pauses) // 2))
    with pytest.raises(LimitExceeded, match="memory limit"):
        run(dense, gremlin, budget=Budget(memory=30_000))


def test_cancelling_stops_every_thread_and_gives_memory_back(dense, monkeypatch):
    monkeypatch.setattr(work, "core_count", lambda: 3)
    pauses = count()
    limits = Budget(pause=lambda: next(pauses) > 10 and limits.cancel())
    with pytest.raises(QueryCancelled):
        run(dense, "g.V(1).call('algo.betweenness')", budget=limits)
    assert limits.held == 0


def test_limits_from_python(opened):
    graph = opened(dense_edges(), layout="plain", order="input")
    with pytest.raises(QueryTimeout):
        graph.betweenness(timeout=0.01)
    with pytest.raises(LimitExceeded, match="memory limit"):
        graph.betweenness(memory=600_000)
    # The lists alone take that much, so PageRank decodes them again in each round.
    assert (graph.pagerank(iterations=3, memory=600_000) == graph.pagerank(iterations=3)).all()


def test_a_failure_in_another_thread_reaches_the_caller():
    failing = Event()

    def task(item, worker):
        if worker.number:
            failing.set()
            raise QueryError("in another thread")
        failing.wait(30)

    with pytest.raises(QueryError, match="in another thread"):
        work.Work(Budget()).map(task, range(2), workers=2)
