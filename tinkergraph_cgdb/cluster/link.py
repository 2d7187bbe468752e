"""How one process calls the methods of the workers."""

from collections.abc import Awaitable
from typing import Any, Protocol

FRONT = -1  # the server's number, beside those of the workers


class Lost(Exception):
    """A worker has died, cannot be reached, or has started again and knows nothing."""


class Link(Protocol):
    """It can be sent to a worker."""

    def __len__(self) -> int: ...

    def call(self, worker: int, method: str, *arguments: Any) -> Awaitable[Any]:
        """Raises Lost. Calls may overtake each other."""
