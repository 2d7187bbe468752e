"""One process writes a file, and inside it one request at a time has the turn to commit."""

import os
import sys
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from tinkergraph_cgdb.core.overlay.log import beside
from tinkergraph_cgdb.errors import InputError


class FileLock:
    """On a file of its own, since the graph and its log are replaced. It dies with its process."""

    def __init__(self, graph_path: Path) -> None:
        self._path = beside(graph_path, "lock")
        while True:
            try:
                self._file = self._path.open("ab")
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
            with suppress(FileNotFoundError):  # its last holder may have removed it meanwhile
                if os.path.samestat(os.fstat(self._file.fileno()), self._path.stat()):
                    return
            self._file.close()

    def _lock(self) -> None:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def release(self) -> None:
        if not self._file.closed:
            with suppress(OSError):
                self._path.unlink()
            self._file.close()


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
