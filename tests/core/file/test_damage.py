"""Any flipped bit or cut gives the right answer or DamagedFile."""

import os

import numpy as np
import pytest

from tests.support.graphs import batches_of
from tests.support.naive_graph import assert_holds, random_graph
from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.core.build.pipeline import build_in_memory
from tinkergraph_cgdb.core.file.header import BLOCK_BYTES, HEADER_BYTES
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, Texts, VertexBatch
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import CgdbError, DamagedFile, InputError

VERTICES = 70_000


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


@pytest.fixture(scope="module")
def small():
    return build_in_memory(batches_of([(1, "a", {"k": "v"}), (5, "b")], [(1, "e", 5, {"w": 0.5})]))


@pytest.fixture(scope="module")
def large():
    """Every kind of section, each in several blocks."""
    rng, rows, origin = np.random.default_rng(0), np.arange(VERTICES), Origin("large", int)

    def longs(numbers):
        return Vector(ValueType.LONG, numbers)

    ids = rows << 20 | rng.integers(1 << 20, size=VERTICES)
    names = Texts(np.arange(VERTICES + 1) * 4, rng.integers(97, 123, 4 * VERTICES, np.uint8))
    weights = [PropertyCells("weight", rows, longs(rng.integers(1 << 20, size=VERTICES)))]
    ends = [longs(rng.choice(ids, VERTICES)) for _ in range(2)]
    batches = [
        VertexBatch(longs(ids), Labels(["v"]), [PropertyCells("name", rows, names)], origin),
        EdgeBatch(*ends, Labels(["e"]), weights, origin, longs(rng.permutation(VERTICES))),
    ]
    return build_in_memory(batches, BuildOptions(order="degree", strings="plain"))


EVERY = np.arange(0, VERTICES, 97)
READS = [
    lambda graph: graph.ids(Kind.VERTEX, EVERY).to_list(),
    lambda graph: graph.ids(Kind.EDGE, EVERY).to_list(),
    lambda graph: graph.expand(EVERY, Direction.BOTH).take(10**6).targets.tolist(),
    lambda graph: graph.values(Kind.VERTEX, EVERY, "name").values.to_list(),
    lambda graph: graph.values(Kind.EDGE, EVERY, "weight").values.to_list(),
]


def test_verify_finds_every_flipped_bit(small):
    Graph.from_bytes(small).file.verify()
    for bit in range(8 * len(small)):
        with pytest.raises(DamagedFile):
            Graph.from_bytes(flipped(small, bit)).file.verify()


def test_every_cut_is_refused(small):
    for content in (*(small[:length] for length in range(len(small))), small + b"\0"):
        with pytest.raises(DamagedFile, match="damaged"):
            Graph.from_bytes(content)


def test_a_damaged_block_fails_the_reads_that_need_it_and_no_others(large):
    answers = [read(Graph.from_bytes(large)) for read in READS]
    failures = []
    for start in range(HEADER_BYTES, len(large) - 2 * BLOCK_BYTES, BLOCK_BYTES):
        graph = Graph.from_bytes(flipped(large, 8 * (start + 1000)))
        for number, read in enumerate(READS):
            try:
                assert read(graph) == answers[number]
            except DamagedFile:
                failures.append(number)
                with pytest.raises(DamagedFile):
                    read(graph)
    assert set(failures) == set(range(len(READS)))
    assert len(failures) < 2 * len(large) // BLOCK_BYTES


def test_opening_and_counting_read_only_the_directory(large):
    graph = Graph.from_bytes(large)
    assert graph.catalogue.edge_count == VERTICES
    assert graph.file.checked_bytes <= 2 * BLOCK_BYTES < len(large) / 5


def test_a_newer_version_is_refused_by_name(small):
    header = Graph.from_bytes(small).file.header._replace(version=7)
    with pytest.raises(InputError, match=r"format version 7.*Upgrade"):
        Graph.from_bytes(header.pack() + small[HEADER_BYTES:])


@pytest.mark.parametrize("content", [b"", b"id,name\n1,a\n" * 9])
def test_another_kind_of_file_is_named(tmp_path, content):
    (tmp_path / "other.cgdb").write_bytes(content)
    with pytest.raises(DamagedFile, match=r"other\.cgdb"):
        Graph(tmp_path / "other.cgdb")


def test_reading_writes_nothing_and_needs_no_right_to(tmp_path):
    vertices, edges = random_graph(0)
    path = tmp_path / "graph.cgdb"
    build_graph(batches_of(vertices, edges), path)
    path.chmod(0o444)
    tmp_path.chmod(0o555)
    before = tmp_path.stat().st_mtime_ns, path.stat().st_mtime_ns
    with Graph(path) as graph:
        assert_holds(graph, vertices, edges)
    assert (tmp_path.stat().st_mtime_ns, path.stat().st_mtime_ns) == before
    assert os.listdir(tmp_path) == ["graph.cgdb"]


def test_a_query_outlives_closing_and_rebuilding(tmp_path):
    path = tmp_path / "graph.cgdb"
    build_graph(batches_of([], [(0, "e", 1), (0, "e", 2)]), path)
    with Graph(path) as graph:
        expansion = graph.expand(np.array([0]), Direction.OUT)
    build_graph([], path)
    assert expansion.take(9).targets.tolist() == [1, 2]
    with pytest.raises(CgdbError, match="closed"):
        graph.ranges(Kind.VERTEX)
