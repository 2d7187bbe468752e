"""The parent of several workers: it deals out connections in turn and replaces a worker that dies.

Workers are forked after the graphs are open, so they share one mapping. The parent accepts, because the
kernel's own choice among listeners is uneven for the few long-lived connections that drivers keep.
"""

import gc
import logging
import os
import select
import signal
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from tinkergraph_cgdb.server.siblings import Inbox, Siblings

log = logging.getLogger(__name__)

_RESTART_SECONDS = 1.0  # the least time between two starts of one worker


class Supervisor:
    def __init__(
        self,
        listeners: Sequence[socket.socket],
        count: int,
        run_worker: Callable[[Siblings], None],
        reload: Callable[[], None],
    ) -> None:
        self._listeners = list(listeners)
        self._run_worker = run_worker
        self._reload = reload
        self._inboxes = [Inbox() for _ in range(count)]
        self._workers: dict[int, int] = {}  # process id to worker number
        self._next_start = [0.0] * count
        self._turn = 0
        self._stopping = False
        self._lifeline, self._lifeline_holder = os.pipe()
        self._wakeup, self._wakeup_writer = socket.socketpair()
        self._signals = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGCHLD)

    def run(self, ready: Callable[[], None]) -> None:
        self._wakeup_writer.setblocking(False)
        signal.set_wakeup_fd(self._wakeup_writer.fileno())
        for number in self._signals:
            signal.signal(number, lambda *_: None)
        self._start_missing()
        ready()
        while self._workers or not self._stopping:
            missing = len(self._workers) < len(self._inboxes)
            for readable in select.select([self._wakeup, *self._listeners], [], [], 0.1 if missing else None)[
                0
            ]:
                if readable is self._wakeup:
                    for received in self._wakeup.recv(64):
                        self._on_signal(received)
                elif not self._stopping:
                    self._accept(readable)
            if not self._stopping:
                self._start_missing()

    def _accept(self, listener: socket.socket) -> None:
        try:
            connection, _ = listener.accept()
        except OSError:
            return
        with connection:
            # A dead worker's inbox keeps its connections for the next one, so it is the last resort.
            living, count = set(self._workers.values()), len(self._inboxes)
            order = [(self._turn + offset) % count for offset in range(count)]
            for number in sorted(order, key=lambda number: number not in living):
                if self._inboxes[number].post(connection, patience=1.0):
                    self._turn = number + 1
                    return
            log.warning("Dropped a connection, because no worker is taking any")

    def _on_signal(self, number: int) -> None:
        if number == signal.SIGCHLD:
            self._reap()
        elif number == signal.SIGHUP:
            self._tell_workers(signal.SIGHUP)
            self._reload()  # for the workers that are yet to be forked
            gc.collect()  # lets go of the old files
        elif not self._stopping:
            self._stopping = True
            while self._listeners:
                self._listeners.pop().close()
            self._tell_workers(signal.SIGTERM)
        elif number == signal.SIGINT:
            self._tell_workers(signal.SIGKILL)

    def _tell_workers(self, number: int) -> None:
        for pid in self._workers:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def _reap(self) -> None:
        for pid in list(self._workers):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                number = self._workers.pop(pid)
                if not self._stopping:
                    code = os.waitstatus_to_exitcode(status)
                    log.warning(
                        "Worker %d (process %d) ended with status %d; replacing it", number, pid, code
                    )

    def _start_missing(self) -> None:
        for number, due in enumerate(self._next_start):
            if number not in self._workers.values() and time.monotonic() >= due:
                self._next_start[number] = time.monotonic() + _RESTART_SECONDS
                try:
                    pid = self._fork(number)
                except OSError as error:
                    log.error("Cannot start worker %d: %s", number, error)
                else:
                    self._workers[pid] = number
                    log.info("Worker %d is process %d", number, pid)

    def _fork(self, number: int) -> int:
        # The worker unblocks them when it has handlers of its own.
        signal.pthread_sigmask(signal.SIG_BLOCK, self._signals)
        try:
            pid = os.fork()
            if pid == 0:
                self._become_worker(number)
            return pid
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, self._signals)

    def _become_worker(self, number: int) -> None:
        status = 1
        try:
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.close(self._lifeline_holder)
            for parents_own in (*self._listeners, self._wakeup, self._wakeup_writer):
                parents_own.close()
            self._run_worker(Siblings(number, self._inboxes, self._lifeline))
            status = 0
        except BaseException:
            log.exception("Worker %d failed", number)
        finally:
            os._exit(status)  # exit handlers, which remove temporary files, are the parent's to run
