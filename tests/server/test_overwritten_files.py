"""`cp` writes into a file, and so changes it under every process that has it mapped."""

import os
import shutil
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

import tinkergraph_cgdb as cgdb
from tests.support.raw_client import call, connect, eventually, post, running
from tests.support.server import Server
from tinkergraph_cgdb.cli.main import cgdb as command
from tinkergraph_cgdb.cli.prompt.backend import LocalBackend
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.export import export_graph
from tinkergraph_cgdb.formats.load import open_source

REFUSAL = "was overwritten while it was open"
SESSION = {"processor": "session", "session": "s"}
NAME = "g.V(1).values('name')"


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """`old` and `twin` have one size, and differ in a name."""
    folder = tmp_path_factory.mktemp("builds")
    for name, first, count in (("old", "aaa", 20_000), ("twin", "bbb", 20_000), ("small", "ccc", 2)):
        rows = "".join(f"{n},v,,{n * 7919 % 20_011}\n" for n in range(2, count))
        (folder / "nodes.csv").write_text(f"~id,~label,name:String,n:Int\n1,first,{first},\n{rows}")
        cgdb.build(folder / "nodes.csv", folder / name)
    assert (folder / "old").stat().st_size == (folder / "twin").stat().st_size
    return folder


@pytest.fixture
def path(builds, tmp_path):
    return shutil.copy(builds / "old", tmp_path / "graph.cgdb")


@pytest.mark.parametrize("workers", [1, 2])
async def test_a_server_refuses_until_sighup(builds, path, modern_file, workers):
    with Server(path, "--graph", f"other={modern_file}", "--workers", workers) as server:
        async with connect(server) as socket, connect(server) as elsewhere:
            await socket.ask("t = g.V().values('n'); t.next()", **SESSION)
            await elsewhere.ask("x = other.V().count().next()", processor="session", session="other")
            shutil.copy(builds / "small", path)

            for client in socket, elsewhere:
                code, message = await client.status(NAME)
                assert code == 597 and REFUSAL in message and "SIGHUP" in message
            for method, endpoint in [
                ("POST", "/gremlin"), ("POST", "/gremlin/profile"), ("POST", "/page/query"),
                ("GET", "/page/facts"), ("GET", "/pg/statistics/summary"),
            ]:  # fmt: skip
                response = await call(server, method, endpoint, json={"gremlin": NAME})
                assert response.status == 500 and REFUSAL in response.body.decode()
            assert await socket.ask("other.V().count()") == [6]
            assert await elsewhere.ask("x", processor="session", session="other") == [6]
            server.wait_for_log(REFUSAL)

            server.process.send_signal(signal.SIGHUP)
            server.wait_for_log(f"(?s)(Reloaded.*){{{workers}}}")
            assert await socket.ask(NAME) == await elsewhere.ask(NAME) == ["ccc"]
            assert REFUSAL in (await socket.status("t.toList()", **SESSION))[1]
            assert await socket.ask(NAME, **SESSION) == ["ccc"]
        assert "Traceback" not in server.log and "ended with status" not in server.log


@pytest.mark.parametrize("option", ["--writable", "--scratch"])
async def test_a_server_that_takes_writes_refuses(builds, path, option):
    with Server(path, option) as server:
        assert (await post(server, "g.addV()"))[0] == 200
        shutil.copy(builds / "small", path)
        for script in NAME, "g.addV()":
            assert REFUSAL in (await post(server, script))[1]["message"]
    assert path.read_bytes() == (builds / "small").read_bytes()


async def test_a_query_under_way_fails_and_the_server_lives(path):
    with Server(path, "--timeout", 0) as server:
        async with connect(server) as socket:
            await socket.send("g.V().repeat(map(values('n').constant(1)).V(2, 9000).limit(1)).until(is(0))")
            await eventually(lambda: running(server))
            os.truncate(path, 0)
            assert REFUSAL in (await socket.frame())["status"]["message"]
        assert (await call(server, "GET", "/health")).status == 200


def cut_short(path, builds):
    os.truncate(path, 100)


def same_size_and_time(path, builds):
    before = path.stat()
    shutil.copy(builds / "twin", path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def one_byte(path, builds):
    with path.open("r+b") as file:
        file.seek(1000)
        file.write(bytes([path.read_bytes()[1000] ^ 1]))
    os.utime(path, (1, 1))


@pytest.mark.parametrize("change", [cut_short, same_size_and_time, one_byte])
def test_python_the_prompt_and_an_export_refuse(builds, path, change):
    graph, prompt, source = cgdb.open(path), LocalBackend([path], False, False), open_source([path])
    asks = [
        lambda: graph.query(NAME),
        lambda: graph.traversal().V().count().next(),
        lambda: graph.values("n"),
        lambda: prompt.run(NAME, 1),
        lambda: export_graph(source, path.with_name("tables")),
        lambda: export_graph(source, path.with_name("graph.json")),
    ]
    for ask in asks:
        ask()
    change(path, builds)
    for ask in asks:
        with pytest.raises(cgdb.DamagedFile, match=REFUSAL):
            ask()


def test_a_touch_the_same_bytes_and_a_rename_change_nothing(builds, path):
    with cgdb.open(path) as graph:
        for harmless in (
            lambda: os.utime(path, (1, 1)),
            lambda: shutil.copy(builds / "old", path),
            lambda: path.chmod(0o600),
            lambda: os.replace(shutil.copy(builds / "small", path.with_name("new")), path),
            path.unlink,
        ):
            harmless()
            assert graph.query(NAME).to_list() == ["aaa"]


@pytest.mark.parametrize("arguments", ["query graph.cgdb g.V().values('n')", "build graph.cgdb -o copy.cgdb"])
def test_a_command_fails_if_its_file_changes_as_it_runs(builds, path, monkeypatch, arguments):
    def change_first(*given):
        monkeypatch.setattr(Graph, "ranges", ranges)
        one_byte(path, builds)
        return ranges(*given)

    ranges = Graph.ranges
    monkeypatch.setattr(Graph, "ranges", change_first)
    monkeypatch.chdir(path.parent)
    result = CliRunner().invoke(command, arguments.split())
    assert REFUSAL in str(result.exception) and result.stdout == ""
    assert not path.with_name("copy.cgdb").exists()


def test_only_a_graph_file_is_spared_its_bus_error(path):
    code = """
import mmap, os, sys
from pathlib import Path
from tinkergraph_cgdb.core.file.reading import GraphFile
ours = GraphFile.open(Path(sys.argv[1]))
with open(sys.argv[1], "rb") as file:
    theirs = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
os.truncate(sys.argv[1], 0)
print(ours.content[-1], flush=True)
theirs[-1]
"""
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, cwd=path.parent)
    assert (done.stdout, done.returncode) == (b"0\n", -signal.SIGBUS)
