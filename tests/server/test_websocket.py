import asyncio
import json

import aiohttp
import pytest
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.driver.serializer import GraphBinarySerializersV1, GraphSONSerializersV3d0

from tests.support.raw_client import ENDLESS, RUNAWAY, becomes_idle, connect, eventually, metric, running
from tests.support.server import remote_g

TYPED = "application/vnd.gremlin-v3.0+json"


def bytecode(*steps, sources=()):
    code = {"@type": "g:Bytecode", "@value": {"step": steps, "source": sources}}
    return {"op": "bytecode", "processor": "traversal", "mime": TYPED, "gremlin": code, "aliases": {"g": "g"}}


@pytest.mark.parametrize("serializer", [GraphBinarySerializersV1, GraphSONSerializersV3d0])
def test_a_stock_driver(server, serializer):
    remote = DriverRemoteConnection(server.ws_url, "g", pool_size=1, message_serializer=serializer())
    g = remote_g(remote)
    try:
        assert sorted(g.V(1).out().values("name").to_list()) == ["josh", "lop", "vadas"]
        assert sorted(g.V().out().barrier().label().to_list()) == ["person"] * 2 + ["software"] * 4
        assert {p.key: p.value for p in g.V(2).next().properties} == {"name": "vadas", "age": 27}
        assert not g.with_("materializeProperties", "tokens").V(2).next().properties
        assert g.V(99).to_list() == []
        transaction = g.tx()
        assert transaction.begin().V().count().next() == 6
        transaction.close()
    finally:
        remote.close()


@pytest.mark.parametrize(
    ("count", "size", "expected"),
    [(6, 3, [3, 3]), (7, 3, [3, 3, 1]), (2, 1, [1, 1]), (64, None, [64]), (65, None, [64, 1])],
)
async def test_batches_are_full_and_the_last_has_data(socket, count, size, expected):
    frames = await socket.frames(f"(1..{count}).toList()", batchSize=size)
    assert [len(frame["result"]["data"]) for frame in frames] == expected
    assert [frame["status"]["code"] for frame in frames] == [206] * (len(expected) - 1) + [200]
    assert [value for frame in frames for value in frame["result"]["data"]] == list(range(1, count + 1))


async def test_batches_fit_the_oldest_java_driver(socket):
    frames = await socket.frames("g.V().constant(text)", bindings={"text": "x" * 25_000})
    assert [len(frame["result"]["data"]) for frame in frames] == [2, 2, 2]


async def test_no_results_is_204(socket):
    [frame] = await socket.frames("g.V(99)")
    assert (frame["status"]["code"], frame["result"]["data"]) == (204, None)


async def test_bytecode_gets_traversers_and_scripts_get_repeats(socket):
    [frame] = await socket.frames(**bytecode(["inject", "a", "a"], ["barrier"]))
    traversers = [item["@value"] for item in frame["result"]["data"]["@value"]]
    assert [(item["bulk"]["@value"], item["value"]) for item in traversers] == [(2, "a")]
    assert await socket.ask("g.inject('a','a').barrier()") == ["a", "a"]


async def test_a_text_frame_gets_a_text_frame(socket):
    await socket.send("g.V().count()", mime=None)
    message = await socket.socket.receive()
    assert message.type is aiohttp.WSMsgType.TEXT
    assert json.loads(message.data)["result"]["data"]["@value"] == [{"@type": "g:Int64", "@value": 6}]


async def test_bindings_and_aliases(socket):
    assert await socket.ask("g.V(x).values('name')", bindings={"x": 2}) == ["vadas"]
    assert await socket.ask("g.V().count()", aliases={"g": "empty"}) == [0]
    assert await socket.ask("[empty.V().count().next(), h.V().count().next()]", aliases={"h": "g"}) == [0, 6]


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        ({"op": "dance"}, 498, "dance"),
        ({"op": "bytecode"}, 498, "bytecode"),
        ({"op": "authentication", "sasl": ""}, 498, "authentication"),
        ({"gremlin": "1", "processor": "other"}, 499, "other"),
        ({}, 499, "[gremlin]"),
        ({"gremlin": 1}, 499, "[gremlin]"),
        ({"gremlin": "1", "processor": "session"}, 499, "[session]"),
        ({"gremlin": "1", "aliases": {"g": "nowhere"}}, 499, "nowhere"),
        ({"gremlin": "1", "aliases": {"g": ["g"]}}, 499, "not configured"),
        ({"gremlin": "1", "bindings": [1]}, 499, "[bindings]"),
        ({"gremlin": "1", "batchSize": 0}, 499, "[batchSize]"),
        ({"gremlin": "1", "evaluationTimeout": "soon"}, 499, "[evaluationTimeout]"),
        ({"gremlin": "1", "materializeProperties": "some"}, 499, "[materializeProperties]"),
        ({"gremlin": "g.V().fail('stop here')"}, 595, "stop here"),
        ({"gremlin": "g.V("}, 597, "Line 1"),
        ({"gremlin": "1", "language": "cypher"}, 597, "cypher"),
        ({"gremlin": RUNAWAY, "evaluationTimeout": 20}, 598, "--timeout"),
        ({"gremlin": RUNAWAY, "scriptEvaluationTimeout": 20}, 598, "0.02 s"),
        ({"gremlin": RUNAWAY.replace("g.", "g.with('evaluationTimeout', 30L).")}, 598, "0.03 s"),
        (bytecode(["V"], ["values", "name"], ["sum"]), 500, ""),
        (bytecode(sources=[["tx", "commit"]]), 500, "transactions"),
        (bytecode(["V"], ["dance"]), 599, "dance"),
    ],
)
async def test_failures_get_their_status_and_the_connection_goes_on(socket, request_, code, words):
    status, message = await socket.status(**request_)
    assert status == code and words in message
    assert await socket.ask("1+1") == [2]


async def test_an_option_inside_a_string_is_only_text(socket):
    text = "g.with('materializeProperties','tokens')"
    [vertex] = await socket.ask(f'g.V(1).has("name", neq("{text}"))')
    assert "properties" in vertex


@pytest.mark.parametrize(
    "frame", [b"", b"\xff", b"\x10application/json{", b"\x01x\x81", "", "[1]", "[" * 10**5]
)
async def test_an_undecodable_frame_gets_499(socket, frame):
    await (socket.socket.send_str if isinstance(frame, str) else socket.socket.send_bytes)(frame)
    reply = (await socket.socket.receive()).data
    reply = reply.encode() if isinstance(reply, str) else reply
    assert b'"code":499' in reply or reply[2:6] == (499).to_bytes(4)
    assert await socket.ask("1+1") == [2]


async def test_a_runaway_query_stalls_neither_others_nor_pings(server):
    async with connect(server, autoping=False) as socket:
        await socket.send(RUNAWAY)
        assert await socket.ask("g.V().count()") == [6]
        await socket.socket.ping(b"there?")
        assert (await socket.socket.receive()).type is aiohttp.WSMsgType.PONG
        assert [query["queryString"] for query in await running(server)] == [RUNAWAY]
    await becomes_idle(server)


async def test_a_dropped_connection_stops_its_query(server, socket):
    await socket.send(RUNAWAY, evaluationTimeout=0)
    await eventually(lambda: running(server))
    socket.socket._response.connection.transport.abort()
    await becomes_idle(server)


async def test_a_slow_reader_pauses_its_query(server, socket):
    await socket.send(ENDLESS, bindings={"x": "x" * 10_000})

    async def resting():
        before = await metric(server, "cgdb_cpu_seconds")
        await asyncio.sleep(0.3)
        return await metric(server, "cgdb_cpu_seconds") - before < 0.02

    memory = await metric(server, "cgdb_private_memory_bytes")
    await eventually(resting, seconds=10)
    assert await running(server)
    assert await metric(server, "cgdb_private_memory_bytes") - memory < 30 * 2**20
    for _ in range(500):  # more than the sockets hold, so it has gone on
        assert (await socket.frame())["status"]["code"] == 206
    socket.socket._response.connection.transport.abort()
    await becomes_idle(server)


async def test_the_time_limit_covers_a_reader_that_has_stopped(server, socket):
    before = await metric(server, "cgdb_queries_total", outcome="timeout")
    await socket.send(ENDLESS, bindings={"x": "x" * 10_000}, evaluationTimeout=400)

    async def timed_out():
        return await metric(server, "cgdb_queries_total", outcome="timeout") > before

    await eventually(timed_out)
    while (code := (await socket.frame())["status"]["code"]) == 206:
        pass
    assert code == 598
