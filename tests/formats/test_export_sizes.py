"""Copying or exporting a graph takes memory by the batch, and time by the value."""

import shutil
import tracemalloc

import numpy as np
import pytest

from tests.support.contents import contents
from tests.support.graphs import batches_of
from tests.support.writing import ask
from tinkergraph_cgdb import build
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, Texts, VertexBatch
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.formats.export import FORMATS, export_graph

LONG, SHORT, LENGTH = 3_500, 40_000, 21_000


@pytest.fixture(scope="module")
def long_texts(tmp_path_factory):
    """Long values on a few of the vertices that have the key, and on the edges of one vertex."""
    texts = [f"{n} ".ljust(LENGTH, "x") for n in range(LONG)]
    rows, origin = np.arange(LONG + SHORT), Origin("", int)
    hub, spokes = Vector(ValueType.LONG, np.zeros(LONG, np.int64)), Vector(ValueType.LONG, rows[:LONG])
    of_vertices = PropertyCells("text", rows, Texts.of(texts + ["short"] * SHORT))
    of_edges = PropertyCells("text", rows[:LONG], Texts.of(texts))
    path = tmp_path_factory.mktemp("long") / "long.cgdb"
    vertices = VertexBatch(Vector(ValueType.LONG, rows), Labels(["v"]), [of_vertices], origin)
    build_graph([vertices, EdgeBatch(hub, spokes, Labels(["e"]), [of_edges], origin)], path)
    return path


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_never_holds_all_the_values_of_a_key(long_texts, tmp_path, format):
    with Graph(long_texts) as graph:
        assert peak_of(lambda: export_graph(graph, tmp_path / "out", format)) < LONG * LENGTH


def test_a_copy_keeps_to_its_memory(long_texts, tmp_path):
    assert peak_of(lambda: build([long_texts], tmp_path / "copy.cgdb", memory=128 << 20)) < LONG * LENGTH
    assert (tmp_path / "copy.cgdb").stat().st_size < 1.1 * long_texts.stat().st_size


@pytest.mark.parametrize("format", FORMATS)
def test_a_sparse_graph_is_written_by_its_values_and_comes_back(tmp_path, format):
    count, keys = 6_000, 800
    vertices = [
        (Long(n), "v", {f"k{n % keys}": n, f"k{n * 7 % keys}": "x"} if n % 9 else {}) for n in range(count)
    ]
    edges = [(Long(n), "e", Long(n // 2), {f"k{n % keys}": n, "all": True}, Long(n)) for n in range(count)]
    build_graph(batches_of(vertices, edges), tmp_path / "sparse.cgdb")
    with Graph(tmp_path / "sparse.cgdb") as graph:
        peak = peak_of(lambda: export_graph(graph, tmp_path / "out", format))
    assert peak < 4 * count * keys  # half a pointer for each cell of the full table
    assert sum(file.stat().st_size for file in tmp_path.glob("out/*")) < count * keys
    build([tmp_path / "out"], tmp_path / "again.cgdb")
    assert contents(tmp_path / "again.cgdb") == contents(tmp_path / "sparse.cgdb")


def test_a_compaction_keeps_to_its_memory(long_texts, tmp_path):
    with Store.open(shutil.copyfile(long_texts, tmp_path / "written.cgdb")) as store:
        ask(store, "g.V(1).property('text', 'new').V(2).drop()")
        store.compaction_memory = 128 << 20
        assert peak_of(store.compact) < LONG * LENGTH
        assert ask(store, "g.V(1, 2, 3).values('text').length()") == [3, LENGTH]
