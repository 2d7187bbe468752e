"""Batches that other threads help with give the hops, degrees and ends that one thread gives."""

import os
from concurrent.futures import ThreadPoolExecutor
from time import monotonic, sleep

import numpy as np
import pytest

from tests.support.graphs import graph_from
from tinkergraph_cgdb.core import crew
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin
from tinkergraph_cgdb.core.vectors import ValueType, Vector

VERTICES, EDGES = 20_000, 90_000


def skewed_graph(layout):
    """Its largest lists are longer than a piece has room for, and have parallel edges."""
    rng = np.random.default_rng(0)
    ends = [(VERTICES * rng.random(EDGES) ** power).astype(np.int64) for power in (8, 2)]
    labels = Labels(["a", "b"], (rng.random(EDGES) < 0.3).astype(np.int64))
    tails, heads = (Vector(ValueType.INTEGER, end) for end in ends)
    return graph_from(
        [EdgeBatch(tails, heads, labels, [], Origin("generated", int), None, True)], layout=layout
    )


@pytest.fixture(autouse=True)
def own_crew(monkeypatch):
    monkeypatch.setattr(crew, "LONG_SCAN", 0.0)
    before = crew.resize(0)
    yield
    crew.resize(before)


def readings(graph, limit):
    rng = np.random.default_rng(1)
    vertices, found = rng.permutation(graph.extent(Kind.VERTEX)), []
    for direction, labels, edges in (
        (Direction.OUT, ["a"], False),
        (Direction.IN, ["b"], True),
        (Direction.BOTH, [], False),
    ):
        expansion = graph.expand(vertices, direction, labels, edges)
        while len((hops := expansion.take(limit)).rows):
            found += hops
        found.append(graph.degrees(vertices, direction, labels))
    for direction in Direction.OUT, Direction.IN:
        found.append(graph.ends(np.sort(rng.integers(0, EDGES, 20_000)), direction))
    return np.concatenate(found)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("limit", [3001, 1 << 20])
def test_the_answers_are_those_of_one_thread(layout, limit):
    graph = skewed_graph(layout)
    alone, before, deadline = readings(graph, limit), crew.pieces_helped_with(), monotonic() + 60
    crew.resize(3)
    while crew.pieces_helped_with() < before + 20:
        assert np.array_equal(readings(graph, limit), alone)
        assert monotonic() < deadline


def test_scans_on_several_threads_take_turns_with_the_crew():
    graph = skewed_graph("gap")
    alone = readings(graph, 16384)
    crew.resize(2)
    with ThreadPoolExecutor(3) as pool:
        assert all(np.array_equal(it, alone) for it in pool.map(readings, [graph] * 12, [16384] * 12))


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads as Linux lists them")
def test_its_threads_end_with_the_scan():
    graph, deadline = skewed_graph("gap"), monotonic() + 60
    before, helped = set(os.listdir("/proc/self/task")), crew.pieces_helped_with()
    crew.resize(3)
    while crew.pieces_helped_with() == helped:
        readings(graph, 16384)
        assert monotonic() < deadline
    while set(os.listdir("/proc/self/task")) - before:
        sleep(0.01)
        assert monotonic() < deadline
