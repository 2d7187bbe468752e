"""Keeps the event loop awake for a moment, while requests follow closely on their replies.

Waking a sleeping core takes longer than a point query does, above all on a virtual machine.
"""

from collections.abc import Callable
from math import inf
from time import perf_counter

WINDOW = 0.0002  # seconds
_LONGEST_REST = 1024


class Poller:
    """A wait in vain makes it sit out the next prompt requests, twice as many each time."""

    def __init__(
        self, call_soon: Callable[[Callable[[], None]], object], clock: Callable[[], float] = perf_counter
    ) -> None:
        self.clock = clock
        self._call_soon = call_soon
        self._idle_since = -inf
        self._until: float | None = None  # while it polls
        self._rest = self._next_rest = 0

    def handled(self, arrived: float) -> None:
        """Call it after the work on each piece of input."""
        was_prompt, self._idle_since = arrived - self._idle_since < WINDOW, self.clock()
        if not was_prompt:
            return
        if self._until is not None:
            self._until = self._idle_since + WINDOW
            self._next_rest //= 2
        elif self._rest:
            self._rest -= 1
        else:
            self._until = self._idle_since + WINDOW
            self._call_soon(self._poll)

    def _poll(self) -> None:
        """A loop that has a callback due looks at its sockets without sleeping."""
        if self._until is not None and self.clock() < self._until:
            self._call_soon(self._poll)
        else:
            self._until, self._rest = None, self._next_rest
            self._next_rest = min(2 * self._next_rest + 1, _LONGEST_REST)
