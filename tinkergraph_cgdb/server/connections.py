"""Counts open connections, and makes room for new ones.

Some tools open a connection for each query and never close it, so at the limit the one that has been idle
longest gives way.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from operator import attrgetter
from time import monotonic

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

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


class Connection:
    __slots__ = ("in_use", "last_used", "transport")

    def __init__(self, transport: asyncio.Transport) -> None:
        self.transport = transport
        self.last_used = monotonic()
        self.in_use = 0  # its running requests and its sessions


class Connections(web.Server):
    """The protocol factory. A connection over the limit is missing from `admitted`."""

    def __init__(
        self, handler: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]], limit: int
    ) -> None:
        super().__init__(
            handler, handler_cancellation=True, access_log=None, logger=log, max_line_size=_LONGEST_LINE
        )
        self.admitted: dict[web.RequestHandler, Connection] = {}
        self._limit = limit

    def connection_made(self, handler: web.RequestHandler, transport: asyncio.Transport) -> None:
        super().connection_made(handler, transport)
        if len(self.admitted) < self._limit or self._close_one_idle():
            self.admitted[handler] = Connection(transport)
        else:
            asyncio.get_running_loop().call_later(_REFUSAL_SECONDS, transport.abort)

    def connection_lost(self, handler: web.RequestHandler, exc: BaseException | None = None) -> None:
        super().connection_lost(handler, exc)
        self.admitted.pop(handler, None)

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
