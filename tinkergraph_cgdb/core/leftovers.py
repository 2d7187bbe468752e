"""Frees large containers a piece at a time, since millions of objects going at once stall a server.

Code that makes one says so. The request keeps it alive, and empties it once nothing else refers to it.
"""

import sys
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

_T = TypeVar("_T")
LARGE = 1 << 15  # members
_PIECE = 256


class Leftovers:
    def __init__(self) -> None:
        self.containers: dict[int, Any] = {}

    def free_unused(self) -> Iterator[None]:
        """Yields after each piece. Emptying one container may leave another unused."""
        while (container := self._take_unused()) is not None:
            for stop in range(len(container), 0, -_PIECE):
                if type(container) is dict:
                    for _ in range(min(stop, _PIECE)):
                        container.popitem()
                elif type(container) is list:
                    del container[-_PIECE:]
                else:
                    container[max(stop - _PIECE, 0) : stop] = None
                yield

    def _take_unused(self) -> Any:
        alone = {0: object()}  # how many references that makes depends on the version of Python
        for key in self.containers:
            if sys.getrefcount(self.containers[key]) == sys.getrefcount(alone[0]):
                return self.containers.pop(key)
        return None


LEFTOVERS: ContextVar[Leftovers | None] = ContextVar("leftovers", default=None)


def freed_in_turns(container: _T) -> _T:
    """For a list, a dict, or an array of objects that is not a view."""
    if len(container) >= LARGE and (leftovers := LEFTOVERS.get()) is not None:  # type: ignore[arg-type]
        leftovers.containers[id(container)] = container
    return container
