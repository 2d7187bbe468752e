import pytest

from tests.support.graphs import batches_of
from tests.support.naive_graph import random_graph
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.build.pipeline import build_in_memory


@pytest.mark.parametrize("ids", ["sparse", "numbered", "mixed"])
def test_neither_the_path_nor_the_batches_show_in_the_file(tmp_path, ids):
    vertices, edges = random_graph(3, vertices=200, ids=ids)
    build_graph(batches_of(vertices, edges), tmp_path / "graph.cgdb")
    batches = list(batches_of(vertices, edges, batch_rows=17))
    batches.sort(key=lambda batch: batch.origin.file)  # edges first
    assert build_in_memory(batches) == (tmp_path / "graph.cgdb").read_bytes()


def test_an_empty_file_is_small():
    assert len(build_in_memory([])) < 256
