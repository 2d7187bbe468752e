"""GraphSON's messages."""

import re
from functools import lru_cache
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.server.wire.buffer import joined
from tinkergraph_cgdb.server.wire.client import Client
from tinkergraph_cgdb.server.wire.codec import Body, Codec
from tinkergraph_cgdb.server.wire.conversions import version_4_arguments
from tinkergraph_cgdb.server.wire.graphson_reader import read_value
from tinkergraph_cgdb.server.wire.graphson_types import Dates, Dialect, Digits, Object
from tinkergraph_cgdb.server.wire.graphson_writer import Writer
from tinkergraph_cgdb.server.wire.messages import MAX_DEPTH, Items, MalformedRequest, Request
from tinkergraph_cgdb.server.wire.request_ids import read_uuid, uuid_text

_ONLY_TEXT = frozenset((str,))
_REQUEST_ID = re.compile(rb'"requestId"[^,]{0,60}?(?:,[^,]{0,40}?)?"([0-9a-fA-F]{8}(?:-?[0-9a-fA-F]{4}){6})"')


class GraphSON(Codec):
    """Versions 1 to 3. Input may be typed even where output is not."""

    def __init__(self, mime_type: str, client: Client, version: int, typed: bool) -> None:
        self.mime_type = mime_type
        self._dialect = Dialect(version, typed, _dates_for(client, version, typed))
        tagged = typed and version >= 3
        self.list_start, self.list_end = (b'{"@type":"g:List","@value":[', b"]}") if tagged else (b"[", b"]")
        self._empty_map = self.write({})
        self._success = lru_cache(maxsize=256)(lambda code, *pairs: self._write_status(code, "", dict(pairs)))

    def decode_request(self, body: bytes, max_depth: int = MAX_DEPTH) -> Request:
        try:
            fields = _read_object(body, max_depth)
            op, processor, args = fields.get("op"), fields.get("processor") or "", fields.get("args") or {}
            if type(op) is not str or type(processor) is not str or type(args) is not dict:
                raise MalformedRequest('A request must have a string "op", and a map of "args"')
            return Request(_request_id(fields.get("requestId")), op, processor, args)
        except MalformedRequest as error:
            found = _REQUEST_ID.search(body)
            raise MalformedRequest(str(error), UUID(found[1].decode()) if found else None) from None

    def writer(self, with_properties: bool = True) -> Writer:
        return Writer(self._dialect, with_properties)

    def encode_response(
        self,
        request_id: UUID | None,
        code: int,
        items: Items | None = None,
        message: str = "",
        attributes: dict[str, Any] | None = None,
    ) -> bytes:
        data = (b"null",) if items is None else (self.list_start, items.data, self.list_end)
        head = b'{"requestId":%b,"status":%b,"result":{"data":' % (
            _quoted(request_id),
            self._status(code, message, attributes),
        )
        return joined((head, *data, b',"meta":', self._empty_map, b"}}"))

    def open_body(self, request_id: UUID | None, bulked: bool = False) -> Body:
        return _StreamedBody(self, b'{"requestId":%b,"result":{"data":' % _quoted(request_id))

    def tail(self, code: int, message: str, exception: str | None) -> bytes:
        """What follows the data of a streamed body."""
        attributes = {"exceptions": [exception]} if exception else None
        return b',"meta":%b},"status":%b}' % (self._empty_map, self._status(code, message, attributes))

    def write(self, value: Any) -> bytes:
        return self.encode_items([value]).data

    def _status(self, code: int, message: str, attributes: dict[str, Any] | None) -> bytes:
        if code < 300 and not message:  # the same for each request of a connection
            return self._success(code, *attributes.items()) if attributes else self._success(code)
        return self._write_status(code, message, attributes)

    def _write_status(self, code: int, message: str, attributes: dict[str, Any] | None) -> bytes:
        return b'{"message":%b,"code":%d,"attributes":%b}' % (
            self.write(message) if message else b'""',
            code,
            self.write(attributes) if attributes else self._empty_map,
        )


class GraphSON4(GraphSON):
    protocol = 4
    carries_bulks = False

    def __init__(self, mime_type: str, client: Client, typed: bool) -> None:
        super().__init__(mime_type, client, 4, typed)

    def decode_request(self, body: bytes, max_depth: int = MAX_DEPTH) -> Request:
        return Request(None, "eval", "", version_4_arguments(_read_object(body, max_depth)))

    def encode_response(
        self,
        request_id: UUID | None,
        code: int,
        items: Items | None = None,
        message: str = "",
        attributes: dict[str, Any] | None = None,
    ) -> bytes:
        return Codec.encode_response(self, request_id, code, items, message)

    def open_body(self, request_id: UUID | None, bulked: bool = False) -> Body:
        return _StreamedBody(self, b'{"result":{"data":')

    def tail(self, code: int, message: str, exception: str | None) -> bytes:
        status = {"code": Digits(code), "message": message, "exception": exception}
        return b'},"status":%b}' % self.write(Object({name: part for name, part in status.items() if part}))


class _StreamedBody(Body):
    def __init__(self, codec: GraphSON, head: bytes) -> None:
        self._codec = codec
        self._head: bytes | None = head + codec.list_start

    def add(self, items: Items) -> bytes:
        if not items.size:
            return b""
        before, self._head = self._head or b",", None
        return joined((before, items.data))

    def finish(self, code: int = 200, message: str = "", exception: str | None = None) -> bytes:
        return (self._head or b"") + self._codec.list_end + self._codec.tail(code, message, exception)


def _dates_for(client: Client, version: int, typed: bool) -> Dates:
    if version == 4 or not typed or client.at_least(3, 8):
        return Dates.OFFSET
    # A client that gives no version may be an old driver or a visualiser, and those know only g:Date.
    return Dates.EPOCH_IF_EXACT if client.version is None else Dates.EPOCH


def _read_object(body: bytes, max_depth: int) -> dict[str, Any]:
    fields = read_value(body, max_depth)
    if type(fields) is not dict or not _ONLY_TEXT.issuperset(map(type, fields)):
        raise MalformedRequest("A request must be a JSON object")
    return fields


def _request_id(value: Any) -> UUID:
    try:
        return value if type(value) is UUID else read_uuid(value if type(value) is str else "")
    except ValueError:
        raise MalformedRequest('A request must have a UUID as its "requestId"') from None


def _quoted(request_id: UUID | None) -> bytes:
    return b"null" if request_id is None else b'"%b"' % uuid_text(request_id)
