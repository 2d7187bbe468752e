"""Gremlin sessions: variables that last, and requests that run in order, on one connection."""

import asyncio
from collections import deque
from typing import Any

from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.runtime.footprint import object_bytes
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.limits import Limits, TooBusy, describe_size
from tinkergraph_cgdb.server.scheduler import Job, Scheduler
from tinkergraph_cgdb.server.settings import Graphs, Served
from tinkergraph_cgdb.server.transactions import Transactions


class Session:
    def __init__(self, name: str, connection: Connection, scheduler: Scheduler, limits: Limits) -> None:
        self.name = name
        self.connection = connection
        self.variables: dict[str, Any] = {}
        self.graphs_read: set[Served] = set()  # those that the variables may point into
        self.transactions = Transactions(scheduler, limits, lasting=True)
        self._scheduler = scheduler
        self._limits = limits
        self._graphs: Graphs = {}
        self._jobs: deque[Job] = deque()  # the first is running
        self._sizes: dict[str, int] = {}
        self._size = 0
        self._closed = False

    @property
    def is_empty(self) -> bool:
        """A new session would do as well."""
        return not (self.variables or self._jobs or self.transactions.is_open)

    def submit(self, job: Job) -> None:
        if self._jobs:
            self._scheduler.admit(job)
        self._jobs.append(job)
        if len(self._jobs) == 1:
            self._scheduler.start(job)

    def graphs(self, newest: Graphs) -> Graphs:
        """Variables point into the files that they came from, so a session that has any outlasts a reload."""
        if not self.variables:
            self._graphs = newest
            self.graphs_read.clear()
        return self._graphs

    def forget_variables(self) -> None:
        self.variables.clear()
        self.settle()

    def settle(self) -> None:
        """Count what the variables keep. If it is too much, drop those that the last request made larger."""
        before = self._sizes
        self._sizes = {name: int(object_bytes(value)) for name, value in self.variables.items()}
        room = self._limits.total_query_memory // 2 - (self._scheduler.kept - self._size)
        limit = min(self._limits.query_memory, room)
        dropped = []
        if sum(self._sizes.values()) > limit:
            dropped = [name for name, size in self._sizes.items() if size > before.get(name, 0)]
            for name in dropped:
                del self.variables[name], self._sizes[name]
        self._resize(sum(self._sizes.values()))
        if dropped:
            option = "--total-query-memory" if limit == room else "--query-memory"
            raise LimitExceeded(
                f"The session's variables need more than their memory limit of {describe_size(limit)}, so "
                f"{', '.join(dropped)} was not kept. Set others to null, or raise the limit with {option}"
            )

    def finish(self) -> None:
        """Called by the running job, as its last act."""
        self._jobs.popleft()
        if self._jobs:
            asyncio.get_running_loop().call_soon(self._scheduler.start, self._jobs[0])
        elif self._closed:
            self._end()

    def close(self) -> None:
        """Requests that came before still run."""
        self._closed = True
        if not self._jobs:
            self._end()

    def _end(self) -> None:
        self.transactions.roll_back()
        self._resize(0)

    def _resize(self, size: int) -> None:
        self._scheduler.kept += size - self._size
        self._size = size


class Sessions:
    def __init__(self, scheduler: Scheduler, limits: Limits) -> None:
        self._scheduler = scheduler
        self._limits = limits
        self._sessions: dict[str, Session] = {}

    def __len__(self) -> int:
        return len(self._sessions)

    def open(self, name: str, connection: Connection) -> Session:
        """The session of this name, made by its first request."""
        session = self._sessions.get(name)
        if session is None:
            if len(self._sessions) >= self._limits.sessions:
                raise TooBusy(
                    f"The server is at its limit of {self._limits.sessions} sessions. "
                    "Close one, or raise the limit with --max-sessions"
                )
            session = self._sessions[name] = Session(name, connection, self._scheduler, self._limits)
            connection.in_use += 1
        elif session.connection is not connection:
            raise QueryError(f"The session {name} belongs to another connection. Give this one a new name")
        return session

    def close_if_empty(self, session: Session) -> None:
        if session.is_empty and self._sessions.get(session.name) is session:
            self.close(session.connection, session.name)

    def close(self, connection: Connection, only: str | None = None) -> None:
        for name, session in list(self._sessions.items()):
            if session.connection is connection and only in (None, name):
                self._sessions.pop(name).close()
                connection.in_use -= 1
