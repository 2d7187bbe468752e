"""The caller's end of a task: it picks a worker, pulls the output, and goes on elsewhere if that one dies."""

import asyncio
import pickle
from collections import deque
from collections.abc import Callable, Coroutine, Iterator
from contextlib import suppress
from contextvars import ContextVar, copy_context
from itertools import count
from os import urandom
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from xxhash import xxh3_64

from tinkergraph_cgdb.cluster.link import Link, Lost
from tinkergraph_cgdb.cluster.packing import PackedError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.server.failures import WorkerLost
from tinkergraph_cgdb.server.scheduler import Scheduler

if TYPE_CHECKING:
    from tinkergraph_cgdb.cluster.worker import Worker

MOST_TRIES = 4  # so that a query that kills its worker does not go on to kill them all
AHEAD = 1 << 20  # bytes that either end holds before it waits for its reader
_DOUBT_SECONDS = 0.5
_POLL_SECONDS = 0.05
_LONGEST_WITHOUT_WORKERS = 60.0

# What a worker calls when the running task ends, which may leave a traversal half read.
AT_END: ContextVar[set[Callable[[], None]]] = ContextVar("at_end")


class Chunk(NamedTuple):
    data: bytes
    size: int = 0  # this and the rest are for the encoded results of a request
    last: bool = False
    is_framed: bool = False


class Task(Protocol):
    def run(self, worker: "Worker", budget: Budget) -> Iterator[Chunk]: ...


class Order(NamedTuple):
    id: int
    caller: int
    task: bytes
    on_demand: bool  # no chunk is worked on before it is asked for
    skip: int  # chunks that an earlier try has delivered
    digest: int  # of those


class Reply(NamedTuple):
    chunks: list[Chunk]
    done: bool
    error: PackedError | None = None


class Diverged(WorkerLost):
    def __init__(self) -> None:
        super().__init__(
            "A worker died after part of the reply was sent, and a second run gave other results. "
            "Discard that part, and send the query again"
        )


def given_up() -> WorkerLost:
    return WorkerLost(
        f"Workers died under the query {MOST_TRIES} times. Send it again; if that fails too, "
        "see whether their nodes run out of memory, and lower --query-memory"
    )


class Workers:
    """The workers as one process sees them."""

    def __init__(
        self, link: Link, caller: int, scheduler: Scheduler, living: Callable[[], list[int]]
    ) -> None:
        self.link, self.caller, self.scheduler = link, caller, scheduler
        self.ids = count(int.from_bytes(urandom(8)) << 48)
        self._living = living
        self._busy = [0] * len(link)  # answers that we wait for
        self._doubted_until = [0.0] * len(link)
        self._turn = 0
        self._unsent: dict[int, list[tuple[Order, asyncio.Future[Reply]]]] = {}
        self._errands: set[asyncio.Task[None]] = set()
        self._context = copy_context()

    async def living(self) -> list[int]:
        """At least one. The news of a death takes a moment, so one that has just failed is left out."""
        began = now = monotonic()
        while not (found := [number for number in self._living() if self._doubted_until[number] <= now]):
            if now - began > _LONGEST_WITHOUT_WORKERS:
                raise WorkerLost("No worker is running. See that the Ray cluster has free processors")
            await asyncio.sleep(_POLL_SECONDS)
            now = monotonic()
        return found

    def least_busy(self, living: list[int]) -> int:
        self._turn = turn = (self._turn + 1) % len(living)
        return min(living[turn:] + living[:turn], key=self._busy.__getitem__)

    def doubt(self, number: int) -> None:
        self._doubted_until[number] = monotonic() + _DOUBT_SECONDS

    def begin(self, number: int, order: Order) -> "asyncio.Future[Reply]":
        """The orders of one turn of the loop share a call, which costs far more than a point query."""
        answer: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        if number not in self._unsent:
            self._unsent[number] = []
            self.errand(self._send(number))
        self._unsent[number].append((order, answer))
        self._busy[number] += 1
        return answer

    async def more(self, number: int, id_: int) -> Reply:
        self._busy[number] += 1
        try:
            reply: Reply = pickle.loads(await self.link.call(number, "more", id_))
            return reply
        finally:
            self._busy[number] -= 1

    def cancel(self, number: int, id_: int, begun: "asyncio.Future[Reply]") -> None:
        async def once_it_has_begun() -> None:
            with suppress(Lost):
                if not (await begun).done:
                    await self.link.call(number, "cancel", id_)

        self.errand(once_it_has_begun())

    async def _send(self, number: int) -> None:
        orders, answers = zip(*self._unsent.pop(number), strict=True)
        try:
            replies = pickle.loads(await self.link.call(number, "begin", pickle.dumps(orders)))
        except Exception as error:
            replies = [Reply([], True, PackedError.of(error))] * len(orders)
        self._busy[number] -= len(orders)
        for answer, reply in zip(answers, replies, strict=True):
            answer.set_result(reply)

    def errand(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        """Not in the caller's context, which would keep a script's variables alive, and their traversals."""
        errand = asyncio.get_running_loop().create_task(work, context=self._context.copy())
        self._errands.add(errand)
        errand.add_done_callback(self._errands.discard, context=self._context)
        return errand


class Stream:
    """A task's chunks, each exactly once. Read it in a job, and close it.

    A second try skips what was read of the first, if it gives the very same bytes.
    """

    def __init__(
        self,
        workers: Workers,
        task: Task,
        preferred: int | None = None,
        *,
        on_demand: bool = False,
        retries: bool = True,
    ) -> None:
        self.worker = preferred
        self._workers, self._on_demand, self._retries = workers, on_demand, retries
        self._task = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        self._unread: deque[Chunk] = deque()
        self._unread_bytes = 0
        self._read, self._digest = 0, xxh3_64()
        self._arrival: asyncio.Future[None] | None = None
        self._appetite = asyncio.Event()
        self.error: Exception | None = None
        self.ended = False
        self.on_change: Callable[[], None] = lambda: None
        self._fetching = workers.errand(self._fetch())

    def __iter__(self) -> Iterator[Chunk]:
        try:
            while True:
                yield from self.arrived()
                if self.error is not None:
                    raise self.error
                if self.ended:
                    return
                self._arrival = self._fetching.get_loop().create_future()
                self._appetite.set()
                self._workers.scheduler.wait(self._arrival)
        finally:
            self.close()

    def arrived(self) -> Iterator[Chunk]:
        """The chunks that can be read without waiting."""
        while self._unread:
            chunk = self._unread.popleft()
            self._unread_bytes -= len(chunk.data)
            self._read += 1
            self._digest.update(chunk.data)
            self._appetite.set()
            yield chunk

    def close(self) -> None:
        """The collector may call it, from any thread."""
        if not self.ended:
            with suppress(RuntimeError):  # the loop has been closed
                self._fetching.get_loop().call_soon_threadsafe(self._fetching.cancel)

    async def _fetch(self) -> None:
        try:
            for _ in range(MOST_TRIES):
                try:
                    return await self._fetch_from(await self._choose())
                except Lost:
                    if not self._retries:
                        raise
                    self._unread.clear()
                    self._unread_bytes = 0
            raise given_up()
        except Exception as error:
            self.error = error
        finally:
            self.ended = True
            self._announce()

    async def _choose(self) -> int:
        if self._retries:
            living = await self._workers.living()
            self.worker = self.worker if self.worker in living else self._workers.least_busy(living)
        assert self.worker is not None
        return self.worker

    async def _fetch_from(self, number: int) -> None:
        workers, id_ = self._workers, next(self._workers.ids)
        order = Order(id_, workers.caller, self._task, self._on_demand, self._read, self._digest.intdigest())
        begun, done = workers.begin(number, order), False
        try:
            reply = await asyncio.shield(begun)
            while True:
                done = reply.done
                self._unread += reply.chunks
                self._unread_bytes += sum(len(chunk.data) for chunk in reply.chunks)
                if reply.error is not None:
                    raise reply.error.error()
                if done:
                    return
                if reply.chunks:
                    self._announce()
                while self._is_sated():
                    self._appetite.clear()
                    await self._appetite.wait()
                reply = await workers.more(number, id_)
        except Lost:
            workers.doubt(number)
            raise
        finally:
            if not done:
                workers.cancel(number, id_, begun)

    def _is_sated(self) -> bool:
        return self._arrival is None if self._on_demand else self._unread_bytes >= AHEAD

    def _announce(self) -> None:
        if self._arrival is not None:
            self._arrival.set_result(None)
            self._arrival = None
        self.on_change()
