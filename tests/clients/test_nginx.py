"""Clients behind nginx. tests/page has a browser there."""

from contextlib import ExitStack

import pytest

from tests.support.nginx import HOSTS, nginx
from tests.support.server import Server

pytestmark = pytest.mark.clients


@pytest.fixture
def proxies():
    with Server(":memory:", "--allow-host", "graph.test") as server, ExitStack() as stack:
        yield [stack.enter_context(nginx(server.port, host)) for host in HOSTS]


def test_the_java_driver(java, proxies):
    assert java("3.8.1", "Transact.java", 2, *proxies).split() == ["1", "2", "3"]


def test_the_page_is_let_in_and_other_pages_are_not(run, proxies):
    def status(port, name, origin, *options):
        curl = "curl", "-s", "--noproxy", "*", "--resolve", f"{name}:{port}:127.0.0.1", "-w", "%{http_code}"
        url = f"http://{name}:{port}/page/query"
        return run(*curl, url, "-d", '{"gremlin": "g.V()"}', "-H", f"Origin: http://{origin}", *options)[-3:]

    for port in proxies:
        as_the_page = "-H", "X-Cgdb-Page: 1"
        assert status(port, "graph.test", f"graph.test:{port}", *as_the_page) == "200"
        assert status(port, "graph.test", "graph.test:1") == "403"
        assert status(port, "graph.test", f"other.test:{port}") == "403"
        assert status(port, "rebound.test", f"rebound.test:{port}", *as_the_page) == "403"
