"""Keeps every worker supplied with every version in use, and tells all who is alive.

It has a thread and a loop of its own, so that the server's never waits for it.
"""

import asyncio
import logging
import threading
import weakref
from collections import defaultdict
from collections.abc import Coroutine
from contextlib import suppress
from itertools import count
from typing import Any, TypeVar

from tinkergraph_cgdb.cluster.link import Link, Lost
from tinkergraph_cgdb.cluster.packing import PackedError
from tinkergraph_cgdb.cluster.replica import VersionedGraph
from tinkergraph_cgdb.cluster.worker import Whereabouts
from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.server.limits import Limits

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_PART = 1 << 24
_RETRY_SECONDS = 0.25
_SECONDS_AFTER_AN_ERROR = 10.0


class Fleet:
    def __init__(self, link: Link, limits: Limits) -> None:
        self.link = link
        self.living: list[int] = []  # replaced, never changed, as other threads read it
        self.graphs = weakref.WeakValueDictionary[int, VersionedGraph]()
        self._limits = limits
        self._met: dict[int, Whereabouts] = {}
        self._paths: dict[int, dict[int, str]] = defaultdict(dict)  # by worker, of each version that it holds
        self._news = count()
        self._supplying = asyncio.Lock()
        self._loop = asyncio.new_event_loop()
        self._errands: set[asyncio.Task[None]] = set()
        self._thread = threading.Thread(target=self._loop.run_forever, name="cgdb-fleet", daemon=True)
        self._thread.start()

    def start(self) -> None:
        """Returns once every worker runs."""
        self._wait_for(self._start())

    def close(self) -> None:
        self._wait_for(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def least_memory(self) -> float:
        return min((worker.memory for worker in list(self._met.values())), default=float("inf"))

    def roll_out(self, graph: VersionedGraph) -> None:
        """Returns once every worker has it. They keep it for as long as this object lives."""
        weakref.finalize(graph, self._retire_soon, graph.version.key).atexit = False
        self._wait_for(self._roll_out(graph))

    def _wait_for(self, work: Coroutine[Any, Any, Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def _errand(self, work: Coroutine[Any, Any, None]) -> None:
        errand = self._loop.create_task(work)
        self._errands.add(errand)
        errand.add_done_callback(self._errands.discard)

    async def _start(self) -> None:
        for number in range(len(self.link)):
            self._errand(self._keep(number))
        while len(self.living) < len(self.link):
            await asyncio.sleep(0.02)

    async def _stop(self) -> None:
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    async def _keep(self, number: int) -> None:
        """Ray starts a dead worker again, on any node that has room."""
        while True:
            pause = _RETRY_SECONDS
            try:
                await self._enlist(number)
                await self.link.call(number, "live")
            except Lost:
                pass
            except CgdbError as error:
                log.error("Worker %d cannot serve: %s", number, error)
                pause = _SECONDS_AFTER_AN_ERROR
            except Exception:  # were this task to end, the worker would never be used again
                log.exception("Worker %d cannot serve", number)
                pause = _SECONDS_AFTER_AN_ERROR
            self._met.pop(number, None)
            self._paths.pop(number, None)
            if number in self.living:
                log.warning("Worker %d is lost; its work goes to the others", number)
                self.living = [other for other in self.living if other != number]
                self._announce(dead=number)
            await asyncio.sleep(pause)

    async def _enlist(self, number: int) -> None:
        worker = await self.link.call(number, "meet", self.link, number, self._limits)
        async with self._supplying:
            self._met[number] = worker
            for graph in list(self.graphs.values()):
                await self._supply(graph, number, worker.node)
            living = sorted({*self.living, number})
            await self.link.call(number, "hear", next(self._news), living, None)
            self.living = sorted({*self.living, number})
        self._announce()
        log.info("Worker %d is process %d on %s", number, worker.process, worker.address)

    def _announce(self, dead: int | None = None) -> None:
        news = next(self._news)
        for number in self.living:
            self._errand(self._tell(number, "hear", news, self.living, dead))

    async def _tell(self, number: int, *message: Any) -> None:
        with suppress(Lost):
            await self.link.call(number, *message)

    async def _roll_out(self, graph: VersionedGraph) -> None:
        async def supply_node(node: str, numbers: list[int]) -> None:
            for number in numbers:
                with suppress(Lost):  # it gets the file when it is back
                    await self._supply(graph, number, node)

        async with self._supplying:
            by_node = defaultdict(list)
            for number in self.living:
                by_node[self._met[number].node].append(number)
            outcomes = await asyncio.gather(
                *map(supply_node, by_node, by_node.values()), return_exceptions=True
            )
            for error in filter(None, outcomes):
                raise error
            self.graphs[graph.version.key] = graph

    async def _supply(self, graph: VersionedGraph, number: int, node: str) -> None:
        """From a neighbour on its node, or else from shared storage, or else as a copy."""
        version = graph.version
        sources = [
            (paths[version.key], True)
            for other, paths in self._paths.items()
            if version.key in paths and other in self._met and self._met[other].node == node
        ]
        if graph.path is not None:
            sources.append((str(graph.path.absolute()), False))
        for path, is_checked in sources:
            if held := await self.link.call(number, "find", version, path, is_checked):
                break
        else:
            held = await self._ship(graph, number)
        self._paths[number][version.key] = held

    async def _ship(self, graph: VersionedGraph, number: int) -> Any:
        content = graph.file.content
        for start in range(0, len(content), _PART):
            completed = graph.version if start + _PART >= len(content) else None
            part = bytes(content[start : start + _PART])
            answer = await self.link.call(number, "receive", part, not start, completed)
            if isinstance(answer, PackedError):
                raise answer.error()
        log.info("Copied %s bytes to the node of worker %d", f"{len(content):,}", number)
        return answer

    def _retire_soon(self, key: int) -> None:
        with suppress(RuntimeError):  # the loop has been closed
            self._loop.call_soon_threadsafe(lambda: self._errand(self._retire(key)))

    async def _retire(self, key: int) -> None:
        async with self._supplying:
            if key not in self.graphs:  # the same content may have been rolled out again
                holders = [number for number, paths in self._paths.items() if paths.pop(key, None)]
                await asyncio.gather(*(self._tell(number, "drop", key) for number in holders))
