"""A graph that takes writes: the latest commit, the log, and the folding of both into a new file."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.stored import all_batches
from tinkergraph_cgdb.core.leftovers import LEFTOVERS, Leftovers
from tinkergraph_cgdb.core.overlay.changes import Overlay
from tinkergraph_cgdb.core.overlay.files import recover, unchanged
from tinkergraph_cgdb.core.overlay.fresh_ids import NAMES, FreshIds
from tinkergraph_cgdb.core.overlay.locks import FileLock, Turns
from tinkergraph_cgdb.core.overlay.log import framed
from tinkergraph_cgdb.core.overlay.log_writer import LogWriter
from tinkergraph_cgdb.core.overlay.records import Record, record_of, replay
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.transaction import Transaction
from tinkergraph_cgdb.core.source import SourceBatch
from tinkergraph_cgdb.errors import CgdbError, Conflict, WriteFailed

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.build.options import Progress

_logger = logging.getLogger(__name__)

FEWEST_TO_FOLD, MOST_TO_FOLD = 100_000, 2_000_000  # changes; between them, a twentieth of the elements
FEWEST_BYTES, MOST_BYTES = 32 << 20, 256 << 20  # in memory or in the log; between them, the file's size
RECORD_CHANGES = 30  # a record takes as long to replay as this many changes in a large one
PASSES_A_CHANGE = 50  # readers may pass over this many dropped elements for each change that is allowed
_IDS_RESERVED = 1024
_RECORDED_AT_ONCE = 4096  # changes; more would hold readers up

Aside = Callable[[Callable[[], Any]], Any]  # runs slow work to its end, letting others go on meanwhile


class _Abandoned(CgdbError):
    """The store was stopped during a compaction."""


class Store:
    """Its transactions run on one thread. Only a compaction has another."""

    def __init__(self, graph: Transaction, log: LogWriter | None = None) -> None:
        self.path = graph.base.path.resolve() if graph.base.path and log else None
        self.turns = Turns()
        self.read_file: Callable[[str, str | None], Graph] | None = None  # what io() may read, by name
        self.compaction_memory: int | None = None  # as a build's
        self._head = graph.overlay, 0  # with the last commit; one tuple, so that both change at once
        self._fresh_ids = graph.fresh_ids
        self._logged_ids = FreshIds(graph.fresh_ids.marks)
        self.log = log
        self._compaction: threading.Thread | None = None
        self._is_compacting = False
        self._since_folded: list[Record] | None = None  # the commits during a compaction
        self._retry_at = 0  # changes, after a compaction has failed
        self._closed = False

    @classmethod
    def open(cls, path: Path, salvage: bool = False) -> Self:
        path.stat()  # so that a missing file leaves no lock
        lock = FileLock(path)
        try:
            graph, log = recover(path, salvage)
            return cls(graph, LogWriter(path, graph.base, log, lock))
        except BaseException:
            lock.release()
            raise

    @classmethod
    def in_memory(cls, base: Graph) -> Self:
        """Its writes last as long as the process."""
        return cls(unchanged(base))

    def close(self) -> None:
        """Finishes a compaction that is due, or a file with only short-lived writers would never get one."""
        try:
            self.compact_if_due()
        finally:
            self.stop()

    def stop(self) -> None:
        """Closes at once. No commit needs the compaction that this abandons."""
        self._closed = True
        self.await_compaction()
        if self.log is not None:
            self.log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *exception: object) -> None:
        self.close() if kind is None else self.stop()

    def admit_writer(self) -> None:
        """Before it waits for a turn, which in a forked process may never come."""
        if self._is_inherited():
            raise WriteFailed(
                "A forked process cannot write to a graph that its parent opened. Nothing was changed. "
                "Write from the parent, or serve the graph and send the writes to the server"
            )

    def _is_inherited(self) -> bool:
        return self.log is not None and self.log.lock.is_inherited

    def snapshot(self) -> Snapshot:
        return Snapshot(*self._head)

    @property
    def file(self) -> GraphFile:
        return self._head[0].base.file

    @property
    def catalogue(self) -> Catalogue:
        return self.snapshot().catalogue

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

    def roll_back(self, failed: Transaction) -> None:
        """What it leaves behind is small, and a compaction clears that too."""
        failed.roll_back()
        if failed.changes:
            self._start_compaction_if_due()

    # The caller of `commit` and `reserve_ids` has the turn.

    def commit(self, done: Transaction, aside: Aside) -> None:
        """Durable and visible, or else rolled back."""
        overlay, original = self._head[0], done
        logged = self.log and self.log.end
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
            if logged == (self.log and self.log.end):
                done.roll_back()
                self.roll_back(original)
            else:  # Ctrl-C came just after the sync, and memory must agree with the log
                self._publish(done, original, record)
            raise
        self._publish(done, original, record)

    def _publish(self, done: Transaction, original: Transaction, record: Record) -> None:
        overlay, last = self._head
        done.settle(last + 1)
        if original.overlay.last_commit == last:  # the old file lacks nothing else: a script can stay on it
            original.settle(last + 1)
        overlay.bytes += original.value_bytes
        overlay.records += done is original  # or else it was replayed
        self._head = overlay, last + 1
        if self._since_folded is not None:
            self._since_folded.append(record)
        self._start_compaction_if_due()

    def reserve_ids(self, aside: Aside) -> None:
        """An open transaction shows its client ids, which must not come again after a crash."""
        pairs = zip(self._fresh_ids.marks, self._logged_ids.marks, strict=True)
        self._append(Record.of_ids([new + _IDS_RESERVED if new > old else old for new, old in pairs]), aside)

    def has_unlogged_ids(self) -> bool:
        pairs = zip(self._fresh_ids.marks, self._logged_ids.marks, strict=True)
        return self.log is not None and any(new > old for new, old in pairs)

    def _append(self, record: Record, aside: Aside) -> None:
        if (log := self.log) is not None:
            aside(lambda: log.append(framed(record)))
        self._logged_ids.raise_to(record.next_ids)

    # Compaction.

    def compact(self, progress: "Progress | None" = None) -> None:
        """Fold every commit into a new file. Its transactions may go on meanwhile."""
        self.await_compaction()
        self._is_compacting = True
        self._compact(progress)

    def compact_if_due(self) -> None:
        """Waits for it. Only a file gains by that.

        Records count only here, since they cost those who open the graph, not a running writer.
        """
        if self.log is not None:
            self.await_compaction()
            self._start_compaction_if_due(RECORD_CHANGES * self._head[0].records)
            self.await_compaction()

    def _start_compaction_if_due(self, more_changes: int = 0) -> None:
        is_free = not (self._is_compacting or self._closed)
        if is_free and self._is_overgrown(more_changes) and not self._is_inherited():
            self._is_compacting = True
            self._compaction = threading.Thread(target=self._compact_aside, daemon=True)
            self._compaction.start()

    def await_compaction(self) -> None:
        if self._compaction is not None:
            self._compaction.join()

    def _is_overgrown(self, more_changes: int) -> bool:
        overlay = self._head[0]
        limit = min(max((overlay.vertices.first + overlay.edges.first) // 20, FEWEST_TO_FOLD), MOST_TO_FOLD)
        room = min(max(overlay.base.file.header.file_bytes, FEWEST_BYTES), MOST_BYTES)
        is_long = max(overlay.bytes, 0 if self.log is None else self.log.end) > room
        changes = max(overlay.size + more_changes, overlay.passed_over // PASSES_A_CHANGE)
        return overlay.size >= self._retry_at and (changes >= limit or is_long)

    def _plan(self) -> tuple[Snapshot, dict[str, Any]]:
        """What to fold, and the entries that tie the new file to the log."""
        self._since_folded = []
        marks = map(max, self._fresh_ids.marks, self._logged_ids.marks)
        entries: dict[str, Any] = {"next_ids": dict(zip(NAMES, marks, strict=True))}
        if self.log is not None:
            self.log.check()  # rather than after a long build
            entries["folded"] = self.log.as_folded()
        return self.snapshot(), entries

    def _compact_aside(self) -> None:
        old = self._head[0]
        try:
            self._compact(None)
        except _Abandoned:
            pass
        except Exception as error:
            self._retry_at = self._head[0].size * 5 // 4
            is_ours = not isinstance(error, CgdbError | OSError)
            _logger.warning("Not compacted, and the log is left as it was: %s", error, exc_info=is_ours)
        else:
            _logger.info("Compacted %s", self.path or "a graph in memory")
            LEFTOVERS.set(leftovers := Leftovers())
            del old
            for _ in leftovers.free_unused():  # other threads can take the GIL between the pieces
                pass

    def _compact(self, progress: "Progress | None") -> None:
        """The new file says how much of the log it holds, so a crash between any two steps loses nothing."""
        try:
            with self._turn():
                folded, entries = self._plan()
                folded_bytes = folded.overlay.bytes
            overlay = Overlay(self._build(folded, entries, progress), folded.commit)
            last = self._catch_up(overlay, folded.commit)
            with self._turn():
                self._head, self._retry_at = (overlay, self._catch_up(overlay, last)), 0
                overlay.bytes = folded.overlay.bytes - folded_bytes
                folded.overlay.forget()  # those are cycles, which would keep all of it in memory
                if self.log is not None:
                    self.log.keep_from(entries["folded"]["bytes"])
        finally:
            self._since_folded, self._is_compacting = None, False

    @contextmanager
    def _turn(self) -> Iterator[None]:
        turn = self.turns.ask()
        try:
            while wait([turn], 0.1).not_done:
                if self._closed:
                    raise _Abandoned
            yield
        finally:
            self.turns.leave(turn)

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

        options = BuildOptions(folded.base.file.entry("optimize"), memory=self.compaction_memory)
        if (log := self.log) is None or self.path is None:
            return Graph.from_bytes(build_in_memory(batches(), options, entries))
        guard = log.renaming_graph(entries["folded"])
        build_graph(batches(), self.path, options, report, entries=entries, guard=guard)
        return log.graph

    def _catch_up(self, overlay: Overlay, last: int) -> int:
        """Each commit keeps its number, so that an open transaction can be moved over when it commits."""
        for record in (self._since_folded or [])[last - overlay.first_commit :]:
            again = Transaction(overlay, last, FreshIds(record.next_ids))
            replay(record, again)
            again.settle(last := last + 1)
        return last
