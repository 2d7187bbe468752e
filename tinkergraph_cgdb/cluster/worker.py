"""A worker: it holds files, and runs tasks in slices under the server's own scheduler."""

import asyncio
import os
import pickle
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

from xxhash import xxh3_64

from tinkergraph_cgdb.cluster.files import Delivery, HeldFile
from tinkergraph_cgdb.cluster.link import Link, Lost
from tinkergraph_cgdb.cluster.owners.team import Mail
from tinkergraph_cgdb.cluster.packing import PackedError
from tinkergraph_cgdb.cluster.replica import Replica
from tinkergraph_cgdb.cluster.streams import AHEAD, AT_END, Chunk, Diverged, Order, Reply, Workers
from tinkergraph_cgdb.cluster.versions import Version
from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.memory import machine_memory
from tinkergraph_cgdb.server.scheduler import Job, Scheduler

_UNLIMITED = 2**30


class Whereabouts(NamedTuple):
    node: str
    address: str
    process: int
    memory: float


class Worker:
    """Its coroutines are what others call."""

    peers: Workers

    def __init__(self, node: str, address: str) -> None:
        self.number: int | None = None  # until the server has met it
        self.mail = Mail()
        self._whereabouts = Whereabouts(node, address, os.getpid(), machine_memory())
        self._living: list[int] = []
        self._news = -1
        self._runs: dict[int, _Run] = {}
        self._held: dict[int, tuple[HeldFile, Replica]] = {}
        self._delivery = Delivery()

    def graph(self, key: int) -> Replica:
        if key not in self._held:
            raise Lost
        return self._held[key][1]

    # What the server's `Fleet` calls.

    async def meet(self, link: Link, number: int, limits: Limits) -> Whereabouts:
        """It may have been out of reach for a while, so what it was doing is void."""
        if self.number is None:
            self.number = number
            scheduler = Scheduler(replace(limits, queued=_UNLIMITED))  # the server has admitted the query
            self.peers = Workers(link, number, scheduler, lambda: self._living)
        for id_ in list(self._runs):
            await self.cancel(id_)
        for key in list(self._held):
            await self.drop(key)
        return self._whereabouts

    async def live(self) -> None:
        """Never returns, so the call fails when the worker does."""
        self._require_meeting()
        await asyncio.Event().wait()

    async def hear(self, news: int, living: list[int], dead: int | None) -> None:
        if news > self._news:
            self._news, self._living = news, living
        for id_ in [id_ for id_, run in self._runs.items() if run.caller == dead]:
            await self.cancel(id_)

    async def find(self, version: Version, path: str, is_checked: bool) -> str | None:
        """Gives the path by which others on its node can open the file."""
        self._require_meeting()
        file = await asyncio.to_thread(HeldFile.find, path, version, is_checked)
        return None if file is None else self._hold(version, file)

    async def receive(
        self, part: bytes, is_first: bool, completed: Version | None
    ) -> str | PackedError | None:
        self._require_meeting()
        if is_first:
            self._delivery = Delivery()
        try:
            await asyncio.to_thread(self._delivery.add, part)
            if completed is None:
                return None
            answer: str | PackedError = self._hold(
                completed, await asyncio.to_thread(self._delivery.finish, completed)
            )
        except CgdbError as error:
            answer = PackedError.of(error)
        self._delivery = Delivery()
        return answer

    async def drop(self, key: int) -> None:
        if key in self._held:
            self._held.pop(key)[0].close()

    # What a `Stream` calls. Bytes are the cheapest thing for Ray to carry.

    async def begin(self, orders: bytes) -> bytes:
        """Each gets its first slice, in which most end."""
        self._require_meeting()
        replies = []
        for order in pickle.loads(orders):
            run = self._runs[order.id] = _Run(self, order)
            self.peers.scheduler.start(run)
            replies.append(self._reply(order.id, run))
        return pickle.dumps(replies)

    async def more(self, id_: int) -> bytes:
        if id_ not in self._runs:
            raise Lost
        run = self._runs[id_]
        await run.has_news()
        return pickle.dumps(self._reply(id_, run))

    async def cancel(self, id_: int) -> None:
        if id_ in self._runs:
            self.peers.scheduler.stop(self._runs.pop(id_), Lost())

    async def deliver(self, team: int, round_: int, sender: int, content: Any) -> None:
        self.mail.deliver(team, round_, sender, content)

    def _reply(self, id_: int, run: "_Run") -> Reply:
        reply = run.take()
        if reply.done:
            self._runs.pop(id_, None)
        return reply

    def _hold(self, version: Version, file: HeldFile) -> str:
        if version.key in self._held:
            self._held[version.key][0].close()
        self._held[version.key] = file, Replica(file.mapped, version, self.peers)
        return file.path_for_neighbours

    def _require_meeting(self) -> None:
        if self.number is None:
            raise Lost


class _Run(Job):
    """It has no time limit: the server keeps that, and a task ends with its caller."""

    def __init__(self, worker: Worker, order: Order) -> None:
        super().__init__(inf, len(order.task))
        self.caller = order.caller
        self._worker, self._order = worker, order
        self._chunks: list[Chunk] = []
        self._bytes = 0
        self._done = False
        self._error: PackedError | None = None
        self._news: asyncio.Future[None] | None = None
        self._room: asyncio.Future[None] | None = None

    def run(self) -> None:
        at_end: set[Callable[[], None]] = set()
        AT_END.set(at_end)
        try:
            for chunk in self._not_yet_read(pickle.loads(self._order.task).run(self._worker, self.budget)):
                self._chunks.append(chunk)
                self._bytes += len(chunk.data)
                _wake(self._news)
                if self._order.on_demand or self._bytes >= AHEAD:
                    self._room = asyncio.get_running_loop().create_future()
                    self._worker.peers.scheduler.wait(self._room)
        except Exception as error:
            self._error = PackedError.of(error)
        while at_end:
            at_end.pop()()
        self._done = True
        _wake(self._news)

    async def has_news(self) -> None:
        if not (self._chunks or self._done):
            _wake(self._room)
            self._news = asyncio.get_running_loop().create_future()
            await self._news

    def take(self) -> Reply:
        chunks, self._chunks, self._bytes = self._chunks, [], 0
        if not self._order.on_demand:
            _wake(self._room)
        return Reply(chunks, self._done, self._error)

    def _not_yet_read(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        if self._order.skip:
            digest = xxh3_64()
            for _, chunk in zip(range(self._order.skip), chunks, strict=False):
                digest.update(chunk.data)
            if digest.intdigest() != self._order.digest:
                raise Diverged
        return chunks


def _wake(future: "asyncio.Future[None] | None") -> None:
    if future is not None and not future.done():
        future.set_result(None)
