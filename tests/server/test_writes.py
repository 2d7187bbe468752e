"""A writable server, through the stock driver and raw sockets."""

import asyncio
import os
import re
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import urlopen

import pytest
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.driver.protocol import GremlinServerError
from gremlin_python.process.traversal import Cardinality, CardinalityValue, Merge

from tests.support.raw_client import call, connect
from tests.support.server import Server, remote_g
from tests.support.writing import COMPACTING_OFTEN, read, sample_file
from tinkergraph_cgdb import build

GRAPHML = """<graphml><key id="n" for="node" attr.name="name" attr.type="string"/>
<graph edgedefault="directed">
<node id="in1"><data key="n">read</data></node><node id="in2"/>
<edge source="in1" target="in2"/></graph></graphml>"""


@pytest.fixture(scope="module")
def writable(tmp_path_factory):
    folder = tmp_path_factory.mktemp("writable")
    (folder / "io").mkdir()
    for name in ("io/two.xml", "outside.xml"):
        (folder / name).write_text(GRAPHML)
    (folder / "io/link.xml").symlink_to(folder / "outside.xml")
    path = sample_file(folder)
    with Server(path, "--writable", "--graph", "other=:memory:", "--io-dir", folder / "io") as running:
        running.path = path
        yield running
        assert "Traceback" not in running.log


@contextmanager
def driver(server):
    connection = DriverRemoteConnection(server.ws_url, "g")
    try:
        yield remote_g(connection)
    finally:
        connection.close()


def test_a_driver_writes_and_the_file_has_it(writable):
    with driver(writable) as g:
        kim = g.add_v("driver").property("name", "kim").property(Cardinality.list_, "city", "Oslo").next()
        g.V(1).add_e("knows").to(kim).iterate()
        g.merge_v({"name": "kim"}).option(Merge.on_match, {"city": CardinalityValue.list_("Rome")}).iterate()
    assert read(writable.path, "g.V(1).out().hasLabel('driver').values('city')") == ["Oslo", "Rome"]


def test_a_driver_commits_rolls_back_and_retries(writable):
    with driver(writable) as g:
        first, second = g.tx(), g.tx()
        first.begin().V(2).property("age", 1).iterate()
        assert g.V(2).values("age").next() == 27
        with pytest.raises(GremlinServerError, match="596: Conflict"):
            second.begin().V(2).property("age", 2).iterate()
        second.rollback()
        first.commit()
        assert g.V(2).values("age").next() == 1
        third = g.tx()
        third.begin().V(2).property("age", 3).iterate()
        third.rollback()
        assert g.V(2).values("age").next() == 1


async def test_a_disconnect_rolls_back(writable):
    async with connect(writable) as socket:
        await socket.ask("g.tx().begin(); g.V(4).property('age', 1)", processor="session", session="gone")
    async with connect(writable) as socket:
        for _ in range(3000):  # the server notices in its own time
            if (await socket.status("g.V(4).property('seen', values('age'))"))[0] != 596:
                break
            await asyncio.sleep(0.02)
        assert await socket.ask("g.V(4).values('seen')") == [32]


async def test_a_reader_does_not_wait_for_a_writer_and_a_cancelled_writer_leaves_nothing(writable):
    async with connect(writable) as reader:
        async with connect(writable) as writer:
            await writer.send("g.addV('endless').repeat(identity())")
            while not (await call(writable, "GET", "/gremlin/status")).body.count(b"endless"):
                await asyncio.sleep(0.01)
            assert await reader.ask("g.V().hasLabel('endless').count()") == [0]
            assert (await reader.status("g.addV('endless')", evaluationTimeout=50))[0] == 598
        assert await reader.ask("g.addV('after').V().hasLabel('endless').count()") == [0]


async def test_lone_requests_never_conflict_or_duplicate(writable):
    script = "g.mergeV([(T.label): 'counter']).property('n', union(values('n'), constant(1)).sum()).iterate()"

    async def add_twenty():
        async with connect(writable) as socket:
            for _ in range(20):
                await socket.ask(script)

    await asyncio.gather(*(add_twenty() for _ in range(4)))
    assert read(writable.path, "g.V().hasLabel('counter').values('n')") == [80]


async def test_a_request_writes_to_one_graph_or_to_none(writable):
    async with connect(writable) as socket:
        assert "one graph only" in (await socket.status("g.addV('both').iterate(); other.addV('both')"))[1]
        assert await socket.ask("g.V().hasLabel('both').count().next() + other.V().count().next()") == [0]


async def test_http_writes_and_a_build_copies_them(writable, tmp_path):
    assert (await call(writable, "POST", "/", json={"gremlin": "g.addV('posted')"})).status == 200
    build(writable.path, tmp_path / "backup.cgdb")
    everything = "g.V().order().by(id).union(elementMap(), properties().id().order(), outE().id().order())"
    assert read(tmp_path / "backup.cgdb", everything) == read(writable.path, everything)
    assert read(tmp_path / "backup.cgdb", "g.V().hasLabel('posted').count()") == [1]


async def test_io_reads_only_inside_its_folder(writable):
    async with connect(writable) as socket:
        for name in ("../outside.xml", "link.xml", str(writable.path.parent / "outside.xml"), "*.xml"):
            assert "--io-dir" in (await socket.status("g.io(name).read()", bindings={"name": name}))[1]
        await socket.ask("g.io('two.xml').read().iterate()")
        assert await socket.ask("g.V().has('name', 'read').out().id()") == ["in2"]


async def test_a_server_compacts_as_it_serves_and_a_sessions_elements_follow(tmp_path):
    with Server(sample_file(tmp_path), "--writable", program=COMPACTING_OFTEN) as server:
        async with connect(server) as socket:
            session = {"processor": "session", "session": "kept"}
            [id_] = await socket.ask("v = g.addV('z').property('name', 'kept').next(); v.id()", **session)
            await socket.ask(
                "g.V(1).drop().iterate(); g.inject(1..60).unfold().addV('a').property('n', 1).count()"
            )
            server.wait_for_log("Compacted", seconds=120)
            assert not (tmp_path / "graph.cgdb.log").exists()
            assert await socket.ask("g.inject(v).property('n', 2).id()", **session) == [id_]
            assert await socket.ask("g.V().has('n', 2).values('name')") == ["kept"]


@pytest.mark.parametrize("path", ["/gremlin", "/gremlin/profile"])
@pytest.mark.parametrize(
    "script", ["g.addV('linked')", "g.tx().begin().addV('linked').next(); g.tx().commit(); g.V()"]
)
def test_a_get_never_writes(writable, path, script):
    with pytest.raises(HTTPError) as refused:
        urlopen(f"{writable.http_url}{path}?gremlin={quote(script)}")
    with refused.value as reply:
        assert (reply.status, b"Send it by POST" in reply.read()) == (400, True)
    with urlopen(f"{writable.http_url}{path}?gremlin=g.V().count()") as reply:
        assert reply.status == 200
    assert read(writable.path, "g.V().hasLabel('linked')") == []


async def test_an_idle_transaction_is_rolled_back_and_its_owner_is_told():
    owner, reader = ({"processor": "session", "session": name} for name in ("owner", "reader"))
    with Server(":memory:", "--transaction-timeout", 0.2) as server:
        async with connect(server) as socket:
            await socket.ask("g.addV().property(T.id, 1).id()")
            await socket.ask("g.tx().begin(); g.V().count()", **reader)
            await socket.ask("g.tx().begin(); g.V(1).property('by', 'owner').id()", **owner)
            for _ in range(3000):
                if (await socket.status("g.V(1).property('by', 'other')"))[0] != 596:
                    break
                await asyncio.sleep(0.02)
            for script in ("g.V()", "g.tx().commit()"):
                assert "idle for 0.2 s" in (await socket.status(script, **owner))[1]
            assert await socket.ask("g.V(1).values('by')", **owner) == ["other"]
            assert await socket.ask("g.V(1).values('by').count()", **reader) == [0]  # in nobody's way


def test_an_idle_transaction_in_nobodys_way_can_commit():
    with Server(":memory:", "--transaction-timeout", 0.01) as server, driver(server) as g:
        tx = g.tx()
        tx.begin().add_v("slow").iterate()
        time.sleep(0.1)
        g.add_v("other").iterate()
        tx.commit().all().result()
        assert g.V().count().next() == 2


async def test_an_idle_transaction_gives_its_memory_to_one_that_needs_it():
    script = "g.tx().begin(); g.addV().property('t', t).iterate(); t = null"
    options = "--query-memory", "16MB", "--total-query-memory", "20MB", "--transaction-timeout", 0.01
    sessions = [{"processor": "session", "session": name} for name in "abcd"]
    with Server(":memory:", *options) as server:
        async with connect(server) as socket:
            for session in sessions:
                await socket.ask(script, bindings={"t": "x" * 1_500_000}, **session)
                await asyncio.sleep(0.1)
            ends = [(await socket.status("g.tx().commit()", **session))[1] for session in sessions]
            assert sum("idle" in end for end in ends) == 1
            assert await socket.ask("g.V().count()") == [3]


async def test_a_transaction_is_not_idle_while_its_request_runs():
    session = {"processor": "session", "session": "busy"}
    with Server(":memory:", "--transaction-timeout", 0.5) as server:
        async with connect(server) as socket:
            await socket.send("g.tx().begin(); g.addV().id()", **session)
            await socket.send("g.V().repeat(identity())", evaluationTimeout=800, **session)
            await socket.send("g.tx().commit()", **session)
            assert [(await socket.frame())["status"]["code"] for _ in range(3)] == [200, 598, 200]


async def test_open_transactions_share_a_limit_and_give_it_back():
    script = "g.tx().begin(); g.addV().property('t', t).iterate(); t = null"
    write = {"script": script, "bindings": {"t": "x" * 1_500_000}}
    with Server(":memory:", "--query-memory", "16MB", "--total-query-memory", "20MB") as server:
        async with connect(server) as socket:
            sessions = [{"processor": "session", "session": name} for name in "abcde"]
            for session in sessions[:3]:
                await socket.ask(**write, **session)
            assert "open transactions" in (await socket.status(**write, **sessions[3]))[1]
            await socket.ask("g.tx().commit()", **sessions[0])
            await socket.ask(**write, **sessions[4])


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    "write",
    [
        "g.addV().property('t', t).fail()",
        "g.addV().property(T.id, t).fail('no')",
        "g.mergeV([(T.id): 1]).property('t', t).id()",
    ],
)
async def test_large_writes_that_fail_or_overwrite_do_not_pile_up(write):
    def megabytes():
        return (
            int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1]) >> 10
        )

    with Server(":memory:", "--query-memory", "64MB") as server:
        async with connect(server) as socket:
            before = megabytes()
            for number in range(150):
                code, _ = await socket.status(write, bindings={"t": str(number).ljust(2_000_000, "x")})
                assert code == (595 if "fail" in write else 200)
            assert megabytes() - before < 200  # of the 300 that were sent


async def test_a_server_whose_lock_was_removed_refuses_writes_and_goes_on_reading(tmp_path):
    with Server(path := sample_file(tmp_path), "--writable") as server:
        async with connect(server) as socket:
            await socket.ask("g.addV('kept').id()")
            os.unlink(f"{path}.lock")
            assert "graph.cgdb.lock was removed" in (await socket.status("g.addV('refused')"))[1]
            assert await socket.ask("g.V().count()") == read(path, "g.V().count()") == [7]
