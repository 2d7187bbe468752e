"""What gremlinpython takes for a connection to a server, with the engine behind it in place of a socket."""

from concurrent.futures import Future
from itertools import repeat
from math import inf
from typing import Any

from gremlin_python.driver.remote_connection import RemoteConnection, RemoteTraversal
from gremlin_python.process.traversal import Traverser

from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.embedded.access import Access
from tinkergraph_cgdb.embedded.driver_values import to_driver, to_engine
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.budget import Budget, answering
from tinkergraph_cgdb.gremlin.engine import Results, execute
from tinkergraph_cgdb.server.arguments import Arguments


def run_bytecode(graph: Any, bytecode: Any, seconds: float = inf) -> list[Results]:
    """A driver's bytecode, with the options of g.with_() that a server would heed."""
    arguments = Arguments({"gremlin": to_engine(bytecode)}, is_script=False, properties_by_default=True)
    assert not isinstance(arguments.gremlin, str)
    with answering(Budget(arguments.milliseconds / 1000 if arguments.milliseconds else seconds)) as budget:
        results = execute(graph, arguments.gremlin, budget, with_properties=arguments.with_properties)
        return [Results(*part) for part in results]


class LocalConnection(RemoteConnection):  # type: ignore[misc]
    def __init__(self, access: Access, session: Session | None = None) -> None:
        super().__init__("embedded", "g")
        self._access = access
        self._session = session
        self._has_ended = False

    def submit(self, bytecode: Any) -> RemoteTraversal:
        if self._has_ended:
            raise QueryError("The transaction has ended. Begin another with g.tx().begin()")
        with self._access.request(self._session) as graph:
            if self._session is not None:
                self._session.begin()
            results = run_bytecode(graph, bytecode)
        traversers: list[Traverser] = []
        for values, bulks in results:
            traversers += map(Traverser, to_driver(values), bulks or repeat(1))
        return RemoteTraversal(iter(traversers))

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
        return LocalConnection(self._access, self._access.session())

    def remove_session(self, connection: "LocalConnection") -> None:
        connection.rollback()
        connection._has_ended = True

    def commit(self) -> None:
        assert self._session is not None
        self._access.end(self._session, commit=True)

    def rollback(self) -> None:
        assert self._session is not None
        self._access.end(self._session, commit=False)
