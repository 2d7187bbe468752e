"""A graph file together with its log, as every command must see it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.changes import Overlay
from tinkergraph_cgdb.core.overlay.fresh_ids import NAMES, FreshIds
from tinkergraph_cgdb.core.overlay.locks import FileLock
from tinkergraph_cgdb.core.overlay.log import ForeignLog, Log, beside
from tinkergraph_cgdb.core.overlay.records import replay
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.transaction import Transaction
from tinkergraph_cgdb.errors import Conflict, InputError


def unchanged(base: Graph) -> Transaction:
    marks = base.file.entry("next_ids")
    return Transaction(Overlay(base), 0, FreshIds([marks[name] for name in NAMES]))


def recover(path: Path, salvage: bool = False) -> tuple[Transaction, Log]:
    """The file with its log applied, as commit 0."""
    attempts = 3
    while True:
        log, graph = Log(path, salvage), unchanged(Graph(path))
        try:
            for record in log.records(graph.base):
                replay(record, graph)
        except ForeignLog:
            if not (attempts := attempts - 1):  # another process may have compacted between the two reads
                raise
        except Conflict:
            raise log.damaged("a record names an element that does not exist") from None
        else:
            graph.settle(0)
            return graph, log


def open_graph(path: Path) -> Graph | Snapshot:
    """For reading, with every write that has been acknowledged so far. Without a log, just the file."""
    return open_with_next_ids(path)[0] if beside(path, "log").exists() else Graph(path)


def open_with_next_ids(path: Path) -> tuple[Graph | Snapshot, dict[str, int]]:
    """Also the marks below which ids may have been given, to elements that are gone too."""
    recovered = recover(path)[0]
    overlay, marks = recovered.overlay, dict(zip(NAMES, recovered.fresh_ids.marks, strict=True))
    return Snapshot(overlay, 0) if overlay.size else overlay.base, marks


@contextmanager
def rebuilding(path: Path) -> Iterator[AbstractContextManager[None]]:
    """Keeps writers from a file that a build will replace, and gives the guard for its rename."""
    log, lock = beside(path, "log"), None

    def check() -> None:
        nonlocal lock
        if lock is None and (path.exists() or log.exists()):
            lock = FileLock(path)
        if lock is not None and (cause := lock.why_lost()):
            raise InputError(f"{path} is not replaced: {cause}. Build it again.")
        if log.exists():
            raise InputError(
                f"{path} has writes in {log} that this build would lose. Build to another name, "
                f"fold them in first with `cgdb compact`, or remove the log to give them up."
            )

    @contextmanager
    def guard() -> Iterator[None]:
        check()
        yield

    try:
        check()
        yield guard()
    finally:
        if lock is not None:
            lock.release()
