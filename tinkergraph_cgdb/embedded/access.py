"""Hands out the graph for one request at a time, whether it is read-only or takes writes."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from math import inf
from pathlib import Path
from time import monotonic
from typing import Any

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.overlay.session import IDLE_SECONDS, Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import CgdbError, ReadOnlyError
from tinkergraph_cgdb.formats.load import open_as_asked


class Access:
    def __init__(
        self,
        sources: Sequence[str | Path],
        writable: bool,
        scratch: bool,
        transaction_timeout: float = IDLE_SECONDS,
    ) -> None:
        self._transaction_timeout = transaction_timeout or inf
        self._opened = open_as_asked(sources, writable, scratch)
        self._lock = threading.RLock()  # a store's transactions must not run at the same moment
        self.is_writable = isinstance(self._opened, Store)
        self.is_closed = False
        if isinstance(self._opened, Store):
            self._opened.compact_if_due()  # a program that never closes its graph leaves that to the next

    def session(self) -> Session:
        if not isinstance(self._opened, Store):
            raise ReadOnlyError(
                "The graph is read-only, so it has no transactions. Pass writable=True or scratch=True"
            )
        return Session(self._opened)

    def _give_way(self, session: Session, idle_since: float) -> None:
        if monotonic() - idle_since > self._transaction_timeout:
            session.time_out(self._transaction_timeout, "transaction_timeout")

    @contextmanager
    def request(self, session: Session | None = None) -> Iterator[Any]:
        """A request is a transaction of its own, unless `session` has one open."""
        if self.is_closed:
            raise CgdbError("The graph is closed. Open it again.")
        if isinstance(self._opened, Store):
            with self._using(session or self.session()) as own, own.request(), self._opened.file.unchanged():
                yield own
        else:
            with self._opened.file.unchanged():
                yield self._opened

    @contextmanager
    def _using(self, session: Session) -> Iterator[Session]:
        with self._lock:
            session.when_in_the_way(None)
            try:
                yield session
            finally:
                session.when_in_the_way(partial(self._give_way, session, monotonic()))

    def lasting_catalogue(self) -> Callable[[], Catalogue]:
        """It can be read after `close`. A store's costs a pass over its changes, so it is not made yet."""
        opened = self._opened
        if isinstance(opened, Store):
            return lambda: opened.catalogue
        catalogue = opened.catalogue
        return lambda: catalogue

    def end(self, session: Session, commit: bool) -> None:
        with self._using(session):
            if commit:
                session.commit()
            else:
                session.roll_back()

    def close(self) -> None:
        with self._lock:
            if not self.is_closed:
                self.is_closed = True
                self._opened.close()
