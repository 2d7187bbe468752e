"""One client's way into a store: each request is a transaction, unless the client has opened a longer one."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.changes import Overlay
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.overlay.transaction import Transaction
from tinkergraph_cgdb.errors import Conflict, QueryError

IDLE_SECONDS = 60.0  # for which a transaction that has written may stand in others' way, unless set


class Waiting:
    """How a session waits. This blocks; a server lets other requests run instead."""

    def for_turn(self, turn: Future[None]) -> None:
        turn.result()

    def for_work(self, work: Callable[[], Any]) -> Any:
        """Never gives up early, since a record that is being synced cannot be called back."""
        return work()

    def before_writing(self, session: "Session") -> None:
        """May refuse."""


class Session:
    """Stands in for a `GraphReader`, and reads what its current transaction sees."""

    def __init__(self, store: Store, waiting: Waiting | None = None) -> None:
        self.store = store
        self.waiting = waiting or Waiting()
        self.is_open = False  # the client began a transaction, which outlasts its requests
        self._failure: str | None = None  # why that was rolled back, which the client has yet to accept
        self._transaction: Transaction | None = None
        self.latest: Overlay | None = None  # has the positions of the elements that it last gave
        self._pinned: Snapshot | None = None  # a request keeps to one file, even past a commit of its own
        self._has_committed = False  # in this request
        self._turn: Future[None] | None = None
        self._changes_before = 0  # the transaction's, when this request began

    def __getattr__(self, name: str) -> Any:
        return getattr(self.reader(), name)

    @property
    def is_writing(self) -> bool:
        return self._turn is not None or bool(self._transaction and self._transaction.changes)

    @property
    def footprint(self) -> int:
        """The bytes that its transaction's changes take."""
        return 0 if self._transaction is None else self._transaction.footprint

    @property
    def request_has_written(self) -> bool:
        return self._transaction is not None and self._transaction.changes > self._changes_before

    @property
    def request_is_writing(self) -> bool:
        return self._turn is not None or self.request_has_written

    def reader(self) -> Transaction:
        if self._failure is not None:
            raise QueryError(
                f"The transaction was rolled back {self._failure}. Call rollback() and begin again"
            )
        if self._transaction is None:
            must_be_current = self._has_committed or self._turn is not None
            if must_be_current and self._pinned is not None and self.store.has_left_behind(self._pinned):
                raise Conflict("the graph was compacted and written to while this script ran")
            self._transaction = self.store.begin(self._pinned)
        self.latest, self._pinned = self._transaction.overlay, self._transaction
        return self._transaction

    def pin(self) -> Snapshot:
        """Keep to one file until the request ends, so that the positions in a script's variables hold."""
        self._pinned = self._transaction or self.store.snapshot()
        self.latest = self._pinned.overlay
        return self._pinned

    def opened(self, writes: bool) -> Transaction:
        """For a traversal. Lone requests write in turn, each on the last one's result, so never conflict."""
        if not writes:
            return self.reader()
        self.waiting.before_writing(self)
        if not self.is_open:
            self._await_turn()
        graph = self.reader()
        graph.read_file = self._read_file
        return graph

    def _read_file(self, name: str, reader: str | None) -> Graph:
        if (read := self.store.read_file) is None:
            raise QueryError(
                "io() is refused: no query reaches the server's disk. Name a folder with --io-dir"
            )
        graph: Graph = self.waiting.for_work(lambda: read(name, reader))
        return graph

    def begin(self) -> None:
        self.is_open = True

    def commit(self) -> None:
        try:
            if self._failure is not None:
                raise QueryError(
                    f"Nothing was committed: the transaction was rolled back {self._failure}. Run it again"
                )
            if self._transaction is not None and self._transaction.changes:
                self._await_turn()
                done, self._transaction = self._transaction, None
                self.store.commit(done, self.waiting.for_work)
                self._has_committed = True
        finally:
            self.roll_back()

    def roll_back(self) -> None:
        if self._transaction is not None:
            self.store.roll_back(self._transaction)
        self._transaction, self.is_open, self._failure, self._changes_before = None, False, None, 0
        self._leave_turn()

    def end_request(self) -> None:
        """Before its client sees any result of a request that wrote."""
        if not self.is_open:
            self.commit()
        elif self.request_has_written and self.store.has_unlogged_ids():
            self._await_turn()
            self.store.reserve_ids(self.waiting.for_work)
        self._changes_before = self._transaction.changes if self._transaction else 0
        self._leave_request()

    def fail_request(self, error: BaseException) -> None:
        """Half a request cannot stay, so it takes an open transaction down with it."""
        if not self.is_open:
            self.roll_back()
        elif self.request_has_written or isinstance(error, Conflict):
            self.abort("when a request failed")
        self._leave_request()

    def abort(self, why: str) -> None:
        """Rolls an open transaction back, and tells its client so until the client ends it."""
        self.roll_back()
        self.is_open, self._failure = True, why

    def when_in_the_way(self, give_way: Callable[[], None] | None) -> None:
        """Between requests only: what to call before another writer conflicts with its changes."""
        if (held := self._transaction) is not None and held.changes:
            if give_way is None:
                held.overlay.idle.pop(held.writer, None)
            else:
                held.overlay.idle[held.writer] = give_way

    def time_out(self, seconds: float, option: str) -> None:
        if self.is_writing:
            self.abort(f"after it was idle for {seconds:g} s, which {option} sets")

    @contextmanager
    def request(self) -> Iterator[Any]:
        """The graph for one request."""
        try:
            yield self
            self.end_request()
        except BaseException as error:
            self.fail_request(error)
            raise

    def _leave_request(self) -> None:
        self._pinned, self._has_committed = None, False
        self._leave_turn()

    def _await_turn(self) -> None:
        if self._turn is None:
            self.store.admit_writer()
            self._turn = self.store.turns.ask()
        if not self._turn.done():
            self.waiting.for_turn(self._turn)

    def _leave_turn(self) -> None:
        if self._turn is not None:
            self.store.turns.leave(self._turn)
            self._turn = None
