"""`tinkergraph_cgdb.open`, and the graph that it gives."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.overlay.session import IDLE_SECONDS
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.embedded import arrays
from tinkergraph_cgdb.embedded.access import Access
from tinkergraph_cgdb.embedded.algorithms import Algorithms
from tinkergraph_cgdb.embedded.arrays import Ids, Labels, Side
from tinkergraph_cgdb.embedded.memory_limit import MemoryLimit
from tinkergraph_cgdb.errors import InputError

if TYPE_CHECKING:
    from gremlin_python.process.graph_traversal import GraphTraversalSource
    from gremlin_python.process.traversal import Traversal

    from tinkergraph_cgdb.embedded.result import Result


def open(
    *sources: str | PathLike[str],
    writable: bool = False,
    scratch: bool = False,
    query_memory: float | str | None = None,
    transaction_timeout: float = IDLE_SECONDS,
) -> "Graph":
    """Open a .cgdb file, files to build a temporary one from, or ":memory:" for an empty, writable graph.

    With no source, it is TinkerPop's six-vertex sample. `writable` keeps writes in a .cgdb file's log, and
    `scratch` takes them for any source and never saves them. `query_memory` is the most that one query may
    take, in bytes or as "2GB"; by default, half of what is available. A transaction that has written and is
    idle for `transaction_timeout` seconds is rolled back when it is in a writer's way; 0 is never.
    """
    if not all(isinstance(source, str | PathLike) for source in sources):
        raise InputError("open() takes paths, each as an argument. For tables in memory, call build() first")
    if not (isinstance(transaction_timeout, int | float) and transaction_timeout >= 0):
        raise InputError("transaction_timeout is a number of seconds. Give 0 for no limit")
    memory = MemoryLimit(query_memory)
    return Graph(
        Access([fspath(source) for source in sources], writable, scratch, transaction_timeout), memory
    )


class Graph(Algorithms):
    """An open graph, which threads may share. Get one from `open`."""

    def __init__(self, access: Access, memory: MemoryLimit) -> None:
        self._access, self._memory = access, memory

    def close(self) -> None:
        self._access.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._access.is_closed:
            return "<Graph, closed>"
        with self._access.request() as graph:
            counts = graph.catalogue
        return f"<Graph of {counts.vertex_count:,} vertices and {counts.edge_count:,} edges>"

    def traversal(self) -> "GraphTraversalSource":
        """gremlinpython's `g`, with no socket behind it."""
        from tinkergraph_cgdb.embedded import queries

        return queries.traversal_source(self._access, self._memory)

    def query(
        self,
        gremlin: "str | Traversal",
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        query_memory: float | str | None = None,
    ) -> "Result":
        """Run a script, whose variables are `bindings`, or a traversal. `timeout` is in seconds."""
        from tinkergraph_cgdb.embedded import queries

        return queries.run(self._access, self._memory, gremlin, bindings, timeout, query_memory)

    def vertex_ids(self, labels: Labels = ()) -> NDArray[Any]:
        """The ids of the vertices with these labels, or of all: the order that `ids=None` stands for."""
        with self._access.request() as graph:
            return arrays.ids_of(graph, arrays.with_labels(graph, labels))

    def degrees(self, ids: Ids = None, direction: Side = "out", labels: Labels = ()) -> NDArray[np.int64]:
        """How many edges with these labels each vertex has."""
        with self._access.request() as graph:
            known = arrays.known_labels(graph, Kind.EDGE, labels)
            return np.asarray(graph.degrees(arrays.find(graph, ids), arrays.direction_of(direction), known))

    def neighbours(
        self, ids: Ids = None, direction: Side = "out", labels: Labels = ()
    ) -> tuple[NDArray[np.int64], NDArray[Any]]:
        """`offsets, found`, where the neighbours of `ids[i]` are `found[offsets[i] : offsets[i + 1]]`."""
        with self._access.request() as graph:
            return arrays.neighbours(graph, ids, direction, labels)

    def values(self, key: str, ids: Ids = None) -> "np.ma.MaskedArray[Any, Any]":
        """A property of each vertex, masked where it has none. If any has several, each gets a list."""
        with self._access.request() as graph:
            return arrays.values(graph, key, ids)
