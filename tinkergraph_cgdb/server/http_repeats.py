"""A short cut for the queries that a client POSTs one after another on a connection.

aiohttp's way from a socket to a handler and back costs several point queries. But if a request's head is,
byte for byte except for its length, one that was parsed and let in, it needs neither again. It starts at
once, and a small reply is written at once. Any other outcome goes to aiohttp, with the request's bytes.
"""

import re
from email.utils import formatdate
from functools import lru_cache
from time import monotonic, time

from aiohttp import HttpVersion11, web
from aiohttp.http import SERVER_SOFTWARE

from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.server.connections import Connection, Protocol
from tinkergraph_cgdb.server.http import codecs_of, query_kind, read_message
from tinkergraph_cgdb.server.http_messages import common_headers
from tinkergraph_cgdb.server.service import DECODED_AT_ONCE, Service

_SECONDS = 60.0  # then aiohttp sees a request, so that it does not take the connection for idle
_LENGTH = re.compile(rb"\r\ncontent-length: *([0-9]+)", re.IGNORECASE)


def offer_short_cut(service: Service, request: web.BaseRequest, connection: Connection) -> None:
    """Call it for a request that has passed every check, and is a query."""
    protocol = request.protocol
    assert isinstance(protocol, Protocol)
    if request.method != "POST" or request.version != HttpVersion11 or not request.keep_alive:
        return
    head = protocol.current_head()
    if head and (length := _LENGTH.search(head)) and "Expect" not in request.headers:
        protocol.short_cut = _Repeats(
            service, request, connection, head[: length.start(1)], head[length.end() :]
        )


class _Repeats:
    def __init__(
        self, service: Service, request: web.BaseRequest, connection: Connection, before: bytes, after: bytes
    ) -> None:
        self._service, self._request, self._connection = service, request, connection
        self._before, self._after = before, after  # the digits of Content-Length
        self._users = service.resources.users  # a reload makes new ones
        self._until = monotonic() + _SECONDS
        self._longest = min(DECODED_AT_ONCE, service.limits.request_size)
        self._reader, self._codec = codecs_of(request)
        self._kind = query_kind(self._codec)
        self._common = common_headers(request) | {"Server": SERVER_SOFTWARE}
        self._head, self._second = b"", 0  # of the last reply, which the next most often shares
        self._headers: dict[str, str] = {}

    def body_span(self, data: bytes) -> tuple[int, int] | None:
        start = len(self._before)
        end = data.find(b"\r", start, start + 6)
        if end < 0 or not (data.startswith(self._before) and data.startswith(self._after, end)):
            return None
        digits, body = data[start:end], end + len(self._after)
        if not digits.isdigit() or (length := int(digits)) > self._longest:
            return None
        return body, body + length

    def answer(self, body: bytes) -> bool:
        service, connection, codec = self._service, self._connection, self._codec
        if service.resources.users is not self._users or monotonic() > self._until:
            return False
        try:
            message = read_message(self._request, body, service.limits, self._reader, codec.protocol)
            message.size = len(body)
            query = self._kind(service, connection, self._request, message, codec)
        except CgdbError:
            return False
        reply = query.start_early()
        if reply is None:
            connection.started_early = query
            return False
        if reply.headers != self._headers or int(time()) != self._second:
            self._make_head(reply.headers)
        connection.transport.write(
            b"%bContent-Length: %d\r\n\r\n%b" % (self._head, len(reply.body), reply.body)
        )
        return True

    def _make_head(self, headers: dict[str, str]) -> None:
        self._headers, self._second = headers, int(time())
        fields = headers | self._common | {"Date": _date(self._second)}
        lines = "".join([f"{name}: {value}\r\n" for name, value in fields.items()])
        self._head = f"HTTP/1.1 200 OK\r\n{lines}".encode(errors="surrogateescape")


@lru_cache(maxsize=1)
def _date(second: int) -> str:
    return formatdate(second, usegmt=True)
