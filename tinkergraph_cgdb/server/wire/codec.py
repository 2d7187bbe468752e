"""What every format offers the server.

request = codec.decode_request(body)
items = codec.encode_items(values, bulks)
frame = codec.encode_response(request.id, 200, items)    # over a WebSocket

body = codec.open_body(request.id)                       # over HTTP
chunks = body.add(items), body.add(more_items), body.finish()
"""

from abc import ABC, abstractmethod
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.server.wire.client import Client
from tinkergraph_cgdb.server.wire.messages import MAX_DEPTH, MAX_ITEM_BYTES, Items, Request
from tinkergraph_cgdb.server.wire.writer import Writer


class Body(ABC):
    """One HTTP response, made a piece at a time."""

    @abstractmethod
    def add(self, items: Items) -> bytes:
        """The bytes to send now: none in GraphBinary 1, which starts with the number of results."""

    @abstractmethod
    def finish(self, code: int = 200, message: str = "", exception: str | None = None) -> bytes:
        """The rest of the body. It holds the status, so a failure can follow results that were sent."""


class Codec(ABC):
    """Holds no state, so one serves many requests at once."""

    mime_type: str
    client: Client  # with the mime type, all that another process needs to find the same codec
    protocol = 3  # TinkerPop's major version
    carries_bulks = True  # if not, encode_items writes a value as many times as its bulk
    properties_by_default = True  # whether elements carry properties when a request does not say

    @abstractmethod
    def decode_request(self, body: bytes, max_depth: int = MAX_DEPTH) -> Request:
        """Read a request that has no mime prefix. Raises MalformedRequest and nothing else."""

    @abstractmethod
    def writer(self, with_properties: bool = True) -> Writer:
        """A new one, for one reply."""

    def encode_items(
        self,
        values: list[Any],
        bulks: list[int] | None = None,
        *,
        with_properties: bool = True,
        max_bytes: int = MAX_ITEM_BYTES,
    ) -> Items:
        """Write the first value, and as many more as keep within `max_bytes`.

        With `bulks`, each goes in a Traverser, as bytecode requests and TinkerPop 4's bulked replies need.
        Raises UnwritableResult or LimitExceeded.
        """
        return self.writer(with_properties).items(values, bulks, max_bytes)

    def around_items(self, request_id: UUID | None, code: int) -> tuple[bytes, bool, bytes]:
        """A response's bytes before its items, whether their count follows those, and its last bytes."""
        head, tail = self.encode_response(request_id, code, Items(b"\0", 1)).split(b"\0")
        return head, False, tail

    @abstractmethod
    def open_body(self, request_id: UUID | None, bulked: bool = False) -> Body:
        """`bulked` says that the items come with bulks, which GraphBinary 4 states at the start."""

    def encode_response(
        self,
        request_id: UUID | None,
        code: int,
        items: Items | None = None,
        message: str = "",
        attributes: dict[str, Any] | None = None,
    ) -> bytes:
        """A whole response. With no `items` its data is null, as for 204 and for errors."""
        body = self.open_body(request_id)
        return (b"" if items is None else body.add(items)) + body.finish(code, message)
