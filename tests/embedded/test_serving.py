import socket
import subprocess
import sys
import time
from urllib.request import Request, urlopen

import pytest

import tinkergraph_cgdb as cgdb


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_it_serves_until_it_is_closed():
    with cgdb.serve(graphs={"scratch": ":memory:"}, timeout=5) as server:
        request = Request(server.page_url, b'{"gremlin": "scratch.addV().count()"}', {"Accept": "text/plain"})
        with urlopen(request) as reply:
            assert reply.read().strip() == b"==>1"
    assert not is_listening(server.port)


def test_a_server_that_cannot_start_says_why(tmp_path):
    with pytest.raises(cgdb.InputError, match=r"absent\.cgdb"):
        cgdb.serve(tmp_path / "absent.cgdb")


def test_it_ends_with_a_program_that_crashes():
    code = "import os, tinkergraph_cgdb as c; s = c.serve(':memory:'); print(s.port, flush=True); os._exit(0)"
    port = int(subprocess.check_output([sys.executable, "-c", code], timeout=120))
    deadline = time.monotonic() + 30
    while is_listening(port):
        assert time.monotonic() < deadline
        time.sleep(0.05)
