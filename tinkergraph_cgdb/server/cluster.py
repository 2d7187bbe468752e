"""What the server knows of a cluster that runs its queries. The package `cluster` is one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol
from uuid import UUID

from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.server.wire import Items

if TYPE_CHECKING:
    from tinkergraph_cgdb.server.query import Query
    from tinkergraph_cgdb.server.scheduler import Scheduler
    from tinkergraph_cgdb.server.settings import Graphs


class Unstarted:
    """The results of a request that has not begun, and so can go to a worker whole."""

    def __init__(self, results: Iterator[Results], served: "Graphs", variables: dict[str, Any]) -> None:
        self._results = results
        self.served = served
        self.variables = variables

    def __iter__(self) -> Iterator[Results]:
        return self

    def __next__(self) -> Results:
        return next(self._results)


class Batching(NamedTuple):
    size: int
    bulked: bool
    max_bytes: int
    opcode: int
    request_id: UUID | None


class Cluster(Protocol):
    def attach(self, scheduler: "Scheduler") -> None:
        """Called on the loop, before the first request."""

    def batches(self, query: "Query", request: Unstarted, batching: Batching) -> Iterator[tuple[Items, bool]]:
        """As `Query.batches`, run and encoded by a worker."""
