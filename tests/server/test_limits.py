import asyncio
from contextlib import AsyncExitStack

import aiohttp
import pytest

from tests.support.raw_client import ENDLESS, RUNAWAY, becomes_idle, connect, eventually, metric, post
from tests.support.server import Server

HOG = "g.V().repeat(both()).times(25).path().fold()"
LIMITS = {
    "--max-request-size": "100KB",
    "--max-depth": 12,
    "--timeout": 20,
    "--max-timeout": 25,
    "--query-memory": "16MiB",
    "--total-query-memory": "20MiB",
    "--max-connections": 5,
    "--max-queued": 3,
    "--max-sessions": 2,
    "--slow-query": 0.05,
}


@pytest.fixture(scope="module")
def server(modern_file):
    with Server(modern_file, *(word for option in LIMITS.items() for word in option)) as running:
        yield running
        assert "Traceback" not in running.log


async def test_request_size(server, socket):
    large = {"x": "x" * 200_000}
    code, message = await socket.status("1", bindings=large)
    assert code == 499 and "--max-request-size" in message
    status, reply = await post(server, "1", bindings=large)
    assert status == 413 and "--max-request-size" in reply["message"]


async def test_a_frame_far_over_the_limit_is_not_read(socket):
    header = b"\x82\xff" + (2**40).to_bytes(8) + b"mask"
    socket.socket._response.connection.transport.write(header)
    closing = await socket.socket.receive()
    assert closing.data == aiohttp.WSCloseCode.MESSAGE_TOO_BIG and "--max-request-size" in closing.extra


async def test_unfinished_requests_cannot_fill_the_memory(server):
    async with connect(server) as first, connect(server) as second, connect(server) as third:
        for socket in first, second, third:
            size = 3 * 2**20
            socket.socket._response.connection.transport.write(
                b"\x82\xff" + (size + 1).to_bytes(8) + b"mask" + bytes(size)
            )
        await asyncio.to_thread(server.wait_for_log, "unfinished requests hold more than 8 MiB")


async def test_depth(server, socket):
    deep = {"x": [[[[[[[[[[[[[[1]]]]]]]]]]]]]]}
    code, message = await socket.status("1", bindings=deep)
    assert code == 499 and "--max-depth" in message
    code, message = await socket.status(str(deep["x"]))
    assert code == 597 and "--max-depth" in message
    status, reply = await post(server, "1", bindings=deep)
    assert status == 400 and "--max-depth" in reply["message"]


async def test_memory(server, socket):
    code, message = await socket.status(HOG)
    assert code == 597 and "--query-memory" in message
    status, reply = await post(server, ENDLESS, bindings={"x": "x" * 999})
    assert status == 500 and "--query-memory" in reply["message"]


async def test_memory_of_one_result_as_it_is_written(socket):
    code, message = await socket.status("row = [x] * 100; [[row] * 100]", bindings={"x": "x" * 10_000})
    assert code == 597 and "--query-memory" in message


async def test_memory_of_all_queries_together(socket):
    for _ in range(3):
        await socket.send(HOG)
    messages = [(await socket.frame())["status"]["message"] for _ in range(3)]
    assert any("--total-query-memory" in message for message in messages)


async def test_memory_that_a_session_keeps(socket):
    session = {"processor": "session", "session": "hoard"}
    for name in "abcdefghijklmnopqrst":
        code, message = await socket.status(f"{name}1 = (1..50000).toList(); []", **session)
        if code != 204:
            break
    assert code == 597 and "-memory" in message
    assert await socket.ask("a1.size()", **session) == [50000]


async def test_a_full_queue_refuses_long_queries_and_answers_short_ones(server):
    async with connect(server) as socket:
        for _ in range(3):
            await socket.send(RUNAWAY)
        code, message = await socket.status(RUNAWAY)
        assert code == 429 and "--max-queued" in message
        assert (await post(server, RUNAWAY))[0] == 429

        async def answered():  # on a busy machine even this may need a second slice
            return (await socket.status("1"))[0] == 200

        await eventually(answered)
    await becomes_idle(server)


async def test_sessions(socket):
    statuses = [await socket.status("1", processor="session", session=name) for name in "abc"]
    assert [code for code, _ in statuses] == [200, 200, 429] and "--max-sessions" in statuses[-1][1]


async def test_connections(server):
    async def alone():
        return await metric(server, "cgdb_connections") == 1

    await eventually(alone)
    await asyncio.sleep(0.1)
    async with AsyncExitStack() as stack:
        sockets = [await stack.enter_async_context(connect(server)) for _ in range(5)]
        status, reply = await post(server, "1")
        assert status == 503 and "--max-connections" in reply["message"]
        assert await sockets[0].ask("1") == [1]
    await asyncio.sleep(0.1)
    await eventually(alone)


async def test_slow_queries_are_counted_and_logged_on_one_line(server, socket):
    before = await metric(server, "cgdb_queries_total", outcome="timeout")
    await socket.status(f"// one\n{RUNAWAY}", evaluationTimeout=60)
    server.wait_for_log(r"Slow query: [\d.]+ s, timeout, .*// one\\ng\.inject")
    assert await metric(server, "cgdb_queries_total", outcome="timeout") == before + 1
