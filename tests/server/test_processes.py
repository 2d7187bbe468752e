"""Workers and signals."""

import asyncio
import os
import re
import shutil
import signal
from contextlib import AsyncExitStack

import aiohttp
import pytest

from tests.support.raw_client import RUNAWAY, call, connect, eventually, metric, post, running
from tests.support.server import Server
from tinkergraph_cgdb.core.build import build_graph

WALKS_OF_12 = 200_766  # in the sample graph, with its edges taken both ways


def worker_ids(server):
    return [int(pid) for pid in re.findall(r"Worker \d+ is process (\d+)", server.log)]


async def refuses_connections(server):
    try:
        await call(server, "GET", "/health")
    except aiohttp.ClientConnectionError:
        return True
    return False


async def test_workers_share_the_port_are_replaced_and_die_with_their_parent(modern_file):
    with Server(modern_file, "--workers", 2) as server:
        async with AsyncExitStack() as stack:
            sockets = [await stack.enter_async_context(connect(server)) for _ in range(4)]
            for socket in sockets:
                assert await socket.ask("g.V().count()") == [6]
            assert [await metric(server, "cgdb_queries_total", worker=n) for n in "01"] == [2, 2]

            for socket in sockets[:2]:  # one on each worker
                request_id = await socket.send(RUNAWAY)
                await eventually(lambda: running(server))
                assert len(await running(server)) == len(await running(server)) == 1
                assert (await call(server, "DELETE", f"/gremlin/status/{request_id}")).status == 200
                assert "cancelled" in (await socket.frame())["status"]["message"]

        os.kill(worker_ids(server)[0], signal.SIGKILL)
        server.wait_for_log(r"(?s)replacing it.*Worker 0 is process")
        async with connect(server) as first, connect(server) as second:
            assert await first.ask("1") == await second.ask("1") == [1]
            assert await metric(server, "cgdb_queries_total", worker="0") == 1
            await first.send(RUNAWAY)
            server.process.kill()
            for socket in first, second:
                assert (await socket.socket.receive(timeout=10)).type.name in ("CLOSED", "ERROR")
        assert await refuses_connections(server)


@pytest.mark.parametrize("workers", [1, 2])
async def test_sighup_switches_files_and_sigterm_drains(modern_file, tmp_path, workers):
    path = shutil.copy(modern_file, tmp_path / "graph.cgdb")
    session = {"processor": "session", "session": "s"}
    with Server(path, "--workers", workers) as server:
        async with connect(server) as socket, connect(server) as slow:
            await socket.ask("v = g.V(1).next()", **session)

            (tmp_path / "damaged").write_text("not a graph")
            os.replace(tmp_path / "damaged", path)
            server.process.send_signal(signal.SIGHUP)
            server.wait_for_log("Not reloaded")
            assert await socket.ask("g.V().count()") == [6]

            await slow.send(
                "g.V().repeat(both()).times(12).constant(x)", bindings={"x": "x" * 100}, batchSize=500
            )
            await eventually(lambda: running(server))
            build_graph([], path)
            server.process.send_signal(signal.SIGHUP)
            server.wait_for_log(f"(?s)(Reloaded.*){{{workers}}}")
            assert await socket.ask("g.V().count()") == [0]
            assert (await post(server, "g.V().count()"))[1]["result"]["data"] == [0]
            assert await socket.ask("g.V(v).values('name')", **session) == ["marko"]

            server.process.terminate()
            await eventually(lambda: refuses_connections(server))
            received = 0
            while (frame := await slow.frame())["status"]["code"] == 206:
                received += len(frame["result"]["data"])
            assert (frame["status"]["code"], received + len(frame["result"]["data"])) == (200, WALKS_OF_12)
            assert (await slow.socket.receive()).data == aiohttp.WSCloseCode.GOING_AWAY
        assert await asyncio.to_thread(server.process.wait, 30) == 0
        assert "Traceback" not in server.log
