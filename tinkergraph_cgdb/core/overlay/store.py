"""A graph that takes writes: the latest commit, the log, and the folding of both into a new file."""

import logging
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.stored import all_batches
from tinkergraph_cgdb.core.overlay.changes import Overlay
from tinkergraph_cgdb.core.overlay.files import recover, unchanged
from tinkergraph_cgdb.core.overlay.fresh_ids import NAMES, FreshIds
from tinkergraph_cgdb.core.overlay.locks import FileLock, Turns
from tinkergraph_cgdb.core.overlay.log import Log, framed, identity_of
from tinkergraph_cgdb.core.overlay.records import Record, record_of, replay
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.transaction import Transaction
from tinkergraph_cgdb.core.source import SourceBatch
from tinkergraph_cgdb.errors import CgdbError, Conflict

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.build.options import Progress

_logger = logging.getLogger(__name__)

FEWEST_TO_FOLD, MOST_TO_FOLD = 100_000, 2_000_000  # changes; between them, a twentieth of the elements
_LONGEST_LOG = 256 << 20
_IDS_RESERVED = 1024
_RECORDED_AT_ONCE = 4096  # changes; more would hold readers up

Aside = Callable[[Callable[[], Any]], Any]  # runs slow work to its end, letting others go on meanwhile


class _Abandoned(CgdbError):
    """The store was closed during a compaction."""


class Store:
    """Its transactions run on one thread. Only a compaction has another."""

    def __init__(self, graph: Transaction, log: Log | None = None, lock: FileLock | None = None) -> None:
        self.path = graph.base.path.resolve() if graph.base.path and log else None
        self.turns = Turns()
        self.read_file: Callable[[str, str | None], Graph] | None = None  # what io() may read, by name
        self._head = graph.overlay, 0  # with the last commit; one tuple, so that both change at once
        self._fresh_ids = graph.fresh_ids
        self._logged_ids = FreshIds(graph.fresh_ids.marks)
        self._log, self._lock = log, lock
        self._compaction: threading.Thread | None = None
        self._since_folded: list[Record] | None = None  # the commits during a compaction
        self._retry_at = 0  # changes, after a compaction has failed
        self._closed = False

    @classmethod
    def open(cls, path: Path) -> Self:
        path.stat()  # so that a missing file leaves no lock
        lock = FileLock(path)
        try:
            graph, log = recover(path)
            if log.identity != identity_of(graph.base):  # a compaction was cut short at its last step
                log.restart(graph.base)
        except BaseException:
            lock.release()
            raise
        return cls(graph, log, lock)

    @classmethod
    def in_memory(cls, base: Graph) -> Self:
        """Its writes last as long as the process."""
        return cls(unchanged(base))

    def close(self) -> None:
        self._closed = True
        self.await_compaction()
        if self._lock is not None:
            self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def snapshot(self) -> Snapshot:
        return Snapshot(*self._head)

    @property
    def catalogue(self) -> Catalogue:
        return self.snapshot().catalogue

    @property
    def has_log(self) -> bool:
        return self._log is not None and self._log.exists

    def begin(self, like: Snapshot | None = None) -> Transaction:
        """On the latest commit that has the positions of `like`."""
        overlay, last = self._head
        if like is not None and like.overlay is not overlay:
            overlay, last = like.overlay, like.overlay.last_commit
        return Transaction(overlay, last, self._fresh_ids)

    def has_left_behind(self, snapshot: Snapshot) -> bool:
        """Its file was compacted, and there are commits that only the new one has."""
        overlay, last = self._head
        return snapshot.overlay is not overlay and snapshot.overlay.last_commit < last

    # The caller of the next two has the turn.

    def commit(self, done: Transaction, aside: Aside) -> None:
        """Durable and visible, or else rolled back."""
        (overlay, last), original = self._head, done
        try:
            if self._closed:
                raise CgdbError("The graph is closed. Open it again.")
            record = aside(lambda: record_of(done)) if done.changes > _RECORDED_AT_ONCE else record_of(done)
            if done.overlay is not overlay:
                if done.commit < overlay.first_commit:
                    raise Conflict("the graph was written to and compacted while this transaction was open")
                done = Transaction(overlay, done.commit, self._fresh_ids)
                replay(record, done)
            self._append(record, aside)
        except BaseException:
            done.roll_back()
            original.roll_back()
            raise
        done.settle(last + 1)
        if (
            original.overlay.last_commit == last
        ):  # the old file lacks nothing else, so a script can stay on it
            original.settle(last + 1)
        self._head = overlay, last + 1
        if self._since_folded is not None:
            self._since_folded.append(record)
        elif self._is_overgrown():
            self._compaction = threading.Thread(target=self._compact_aside, args=(self._plan(),), daemon=True)
            self._compaction.start()

    def reserve_ids(self, aside: Aside) -> None:
        """An open transaction shows its client ids, which must not come again after a crash."""
        pairs = zip(self._fresh_ids.marks, self._logged_ids.marks, strict=True)
        self._append(Record.of_ids([new + _IDS_RESERVED if new > old else old for new, old in pairs]), aside)

    def has_unlogged_ids(self) -> bool:
        pairs = zip(self._fresh_ids.marks, self._logged_ids.marks, strict=True)
        return self._log is not None and any(new > old for new, old in pairs)

    def _append(self, record: Record, aside: Aside) -> None:
        if (log := self._log) is not None:
            aside(lambda: log.append(framed(record)))
        self._logged_ids.raise_to(record.next_ids)

    # Compaction.

    def compact(self, progress: "Progress | None" = None) -> None:
        """Fold every commit into a new file. Its transactions may go on meanwhile."""
        self.await_compaction()
        turn = self.turns.ask()
        try:
            turn.result()
            plan = self._plan()
        finally:
            self.turns.leave(turn)
        self._compact(*plan, progress)

    def await_compaction(self) -> None:
        if self._compaction is not None:
            self._compaction.join()

    def _is_overgrown(self) -> bool:
        overlay = self._head[0]
        limit = min(max((overlay.vertices.first + overlay.edges.first) // 20, FEWEST_TO_FOLD), MOST_TO_FOLD)
        is_long = self._log is not None and self._log.end > _LONGEST_LOG
        return overlay.size >= self._retry_at and (overlay.size >= limit or is_long)

    def _plan(self) -> tuple[Snapshot, dict[str, Any]]:
        """What to fold, and the entries that tie the new file to the log."""
        self._since_folded = []
        marks = map(max, self._fresh_ids.marks, self._logged_ids.marks)
        entries: dict[str, Any] = {"next_ids": dict(zip(NAMES, marks, strict=True))}
        if self._log is not None:
            entries["folded"] = {"log": self._log.identity, "bytes": self._log.end}
        return self.snapshot(), entries

    def _compact_aside(self, plan: tuple[Snapshot, dict[str, Any]]) -> None:
        try:
            self._compact(*plan, None)
        except _Abandoned:
            pass
        except Exception as error:
            self._retry_at = self._head[0].size * 5 // 4
            is_ours = not isinstance(error, CgdbError | OSError)
            _logger.warning("Not compacted, and no write is lost: %s", error, exc_info=is_ours)
        else:
            _logger.info("Compacted %s", self.path or "a graph in memory")

    def _compact(self, folded: Snapshot, entries: dict[str, Any], progress: "Progress | None") -> None:
        """The new file says how much of the log it holds, so a crash between any two steps loses nothing."""
        try:
            overlay = Overlay(self._build(folded, entries, progress), folded.commit)
            last = self._catch_up(overlay, folded.commit)
            turn = self.turns.ask()
            try:
                turn.result()
                self._head, self._retry_at = (overlay, self._catch_up(overlay, last)), 0
                if self._log is not None:
                    self._log.restart(overlay.base)
            finally:
                self.turns.leave(turn)
        finally:
            self._since_folded = None

    def _build(self, folded: Snapshot, entries: dict[str, Any], progress: "Progress | None") -> Graph:
        # A server that only reads has no use for the builder.
        from tinkergraph_cgdb.core.build import BuildOptions, build_graph
        from tinkergraph_cgdb.core.build.pipeline import build_in_memory

        def report(stage: str, done: int, total: int) -> None:
            if self._closed:
                raise _Abandoned
            if progress is not None:
                progress(stage, done, total)

        def batches() -> Iterator[SourceBatch]:
            done, total = 0, folded.base.catalogue.vertex_count + folded.base.catalogue.edge_count
            for batch in all_batches(folded, "the graph"):
                report("Reading", min(done := done + len(batch.ids or ()), total), total)
                yield batch

        options, path = BuildOptions(folded.base.file.entry("optimize")), self.path
        if path is None:
            return Graph.from_bytes(build_in_memory(batches(), options, entries))
        build_graph(batches(), path, options, report, entries=entries)
        return Graph(path)

    def _catch_up(self, overlay: Overlay, last: int) -> int:
        """Each commit keeps its number, so that an open transaction can be moved over when it commits."""
        for record in (self._since_folded or [])[last - overlay.first_commit :]:
            again = Transaction(overlay, last, FreshIds(record.next_ids))
            replay(record, again)
            again.settle(last := last + 1)
        return last
