"""What one client may ask of a worker process. Each field is an option of `cgdb serve`."""

import re
from dataclasses import dataclass
from math import inf

from tinkergraph_cgdb.core.overlay.session import IDLE_SECONDS
from tinkergraph_cgdb.errors import LimitExceeded

MIB = 2**20
_SIZE = re.compile(r"(\d{1,18}(?:\.\d+)?) ?(?:([kmgt])i?)?b?", re.IGNORECASE | re.ASCII)


class TooBusy(LimitExceeded):
    """The server has no room now; the same request may succeed later."""


class RequestTooLarge(LimitExceeded):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"The request is over the size limit of {describe_size(limit)}. "
            "Send less, or raise the limit with --max-request-size"
        )


@dataclass(frozen=True, slots=True)
class Limits:
    request_size: int = 10 * MIB
    depth: int = 100
    timeout: float = 30.0
    max_timeout: float = inf  # the most that a request's own timeout may be
    transaction_timeout: float = IDLE_SECONDS
    query_memory: int = 1024 * MIB
    total_query_memory: int = 2048 * MIB
    connections: int = 1000
    queued: int = 1000
    sessions: int = 100

    @property
    def largest_frame(self) -> int:
        """A request somewhat over the size limit is still read, so that its sender gets an answer."""
        return 4 * max(self.request_size, MIB)

    def seconds_for(self, milliseconds: float | None) -> float:
        """The time limit of a request that asks for `milliseconds`, where 0 asks for none."""
        seconds = self.timeout if milliseconds is None else milliseconds / 1000
        return min(seconds or inf, self.max_timeout)


def parse_size(text: str) -> int:
    """0 if it is none. Units are powers of 1024 however they are spelled, as for Java's heap or Docker."""
    match = _SIZE.fullmatch(text.strip())
    return 0 if match is None else int(float(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))


def describe_size(size: int) -> str:
    return f"{size / MIB:g} MiB" if size >= MIB else f"{size} bytes"
