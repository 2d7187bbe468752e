"""Whole files of real graphs, in bits an edge, against the CGDB thesis's formula and WebGraph."""

import pytest

from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.load import load_sources

pytestmark = pytest.mark.shared


@pytest.mark.parametrize(
    ("name", "thesis", "webgraph"),
    [("cit-hepph", 29.4, 19.5), ("ego-twitter", 25.9, 13.2), ("web-notredame", 27.4, 13.3)],
)
def test_files_are_smaller_than_their_rivals(shared, tmp_path, name, thesis, webgraph):
    def bits(**options):
        path = tmp_path / "graph.cgdb"
        load_sources([shared / "data" / "topology" / f"{name}.tsv.gz"], path, BuildOptions(**options))
        with Graph(path) as graph:
            return 8 * path.stat().st_size / graph.catalogue.edge_count

    assert bits(layout="cluster", order="cm") <= 1.1 * thesis
    assert bits() <= 0.75 * thesis
    assert bits(optimize="size") <= 0.8 * webgraph
