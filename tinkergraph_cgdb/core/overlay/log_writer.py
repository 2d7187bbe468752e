"""Adds to a log. Before each change it makes sure that the lock, the file and the log are still its own."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Any, BinaryIO

from xxhash import xxh3_64, xxh3_64_intdigest

from tinkergraph_cgdb.core.file import atomic
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.locks import OWNER_WRITES, FileLock
from tinkergraph_cgdb.core.overlay.log import HEADER_BYTES, MARKS, VERSION, Log, identity_of, label, mark
from tinkergraph_cgdb.errors import InputError, WriteFailed, WriteInDoubt


class LogWriter:
    """The log has been read to its end, for `graph`, under the lock. `name` is the user's for the file."""

    def __init__(self, name: Path, graph: Graph, log: Log, lock: FileLock) -> None:
        self.path, self.lock = log.path, lock
        self.graph = graph  # the file on the disk
        self.end = log.end  # of the last whole record
        self.salvaged = Path(f"{log.path}.damaged") if log.is_damaged else None  # a copy of it as it was
        self._name, self._graph_path = name.absolute(), name.resolve()
        self._identity = log.identity  # of the file that the first record follows
        self._checksum = xxh3_64(memoryview(log.content)[HEADER_BYTES : log.end])  # of the records
        self._file: FileIO | None = None
        self._size = 0  # as this writer left the log
        self._status: os.stat_result  # of the log, when it was last seen to be this writer's
        self._graph_stamp: tuple[int, ...] = ()  # likewise
        self._marks = log.marks  # the next to write is first
        self._has_lasting_name = False  # an earlier writer may have died between a rename and its sync
        self._is_in_doubt = False  # the log ends in a whole record that was not committed
        self._changing = threading.RLock()  # a compaction renames the file while others commit
        if log.exists:
            self._open(len(log.content))
        try:
            if self.salvaged is not None:
                with self._replacing(self.salvaged) as copy:
                    copy.write(log.content)
            if log.is_damaged or log.version < VERSION or log.identity != identity_of(graph):
                self.keep_from(log.start)
        except BaseException:
            self._close_log()
            raise

    @property
    def exists(self) -> bool:
        return self._file is not None

    def close(self) -> None:
        self._close_log()
        self.lock.release()

    def _close_log(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
            self._file = None

    def _open(self, size: int) -> None:
        self._file = FileIO(self.path, "r+")
        self._size, self._status = size, os.fstat(self._file.fileno())

    # Whose the files are.

    def check(self) -> None:
        with self._changing:
            if cause := self.lock.why_lost() or self._why_another_file() or self._why_another_log():
                raise WriteFailed(
                    f"Cannot write to {self._name.name}: {cause}. Nothing was changed. Put the files back as "
                    "they were, or open the graph again (restart its server) to write to what is there"
                )
            if self._is_in_doubt:
                raise WriteFailed(
                    f"Cannot write to {self._name.name}: a failed write could not be taken out of its log. "
                    "Nothing was changed. Mend the disk, and open the graph again (restart its server)"
                )

    def _why_another_file(self) -> str | None:
        """Its header names its content, so the same build may be put in its place."""
        try:
            status = os.stat(self._name)
            if (
                stamp := (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns)
            ) != self._graph_stamp:
                if self._name.resolve() != self._graph_path:
                    return "it has come to name another file"
                header = self.graph.file.header
                with FileIO(self._graph_path) as file:
                    if file.read(len(header.pack())) != header.pack() or status.st_size != header.file_bytes:
                        return "another file has taken its place"
                self._graph_stamp = stamp
        except (FileNotFoundError, NotADirectoryError):
            return "it was removed or moved"
        return None

    def _why_another_log(self) -> str | None:
        try:
            status = os.stat(self.path)
        except FileNotFoundError:
            return f"{self.path.name} was removed or moved" if self.exists else None
        if self._file is None or not os.path.samestat(status, self._status):
            return f"something else has put a {self.path.name} beside it"
        if status.st_size != self._size or (
            status.st_mtime_ns != self._status.st_mtime_ns and not self._is_as_written()
        ):
            return f"something else has {'changed' if status.st_size else 'emptied'} {self.path.name}"
        self._status = status
        return None

    def _is_as_written(self) -> bool:
        content = self.path.read_bytes()
        checksum = xxh3_64_intdigest(memoryview(content)[HEADER_BYTES : self.end])
        return content.startswith(label(self._identity)) and checksum == self._checksum.intdigest()

    # Commits.

    def append(self, frame: bytes) -> None:
        """The record is on the disk when this returns, and is not in the log if it raises `WriteFailed`."""
        with self._changing:
            try:
                self._append(self._ready(), frame)
            except (OSError, InputError) as error:
                cause = error if isinstance(error, OSError) else error.__cause__
                raise WriteFailed(
                    f"Cannot write to the graph's log: {getattr(cause, 'strerror', cause)}. Nothing was "
                    "changed. Free some space or mend the disk, and send the request again"
                ) from error

    def _ready(self) -> int:
        """The log's descriptor, once a sync is all that a record at its end needs."""
        while True:
            self.check()  # again after each step, since any of them waits for the disk
            if self._file is None or self._status.st_nlink > 1:  # the other name is someone's snapshot
                self._rewrite(self._identity, HEADER_BYTES)
            elif not self._has_lasting_name:
                atomic.sync_folder(self.path.resolve().parent)
                self._has_lasting_name = True
            elif self._size > self.end:  # part of a record, which was never acknowledged
                self._cut(self._file.fileno())
            else:
                return self._file.fileno()

    def _append(self, descriptor: int, frame: bytes) -> None:
        stop = self.end + len(frame)
        try:
            _write(descriptor, self.end, frame)
            atomic.sync(descriptor)
        except BaseException as error:  # Ctrl-C too
            self._take_back(descriptor, stop, error)
            raise
        self._checksum.update(frame)
        self.end = self._size = stop
        # Only now is the mark true. It needs no sync of its own: the next one takes it along.
        with suppress(OSError):
            _write(descriptor, self._marks[0], mark(stop))
            self._marks.reverse()
            self._status = os.fstat(descriptor)

    def _take_back(self, descriptor: int, stop: int, cause: BaseException) -> None:
        size = stop
        with suppress(OSError):
            size = os.fstat(descriptor).st_size
            if self.end <= size <= stop:  # or else another has been at the log meanwhile
                self._size = size
                self._cut(descriptor)
                return
        if size >= stop:
            self._is_in_doubt = self._size > self.end
            raise WriteInDoubt(
                f"The write could be neither synced nor taken out of the graph's log ({cause!s}), so it may "
                "be there when the graph is next opened. Mend the disk, open the graph again (restart its "
                "server), and look for the write before repeating it"
            ) from cause

    def _cut(self, descriptor: int) -> None:
        os.ftruncate(descriptor, self.end)
        self._size = self.end
        atomic.sync(descriptor)

    # Compaction.

    def as_folded(self) -> dict[str, Any]:
        """The entry by which a new file says that it holds all the records so far."""
        return {"log": self._identity, "bytes": self.end, "checksum": self._checksum.intdigest()}

    @contextmanager
    def renaming_graph(self, folded: dict[str, Any]) -> Iterator[None]:
        """Guards the rename of the file that has this entry."""
        with self._changing:
            self.check()
            yield
            graph = Graph(self._graph_path)
            if graph.file.optional_entry("folded") == folded:
                self.graph = graph
            self.check()

    def keep_from(self, start: int) -> None:
        """Begin the log afresh with the records from there on, which are those that the file lacks."""
        with self._changing:
            atomic.sync_folder(self._graph_path.parent)  # or a power cut could bring the old file back
            if self.end > start:
                self._rewrite(identity_of(self.graph), start)
            else:
                with self._renaming_log():
                    self.path.unlink(missing_ok=True)
                self._begin(identity_of(self.graph), b"")

    def _rewrite(self, identity: int, start: int) -> None:
        records = self.path.read_bytes()[start : self.end] if self.exists else b""

        @contextmanager
        def guard() -> Iterator[None]:
            with self._renaming_log():
                yield
            self._begin(identity, records)
            self._open(self.end)

        with self._replacing(self.path, guard()) as file:
            file.write(label(identity) + len(MARKS) * mark(HEADER_BYTES + len(records)))
            file.write(records)
        self._has_lasting_name = True

    @contextmanager
    def _renaming_log(self) -> Iterator[None]:
        self.check()
        existed = self.exists
        self._close_log()  # Windows lets no open file go
        try:
            yield
        except OSError:
            if existed:
                self._open(self._size)
            raise

    def _begin(self, identity: int, records: bytes) -> None:
        self._identity, self._checksum, self._has_lasting_name = identity, xxh3_64(records), False
        self.end = HEADER_BYTES + len(records)

    @contextmanager
    def _replacing(self, path: Path, guard: AbstractContextManager[None] | None = None) -> Iterator[BinaryIO]:
        with atomic.replacing(path, guard) as file:
            atomic.copy_permissions(self._graph_path, file.fileno(), OWNER_WRITES)
            yield file


def _write(descriptor: int, at: int, content: bytes) -> None:
    os.lseek(descriptor, at, os.SEEK_SET)
    unwritten = memoryview(content)
    while unwritten:
        unwritten = unwritten[os.write(descriptor, unwritten) :]
