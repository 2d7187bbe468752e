"""What passes between the server and a codec, whatever the format."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import UUID

from tinkergraph_cgdb.errors import CgdbError

MAX_DEPTH = 100  # of the values in a request, unless the server is told otherwise
MAX_ITEM_BYTES = 2**28  # of one result, which is held whole while it is written
TOO_LARGE = (
    f"One result takes more than {MAX_ITEM_BYTES >> 20} MiB to send. Split it with unfold() or limit()"
)


@dataclass(slots=True)
class Request:
    """A TinkerPop 4 request is an `eval` with no id, whose arguments have their 3.x names."""

    id: UUID | None
    op: str
    processor: str
    args: dict[str, Any]
    size: int = field(default=0, compare=False)  # in bytes; the server fills it in


class Items(NamedTuple):
    """Results in a codec's format, ready to go into a response."""

    data: bytes
    size: int  # how many


class Frames(Items):
    """Whole WebSocket frames of partial responses, to be written to the socket as they are."""

    __slots__ = ()


class MalformedRequest(CgdbError):
    """A request cannot be decoded. Drivers hide the message unless the reply echoes `request_id`."""

    def __init__(self, message: str, request_id: UUID | None = None) -> None:
        super().__init__(message)
        self.request_id = request_id


class UnwritableResult(CgdbError):
    """The format that the client chose has no form for a result."""
