import pytest

from tests.support.raw_client import connect
from tests.support.server import Server
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.formats.sample import modern


@pytest.fixture(scope="session")
def modern_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("graphs") / "modern.cgdb"
    build_graph(modern(), path)
    return path


@pytest.fixture(scope="session")
def server(modern_file):
    """The sample graph as `g`, and an empty one."""
    with Server(
        modern_file, "--graph", "empty=:memory:", "--allow-origin", "http://tool.test:5173"
    ) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture
async def socket(server):
    async with connect(server) as client:
        yield client
