"""Running short tasks on all cores, within a request's time and memory."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache
from threading import Lock
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from tinkergraph_cgdb.core.turns import core_count

Item = TypeVar("Item")
Result = TypeVar("Result")

STRIDE = 1 << 16  # array items that numpy gets through well within a slice of time
_POLL_SECONDS = 0.0002


class Limits(Protocol):
    """What the algorithms use of a request's budget."""

    memory: float
    held: int

    def check(self) -> None: ...

    def hold(self, size: float) -> None: ...

    def release(self, size: float) -> None: ...


class Worker(NamedTuple):
    number: int  # 0 for the caller's thread
    check: Callable[[], None]  # raises when the work must stop


class _Stopped(Exception):
    pass


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork has none of its parent's threads."""
    return ThreadPoolExecutor(max(1, core_count() - 1), "cgdb-algorithm")


class Work:
    """Leaving the `with` gives back the memory that was held."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.check = limits.check
        self.caller = Worker(0, limits.check)
        self.cores = core_count()
        self._held = 0
        self._lock = Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release(self._held)

    def hold(self, size: int) -> None:
        with self._lock:
            self.limits.hold(size)
            self._held += size

    def release(self, size: int) -> None:
        with self._lock:
            self.limits.release(size)
            self._held -= size

    def room(self) -> float:
        return self.limits.memory - self.limits.held

    def hire(self, size: int) -> int:
        """Hold `size` for each of as many workers as half the room allows, and count them."""
        workers = max(1, int(min(self.cores, self.room() / 2 / max(size, 1))))
        self.hold(workers * size)
        return workers

    def slices(self, length: int) -> Iterator[slice]:
        for start in range(0, length, STRIDE):
            self.check()
            yield slice(start, min(start + STRIDE, length))

    def map(
        self, task: Callable[[Item, Worker], Result], items: Sequence[Item], workers: int
    ) -> list[Result]:
        """The caller takes tasks too, and it alone checks the limits, so that a server can pause it."""
        results: list[Any] = [None] * len(items)
        numbers = iter(range(len(items)))
        stopped = False

        def check_helper() -> None:
            if stopped:
                raise _Stopped

        def run(worker: Worker) -> None:
            for number in numbers:
                if stopped:
                    return
                worker.check()
                results[number] = task(items[number], worker)

        def run_helper(number: int) -> None:
            nonlocal stopped
            try:
                run(Worker(number, check_helper))
            except _Stopped:
                pass
            except BaseException:
                stopped = True
                raise

        pool, numbered = _pool(os.getpid()), range(1, min(workers, len(items)))
        helpers = [pool.submit(copy_context().run, run_helper, n) for n in numbered]  # limits may read it
        try:
            run(self.caller)
            for helper in helpers:
                if not helper.cancel():  # it may still be queued behind another query's
                    self._await(helper)
        finally:
            stopped = True
            if running := [helper for helper in helpers if not (helper.cancel() or helper.done())]:
                wait(running)
        return results

    def aside(self, call: Callable[[], Result]) -> Result:
        """For a call that cannot be cut into slices, but lets go of the GIL."""
        thread = ThreadPoolExecutor(1)
        try:
            return self._await(thread.submit(call))  # type: ignore[no-any-return]
        finally:
            thread.shutdown(wait=False)

    def _await(self, future: Any) -> Any:
        while not future.done() and wait((future,), _POLL_SECONDS).not_done:
            self.check()
        return future.result()
