"""Dangling edges, and rows that repeat an id."""

from datetime import UTC, datetime
from math import nan
from uuid import UUID

import pytest

from tests.support.graphs import Many, batches_of, graph_from
from tests.support.naive_graph import assert_holds, random_graph
from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import InputError

A, B = (1, "v"), (2, "v")
ROWS_A_BATCH = pytest.mark.parametrize("batch_rows", [1, 100])


@ROWS_A_BATCH
@pytest.mark.parametrize(
    ("vertices", "edges", "message"),
    [
        ([A], [(1, "e", 1), (1, "e", "hornbeam")], "edges, line 2: the edge goes to 'hornbeam', but no"),
        ([A], [(7001, "e", 1)], "edges, line 1: the edge comes from 7001,"),
        ([A], [(1, "e", "\x1b[2J")], r"goes to '\x1b[2J'"),
        ([A], [(1, "e", UUID(int=1))], "00000000-0000-0000-0000-000000000001"),
        ([A, B, (Long(1), "w")], [], "vertices, line 3: the vertex 1 has the label 'w' here, but 'v' in"),
        ([(*A, {"k": "x"}), B, (*A, {"k": "y"})], [], "1 has 'k' 'y' here, but 'x' in vertices, line 1"),
        ([A, (*A, {"k": -1}), (*A, {"k": -2})], [], "1 has 'k' -2 here, but -1 in vertices, line 2"),
        ([(*A, {"k": 1}), (*A, {"k": True})], [], "has 'k' True here, but 1"),
        ([(*A, {"k": 2**53 + 1}), (*A, {"k": 2.0**53})], [], "line 2: the vertex 1"),
        ([(*A, {"k": Many(1, 0)}), (*A, {"k": 1})], [], "has 'k' 1 here, but [1, 0]"),
        ([A, B], [(1, "e", 2, {}, "x"), (2, "e", 1, {}, "x")], "edges, line 2: the edge 'x' has other ends"),
        ([A], [(1, "e", 1, {"w": 0.5}, 9), (1, "e", 1, {"w": 1.5}, Long(9))], "the edge 9 has 'w' 1.5 here"),
        ([(*A, {"": 1})], [], "vertices: a property has an empty key"),
    ],
)  # fmt: skip
def test_the_row_is_named(vertices, edges, message, batch_rows):
    with pytest.raises(InputError) as caught:
        graph_from(batches_of(vertices, edges, batch_rows))
    assert message in str(caught.value)


@ROWS_A_BATCH
@pytest.mark.parametrize("memory", [None, 1000])
def test_rows_that_agree_are_merged(batch_rows, memory):
    date = datetime(2020, 1, 1, tzinfo=UTC)
    first = {"a": 1, "t": "text", "d": date, "m": Many(1, "x")}
    vertices = [
        (*A, first),
        (*B, {"a": "other", "t": 2}),
        (*A, {**first, "a": 1.0, "b": 2}),
        (*A, {"b": 2}),
        B,
    ]
    edges = [(1, "e", 2, {"w": 1}, "x"), (1, "e", 2, {}, "y"), (1, "e", 2, {"w": 1, "z": [1]}, "x")]
    assert_holds(
        graph_from(batches_of(vertices, edges, batch_rows), memory=memory),
        [(*A, {**first, "b": 2}), vertices[1]],
        [edges[2], edges[1]],
    )


def test_nan_agrees_with_itself():
    assert graph_from(batches_of([(*A, {"k": nan}), (*A, {"k": -nan})])).catalogue.vertex_count == 1


@pytest.mark.parametrize("ids", ["mixed", "text"])
def test_a_source_given_twice_is_the_same_graph(ids):
    vertices, edges = random_graph(5, ids=ids)
    edges = [edge._replace(id=n) if edge.id is None else edge for n, edge in enumerate(edges)]
    batches = [*batches_of(vertices, edges, 50), *batches_of(vertices[::-1], edges[::-1], 7)]
    assert_holds(graph_from(batches, memory=20_000), vertices, edges)


@ROWS_A_BATCH
def test_skipped_rows_are_reported_and_leave_no_trace(tmp_path, batch_rows):
    vertices = [(*A, {"k": 1}), (*A, {"k": 2, "lost": 1}), (1, "lost"), B]
    edges = [(1, "lost", 3, {"lost": 1}, 7), (1, "e", 2, {"w": 1}, 7), (2, "e", 2, {"w": 2}, 7), (4, "e", 5)]
    reports = []
    path, batches = tmp_path / "graph.cgdb", batches_of(vertices, edges, batch_rows)
    build_graph(batches, path, on_bad_row=lambda file, line, problem: reports.append((file, line)))
    assert sorted(reports) == [("edges", 1), ("edges", 3), ("edges", 4), ("vertices", 2), ("vertices", 3)]
    assert_holds(Graph(path), [vertices[0], B], [edges[1]])


def test_only_an_edge_list_implies_vertices():
    listed = [*batches_of([], [(1, "e", 3)]), *batches_of([A], [(3, "e", 1)])]
    graph = graph_from(listed)
    assert graph.labels(Kind.VERTEX, graph.find(Kind.VERTEX, [1, 3])).to_list() == ["v", "vertex"]
    with pytest.raises(InputError, match="goes to 4"):
        graph_from([*listed, *batches_of([A], [(3, "e", 4)])])


@pytest.mark.parametrize("option", ["optimize", "layout", "order", "strings"])
def test_an_unknown_option_is_refused_before_any_reading(tmp_path, option):
    with pytest.raises(InputError, match=f"no {option} 'best'. Choose one of"):
        build_graph(
            map(pytest.fail, ["the source was read"]), tmp_path / "g", BuildOptions(**{option: "best"})
        )
