import asyncio

import pytest

from tests.support.raw_client import RUNAWAY, becomes_idle, connect, eventually, metric

TYPED = "application/vnd.gremlin-v3.0+json"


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


def traversal(*steps, **more):
    return {"op": "bytecode", "gremlin": {"@type": "g:Bytecode", "@value": {"step": steps, **more}}}


@pytest.mark.parametrize("ending", ["commit", "rollback"])
@pytest.mark.parametrize("alias", ["g", "empty"])  # on a read-only graph both endings fail
async def test_a_transaction_needs_no_close_to_give_up_its_session(socket, alias, ending):
    for number in range(110):
        options = {"aliases": {"g": alias}, "mime": TYPED, **session(f"tx{number}")}
        assert (await socket.status(**traversal(["inject", "a"]), **options))[0] == 200
        code, _ = await socket.status(**traversal(source=[["tx", ending]]), **options)
        assert code == (500 if alias == "g" else 204)


async def test_the_end_of_a_transaction_leaves_what_else_its_session_holds(socket):
    commit, on_empty = traversal(source=[["tx", "commit"]]), {"aliases": {"g": "empty"}, "mime": TYPED}
    await socket.ask("x = 5", **session("variable"))
    await socket.ask(None, **commit, **on_empty, **session("variable"))
    assert await socket.ask("x", **session("variable")) == [5]

    await socket.ask(None, **traversal(["addV"]), **on_empty, **session("open"))
    await socket.status(**commit, aliases={"g": "g"}, mime=TYPED, **session("open"))
    assert await socket.ask("empty.V().count()", **session("open")) == [1]
