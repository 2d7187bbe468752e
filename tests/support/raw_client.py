"""A client that shows each frame and status, where a driver would hide them."""

import asyncio
import json
import time
from contextlib import asynccontextmanager
from uuid import uuid4

import aiohttp
from prometheus_client.parser import text_string_to_metric_families

UNTYPED = "application/vnd.gremlin-v3.0+json;types=false"
RUNAWAY = "g.inject(1).repeat(identity()).until(is(2))"
ENDLESS = "g" + ".V()" * 15 + ".constant(x)"  # a stream of the binding x


class RawSocket:
    def __init__(self, socket):
        self.socket = socket

    async def send(self, script=None, *, op="eval", processor="", mime=UNTYPED, **args):
        """Returns the request's id. With no `mime` the request goes in a text frame."""
        request_id = str(uuid4())
        args = args if script is None else {"gremlin": script, **args}
        text = json.dumps({"requestId": request_id, "op": op, "processor": processor, "args": args})
        if mime is None:
            await self.socket.send_str(text)
        else:
            await self.socket.send_bytes(bytes([len(mime)]) + mime.encode() + text.encode())
        return request_id

    async def frame(self):
        return json.loads((await self.socket.receive(timeout=60)).data)

    async def frames(self, script=None, **options):
        request_id = await self.send(script, **options)
        frames = [await self.frame()]
        while frames[-1]["status"]["code"] == 206:
            frames.append(await self.frame())
        assert {frame["requestId"] for frame in frames} == {request_id}
        return frames

    async def status(self, script=None, **options):
        status = (await self.frames(script, **options))[-1]["status"]
        return status["code"], status["message"]

    async def ask(self, script, **options):
        frames = await self.frames(script, **options)
        assert frames[-1]["status"]["code"] in (200, 204), frames[-1]
        return [value for frame in frames for value in frame["result"]["data"] or ()]


@asynccontextmanager
async def connect(server, **options):
    async with aiohttp.ClientSession() as session, session.ws_connect(server.ws_url, **options) as socket:
        yield RawSocket(socket)


async def call(server, method, path, **options):
    """One request on a connection of its own. The response gains `body`."""
    async with (
        aiohttp.ClientSession() as session,
        session.request(method, server.http_url + path, **options) as response,
    ):
        response.body = await response.read()
        return response


async def post(server, script, headers=None, **fields):
    headers = {"Accept": UNTYPED, **(headers or {})}
    response = await call(server, "POST", "/gremlin", json={"gremlin": script, **fields}, headers=headers)
    return response.status, json.loads(response.body)


async def metric(server, name, **labels):
    """The sum over the workers."""
    text = (await call(server, "GET", "/metrics")).body.decode()
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


async def running(server):
    return json.loads((await call(server, "GET", "/gremlin/status")).body)["queries"]


async def eventually(condition, seconds=30):
    """Poll a coroutine function until it gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := await condition()):
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.02)
    return result


async def becomes_idle(server):
    async def idle():
        return not await running(server)

    await eventually(idle)
