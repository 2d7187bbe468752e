"""One process writes a file, and inside it one request at a time has the turn to commit."""

import os
import sys
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from io import FileIO
from pathlib import Path
from weakref import WeakSet

from tinkergraph_cgdb.core.file.atomic import copy_permissions
from tinkergraph_cgdb.core.overlay.log import beside
from tinkergraph_cgdb.errors import InputError

OWNER_WRITES = 0o600  # a log and a lock have the permissions of their graph, and these


class FileLock:
    """On a file of its own, since the graph and its log are replaced. It dies with its process."""

    def __init__(self, graph_path: Path) -> None:
        self._path = beside(graph_path, "lock")
        self._process = os.getpid()
        while True:
            try:
                self._file = self._open(graph_path)
            except OSError as error:
                raise InputError(
                    f"Cannot write beside {graph_path}: {error.strerror}. Move it to a writable folder."
                ) from error
            try:
                self._lock()
            except OSError as error:
                self._file.close()
                if not isinstance(error, BlockingIOError | PermissionError):
                    raise InputError(
                        f"Cannot lock {self._path}: {error.strerror}. Use a local disk."
                    ) from error
                raise InputError(
                    f"Another process is writing {graph_path}. Stop it first, or send the writes to it."
                ) from None
            self._status = os.fstat(self._file.fileno())
            if self.why_lost() is None:  # its last holder may have removed it meanwhile
                _held.add(self)
                return
            self._file.close()

    def _open(self, graph_path: Path) -> FileIO:
        try:
            file = FileIO(self._path, "x")
        except FileExistsError:
            return FileIO(self._path, "a")
        copy_permissions(graph_path, file.fileno(), OWNER_WRITES)
        return file

    def _lock(self) -> None:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    @property
    def is_inherited(self) -> bool:
        """It is the parent's, in a forked process."""
        return self._process != os.getpid()

    def why_lost(self) -> str | None:
        if self._file.closed:
            return "this process does not hold its lock"
        with suppress(FileNotFoundError, NotADirectoryError):
            if os.path.samestat(self._status, os.stat(self._path)):
                return None
        if not self._path.parent.is_dir():
            return "its folder was removed or moved"
        return f"{self._path.name} was removed or replaced, so another process may be writing"

    def release(self) -> None:
        with suppress(OSError):
            if self.why_lost() is None:  # or else it is another's
                self._path.unlink()
        self._file.close()


_held: WeakSet[FileLock] = WeakSet()


def _leave_locks_to_the_parent() -> None:
    """A lock lasts while any process has it open, and a child may outlive its parent."""
    for lock in _held:
        lock._file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_locks_to_the_parent)


class Turns:
    """First come, first served. A turn is a future, so a thread and an event loop can both wait for one."""

    def __init__(self) -> None:
        self._queue: deque[Future[None]] = deque()
        self._lock = threading.Lock()

    def ask(self) -> Future[None]:
        turn: Future[None] = Future()
        turn.set_running_or_notify_cancel()  # only `leave` gives it up
        with self._lock:
            self._queue.append(turn)
            if len(self._queue) == 1:
                turn.set_result(None)
        return turn

    def leave(self, turn: Future[None]) -> None:
        """Whether the turn has come or not."""
        with self._lock:
            self._queue.remove(turn)
            if self._queue and not self._queue[0].done():
                self._queue[0].set_result(None)
