"""The calls that the comparison with lists leaves out, and the twelve operations."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.support.graphs import Many, graph_from, graph_of
from tests.support.naive_graph import assert_holds, random_graph
from tinkergraph_cgdb.core.graph import operations
from tinkergraph_cgdb.core.reader import Between, Direction, Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.formats.sample import modern

V, E = Kind


@pytest.fixture(scope="module")
def graph():
    return graph_from(modern())


def test_ranges_and_labels(graph):
    assert graph.ranges(V, ["software", "nothing", "person", "person"]) == [range(4), range(4, 6)]
    assert graph.ranges(E, ["person"]) == []
    assert graph.has_label(V, np.array([5, 0]), ["software", "knows"]).tolist() == [True, False]
    assert graph.has_label(V, np.array([5, 0]), []).all()
    assert graph.labels(V, np.array([0])).dictionary is graph.labels(V, np.array([5])).dictionary


def test_keys_come_in_the_order_of_the_source():
    graph = graph_of([(1, "b", {"z": 1, "a": 1}), (2, "a", {"m": 1, "a": 1})])
    assert list(graph.keys(V, np.array([1]))) == ["z", "a"]
    assert list(graph.keys(V, np.array([0, 1]))) == ["z", "a", "m"]
    assert list(graph.keys(V, np.arange(0))) == []


@pytest.mark.parametrize("elements", [[], [4], [5, 4]])
def test_a_key_that_nobody_has(graph, elements):
    for key in ("age", "nothing", ""):
        assert not len(graph.values(V, np.array(elements, np.int64), key).values)
        assert not len(graph.vertex_properties(np.array(elements, np.int64), key).ids)


@pytest.mark.parametrize("position", [-1, 6])
def test_a_position_outside_the_graph_is_refused(graph, position):
    for call in (graph.ids, graph.labels, graph.keys, lambda _, edges: graph.ends(edges, Direction.IN)):
        with pytest.raises(IndexError):
            call(V, np.array([position]))


def test_search_covers_every_label_that_is_asked_for():
    graph = graph_of([(n, "abc"[n % 3], {"k": n}) for n in range(3000)])
    for labels, wanted in (((), {10, 11, 12}), (("c", "a"), {11, 12})):
        found = graph.search(V, "k", Between(10, 12), labels)
        assert (np.diff(found) > 0).all()
        assert graph.has_label(V, found, labels).all()
        assert wanted <= set(graph.ids(V, found).to_list())
    assert len(graph.search(V, "nothing", Between(10, 12))) == 0


def test_threads_share_a_graph_from_its_first_use():
    vertices, edges = random_graph(4, vertices=200, edges=300)
    graph, interval = graph_of(vertices, edges, order="cm"), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda seed: assert_holds(graph, vertices, edges, seed), range(4)))
    finally:
        sys.setswitchinterval(interval)


def test_the_twelve_operations(graph):
    def ids(kind, positions):
        return sorted(graph.ids(kind, np.array(positions, np.int64)).to_list())

    marko, lop = graph.find(V, [1, 3]).tolist()
    edge = int(graph.find(E, [9])[0])
    assert operations.get_types(graph, V) == ["person", "software"]
    assert operations.get_types(graph, E) == ["created", "knows"]
    assert ids(V, operations.scan(graph, V, "software")) == [3, 5]
    assert ids(E, operations.scan(graph, E, "knows")) == [7, 8]
    assert ids(E, operations.scan(graph, E, "nothing")) == []
    assert operations.get_type(graph, V, lop) == "software"
    assert operations.get_type(graph, E, edge) == "created"
    assert operations.get_attribute(graph, V, marko, "age") == [29]
    assert operations.get_attribute(graph, E, edge, "weight") == [0.4]
    assert ids(V, operations.select(graph, V, "software", "lang", "java")) == [3, 5]
    assert ids(E, operations.select(graph, E, "created", "weight", 0.4)) == [9, 11]
    assert ids(V, operations.neighbours(graph, "software", marko)) == [3]
    assert ids(V, operations.related(graph, "knows", marko)) == [2, 4]
    assert ids(V, operations.related(graph, "created", lop, Direction.IN)) == [1, 4, 6]


def test_select_matches_numbers_by_value():
    graph = graph_of([(n, "v", {"k": k}) for n, k in enumerate([1, True, Many(1.0, Long(1)), "1", 2])])
    assert operations.select(graph, V, "v", "k", 1).tolist() == [0, 2]
