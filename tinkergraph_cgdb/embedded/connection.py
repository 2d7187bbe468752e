"""What gremlinpython takes for a connection to a server, with the engine behind it in place of a socket."""

from collections.abc import Iterator
from concurrent.futures import Future
from itertools import chain, repeat
from math import inf
from typing import Any

from gremlin_python.driver.remote_connection import RemoteConnection, RemoteTraversal
from gremlin_python.process.traversal import Traverser

from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.embedded.access import Access
from tinkergraph_cgdb.embedded.driver_values import to_driver, to_engine
from tinkergraph_cgdb.embedded.memory_limit import MemoryLimit
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import Results, execute
from tinkergraph_cgdb.gremlin.runtime.footprint import SLOT_BYTES
from tinkergraph_cgdb.gremlin.tables import kept
from tinkergraph_cgdb.server.arguments import Arguments

_BULK_AT_ONCE = 1 << 16


class DriverRequest:
    """A driver's bytecode, with the options of g.with_() that a server would heed."""

    def __init__(self, bytecode: Any, seconds: float = inf) -> None:
        given = Arguments({"gremlin": to_engine(bytecode)}, is_script=False, properties_by_default=True)
        assert not isinstance(given.gremlin, str)
        self._bytecode, self._with_properties = given.gremlin, given.with_properties
        self.seconds = given.milliseconds / 1000 if given.milliseconds else seconds

    def run(self, graph: Any, budget: Budget) -> Iterator[Results]:
        return execute(graph, self._bytecode, budget, with_properties=self._with_properties)


def _repeated(values: list[Any], bulks: list[int], budget: Budget) -> Iterator[Traverser]:
    """to_list() writes each bulk out, while next() takes only the first, so they count as they are taken."""
    for value, bulk in zip(values, bulks, strict=True):
        for done in range(0, bulk, _BULK_AT_ONCE):
            piece = min(bulk - done, _BULK_AT_ONCE)
            budget.hold(SLOT_BYTES * piece)
            yield Traverser(value, piece)


class LocalConnection(RemoteConnection):  # type: ignore[misc]
    def __init__(self, access: Access, memory: MemoryLimit, session: Session | None = None) -> None:
        super().__init__("embedded", "g")
        self._access, self._memory = access, memory
        self._session = session
        self._has_ended = False

    def submit(self, bytecode: Any) -> RemoteTraversal:
        if self._has_ended:
            raise QueryError("The transaction has ended. Begin another with g.tx().begin()")
        request = DriverRequest(bytecode)
        with self._access.request(self._session) as graph, self._memory.answering(request.seconds) as budget:
            if self._session is not None:
                self._session.begin()
            parts = [
                map(Traverser, to_driver(values), repeat(1))
                if bulks is None
                else _repeated(to_driver(values), bulks, budget)
                for values, bulks in kept(request.run(graph, budget), budget)
            ]
        return RemoteTraversal(chain.from_iterable(parts))

    def submit_async(self, bytecode: Any) -> Future[RemoteTraversal]:
        future: Future[RemoteTraversal] = Future()
        try:
            future.set_result(self.submit(bytecode))
        except Exception as error:
            future.set_exception(error)
        return future

    def is_closed(self) -> bool:
        return self._access.is_closed

    def is_session_bound(self) -> bool:
        return self._session is not None

    def create_session(self) -> "LocalConnection":
        return LocalConnection(self._access, self._memory, self._access.session())

    def remove_session(self, connection: "LocalConnection") -> None:
        connection.rollback()
        connection._has_ended = True

    def commit(self) -> None:
        assert self._session is not None
        self._access.end(self._session, commit=True)

    def rollback(self) -> None:
        assert self._session is not None
        self._access.end(self._session, commit=False)
