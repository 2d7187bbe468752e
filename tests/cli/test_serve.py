import signal
import socket
import subprocess
import sys

import click
import pytest

from tests.support.raw_client import call, post
from tests.support.server import Server
from tinkergraph_cgdb.cli.serve import command
from tinkergraph_cgdb.cli.sizes import SIZE
from tinkergraph_cgdb.errors import InputError


def refusal(*arguments):
    with pytest.raises((InputError, click.UsageError)) as raised:
        command.main(["--port", "0", *map(str, arguments)], standalone_mode=False)
    return str(raised.value)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--writable", "--workers", "2"], "cannot have --workers"),
        (["--scratch", "--workers", "2"], "cannot have --workers"),
        ([":memory:", "--workers", "2"], "cannot have --workers"),
        (["--ray", "local", "--writable"], "on Ray is read-only"),
        (["--ray", "local", ":memory:"], "on Ray is read-only"),
        (["--partition"], "need --ray"),
        (["--graph", "air.cgdb"], "ALIAS=SOURCE"),
        (["--query-memory", "lots"], "2GB"),
        (["--timeout", "nan"], "number of seconds"),
        (["--tls-key", __file__], "--tls-cert"),
        (["--tls-cert", __file__], "PEM"),
        (["--users", __file__], "cgdb passwd"),
        (["--allow-origin", "localhost:5173"], "http://localhost:5173"),
    ],
)
def test_a_mistake_is_named(arguments, words):
    assert words in refusal(*arguments)


def test_without_ray_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    assert "pip install 'tinkergraph-cgdb[ray]'" in refusal("--ray", "local")


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal("--port", taken.getsockname()[1])


@pytest.mark.parametrize(
    ("text", "size"), [("512", 512), ("1.5k", 1536), ("2GB", 2**31), ("10 MiB", 10 * 2**20)]
)
def test_sizes(text, size):
    assert SIZE.convert(text, None, None) == size


async def test_the_sample_is_served_on_loopback_until_an_interrupt():
    with Server() as server:
        assert "ws://127.0.0.1:" in server.log and "Warning" not in server.log
        assert (await post(server, "g.V(1).values('name')"))[1]["result"]["data"] == ["marko"]
        with socket.create_connection(("127.0.0.1", server.port)) as stranger:
            stranger.sendall(b"GET / HTTP/1.1\r\nContent-Length: none\r\n\r\n")
            assert b" 400 " in stranger.recv(100)
        assert (await call(server, "GET", "/health")).status == 200
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0 and "Traceback" not in server.log


def test_listening_beyond_loopback_without_a_login_warns(tmp_path):
    """The missing file ends the command before its port opens."""
    arguments = ["serve", tmp_path / "missing.cgdb", "--host", "0.0.0.0", "--port", "0"]
    ended = subprocess.run(
        [sys.executable, "-m", "tinkergraph_cgdb", *arguments], capture_output=True, text=True
    )
    assert ended.returncode == 1 and "without a login" in ended.stderr and "missing.cgdb" in ended.stderr
