import asyncio

from tests.support.raw_client import RUNAWAY, becomes_idle, connect, eventually, metric


def session(name):
    return {"processor": "session", "session": name}


async def test_variables_last_only_in_their_session(socket):
    await socket.ask("x = 5; def y = 1", **session("a"))
    assert await socket.ask("x + 1", **session("a")) == [6]
    assert (await socket.status("y", **session("a")))[0] == 597
    assert (await socket.status("x", **session("b")))[0] == 597
    assert (await socket.status("x"))[0] == 597
    assert (await socket.status(op="close", **session("a")))[0] == 204
    assert (await socket.status("x", **session("a")))[0] == 597


async def test_a_stored_traversal_outlives_the_time_limit_of_its_request(socket):
    await socket.ask(
        "t = g.V().order().by('name').values('name'); t.next()", evaluationTimeout=1000, **session("t")
    )
    await asyncio.sleep(1)
    assert await socket.ask("t", **session("t")) == ["lop", "marko", "peter", "ripple", "vadas"]


async def test_requests_run_in_order(socket):
    ids = [
        await socket.send(f"x = 1; {RUNAWAY}", evaluationTimeout=100, **session("order")),
        await socket.send("x = x * 10", **session("order")),
        await socket.send("x + 2", **session("order")),
    ]
    frames = [await socket.frame() for _ in ids]
    assert [frame["requestId"] for frame in frames] == ids
    assert frames[-1]["result"]["data"] == [12]


async def test_a_session_belongs_to_its_connection_and_ends_with_it(server, socket):
    async with connect(server) as owner:
        await owner.ask("x = 1", **session("mine"))
        await owner.send(RUNAWAY, **session("mine"))
        await owner.send(RUNAWAY, **session("mine"))
        code, message = await socket.status("x", **session("mine"))
        assert code == 500 and "another connection" in message

    async def none_left():
        return await metric(server, "cgdb_sessions") == 0

    await eventually(none_left)
    await becomes_idle(server)
