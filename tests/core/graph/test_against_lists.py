"""Whatever the shape, the batching and the memory, a graph holds exactly what it was given."""

import pytest

from tests.support.graphs import batches_of, graph_from, graph_of
from tests.support.naive_graph import ID_STYLES, assert_holds, random_graph
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.ordering.orders import ORDERS


def test_empty_graph():
    assert_holds(Graph.empty(), [], [])


def test_vertices_without_edges():
    vertices, _ = random_graph(0, edges=0)
    assert_holds(graph_of(vertices), vertices, [])


@pytest.mark.parametrize("ids", ID_STYLES)
@pytest.mark.parametrize("order", ["input", "cm"])
def test_every_kind_of_id(ids, order):
    vertices, edges = random_graph(len(ids), vertices=400, ids=ids)
    assert_holds(graph_of(vertices, edges, order=order), vertices, edges)


@pytest.mark.parametrize(
    "options",
    [{"layout": name} for name in LAYOUTS]
    + [{"order": name} for name in ORDERS]
    + [{"optimize": "size"}, {"optimize": "speed"}, {"strings": "fm"}],
    ids=str,
)
def test_every_option(options):
    vertices, edges = random_graph(1, ids="text")
    assert_holds(graph_of(vertices, edges, **options), vertices, edges)


@pytest.mark.parametrize("seed", range(6))
def test_spilled_in_shards_with_edges_first(seed):
    vertices, edges = random_graph(seed, edges=400)
    batches = list(batches_of(vertices, edges, batch_rows=37))[::-1]
    graph = graph_from(batches, memory=(1 + seed) << 10)
    assert len(graph.file.entry("shards")) > 3
    assert_holds(graph, vertices, edges, seed)


@pytest.mark.parametrize(
    "shape",
    [
        {"vertex_labels": 100, "vertices": 300, "keys": 2},
        {"edge_labels": 80, "keys": 1},
        {"keys": 150, "vertex_labels": 1},
    ],
    ids=str,
)
def test_many_labels_or_keys(shape):
    vertices, edges = random_graph(2, **shape)
    assert_holds(graph_of(vertices, edges), vertices, edges)
