"""Batches that other threads help with give the hops, degrees and ends that one thread gives."""

import os
import threading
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
    before = set(os.listdir("/proc/self/task"))
    crew.resize(3)
    assert helped_with(graph)
    while set(os.listdir("/proc/self/task")) - before:
        sleep(0.01)
        assert monotonic() < deadline


def helped_with(graph):
    before, deadline = crew.pieces_helped_with(), monotonic() + 60
    while crew.pieces_helped_with() == before and monotonic() < deadline:
        readings(graph, 16384)
    return crew.pieces_helped_with() > before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_is_forked_during_a_scan_gets_a_crew_of_its_own():
    graph = skewed_graph("gap")
    crew.resize(1)
    assert helped_with(graph)
    graph.degrees(np.arange(graph.extent(Kind.VERTEX)), Direction.BOTH, [])
    if not (child := os.fork()):
        os._exit(0 if helped_with(graph) else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_no_thread_starts_on_a_stack_that_is_too_small():
    graph = skewed_graph("reference")
    alone, helped, before = readings(graph, 16384), crew.pieces_helped_with(), threading.stack_size(1 << 17)
    try:
        crew.resize(1)
        assert all(np.array_equal(readings(graph, 16384), alone) for _ in range(5))
    finally:
        threading.stack_size(before)
    assert crew.pieces_helped_with() == helped
