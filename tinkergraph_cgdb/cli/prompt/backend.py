"""What the prompt needs of a graph, and that for a graph in this process."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.embedded.access import Access
from tinkergraph_cgdb.embedded.memory_limit import MemoryLimit
from tinkergraph_cgdb.gremlin.relocation import relocate
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.tables import listed


class Schema(NamedTuple):
    vertices: int
    edges: int
    vertex_labels: list[str]
    edge_labels: list[str]
    keys: list[str]


class Backend(Protocol):
    """Variables last from one script to the next."""

    def run(self, script: str, most: int) -> list[Any]:
        """The first results. KeyboardInterrupt ends the query and leaves the backend usable."""

    def schema(self) -> Schema | None: ...

    def close(self) -> None: ...


class LocalBackend:
    def __init__(
        self, sources: Sequence[str], writable: bool, scratch: bool, query_memory: int | None = None
    ) -> None:
        self._memory = MemoryLimit(query_memory, of_command=True)
        self._access = Access(list(sources), writable, scratch)
        self._session = self._access.session() if self._access.is_writable else None
        self._last_seen = None if self._session is None else self._session.pin()
        self._variables: dict[str, Any] = {}

    def run(self, script: str, most: int) -> list[Any]:
        with self._access.request(self._session) as graph, self._memory.answering() as budget:
            if self._session is not None:
                self._follow_compaction(self._session)
            return listed(run_script(script, {"g": graph}, self._variables, budget), budget, most)

    def _follow_compaction(self, session: Session) -> None:
        """It moves elements, and the variables may hold some."""
        earlier, self._last_seen = self._last_seen, session.pin()
        if earlier is not None and earlier.overlay is not self._last_seen.overlay:
            relocate(self._variables, earlier, self._last_seen)

    def schema(self) -> Schema:
        with self._access.request() as graph:
            known = graph.catalogue
        labels = *known.vertex_labels.values(), *known.edge_labels.values()
        keys = sorted({key for label in labels for key in label.keys})
        return Schema(
            known.vertex_count, known.edge_count, [*known.vertices_by_member()], [*known.edge_labels], keys
        )

    def close(self) -> None:
        self._access.close()
