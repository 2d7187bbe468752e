"""A bounded load test on loopback: make benchmark-server_load

First it times point queries alone and beside a runaway query. Then 200 connections mix point queries with
slow readers and timed-out, cancelled, abandoned and malformed requests. Every reply is checked, and the
exit status is 1 if one was wrong or lost.
"""

import argparse
import asyncio
import json
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from itertools import cycle, islice
from pathlib import Path
from uuid import uuid4

import aiohttp

from benchmarks.shop_graph import build_shop_graph, friends_of
from tests.support.raw_client import RUNAWAY, UNTYPED, call, connect, metric, running
from tests.support.server import Server

PEOPLE = 20_000
POINT = "g.V(x).out('knows').id()"
WALKS = "g.V().repeat(both()).times(20).path().count()"


class WrongReply(Exception):
    pass


def expect(found, wanted):
    if found != wanted:
        raise WrongReply(f"{str(found)[:200]} in place of {str(wanted)[:200]}")


async def point(server, socket, chance):
    person = chance.randrange(PEOPLE)
    expect(sorted(await socket.ask(POINT, bindings={"x": person})), friends_of(person, PEOPLE))


async def pipelined(server, socket, chance):
    people = chance.sample(range(PEOPLE), 8)
    wanted = {await socket.send(POINT, bindings={"x": x}): friends_of(x, PEOPLE) for x in people}
    frames = [await socket.frame() for _ in people]
    expect({frame["requestId"]: sorted(frame["result"]["data"]) for frame in frames}, wanted)


async def http(server, session, chance):
    person = chance.randrange(PEOPLE)
    fields = {"gremlin": "g.V(x).values('name')", "bindings": {"x": person}}
    async with session.post(server.http_url, json=fields, headers={"Accept": UNTYPED}) as response:
        expect(json.loads(await response.read())["result"]["data"], [f"person-{person}"])


async def slow_reader(server, socket, chance):
    await socket.send("g.V().hasLabel('person').constant(x)", bindings={"x": "x" * 500}, evaluationTimeout=0)
    await asyncio.sleep(chance.uniform(2, 6))
    code, received = 206, 0
    while code == 206:
        frame = await socket.frame()
        code, received = frame["status"]["code"], received + len(frame["result"]["data"] or ())
    expect((code, received), (200, PEOPLE))


async def timed_out(server, socket, chance):
    expect((await socket.status(chance.choice((RUNAWAY, WALKS)), evaluationTimeout=500))[0], 598)


async def cancelled(server, socket, chance):
    request_id = await socket.send(WALKS)
    await asyncio.sleep(chance.uniform(0.1, 0.5))
    while (await call(server, "DELETE", f"/gremlin/status/{request_id}")).status == 404:
        await asyncio.sleep(0.1)
    frame = await socket.frame()
    expect((frame["requestId"], frame["status"]["message"]), (request_id, "The query was cancelled"))


async def abandoned(server, socket, chance):
    async with connect(server) as other:
        await other.send(RUNAWAY, evaluationTimeout=0)
        await asyncio.sleep(chance.uniform(0.1, 0.5))


async def malformed(server, socket, chance):
    text = json.dumps({"requestId": str(uuid4()), "op": "eval", "args": {"gremlin": POINT}})
    await socket.socket.send_str(text[: chance.randrange(len(text))])
    expect((await socket.frame())["status"]["code"], 499)
    expect((await socket.status(POINT[: chance.randrange(4, 15)] + "("))[0], 597)
    await point(server, socket, chance)


ROLES = [*[point] * 24, *[pipelined] * 4, *[http] * 5, slow_reader, slow_reader, timed_out, cancelled,
         abandoned, malformed, malformed]  # fmt: skip


async def act(server, role, seed, end, tally):
    chance = random.Random(seed)
    async with aiohttp.ClientSession() if role is http else connect(server) as client:
        while time.monotonic() < end:
            try:
                await asyncio.wait_for(role(server, client, chance), 60)
            except Exception as error:
                tally[
                    role.__name__, "wrong" if isinstance(error, WrongReply | AssertionError) else "lost"
                ] += 1
                print(f"{role.__name__}: {error!r}", file=sys.stderr)
                return
            tally[role.__name__, "right"] += 1
            await asyncio.sleep(chance.uniform(0, 0.2))


async def mixed_load(server, connections, seconds):
    tally, memory, end = Counter(), [], time.monotonic() + seconds
    roles = islice(cycle(ROLES), connections)
    clients = asyncio.gather(*(act(server, role, seed, end, tally) for seed, role in enumerate(roles)))
    while time.monotonic() < end:
        memory.append(await metric(server, "cgdb_private_memory_bytes") / 2**20)
        await asyncio.sleep(0.5)
    await clients
    await asyncio.sleep(1)

    print(f"\n| {connections} connections, {seconds} s | right | wrong | lost |\n|---|--:|--:|--:|")
    for name in dict.fromkeys(role.__name__ for role in ROLES):
        counts = " | ".join(f"{tally[name, verdict]:,}" for verdict in ("right", "wrong", "lost"))
        print(f"| {name.replace('_', ' ')} | {counts} |")
    quarters = [memory[len(memory) * n // 4 : len(memory) * (n + 1) // 4] for n in range(4)]
    peaks = ", ".join(f"{max(quarter):.0f}" if quarter else "not sampled" for quarter in quarters)
    left = len(await running(server))
    print(f"\nPeak private memory in each quarter: {peaks} MiB. Queries left running: {left}.")
    return not left and all(verdict == "right" for _, verdict in tally)


async def point_times(server, socket, over):
    chance, times = random.Random(0), []
    while not over():
        started = time.perf_counter()
        await point(server, socket, chance)
        times.append(1000 * (time.perf_counter() - started))
        await asyncio.sleep(0.005)
    return f"{statistics.median(times):.2f} | {statistics.quantiles(times, n=100)[-1]:.2f} | {max(times):.2f}"


async def latency(server, seconds):
    print("| point queries | median ms | 99th percentile | worst |\n|---|--:|--:|--:|")
    async with connect(server) as socket, connect(server) as other:
        await point(server, socket, random.Random(0))
        end = time.monotonic() + min(seconds, 5)
        print(f"| alone | {await point_times(server, socket, lambda: time.monotonic() > end)} |")
        runaway = asyncio.create_task(other.status(WALKS, evaluationTimeout=1000 * seconds))
        print(
            f"| beside a runaway query, for {seconds} s | {await point_times(server, socket, runaway.done)} |"
        )
        expect(runaway.result()[0], 598)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--connections", type=int, default=200)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        graph = build_shop_graph(PEOPLE, Path(folder))
        with Server(graph, "--workers", options.workers) as server:
            asyncio.run(latency(server, min(options.seconds, 30)))
            sys.exit(0 if asyncio.run(mixed_load(server, options.connections, options.seconds)) else 1)


if __name__ == "__main__":
    main()
