"""The time and memory that one request may use, over all the traversals that it runs."""

from cpython.time cimport monotonic
from libc.math cimport INFINITY

from tinkergraph_cgdb.core.turns import ANSWERING, in_turns, take_turn
from tinkergraph_cgdb.errors import LimitExceeded, QueryCancelled, QueryTimeout

__all__ = ["ANSWERING", "SLICE_SECONDS", "Budget", "in_turns", "take_turn"]

cdef double SLICE = 0.003
SLICE_SECONDS = SLICE


cdef class Budget:
    """`pause` is called between slices of work, so that a server can give others a turn."""

    time_option, memory_option = "evaluationTimeout or --timeout", "--query-memory"

    def __init__(self, double seconds=INFINITY, double memory=INFINITY, pause=None):
        cdef double now = monotonic()
        self.seconds, self.memory, self.pause = seconds, memory, pause
        self.deadline = now + seconds
        self.slice_end = now + min(seconds, SLICE)

    cpdef check(self):
        """Cheap enough for every batch, and for every turn of a loop over objects."""
        if monotonic() < self.slice_end:
            return
        if self.pause is not None:
            self.pause()
        if self.cancelled:
            raise QueryCancelled("The query was cancelled")
        cdef double now = monotonic()
        if now >= self.deadline:
            raise QueryTimeout(
                f"The query ran past its time limit of {self.seconds:g} s. "
                f"Narrow it, or raise the limit with {self.time_option}"
            )
        self.slice_end = min(now + SLICE, self.deadline)

    def cancel(self):
        self.cancelled = True
        self.slice_end = 0.0

    def hold(self, double size):
        """Count bytes that the query is about to keep."""
        self.afford(size)
        self.held += <long long>size

    def release(self, double size):
        self.held -= <long long>size

    cpdef afford(self, double size):
        """Refuse a value that would not fit beside what is held, before it is made."""
        if self.held + size > self.memory:
            raise self.out_of_memory()

    def out_of_memory(self):
        return LimitExceeded(
            f"The query needs more than its memory limit of {self.memory / 2**20:g} MiB. "
            f"Add a limit() or a filter, or raise the limit with {self.memory_option}"
        )
