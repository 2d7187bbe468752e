"""A line for each result, as the Console prints it. For reading at a shell prompt."""

from typing import Any
from uuid import UUID

from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.server.wire.client import Client
from tinkergraph_cgdb.server.wire.codec import Body, Codec
from tinkergraph_cgdb.server.wire.graphson import GraphSON
from tinkergraph_cgdb.server.wire.messages import MAX_DEPTH, Items, Request
from tinkergraph_cgdb.server.wire.writer import Writer


class PlainText(Codec):
    carries_bulks = False
    properties_by_default = False  # an element's string form shows none

    def __init__(self, mime_type: str, client: Client) -> None:
        self.mime_type = mime_type
        self._requests = GraphSON(mime_type, client, 3, typed=False)

    def decode_request(self, body: bytes, max_depth: int = MAX_DEPTH) -> Request:
        return self._requests.decode_request(body, max_depth)

    def writer(self, with_properties: bool = True) -> Writer:
        return Writer().spelling(_line)

    def open_body(self, request_id: UUID | None, bulked: bool = False) -> Body:
        return _Lines()


def _line(value: Any) -> bytes:
    return f"==>{to_string(value)}\n".encode("utf-8", "replace")


class _Lines(Body):
    def add(self, items: Items) -> bytes:
        return items.data

    def finish(self, code: int = 200, message: str = "", exception: str | None = None) -> bytes:
        return b"" if code < 300 else f"Error {code}: {message}\n".encode("utf-8", "replace")
