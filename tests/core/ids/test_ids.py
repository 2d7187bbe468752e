"""The id rule, generated ids, and what the maps cost."""

from decimal import Decimal
from math import inf, log2, nan
from uuid import UUID

import numpy as np
import pytest

from tests.support.graphs import Value, graph_of
from tests.support.naive_graph import everything
from tinkergraph_cgdb.core.graph.description import describe
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long
from tinkergraph_cgdb.core.values import equivalence_key as exact

AN_ID = UUID(int=2**100 + 171)
NEVER = [
    None,
    True,
    nan,
    inf,
    Decimal("NaN"),
    1e300,
    Decimal("1e999999999"),
    [3],
    {},
    object(),
    "\ud800",
    "9" * 5000,
]


def with_ids(kind, ids):
    if kind is Kind.VERTEX:
        return graph_of([(one,) for one in ids])
    return graph_of([], [(0, "e", 0, {}, one) for one in ids])


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize(
    ("stored", "hits", "misses"),
    [
        ([3, 1, 9], [3, Long(3), Byte(3), BigInteger(3), 3.0, Float(3), Decimal("3.0"), "3", "+03"],
         [3.5, "3.0", " 3", "٣", "", Long(2**32 + 3), BigInteger(2**64 + 3), 2]),
        ([Long(2**53 + 1), Long(-(2**63))], [Long(2**53 + 1), str(2**53 + 1)], [2.0**53, Long(2**63 - 1)]),
        (["3", "007", "a", ""], ["3", 3, Long(3), 3.0], [7, "7", "03", "A"]),
        ([f"u{n}" for n in range(3, 90)], ["u3"], ["u03", "u2", "u90", "u", "U3", 3]),
        ([AN_ID, UUID(int=5)], [AN_ID, str(AN_ID), str(AN_ID).upper()], [UUID(int=6), 5]),
        ([str(AN_ID)], [AN_ID], ["a"]),
        ([1.5, "x"], [1.5, Float(1.5), "1.5"], [1, 2]),
        ([BigInteger(2**70), 4], [BigInteger(2**70), str(2**70)], [0]),
        ([3, "3"], [3, Long(3), 3.0], []),
        (["3", 3], ["3"], []),
    ],
)  # fmt: skip
def test_what_finds_the_first_id(kind, stored, hits, misses):
    graph = with_ids(kind, stored)
    assert exact(graph.ids(kind, graph.find(kind, hits)).to_list()) == exact(stored[:1] * len(hits))
    assert graph.find(kind, misses + NEVER).tolist() == [-1] * len(misses + NEVER)


def test_a_vertex_has_the_type_of_its_own_row_and_not_of_an_edge():
    graph = graph_of([(1,), (2,)], [(Long(1), "e", Long(2))])
    assert exact(graph.ids(Kind.VERTEX, np.arange(2)).to_list()) == exact([1, 2])


@pytest.mark.parametrize(("given", "first"), [("x", 3), (40, 41), (Long(2**63 - 1), 3)])
def test_generated_edge_ids_are_small_longs_clear_of_the_given_ones(given, first):
    graph = graph_of([(1,), (2,)], [(1, "a", 2), (1, "b", 2, {}, given), (1, "c", 2)])
    assert exact(graph.ids(Kind.EDGE, np.arange(3)).to_list()) == exact([Long(first), given, Long(first + 2)])
    assert graph.find(Kind.EDGE, [first + 1, first + 3, str(first + 2)]).tolist() == [-1, -1, 2]
    assert graph.file.entry("next_ids") == {"vertex": 3, "edge": first + 3, "property": 0}


def test_generated_property_ids_are_clear_of_the_given_ones():
    graph = graph_of([(1, "v", {"a": Value(0, Long(5)), "b": 0}), (2, "v", {"a": 0})])
    ids = [graph.vertex_properties(np.arange(2), key).ids.to_list() for key in "ab"]
    assert exact(ids) == exact([[Long(5), Long(7)], [Long(8)]])


def test_clustered_ids_find_nothing_between_them():
    ids = [Long((n // 500 << 40) + 2 * n) for n in range(1000)]
    graph = graph_of([(one,) for one in ids])
    assert "run" in graph.file.entry("vertex_ids")[0]["families"][0]
    assert graph.find(Kind.VERTEX, ids).tolist() == list(range(1000))
    assert graph.ids(Kind.VERTEX, np.arange(1000)).to_list() == ids
    assert (graph.find(Kind.VERTEX, [one + 1 for one in ids]) == -1).all()


@pytest.mark.parametrize(
    ("name", "order", "most_bits"),
    [
        (lambda n: n + 5, "input", 0),
        (lambda n: f"user:{n}", "input", 0),
        (lambda n: n * 16, "input", 4 + 2.5),
        (lambda n: f"post:{(n // 1000 << 40) + n}", "input", 2),
        (lambda n: n, "cm", log2(4096) + 2.5),
    ],
)
def test_bits_an_id(name, order, most_bits):
    graph = graph_of([], [(name(n), "e", name(n * 97 % 4096)) for n in range(4096)], order=order)
    parts = describe(graph)["parts"]
    assert len(everything(graph, Kind.VERTEX)) == 4096
    assert 8 * parts["vertex_ids"] / 4096 <= most_bits
    assert parts["edge_ids"] == 0
