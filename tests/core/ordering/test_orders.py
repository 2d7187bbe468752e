"""One suite for every order."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tinkergraph_cgdb.core.ordering.neighbourhoods import Neighbourhoods
from tinkergraph_cgdb.core.ordering.orders import ORDERS, order_vertices
from tinkergraph_cgdb.errors import InputError


def as_edges(sources, targets):
    return [(np.array(sources, np.uint32), np.array(targets, np.uint32))]


def communities(count, shuffled):
    """Groups of 50 vertices with 20 edges a vertex inside each."""
    random = np.random.default_rng(1)
    sources = np.repeat(np.arange(count), 20)
    names = random.permutation(count) if shuffled else np.arange(count)
    return as_edges(names[sources], names[sources // 50 * 50 + random.integers(0, 50, len(sources))])


@pytest.mark.parametrize("order", [*ORDERS, None])
@given(st.lists(st.integers(0, 40), max_size=4), st.integers(0, 300))
def test_an_order_permutes_each_label_within_its_range(order, counts, edge_count):
    bounds = [0, *np.cumsum(counts).tolist()]
    ends = np.random.default_rng(edge_count).integers(
        0, bounds[-1] or 1, (2, edge_count if bounds[-1] else 0)
    )
    names, positions = order_vertices(bounds, as_edges(*ends), order, renumbering_bits=[0] * len(counts))
    assert len(names) == len(counts)
    if positions is not None:
        for first, count in zip(bounds, counts, strict=False):
            assert sorted(positions[first : first + count]) == list(range(first, first + count))


def test_cuthill_mckee_straightens_a_shuffled_path():
    path = np.random.default_rng(0).permutation(500)
    positions = order_vertices([0, 500], as_edges(path[:-1], path[1:]), "cm").positions.astype(int)
    assert set(np.abs(np.diff(positions[path]))) == {1}


def test_cuthill_mckee_takes_neighbours_by_rising_degree():
    edges = as_edges([0, 1, 1, 2, 2, 3], [1, 2, 3, 4, 5, 6])
    assert order_vertices([0, 7], edges, "cm").positions.tolist() == [0, 1, 3, 2, 5, 6, 4]


def test_degree_puts_hubs_first():
    assert order_vertices([0, 4], as_edges([3, 3, 3, 3], [0, 1, 2, 1]), "degree").positions.tolist() == [
        2,
        1,
        3,
        0,
    ]


def test_bisection_finds_hidden_communities_and_repeats_itself():
    count, bounds = 10_000, [0, 10_000]
    edges = communities(count, shuffled=True)
    positions = order_vertices(bounds, edges, "bisection").positions
    planted = Neighbourhoods(count, communities(count, False)).gap_bits(
        np.arange(count, dtype=np.uint32), bounds
    )
    assert Neighbourhoods(count, edges).gap_bits(positions, bounds) < 1.3 * planted
    assert order_vertices(bounds, edges, "bisection").positions.tolist() == positions.tolist()


def test_a_label_is_reordered_only_when_that_pays_for_its_permutation():
    shuffled = [(sources + 1000, targets + 1000) for sources, targets in communities(1000, True)]
    edges = communities(1000, False) + shuffled
    names, positions = order_vertices([0, 1000, 2000], edges)
    assert names == ["input", "bisection"]
    assert positions[:1000].tolist() == list(range(1000))
    assert order_vertices([0, 1000, 2000], edges, renumbering_bits=[1e9, 1e9]).positions is None


def test_an_unknown_order_is_named():
    with pytest.raises(InputError, match="choose one of input, cm"):
        order_vertices([0, 1], [], "random")
