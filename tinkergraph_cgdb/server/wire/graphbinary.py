"""GraphBinary's messages, and which types each driver can read."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.core.values import Char
from tinkergraph_cgdb.gremlin import tokens
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, JavaClass, Lambda, P, Strategy
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import Metrics, Subgraph, TraversalMetrics, Traverser, Tree
from tinkergraph_cgdb.server.wire.buffer import joined
from tinkergraph_cgdb.server.wire.client import Client
from tinkergraph_cgdb.server.wire.codec import Body, Codec
from tinkergraph_cgdb.server.wire.graphbinary_reader import read_request, read_version_4_request
from tinkergraph_cgdb.server.wire.graphbinary_writer import Writer
from tinkergraph_cgdb.server.wire.messages import MAX_DEPTH, Items, Request

# A driver that meets a type which it has no reader for fails; JavaScript's takes its process with it.
_UNREADABLE: dict[str, set[type]] = {
    "python": {Tree, Subgraph},
    "javascript": {Tree, Subgraph, Decimal, Metrics, TraversalMetrics, Char, timedelta, JavaValue},
    "go": {Tree, Subgraph},
    "dotnet": {Tree, Subgraph},
}
_GONE_IN_VERSION_4 = {
    Bytecode, JavaClass, JavaValue, Lambda, Metrics, P, Strategy, TraversalMetrics, Traverser,
    *(set(tokens.TOKEN_TYPES) - {tokens.T, tokens.Direction, tokens.Merge}),
}  # fmt: skip


class GraphBinary1(Codec):
    def __init__(self, mime_type: str, client: Client) -> None:
        self.mime_type = mime_type
        self.properties_by_default = client.at_least(3, 7)  # older drivers fail on them
        dates = set() if client.at_least(3, 8) else {datetime}
        self._unreadable = frozenset(_UNREADABLE.get(client.language, set()) | dates)

    def decode_request(self, body: bytes, max_depth: int = MAX_DEPTH) -> Request:
        return read_request(body, max_depth)

    def writer(self, with_properties: bool = True) -> Writer:
        return Writer(1, self._unreadable, with_properties)

    def encode_response(
        self,
        request_id: UUID | None,
        code: int,
        items: Items | None = None,
        message: str = "",
        attributes: dict[str, Any] | None = None,
    ) -> bytes:
        return Writer().response(request_id, code, items, message, attributes)

    def around_items(self, request_id: UUID | None, code: int) -> tuple[bytes, bool, bytes]:
        return self.encode_response(request_id, code, Items(b"", 0))[:-4], True, b""

    def open_body(self, request_id: UUID | None, bulked: bool = False) -> Body:
        return _CountedBody(request_id)


class GraphBinaryStrings(GraphBinary1):
    """The Console's default: each result goes as its string form."""

    def __init__(self, mime_type: str, client: Client) -> None:
        super().__init__(mime_type, client)
        self.properties_by_default = False  # an element's string form shows none

    def writer(self, with_properties: bool = True) -> Writer:
        return Writer().spelling(to_string)


class _CountedBody(Body):
    def __init__(self, request_id: UUID | None) -> None:
        self._request_id = request_id
        self._held: list[Items] = []

    def add(self, items: Items) -> bytes:
        self._held.append(items)
        return b""

    def finish(self, code: int = 200, message: str = "", exception: str | None = None) -> bytes:
        items = Items(joined([part.data for part in self._held]), sum(part.size for part in self._held))
        return Writer().response(self._request_id, code, items if code < 300 else None, message, None)


class GraphBinary4(Codec):
    protocol = 4

    def __init__(self, mime_type: str, client: Client) -> None:
        self.mime_type = mime_type
        lacking = _UNREADABLE.get(client.language, set()) if client.beta in (1, 2) else set()
        self._unreadable = frozenset(_GONE_IN_VERSION_4 | lacking)

    def decode_request(self, body: bytes, max_depth: int = MAX_DEPTH) -> Request:
        return read_version_4_request(body, max_depth)

    def writer(self, with_properties: bool = True) -> Writer:
        return Writer(4, self._unreadable, with_properties)

    def open_body(self, request_id: UUID | None, bulked: bool = False) -> Body:
        return _StreamedBody(bulked)


class _StreamedBody(Body):
    def __init__(self, bulked: bool) -> None:
        self._unsent = bytes((0x84, bulked))

    def add(self, items: Items) -> bytes:
        head, self._unsent = self._unsent, b""
        return joined((head, items.data))

    def finish(self, code: int = 200, message: str = "", exception: str | None = None) -> bytes:
        end_marker = b"\xfd\x00\x00"
        return self._unsent + end_marker + code.to_bytes(4) + _nullable(message) + _nullable(exception)


def _nullable(text: str | None) -> bytes:
    data = (text or "").encode("utf-8", "replace")
    return b"\x00" + len(data).to_bytes(4) + data if text else b"\x01"
