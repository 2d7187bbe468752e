"""The time and memory that one request may use, over all the traversals that it runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic

from tinkergraph_cgdb.core.turns import ANSWERING, in_turns, take_turn
from tinkergraph_cgdb.errors import LimitExceeded, QueryCancelled, QueryTimeout

__all__ = ["ANSWERING", "SLICE_SECONDS", "Budget", "account_for_output", "answering", "in_turns", "take_turn"]

SLICE_SECONDS = 0.003


class Budget:
    """`pause` is called between slices of work, so that a server can give others a turn."""

    __slots__ = ("_cancelled", "_deadline", "_slice_end", "held", "memory", "pause", "seconds")

    def __init__(
        self, seconds: float = inf, memory: float = inf, pause: Callable[[], None] | None = None
    ) -> None:
        now = monotonic()
        self.seconds = seconds
        self.memory = memory
        self.pause = pause
        self.held = 0
        self._deadline = now + seconds
        self._slice_end = now + min(seconds, SLICE_SECONDS)
        self._cancelled = False

    def check(self) -> None:
        """Cheap enough for every batch, and for every turn of a loop over objects."""
        if monotonic() < self._slice_end:
            return
        if self.pause is not None:
            self.pause()
        if self._cancelled:
            raise QueryCancelled("The query was cancelled")
        now = monotonic()
        if now >= self._deadline:
            raise QueryTimeout(
                f"The query ran past its time limit of {self.seconds:g} s. "
                "Narrow it, or raise the limit with evaluationTimeout or --timeout"
            )
        self._slice_end = min(now + SLICE_SECONDS, self._deadline)

    def cancel(self) -> None:
        self._cancelled = True
        self._slice_end = 0.0

    def hold(self, size: float) -> None:
        """Count bytes that the query is about to keep."""
        self.afford(size)
        self.held += int(size)

    def release(self, size: float) -> None:
        self.held -= int(size)

    def afford(self, size: float) -> None:
        """Refuse a value that would not fit beside what is held, before it is made."""
        if self.held + size > self.memory:
            raise LimitExceeded(
                f"The query needs more than its memory limit of {self.memory / 2**20:g} MiB. "
                "Add a limit() or a filter, or raise the limit with --query-memory"
            )


def account_for_output(size: int) -> None:
    """A writer calls this now and then, with the bytes that its unfinished output takes."""
    budget = ANSWERING.get()
    if budget is not None:
        budget.afford(size)
        budget.check()


@contextmanager
def answering(budget: Budget) -> Iterator[Budget]:
    """Puts the work that is handed no budget under this one too."""
    token = ANSWERING.set(budget)
    try:
        yield budget
    finally:
        ANSWERING.reset(token)
