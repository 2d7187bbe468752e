"""Thousands of labels or keys, and a huge vertex: right answers, and space and reads in proportion."""

import numpy as np
import pytest

from tests.support.graphs import graph_from
from tests.support.naive_graph import drained
from tinkergraph_cgdb.core.graph import topology
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, VertexBatch
from tinkergraph_cgdb.core.vectors import ValueType, Vector

ORIGIN = Origin("generated", int)
VERTICES = 100_000


def longs(numbers):
    return Vector(ValueType.LONG, numbers)


def sizes(quick, full):
    """The full size takes several seconds, so it runs with the slow tests."""
    return pytest.mark.parametrize("count", [quick, pytest.param(full, marks=pytest.mark.shared)])


@sizes(200, 2000)
def test_many_edge_labels(count, monkeypatch):
    rng = np.random.default_rng(0)
    sources, targets = rng.integers(VERTICES, size=(2, 20 * count))
    labels = Labels([f"label{n:04}" for n in range(count)], np.arange(20 * count) % count)
    vertices = VertexBatch(longs(np.arange(VERTICES)), Labels(["v"]), [], ORIGIN)
    graph = graph_from(
        [vertices, EdgeBatch(longs(sources), longs(targets), labels, [], ORIGIN)], order="input"
    )
    assert graph.file.header.file_bytes < 40 * len(sources)
    assert graph.file.header.directory_bytes < 2000

    opened, real = [], topology.open_adjacency
    monkeypatch.setattr(topology, "open_adjacency", lambda blob: opened.append(blob) or real(blob))
    own = np.flatnonzero(sources == sources[0])
    assert sorted(graph.expand(sources[:1], Direction.OUT).take(99).targets) == sorted(targets[own])
    assert len(opened) == len(set(labels.codes[own]))

    every = np.arange(VERTICES)
    hops = drained(graph.expand(every, Direction.IN), 4096)
    assert sorted(hops) == sorted(zip(targets.tolist(), sources.tolist(), strict=True))
    assert (
        graph.degrees(every, Direction.BOTH) == np.bincount([*sources, *targets], minlength=VERTICES)
    ).all()


@pytest.mark.parametrize("list_length", [3, 300])
@pytest.mark.parametrize("edges", [False, True])
def test_a_large_batch_over_many_labels_equals_its_vertices_one_by_one(list_length, edges):
    rng, count = np.random.default_rng(0), 40 * 10 * list_length
    labels = Labels([f"label{n}" for n in range(40)], rng.integers(40, size=count))
    ends = map(longs, rng.integers(10, size=(2, count)))
    graph = graph_from([EdgeBatch(*ends, labels, [], ORIGIN, implies_vertices=True)], layout="plain")
    alone = [graph.expand(np.array([v]), Direction.BOTH, (), edges).take(10**9).targets for v in range(10)]
    batch = rng.integers(10, size=70)
    rows, targets = graph.expand(batch, Direction.BOTH, (), edges).take(10**9)
    assert np.array_equal(targets, np.concatenate([alone[vertex] for vertex in batch]))
    assert np.array_equal(rows, np.repeat(np.arange(70), graph.degrees(batch, Direction.BOTH)))


@sizes(200, 5000)
def test_many_sparse_keys(count):
    rng = np.random.default_rng(0)
    rows = [np.unique(rng.integers(VERTICES, size=20)) for _ in range(count)]
    properties = [PropertyCells(f"key{n}", rows[n], longs(rows[n] + n)) for n in range(count)]
    graph = graph_from([VertexBatch(longs(np.arange(VERTICES)), Labels(["v"]), properties, ORIGIN)])
    assert graph.file.header.file_bytes < 20 * 20 * count
    assert graph.file.header.directory_bytes < 2000

    vertex = rows[7][:1]
    assert graph.keys(Kind.VERTEX, vertex) == [f"key{n}" for n in range(count) if vertex[0] in rows[n]]
    shuffled = rng.permutation(VERTICES)
    assert len(graph.keys(Kind.VERTEX, shuffled)) == count
    for n in range(count):
        found, values = graph.values(Kind.VERTEX, shuffled, f"key{n}")
        assert sorted(shuffled[found]) == rows[n].tolist()
        assert (values.data == shuffled[found] + n).all()
    shuffled[:] = vertex  # the same array with other elements is another batch
    assert len(graph.values(Kind.VERTEX, shuffled, "key7").rows) == VERTICES


@sizes(300_000, 5_000_000)
def test_a_huge_vertex(count):
    leaves = np.arange(1, count + 1)
    ends = longs(np.zeros(count, np.int64)), longs(leaves)
    graph = graph_from([EdgeBatch(*ends, Labels(["e"]), [], ORIGIN, implies_vertices=True)], memory=100 << 20)
    assert graph.file.header.file_bytes < 4 * count
    hub = graph.find(Kind.VERTEX, [0])
    assert graph.degrees(hub, Direction.BOTH).tolist() == [count]
    expansion, pieces = graph.expand(hub, Direction.OUT), []
    while len(piece := expansion.take(65_536).targets):
        pieces.append(piece)
    assert max(map(len, pieces)) == 65_536
    assert (np.sort(graph.ids(Kind.VERTEX, np.concatenate(pieces)).data) == leaves).all()
    edges = graph.expand(pieces[-1], Direction.IN, edges=True).take(count).targets
    assert (graph.ends(edges, Direction.IN) == pieces[-1]).all()
