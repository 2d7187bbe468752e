"""Counts open connections, and makes room for new ones.

Some tools open a connection for each query and never close it, so at the limit the one that has been idle
longest gives way.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from operator import attrgetter
from time import monotonic
from typing import Any

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from tinkergraph_cgdb.server.limits import Limits, describe_size

_LARGE_REQUEST = 2**18
_IDLE_SECONDS = 30.0
_REFUSAL_SECONDS = 2.0  # how long a connection over the limit has to ask, and to read why it is refused
_LONGEST_LINE = 2**16  # a GET carries its script in the request line


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp answers bad HTTP with 400, and would also let its sender fill the log with tracebacks."""
    return not (
        record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | web.RequestPayloadError)
    )


log = logging.getLogger(__name__)
log.addFilter(_is_our_fault)
_OPTIONS: dict[str, Any] = {"access_log": None, "logger": log, "max_line_size": _LONGEST_LINE}


class Connection:
    __slots__ = ("in_use", "last_used", "received", "transport")

    def __init__(self, transport: asyncio.Transport) -> None:
        self.transport = transport
        self.last_used = monotonic()
        self.in_use = 0  # its running requests and its sessions
        self.received = 0  # bytes of requests that have yet to start; whoever starts one clears it


class Protocol(web.RequestHandler):
    __slots__ = ("connection", "frame_parser", "on_large_request")
    connection: Connection
    frame_parser: Any  # what takes the bytes after an upgrade
    on_large_request: Callable[[Connection], None]

    def set_parser(self, *aiohttps_own: Any, **options: Any) -> None:
        super().set_parser(self.frame_parser)

    def data_received(self, data: bytes) -> None:
        connection = self.connection
        connection.received += len(data)
        super().data_received(data)
        if connection.received > _LARGE_REQUEST:
            self.on_large_request(connection)


class Connections(web.Server):
    """The protocol factory. A connection over the limit is missing from `admitted`."""

    def __init__(
        self, handler: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]], limits: Limits
    ) -> None:
        super().__init__(handler, handler_cancellation=True)
        self.admitted: dict[web.RequestHandler, Connection] = {}
        self._limits = limits
        self._receiving: dict[Connection, None] = {}  # large requests, the oldest first

    def __call__(self) -> web.RequestHandler:
        loop = asyncio.get_running_loop()
        protocol = Protocol(self, loop=loop, **_OPTIONS)
        protocol.on_large_request = self._limit_receiving
        return protocol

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
