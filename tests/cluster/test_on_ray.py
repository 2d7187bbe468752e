"""`cgdb serve --ray` as its clients and its operator see it."""

import asyncio
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import AsyncExitStack, contextmanager
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

import pytest
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.process.anonymous_traversal import traversal
from gremlin_python.process.graph_traversal import __

import tinkergraph_cgdb
from tests.support.isolation import is_isolated, processes_here
from tests.support.raw_client import (
    ENDLESS,
    RUNAWAY,
    becomes_idle,
    call,
    connect,
    eventually,
    post,
    running,
)
from tests.support.server import Server
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.formats.sample import modern

pytestmark = pytest.mark.ray

FORCED = ("--split-above", 0)
LIMITS = ("--query-memory", "64MB")
SESSION = {"processor": "session", "session": "s"}
SPLIT_RUNAWAY = "g.V().V().V().V().V().has('rank').id().sum()"
STREAM = f"g.E().has('zone').id().asString().concat('{'.' * 10_000}')"  # 23 MB, more than buffers hold
QUERIES = (
    "g.V(7).out().valueMap()",
    "g.V().as('a').both().both().has('rank', gt(3)).where(neq('a')).count()",
    "g.V().groupCount().by(both().both().both().simplePath().count())",
    "g.V().repeat(both()).times(6).count()",
    "g.V().connectedComponent().groupCount().by(ConnectedComponent.component).count(local)",
    "g.E().order().by('score').by(outV().both().count()).limit(5)",
)


@pytest.fixture(scope="module", autouse=True)
def private_network():
    """Also checks that nothing outlives the tests, and that nothing has tried to reach beyond loopback."""
    assert is_isolated(), "Ray is started only in a network namespace with only loopback: make test-ray"
    before, attempts = processes_here(), unroutable()
    yield
    all_end(before)
    assert unroutable() == attempts


def unroutable():
    names, numbers = map(str.split, Path("/proc/net/snmp").read_text().splitlines()[:2])
    return int(numbers[names.index("OutNoRoutes")])


def all_end(before):
    deadline = time.monotonic() + 20
    while left := {pid: command for pid, command in processes_here().items() if pid not in before}:
        assert time.monotonic() < deadline, left
        time.sleep(0.1)


def workers_of(server):
    return {int(number): int(pid) for number, pid in re.findall(r"Worker (\d+) is process (\d+)", server.log)}


def status_of(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


async def workers_come_to_rest(server):
    def ticks():
        return sum(int(count) for pid in workers_of(server).values() for count in status_of(pid)[11:13])

    async def at_rest():
        before = ticks()
        await asyncio.sleep(0.5)
        return ticks() - before < 5

    await eventually(at_rest)


async def rest_of(socket, frames):
    while frames[-1]["status"]["code"] == 206:
        frames.append(await socket.frame())
    return frames[-1]["status"]["code"], [
        value for frame in frames for value in frame["result"]["data"] or ()
    ]


@pytest.fixture(scope="module")
def alone(private_network, random_file):
    with Server(random_file, *LIMITS) as server:
        yield server


class TestPrivateCluster:
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, random_file, tmp_path_factory):
        changing = tmp_path_factory.mktemp("rollout") / "changing.cgdb"
        build_graph(modern(), changing)
        options = ("--ray", "local", "--workers", 2, "--graph", f"changing={changing}", *FORCED, *LIMITS)
        before = processes_here()
        with Server(random_file, *options) as server:
            server.changing = changing
            yield server
            server.process.terminate()
            assert server.process.wait(60) == 0 and "Traceback" not in server.log
        all_end(before)

    @pytest.mark.parametrize(
        "script",
        [
            *QUERIES,
            "n = g.V().has('rank', x).count().next(); g.E().limit(n).collect { it.value('zone') }",
            "g.V().filter { it.get().id() < x }.id()",
            "g.V().has('none')",
            "g.V().fail('no')",
            "g.V().values('name').sum()",
            "g.V().as('a').V().path().fold()",
            "g.addV()",
            "g.V().nothing(",
        ],
    )
    async def test_answers_and_failures_are_those_of_one_machine(self, server, alone, script):
        async def replies(of):
            async with connect(of) as socket:
                asked = [await socket.frames(script, bindings={"x": 3}, **more) for more in ({}, SESSION)]
            status, body = await post(of, script, bindings={"x": 3})
            frames = [
                (f["status"]["code"], f["status"]["message"], f["result"]) for some in asked for f in some
            ]
            return frames, status, body.get("result"), body.get("message")

        assert await replies(server) == await replies(alone)

    def test_a_stock_driver(self, server, alone):
        def answers(of):
            connection = DriverRemoteConnection(of.ws_url, "g")
            try:
                g = traversal().with_(connection)
                grouped = g.V().group().by("zone").by(__.values("rank").sum_()).next()
                return grouped, g.V().out().dedup().to_list(), g.V(1).element_map().next()
            finally:
                connection.close()

        assert answers(server) == answers(alone)

    async def test_explain_says_where(self, server):
        async def explained(script):
            return (await call(server, "POST", "/gremlin/explain", json={"gremlin": script})).body.decode()

        assert "Split over 2 workers by ranges of edges" in await explained("g.E().values('rank').sum()")
        assert "On one replica: a limit may stop" in await explained("g.E().has('rank').limit(1)")
        assert "a closure may keep state" in await explained("g.V().map { it.get() }.count()")

    @pytest.mark.parametrize("script", [RUNAWAY, SPLIT_RUNAWAY])
    async def test_time_limits_cancellation_and_a_client_that_leaves(self, server, script):
        async with connect(server) as socket:
            code, message = await socket.status(script, evaluationTimeout=300)
            assert code == 598 and "0.3 s" in message
            request_id = await socket.send(script)
            await eventually(lambda: running(server))
            assert (await post(server, "g.V(1).id()"))[1]["result"]["data"] == [1]
            assert (await call(server, "DELETE", f"/gremlin/status/{request_id}")).status == 200
            assert "cancelled" in (await socket.frame())["status"]["message"]
            await socket.send(script)
            await eventually(lambda: running(server))
        await becomes_idle(server)
        await workers_come_to_rest(server)

    async def test_a_client_that_does_not_read_pauses_the_workers(self, server):
        async with connect(server) as socket:
            await socket.send(ENDLESS, bindings={"x": "x" * 1000}, evaluationTimeout=0)
            assert (await socket.frame())["status"]["code"] == 206
            await workers_come_to_rest(server)
            assert len(await running(server)) == 1
            for _ in range(500):
                assert (await socket.frame())["status"]["code"] == 206
        await becomes_idle(server)

    async def test_a_rebuilt_file_rolls_out(self, server, random_file):
        both_counts = "[changing.V().id().fold().next().size(), changing.E().values().count().next()]"
        seen = []

        async def ask_until_it_changes():
            async with connect(server) as socket:
                while not seen or seen[-1] == seen[0]:
                    seen.append(tuple(await socket.ask(both_counts)))

        async with connect(server) as socket:
            await socket.ask("v = changing.V(1).next()", **SESSION)
            asking = asyncio.gather(*(ask_until_it_changes() for _ in range(4)))
            await eventually(lambda: asyncio.sleep(0, seen))
            os.replace(shutil.copy(random_file, server.changing.with_name("new")), server.changing)
            server.process.send_signal(signal.SIGHUP)
            await asyncio.wait_for(asking, 60)
            values = (await socket.ask("g.E().values().count()"))[0]
            assert set(seen) == {(6, 6), (600, values)}
            assert await socket.ask("changing.V(v).values('name')", **SESSION) == ["marko"]

    def test_it_listens_on_loopback_alone(self, server):
        rows = [
            row.split()
            for name in ("tcp", "tcp6")
            for row in Path("/proc/net", name).read_text().splitlines()
        ]
        listening = [row[1].partition(":")[0] for row in rows if row[3] == "0A"]
        loopback = ("0100007F", "0000000000000000FFFF00000100007F", "00000000000000000000000001000000")
        assert len(listening) > 4 and set(listening) <= set(loopback)
        assert not [command for command in processes_here().values() if "dashboard.py" in command]


def test_workers_import_nothing_from_the_current_folder(tmp_path, monkeypatch):
    """A checkout, say, whose sources would hide the installed package."""
    (tmp_path / "greenlet.py").write_text("raise ImportError('from the current folder')")
    build_graph(modern(), tmp_path / "graph.cgdb")
    monkeypatch.chdir(tmp_path)
    with (
        Server("graph.cgdb", "--ray", "local", program=("-P", "-m", "tinkergraph_cgdb")) as server,
        urlopen(server.http_url + "?gremlin=g.V().values('age').sum()") as reply,
    ):
        assert b"123" in reply.read()


def test_nothing_outlives_a_server_that_is_killed():
    before = processes_here()
    with tinkergraph_cgdb.serve(ray="local", workers=2, split_above=0) as server:
        with urlopen(server.page_url + "?gremlin=g.V().values('age').sum()") as reply:
            assert b"123" in reply.read()
        (folder,) = {
            found
            for command in processes_here().values()
            for found in re.findall(r"(/tmp/cgdb-\w+)/", command)
        }
        server._process.kill()
        all_end(before)
    assert not os.path.exists(folder)


@contextmanager
def two_nodes(folder, monkeypatch):
    """A head with no processors, and two nodes with two each. Gives the address, and each node's raylet."""
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    monkeypatch.setenv("RAY_AUTH_TOKEN", os.urandom(32).hex())
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_TMPDIR", folder)
    program = """
import json, sys
from tinkergraph_cgdb.cluster.on_ray import keep_ray_private
keep_ray_private()
from ray.cluster_utils import Cluster
quick = {"health_check_period_ms": 500, "health_check_failure_threshold": 4}
small = {"object_store_memory": 2**27, "num_gpus": 0, "resources": {"TPU": 0}}
cluster = Cluster()
cluster.add_node(num_cpus=0, include_dashboard=False, _system_config=quick, **small)
nodes = [cluster.add_node(num_cpus=2, **small) for _ in range(2)]
raylets = [node.all_processes["raylet"][0].process.pid for node in nodes]
print(json.dumps([cluster.address, raylets]), flush=True)
sys.stdin.read()
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as keeper:
        yield json.loads(keeper.stdout.readline())


async def test_a_worker_and_then_a_node_die_in_the_middle_of_queries(random_file, alone, monkeypatch):
    async with connect(alone) as socket:
        expected = {script: await socket.ask(script) for script in (*QUERIES, STREAM)}
    source = random_file.with_suffix(".json")  # what is built from it has no path, so it is copied
    answered, done = [], asyncio.Event()

    async def keep_asking(first):
        async with connect(server) as socket:
            for script in cycle(QUERIES[first:] + QUERIES[:first]):
                assert await socket.ask(script, evaluationTimeout=0) == expected[script], script
                answered.append(script)
                if done.is_set():
                    return

    async def die_under_load(pids):
        """Beside the queries that come and go, some streams have only begun to be read."""
        async with AsyncExitStack() as stack:
            sockets = [await stack.enter_async_context(connect(server)) for _ in range(2)]
            for socket in sockets:
                await socket.send(STREAM, evaluationTimeout=0)
            begun = [[await socket.frame()] for socket in sockets]
            assert len(await running(server)) > len(sockets)
            for pid in pids:
                os.kill(pid, signal.SIGKILL)
            enough = len(answered) + 2 * len(QUERIES)
            for socket, frames in zip(sockets, begun, strict=True):
                assert await rest_of(socket, frames) == (200, expected[STREAM])
        await eventually(lambda: asyncio.sleep(0, len(answered) > enough or asking.done()), 120)

    with (
        TemporaryDirectory(prefix="ray-", dir="/tmp") as folder,
        two_nodes(folder, monkeypatch) as (address, raylets),
        Server(source, "--ray", address, "--workers", 3, *FORCED, *LIMITS) as server,
    ):
        assert server.log.count("Copied") == 2
        async with connect(server) as session:
            await session.ask("t = g.V().has('rank').id(); t.next()", **SESSION)
            asking = asyncio.gather(*map(keep_asking, range(len(QUERIES))))

            await die_under_load([workers_of(server)[0]])
            server.wait_for_log(r"(?s)Worker 0 is lost.*Worker 0 is process", 120)

            on_node = {
                raylet: [p for p in workers_of(server).values() if int(status_of(p)[1]) == raylet]
                for raylet in raylets
            }
            busiest = max(raylets, key=lambda raylet: len(on_node[raylet]))
            await die_under_load([busiest, *on_node[busiest]])
            lost = 1 + len(on_node[busiest])  # the log may say so only after the queries have got round them
            await eventually(lambda: asyncio.sleep(0, server.log.count("is lost") >= lost), 120)
            assert server.log.count("is lost") == lost

            done.set()
            await asking
            async with connect(alone) as socket:
                assert await session.ask("t", **SESSION) == (await socket.ask("g.V().has('rank').id()"))[1:]
        assert "Traceback" not in server.log


@pytest.mark.parametrize(
    ("address", "in_environment", "words"),
    [
        ("auto", "", "Cannot join"),
        ("127.0.0.1:1", "", "Connection refused"),
        ("auto", "127.0.0.1:1", "Connection refused"),
        ("localhost", "", "not HOST:PORT"),
        ("ray://127.0.0.1:10001", "", "Ray Client"),
        ("auto", "ray://127.0.0.1:10001", "Ray Client"),
    ],
)
def test_an_address_without_a_cluster_is_named(address, in_environment, words, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", in_environment)
    command = [sys.executable, "-m", "tinkergraph_cgdb", "serve", "--port", "0", "--ray", address]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1 and words in ended.stderr and "Traceback" not in ended.stderr


def test_a_server_that_is_stopped_while_its_workers_start_ends_quietly():
    before = processes_here()
    command = [sys.executable, "-m", "tinkergraph_cgdb", "serve", "--port", "0", "--ray", "local"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        while server.poll() is None and not any("ray::_Actor" in it for it in processes_here().values()):
            time.sleep(0.01)
        server.terminate()
        assert "SIGTERM" not in server.communicate(timeout=60)[1] and server.returncode == 0
    all_end(before)
