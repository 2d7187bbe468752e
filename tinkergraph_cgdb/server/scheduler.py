"""Shares the event loop between queries.

The engine is synchronous code that calls `Budget.pause` every few milliseconds. Each job runs in a
greenlet, and its pause switches back to the loop. A job's first slice runs at once, so a short query
costs two switches and is never listed, queued or timed. The rest take turns with the loop.
"""

import asyncio
import contextvars
import gc
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from math import inf
from operator import attrgetter
from time import monotonic, thread_time
from typing import Any

from greenlet import getcurrent, greenlet

from tinkergraph_cgdb.core.leftovers import LEFTOVERS, Leftovers
from tinkergraph_cgdb.errors import LimitExceeded, QueryCancelled
from tinkergraph_cgdb.gremlin.budget import ANSWERING, SLICE_SECONDS, Budget
from tinkergraph_cgdb.server.limits import MIB, Limits, TooBusy, describe_size
from tinkergraph_cgdb.server.memory import private_memory

log = logging.getLogger(__name__)

_LARGE = 32 * MIB
_SPARE_GREENLETS = 16
_POLLS_BETWEEN_TURNS = 3  # the loop iterations that take a request from its socket to its reply
_LONGEST_TURN = 0.03
_FAIR_SLICE = 4  # one slice in this many goes to the job that has waited longest, so that none starves
_TIMER_SLACK = 0.005  # a loop's timers may fire a little early


class Job:
    """A piece of work with a budget. `run` reports its own errors."""

    __slots__ = (
        "arrived",
        "budget",
        "carried",
        "failure",
        "grown",
        "runner",
        "seconds",
        "started",
        "timer",
        "used",
    )
    budget: Budget
    started: float

    def __init__(self, seconds: float, carried: int = 0) -> None:
        self.seconds = seconds
        self.carried = carried  # bytes that the request itself takes
        self.arrived = monotonic()
        self.runner: Any = None  # its greenlet, from start to end
        self.failure: Exception | None = None  # to be raised at its next pause
        self.timer: asyncio.TimerHandle | None = None
        self.used = 0.0  # processor seconds after its first slice
        self.grown = 0  # bytes by which the process grew in those slices

    def run(self) -> None:
        raise NotImplementedError

    def resume(self) -> None:
        """Called as it goes on after a pause. It may fail the job."""

    @property
    def footprint(self) -> int:
        return self.carried + (0 if self.runner is None else max(self.budget.held, self.grown))


class Scheduler:
    def __init__(self, limits: Limits) -> None:
        self.jobs: dict[Job, None] = {}  # those that wait their turn or outlived their first slice
        self.kept = 0  # bytes that sessions keep between requests
        self.overdue: set[Callable[[], None]] = set()  # each ends an idle transaction, and frees its bytes
        self._limits = limits
        self._loop = asyncio.get_running_loop()
        self._loop_greenlet = getcurrent()
        self._ready: dict[Job, None] = {}
        self._spare: list[Any] = []
        self._current: Job
        self._slices = 0
        self._turn_is_due = False

    def start(self, job: Job) -> None:
        """Run the job's first slice. Call it from the loop, never from another job."""
        job.started = monotonic()
        job.budget = Budget(job.seconds, self._limits.query_memory, self._pause)
        job.runner = self._spare.pop() if self._spare else self._new_greenlet()
        self._current = job
        job.runner.switch()

    def admit(self, job: Job) -> None:
        """Count a job among those that have to wait."""
        if job in self.jobs:
            return
        if len(self.jobs) >= self._limits.queued:
            raise TooBusy(
                f"The server is at its limit of {self._limits.queued} queued requests. "
                "Try again shortly, or raise the limit with --max-queued"
            )
        if job.carried > MIB // 4 and self.memory_in_use() + job.carried > self._limits.total_query_memory:
            raise TooBusy(
                "The server has no memory left for a request of this size to wait in. "
                "Try again shortly, or raise the limit with --total-query-memory"
            )
        self.jobs[job] = None

    def stop(self, job: Job, failure: Exception | None = None) -> None:
        """Make a job fail at once, or as soon as it starts."""
        if job in self.jobs and job.failure is None:
            job.failure = failure or QueryCancelled("The query was cancelled")
            self._hurry(job)

    def wait(self, writing: Awaitable[Any]) -> None:
        """`await` for the running job. Its time limit and cancellation still hold.

        If the job fails meanwhile the write goes on, since cancelling it would cancel every writer that
        waits on the same connection.
        """
        job = self._current
        future = asyncio.ensure_future(writing, loop=self._loop)
        future.add_done_callback(partial(self._written, job))
        while not future.done():
            self._suspend(job)
            if job.used == -inf:
                job.budget.check()
        if future.cancelled():
            raise ConnectionResetError
        future.result()

    def wait_out(self, work: asyncio.Future[Any]) -> Any:
        """`await` for the running job, which nothing interrupts: for what cannot be called back."""
        job = self._current
        self.jobs[job] = None
        work.add_done_callback(partial(self._written, job))
        while not work.done():
            self._loop_greenlet.switch()
        return work.result()

    def collect_when_cheap(self) -> None:
        if self.memory_in_use() < _LARGE:
            self._collect()

    def _collect(self) -> None:
        """Not while a job has large containers, every member of which would be walked."""
        if not any(
            job.runner is not None and job.runner.gr_context[LEFTOVERS].containers for job in self.jobs
        ):
            gc.collect()

    def memory_in_use(self) -> int:
        return self.kept + sum(job.footprint for job in self.jobs)

    def _new_greenlet(self) -> Any:
        runner = greenlet(self._run_jobs, self._loop_greenlet)
        runner.gr_context = contextvars.copy_context()
        return runner

    def _run_jobs(self) -> None:
        """Greenlets are reused, because a new one costs as much as a point query's decoding."""
        LEFTOVERS.set(leftovers := Leftovers())
        while True:
            self._run(self._current, leftovers)
            del self._current
            if len(self._spare) >= _SPARE_GREENLETS:
                return
            self._spare.append(getcurrent())
            self._loop_greenlet.switch()

    def _run(self, job: Job, leftovers: Leftovers) -> None:
        ANSWERING.set(job.budget)
        try:
            job.run()
        except Exception:
            log.exception("A request failed without a reply")
        if leftovers.containers:
            job.used = 0.0  # it may have been hurried
            self._free_unused(job, leftovers)
            leftovers.containers.clear()  # a session keeps the rest
        job.runner = job.failure = None
        if job in self.jobs:
            del self.jobs[job]
            self._ready.pop(job, None)
            if job.timer is not None:
                job.timer.cancel()

    def _pause(self) -> None:
        job = self._current
        self.admit(job)
        if (leftovers := LEFTOVERS.get()) and leftovers.containers:
            self._free_unused(job, leftovers)
        self._make_ready(job)
        self._suspend(job)

    def _free_unused(self, job: Job, leftovers: Leftovers) -> None:
        """In the job's own slices, which no failure cuts short."""
        end = monotonic() + SLICE_SECONDS
        for _ in leftovers.free_unused():
            if monotonic() > end:
                self.jobs[job] = None
                self._make_ready(job)
                self._loop_greenlet.switch()
                end = monotonic() + SLICE_SECONDS

    def _suspend(self, job: Job) -> None:
        self.admit(job)
        if job.timer is None and job.seconds < inf:
            delay = job.started + job.seconds - monotonic() + _TIMER_SLACK
            job.timer = self._loop.call_later(max(delay, 0), self._hurry, job)
        if job.failure is None:
            self._loop_greenlet.switch()
        if job.failure is not None:
            raise job.failure
        job.resume()
        if job.grown > job.budget.held:  # the engine's count is an estimate; this is the backstop
            job.budget.afford(job.grown - job.budget.held)

    def _written(self, job: Job, future: asyncio.Future[Any]) -> None:
        if not future.cancelled():
            future.exception()  # seen, so that asyncio does not log it if the job has gone
        self._make_ready(job)

    def _hurry(self, job: Job) -> None:
        job.used = -inf
        self._make_ready(job)

    def _make_ready(self, job: Job) -> None:
        if job.runner is not None:
            self._ready[job] = None
            self._ask_for_turn()

    def _ask_for_turn(self) -> None:
        if not self._turn_is_due:
            self._turn_is_due = True
            self._loop.call_soon(self._take_turn, thread_time(), _POLLS_BETWEEN_TURNS)

    def _take_turn(self, asked: float, polls: int) -> None:
        """One slice, or up to a third of the processor while new requests keep the loop busy."""
        now = thread_time()
        if polls and now - asked < SLICE_SECONDS:
            self._loop.call_soon(self._take_turn, asked, polls - 1)
            return
        end = now + min((now - asked) / 2, _LONGEST_TURN)
        while self._ready:
            self._resume(self._next_job())
            if thread_time() >= end:
                break
        self._turn_is_due = False
        if self._ready:
            self._ask_for_turn()

    def _next_job(self) -> Job:
        self._slices += 1
        job = min(self._ready, key=attrgetter("used"))
        if self._slices % _FAIR_SLICE == 0 and job.used > -inf:
            job = next(iter(self._ready))
        del self._ready[job]
        return job

    def _resume(self, job: Job) -> None:
        started, memory = thread_time(), private_memory()
        self._current = job
        job.runner.switch()
        job.used += thread_time() - started
        growth = private_memory() - memory
        if job.runner is not None:
            job.grown = max(job.grown + growth, 0)
            if job.footprint > MIB:
                self._enforce_total_memory()
        elif job.grown > _LARGE and -growth < job.grown / 2:
            self._collect()  # it left its memory in cycles

    def _enforce_total_memory(self) -> None:
        limit = self._limits.total_query_memory
        if self.memory_in_use() > limit:
            message = (
                f"The running queries and sessions together need more than {describe_size(limit)}, and this "
                "query is the largest. Try again later, or raise the limit with --total-query-memory"
            )
            largest = max(self.jobs, key=attrgetter("footprint"))
            if largest.footprint > self._limits.query_memory:  # one slice can take it past both
                message += ". It is past the limit for one query too, which --query-memory raises"
            self.stop(largest, LimitExceeded(message))
