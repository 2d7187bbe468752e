"""A client's transactions on the writable graphs. While one waits for its turn or the disk, others run."""

import asyncio
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from typing import Any, cast

from tinkergraph_cgdb.core.overlay.session import Session, Waiting
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.relocation import relocate
from tinkergraph_cgdb.server.failures import InvalidRequest
from tinkergraph_cgdb.server.limits import Limits, describe_size
from tinkergraph_cgdb.server.scheduler import Scheduler
from tinkergraph_cgdb.server.settings import Graphs
from tinkergraph_cgdb.server.wire import Items


class Transactions(Waiting):
    """`lasting` is for a Gremlin session. Without one, a transaction ends with its request."""

    def __init__(self, scheduler: Scheduler, limits: Limits, lasting: bool) -> None:
        self.lasting = lasting
        self.came_by_get = False
        self._scheduler = scheduler
        self._limits = limits
        self._sessions: dict[Store, Session] = {}
        self._kept = 0  # bytes of open transactions, as the scheduler was last told
        self._idle_timer: asyncio.TimerHandle | None = None

    @property
    def is_open(self) -> bool:
        return any(session.is_open for session in self._sessions.values())

    def graphs(self, served: Graphs) -> Mapping[str, GraphReader]:
        """For a request that is starting."""
        self._stop_timer()
        return {alias: self._session(g) if isinstance(g, Store) else g for alias, g in served.items()}

    def _session(self, store: Store) -> GraphReader:
        if store not in self._sessions:
            self._sessions[store] = Session(store, self)
        return cast(GraphReader, self._sessions[store])

    def follow_compactions(self, variables: dict[str, Any]) -> None:
        """A compaction moves elements, and a script's variables may hold some."""
        if all(isinstance(value, str | int | float | None) for value in variables.values()):
            return  # so a write that waits for its turn is free to start on a newer file
        for session in self._sessions.values():
            earlier, current = session.latest, session.pin()
            if earlier is not None and earlier is not current.overlay:
                relocate(variables, Snapshot(earlier, earlier.last_commit), current)

    def for_turn(self, turn: Future[None]) -> None:
        self._scheduler.wait(asyncio.wrap_future(turn))

    def for_work(self, work: Callable[[], Any]) -> Any:
        return self._scheduler.wait_out(asyncio.get_running_loop().run_in_executor(None, work))

    def before_writing(self, session: Session) -> None:
        if self.came_by_get:  # a link that is followed, prefetched or retried must change nothing
            raise InvalidRequest("A GET cannot write, and the traversal has a mutating step. Send it by POST")
        if any(other.is_writing for other in self._sessions.values() if other is not session):
            raise QueryError("A transaction can write to one graph only. Commit it before writing to another")

    def committing(
        self, batches: Iterable[tuple[Items, bool]], budget: Budget
    ) -> Iterator[tuple[Items, bool]]:
        """Results of writes are encoded before the commit, and sent after it."""
        held: list[tuple[Items, bool]] = []
        size = 0
        for items, last in batches:
            if held or last or any(session.request_is_writing for session in self._sessions.values()):
                budget.hold(len(items.data))
                size += len(items.data)
                held.append((items, last))
            else:
                yield items, last
        self.end_request()
        budget.release(size)
        yield from held

    def end_request(self) -> None:
        for session in self._sessions.values():
            if not self.lasting:
                session.commit()
            elif session.is_open and session.request_has_written:
                self._check_room(session)
            session.end_request()
        self._leave_request()

    def fail_request(self, error: BaseException) -> None:
        for session in self._sessions.values():
            session.fail_request(error)
        self._leave_request()

    def roll_back(self) -> None:
        for session in self._sessions.values():
            session.roll_back()
        self._sessions.clear()  # each makes a cycle with this, which would keep a compacted graph in memory
        self._account()

    def _leave_request(self) -> None:
        self._account() if self.lasting else self.roll_back()

    def _check_room(self, session: Session) -> None:
        limit = self._limits.total_query_memory // 2
        while self._scheduler.kept - self._kept + session.footprint > limit:
            if not self._scheduler.overdue:
                raise LimitExceeded(
                    f"The open transactions and sessions together need more than {describe_size(limit)}. "
                    "Commit more often, or raise the limit with --total-query-memory"
                )
            self._scheduler.overdue.pop()()

    def _account(self) -> None:
        """Changes that wait for a commit take memory and stand in other writers' way, so not for ever."""
        kept = sum(session.footprint for session in self._sessions.values() if session.is_writing)
        self._scheduler.kept += kept - self._kept
        self._kept = kept
        self._stop_timer()
        if kept and (seconds := self._limits.transaction_timeout):
            self._idle_timer = asyncio.get_running_loop().call_later(seconds, self._fall_overdue)

    def _fall_overdue(self) -> None:
        """It ends only once it is in another's way, since Python's driver hides a commit that fails."""
        self._scheduler.overdue.add(self._time_out)
        for session in self._sessions.values():
            session.when_in_the_way(self._time_out)

    def _time_out(self) -> None:
        for session in self._sessions.values():
            session.time_out(self._limits.transaction_timeout, "--transaction-timeout")
        self._account()

    def _stop_timer(self) -> None:
        if self._idle_timer is not None:
            self._idle_timer.cancel()
            self._idle_timer = None
            self._scheduler.overdue.discard(self._time_out)
            for session in self._sessions.values():
                session.when_in_the_way(None)
