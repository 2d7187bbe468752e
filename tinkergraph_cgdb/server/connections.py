"""Counts open connections, and makes room for new ones.

Some tools open a connection for each query and never close it, so at the limit the one that has been idle
longest gives way.
"""

import asyncio
import logging
import typing
from collections.abc import Awaitable, Callable
from operator import attrgetter
from time import monotonic
from typing import TYPE_CHECKING, Any

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from tinkergraph_cgdb.server.limits import Limits, describe_size
from tinkergraph_cgdb.server.polling import Poller

if TYPE_CHECKING:
    from tinkergraph_cgdb.server.http import HttpQuery

_LARGE_REQUEST = 2**18
_IDLE_SECONDS = 30.0
_REFUSAL_SECONDS = 2.0  # how long a connection over the limit has to ask, and to read why it is refused
_LONGEST_LINE = 2**16  # a GET carries its script in the request line
_LONGEST_FOLLOWED = 2**16
_CHANGE_FRAMING = frozenset(("content-encoding", "transfer-encoding", "upgrade"))


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp answers bad HTTP with 400, and would also let its sender fill the log with tracebacks."""
    return not (
        record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | web.RequestPayloadError)
    )


log = logging.getLogger(__name__)
log.addFilter(_is_our_fault)
_OPTIONS: dict[str, Any] = {"access_log": None, "logger": log, "max_line_size": _LONGEST_LINE}


class Connection:
    __slots__ = ("in_use", "last_used", "received", "started_early", "transport")

    def __init__(self, transport: asyncio.Transport) -> None:
        self.transport = transport
        self.last_used = monotonic()
        self.in_use = 0  # its running requests and its sessions
        self.received = 0  # bytes of requests that have yet to start; whoever starts one clears it
        self.started_early: HttpQuery | None = None  # by a short cut, for aiohttp's next request to take over


class ShortCut(typing.Protocol):
    """Answers some HTTP requests without aiohttp."""

    def body_span(self, data: bytes) -> tuple[int, int] | None:
        """Where the body starts and ends, if the data starts with the head of such a request."""

    def answer(self, body: bytes) -> bool:
        """Whether it has. If not, the request goes to aiohttp after all."""


class Protocol(web.RequestHandler):
    """aiohttp's, which hands WebSocket frames to our parser, and between requests tries a short cut."""

    __slots__ = (
        "_held",
        "_poller",
        "_unanswered",
        "connection",
        "frame_parser",
        "on_large_request",
        "short_cut",
    )
    connection: Connection
    frame_parser: Any  # what takes the bytes after an upgrade

    def __init__(self, connections: "Connections", on_large_request: Callable[[Connection], None]) -> None:
        super().__init__(connections, loop=asyncio.get_running_loop(), **_OPTIONS)
        self.on_large_request = on_large_request
        self._poller = connections.poller
        self.short_cut: ShortCut | None = None
        self._held = b""  # the start of a request for the short cut
        self._unanswered: bytes | None = b""  # what aiohttp has; None once we cannot tell where requests end

    def set_parser(self, *aiohttps_own: Any, **options: Any) -> None:
        self._unanswered = None
        super().set_parser(self.frame_parser)

    def data_received(self, data: bytes) -> None:
        arrived = self._poller.clock()
        self._receive(data)
        self._poller.handled(arrived)

    def _receive(self, data: bytes) -> None:
        if self._unanswered is not None and data:
            if self.short_cut is not None and not self._unanswered:
                data = self._try_short_cut(self.short_cut, self._held + data)
                if not data:
                    return
            is_small = len(self._unanswered) + len(data) <= _LONGEST_FOLLOWED
            self._unanswered = self._unanswered + data if is_small else None
        connection = self.connection
        connection.received += len(data)
        super().data_received(data)
        if connection.received > _LARGE_REQUEST:
            self.on_large_request(connection)

    def current_head(self) -> bytes:
        """That of the request being handled, with its blank line. Empty if it is not known."""
        head, blank_line, _ = (self._unanswered or b"").partition(b"\r\n\r\n")
        is_strict = head[:1].isalpha() and head.count(b"\n") == head.count(b"\r\n")
        return head + blank_line if blank_line and is_strict else b""

    async def finish_response(self, request: web.BaseRequest, *others: Any) -> Any:
        outcome = await super().finish_response(request, *others)
        head, unanswered = self.current_head(), self._unanswered or b""
        size = len(head) + (request.content_length or 0)
        is_known = head and size <= len(unanswered) and outcome[0].keep_alive and _is_plain(request)
        self._unanswered = unanswered[size:] if is_known else None
        return outcome

    def _try_short_cut(self, short_cut: ShortCut, data: bytes) -> bytes:
        """Returns what is left for aiohttp."""
        self._held = b""
        span = None if self.writing_paused else short_cut.body_span(data)
        if span is None or span[1] < len(data):
            return data
        if span[1] > len(data):
            self._held = data
            return b""
        return b"" if short_cut.answer(data[span[0] :]) else data


def _is_plain(request: web.BaseRequest) -> bool:
    """Whether it surely ends where its Content-Length says."""
    has_no_body = request.method in ("GET", "OPTIONS") and not request.content_length
    return (has_no_body or request.method == "POST") and _CHANGE_FRAMING.isdisjoint(
        map(str.lower, request.headers)
    )


class Connections(web.Server):
    """The protocol factory. A connection over the limit is missing from `admitted`."""

    def __init__(
        self, handler: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]], limits: Limits
    ) -> None:
        super().__init__(handler, handler_cancellation=True)
        self.admitted: dict[web.RequestHandler, Connection] = {}
        self.poller = Poller(asyncio.get_running_loop().call_soon)
        self._limits = limits
        self._receiving: dict[Connection, None] = {}  # large requests, the oldest first

    def __call__(self) -> web.RequestHandler:
        return Protocol(self, self._limit_receiving)

    def connection_made(self, handler: web.RequestHandler, transport: asyncio.Transport) -> None:
        super().connection_made(handler, transport)
        assert isinstance(handler, Protocol)
        handler.connection = Connection(transport)
        if len(self.admitted) < self._limits.connections or self._close_one_idle():
            self.admitted[handler] = handler.connection
        else:
            asyncio.get_running_loop().call_later(_REFUSAL_SECONDS, transport.abort)

    def connection_lost(self, handler: web.RequestHandler, exc: BaseException | None = None) -> None:
        super().connection_lost(handler, exc)
        assert isinstance(handler, Protocol)
        self.admitted.pop(handler, None)
        self._receiving.pop(handler.connection, None)
        handler.short_cut = None
        if (query := handler.connection.started_early) is not None:
            query.service.scheduler.stop(query)

    def _limit_receiving(self, connection: Connection) -> None:
        """Many requests that are each within the size limit, and never finished, must not fill the memory."""
        self._receiving[connection] = None
        self._receiving = {each: None for each in self._receiving if each.received > _LARGE_REQUEST}
        room = max(self._limits.total_query_memory // 4, 2 * self._limits.largest_frame)
        if len(self._receiving) > 1 and sum(each.received for each in self._receiving) > room:
            oldest = next(iter(self._receiving))
            del self._receiving[oldest]
            oldest.transport.abort()
            log.warning(
                "Closed a connection, because unfinished requests hold more than %s. "
                "Raise that with --total-query-memory",
                describe_size(room),
            )

    def _close_one_idle(self) -> bool:
        unused = {
            connection: handler for handler, connection in self.admitted.items() if not connection.in_use
        }
        oldest = min(unused, key=attrgetter("last_used"), default=None)
        if oldest is None or monotonic() - oldest.last_used < _IDLE_SECONDS:
            return False
        del self.admitted[unused[oldest]]
        oldest.transport.abort()
        return True
