import pytest

from tests.support.random_graphs import write_random_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.load import load_sources


@pytest.fixture(scope="session")
def random_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    load_sources([write_random_graph(folder / "random.json", seed=0)], folder / "random.cgdb")
    return folder / "random.cgdb"


@pytest.fixture(scope="session")
def graph(random_file):
    """As one machine has it."""
    return Graph(random_file)
