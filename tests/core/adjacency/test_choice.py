"""What each goal chooses, and what the choices cost."""

import numpy as np
import pytest

from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS, encode_adjacency, open_adjacency

COUNT = 20_000
random = np.random.default_rng(3)
SCATTERED = random.integers(0, 2000, (2, COUNT))
LOCAL = np.array([SCATTERED[0], SCATTERED[0] + SCATTERED[1] % 64])


def encode(edges, **choice):
    blob = encode_adjacency(*edges[:, np.lexsort(edges[::-1])], **choice)
    return open_adjacency(blob).layout, 8 * blob.nbytes / edges.shape[1]


@pytest.mark.parametrize("edges", [SCATTERED, LOCAL], ids=["scattered", "local"])
def test_the_goals_rank_by_size(edges):
    speed, balanced, size = (encode(edges, optimize=goal)[1] for goal in ("speed", "balanced", "size"))
    assert size < balanced < speed / 2
    assert size <= 1.08 * min(encode(edges, layout=layout)[1] for layout in LAYOUTS)


def test_an_undirected_graph_is_stored_once():
    both_ways = np.hstack([SCATTERED, SCATTERED[::-1]])
    layout, bits = encode(both_ways)
    assert layout == "gap, symmetric"
    assert bits < 0.51 * encode(both_ways, layout="gap")[1]


def test_reciprocal_edges_are_shared_for_size():
    edges = np.hstack([SCATTERED, SCATTERED[::-1, :-1000]])
    layout, bits = encode(edges, optimize="size")
    assert layout.endswith(", reciprocal")
    assert bits < 0.65 * encode(edges, layout="reference")[1]


def test_one_target_a_vertex_is_a_column():
    assert encode(np.array([np.arange(COUNT), SCATTERED[0] % 256]))[0] == "column+gap"


def test_reference_copies_similar_lists():
    edges = np.array([np.repeat(np.arange(400), 50), np.tile(random.choice(10**6, 50, replace=False), 400)])
    assert encode(edges, layout="reference")[1] < 1.5


def test_cluster_splits_each_block_where_that_is_smaller():
    runs = np.array([2000 + np.arange(COUNT) // 10, np.arange(COUNT) // 2])
    halves = [encode(edges, layout="cluster")[1] for edges in (runs, SCATTERED * [[1], [5]])]
    assert encode(np.hstack([runs, SCATTERED * [[1], [5]]]), layout="cluster")[1] < 1.1 * np.mean(halves)


def test_a_few_bits_pay_for_an_empty_list():
    spread = LOCAL * [[10], [1]]
    extra = encode(spread, layout="packed")[1] - encode(LOCAL, layout="packed")[1]
    assert (extra - np.ceil(np.log2(10))) * COUNT / 18_000 < 2  # wider sources aside
