"""Requests that repeat an earlier one's head are answered without aiohttp, and nothing may show it."""

import asyncio
import json
import signal
from base64 import b64encode
from contextlib import asynccontextmanager

import pytest

from tests.support.raw_client import RUNAWAY, UNTYPED, becomes_idle, eventually, metric, running
from tests.support.server import Server
from tinkergraph_cgdb.server.users import set_password

VERSION_4 = "application/vnd.gremlin-v4.0+json;types=false"


class Client:
    def __init__(self, reader, writer, headers):
        self.reader, self.writer, self.headers = reader, writer, headers

    def request(self, script, **fields):
        body = json.dumps({"gremlin": script, "language": "gremlin-groovy", **fields}).encode()
        head = (
            f"POST /gremlin HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n{self.headers}\r\n"
        )
        return head.encode() + body

    async def reply(self):
        head = await asyncio.wait_for(self.reader.readuntil(b"\r\n\r\n"), 30)
        status, *lines = head.decode().strip().split("\r\n")
        headers = dict(line.split(": ", 1) for line in lines)
        body = await self.reader.readexactly(int(headers.get("Content-Length", 0)))
        while "Transfer-Encoding" in headers and not body.endswith(b"\0"):
            size = int(await self.reader.readline(), 16)
            body += (await self.reader.readexactly(size + 2))[:-2] or b"\0"
        return int(status.split()[1]), headers, json.loads(body.rstrip(b"\0"))

    async def ask(self, script, **fields):
        self.writer.write(self.request(script, **fields))
        return await self.reply()

    async def data(self, script=None, **fields):
        status, _, document = await (self.ask(script, **fields) if script else self.reply())
        assert status == 200
        return document["result"]["data"]


@asynccontextmanager
async def client_of(server, accept=UNTYPED, more=""):
    reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
    try:
        yield Client(reader, writer, f"Accept: {accept}\r\n{more}")
    finally:
        writer.transport.abort()


@pytest.mark.parametrize("accept", [UNTYPED, VERSION_4])
async def test_each_kind_of_outcome_is_as_the_first_time_and_runs_once(server, accept):
    asked = [
        ("g.V(1).values('name')", {}),
        ("g.V(99)", {}),
        ("g.V(", {}),
        ("1", {"batchSize": 0}),
        ("", {}),
        ("['x' * 300000, 1]", {}),
        ("g.inject(0).repeat(math('_ + 1')).times(3000)", {}),
        (RUNAWAY, {"evaluationTimeout": 20}),
    ]

    async def counted():
        await becomes_idle(server)  # a query is counted when it ends, which may be after its last byte
        return await metric(server, "cgdb_queries_total")

    async def outcome(client, script, fields):
        before = await counted()
        status, headers, document = await client.ask(script, **fields)
        assert headers.pop("Date") and len(headers.pop("Gremlin-RequestId", "-" * 36)) == 36
        document.pop("requestId", None)
        return status, headers, document, await counted() - before

    origin = "Origin: http://localhost\r\n"
    async with client_of(server, accept, origin) as repeating:
        assert await repeating.data("1") == [1]
        for script, fields in asked:
            async with client_of(server, accept, origin) as fresh:
                assert await outcome(repeating, script, fields) == await outcome(fresh, script, fields)


async def test_only_the_order_of_the_headers_tells_who_answered(server):
    async with client_of(server) as client:
        await client.data("1")

        async def by_the_short_cut():  # on a busy machine even this may need a second slice
            return list((await client.ask("1"))[1])[-1] == "Content-Length"

        await eventually(by_the_short_cut, seconds=5)
        client.headers += "Another: head\r\n"
        assert not await by_the_short_cut()


async def test_requests_in_pieces_or_pipelined_are_answered_in_order(server):
    async with client_of(server) as client:
        assert await client.data("0") == [0]
        request = client.request("1")
        for cut in 5, request.index(b"\r\n\r\n") + 4, len(request) - 1:
            client.writer.write(request[:cut])
            await asyncio.sleep(0.02)
            client.writer.write(request[cut:])
            assert await client.data() == [1]
        client.writer.write(client.request(RUNAWAY, evaluationTimeout=100))
        await asyncio.sleep(0.02)
        client.writer.write(client.request("2"))
        client.writer.write(client.request("3") + client.request("4"))
        assert (await client.reply())[0] == 500
        assert [await client.data() for _ in range(3)] == [[2], [3], [4]]


async def test_a_body_that_looks_like_a_request_is_only_a_body(server):
    async with client_of(server) as client:
        inner = client.request("'inner'")
        client.writer.write(client.request("1") + b"POST / HTTP/1.1\r\nHost: localhost\r\n")
        client.writer.write(b"Content-Length: %d\r\n\r\n" % len(inner))
        assert await client.data() == [1]
        client.writer.write(inner)
        assert (await client.reply())[0] == 400
        assert await client.data("2") == [2]


async def test_another_head_is_checked_again(server):
    async with client_of(server) as client:
        assert [await client.data("1"), await client.data("2")] == [[1], [2]]
        client.headers += "Origin: http://elsewhere.example\r\n"
        assert [(await client.ask("3"))[0] for _ in range(2)] == [403, 403]


async def test_a_client_that_leaves_stops_its_query(server):
    async with client_of(server) as client:
        await client.data("1")
        client.writer.write(client.request(RUNAWAY, evaluationTimeout=0))
        await eventually(lambda: running(server))
    await becomes_idle(server)


async def test_a_changed_password_ends_it(modern_file, tmp_path):
    set_password(users := tmp_path / "users", "ada", "secret")
    with Server(modern_file, "--users", users) as server:
        login = f"Authorization: Basic {b64encode(b'ada:secret').decode()}\r\n"
        async with client_of(server, more=login) as client:
            assert [await client.data("1"), await client.data("2")] == [[1], [2]]
            set_password(users, "ada", "other")
            server.process.send_signal(signal.SIGHUP)
            await asyncio.to_thread(server.wait_for_log, "Reloaded")
            assert [(await client.ask("3"))[0] for _ in range(2)] == [401, 401]
