"""The state of one worker, which its WebSocket and HTTP handlers share."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from math import inf
from time import monotonic, process_time
from typing import Any

from tinkergraph_cgdb.server.connections import Connections
from tinkergraph_cgdb.server.failures import ShuttingDown
from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.memory import private_memory
from tinkergraph_cgdb.server.metrics import Metrics
from tinkergraph_cgdb.server.notices import Notices
from tinkergraph_cgdb.server.query import Query
from tinkergraph_cgdb.server.resources import Resources
from tinkergraph_cgdb.server.scheduler import Scheduler
from tinkergraph_cgdb.server.sessions import Sessions
from tinkergraph_cgdb.server.settings import Settings
from tinkergraph_cgdb.server.siblings import Siblings
from tinkergraph_cgdb.server.wire import Request

log = logging.getLogger(__name__)

DECODED_AT_ONCE = 2**14  # bytes


class Service:
    connections: Connections  # set by the router, which handles them

    def __init__(self, settings: Settings, resources: Resources, siblings: Siblings | None) -> None:
        self.limits = settings.limits
        self.resources = resources
        self.scheduler = Scheduler(self.limits)
        self.cluster = settings.cluster
        if self.cluster is not None:
            self.cluster.attach(self.scheduler)
        self.sessions = Sessions(self.scheduler, self.limits)
        self.metrics = Metrics()
        self.notices = Notices()
        self.started = datetime.now(UTC)
        self.draining = False
        self._slow_query = settings.slow_query or inf
        self._siblings = siblings
        self._decoder = ThreadPoolExecutor(1)

    def record(self, query: Query, outcome: str) -> None:
        seconds = monotonic() - query.arrived
        self.metrics.count_query(outcome, seconds)
        if seconds >= self._slow_query:
            # %r keeps a client's text on one line.
            log.warning("Slow query: %.3f s, %s, id %r: %r", seconds, outcome, str(query.id), query.text())

    async def decode(self, size: int, read: Callable[..., Request], *arguments: Any) -> Request:
        """A large request is read in a thread, so that the loop goes on meanwhile."""
        if size <= DECODED_AT_ONCE:
            request = read(*arguments)
        else:
            request = await asyncio.get_running_loop().run_in_executor(self._decoder, read, *arguments)
        request.size = size
        return request

    async def ask_all(self, *question: str) -> list[Any]:
        """Each worker's answer, since a client reaches any one of them."""
        others = [] if self._siblings is None else await self._siblings.ask(*question)
        return [self.answer(*question), *others]

    def answer(self, question: str, query_id: str = "") -> Any:
        if question == "metrics":
            return self._snapshot()
        queries = [job for job in self.scheduler.jobs if isinstance(job, Query)]
        if question == "queries":
            return {
                "accepted": self.metrics.finished + len(queries),
                "queries": list(map(Query.status, queries)),
            }
        assert question == "cancel"
        matches = [query for query in queries if str(query.id) == query_id]
        for query in matches:
            self.scheduler.stop(query)
        return bool(matches)

    async def drain(self) -> None:
        """Refuse new queries, and give those under way one time limit to finish."""
        self.draining = True
        if self.scheduler.jobs:
            log.info("Stopping; queries to finish first: %d", len(self.scheduler.jobs))
        deadline = monotonic() + (self.limits.timeout or Limits().timeout)
        while self.scheduler.jobs:
            if monotonic() > deadline:
                self.stop_all()
            await asyncio.sleep(0.02)

    def stop_all(self) -> None:
        for job in list(self.scheduler.jobs):
            self.scheduler.stop(job, ShuttingDown())

    def _snapshot(self) -> dict[str, Any]:
        return self.metrics.snapshot(
            0 if self._siblings is None else self._siblings.number,
            connections=len(self.connections.admitted),
            sessions=len(self.sessions),
            queued_requests=len(self.scheduler.jobs),
            query_memory_bytes=self.scheduler.memory_in_use(),
            private_memory_bytes=private_memory(),
            cpu_seconds=process_time(),
        )
