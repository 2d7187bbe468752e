"""The gate that every HTTP request and WebSocket upgrade passes, and the table of endpoints."""

import asyncio
import base64
from collections.abc import Awaitable, Callable
from time import monotonic

from aiohttp import WSCloseCode, web

from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.server import neptune
from tinkergraph_cgdb.server.connections import Connection, Connections
from tinkergraph_cgdb.server.failures import describe
from tinkergraph_cgdb.server.http import run_query
from tinkergraph_cgdb.server.http_messages import common_headers, error_response, json_response
from tinkergraph_cgdb.server.http_repeats import offer_short_cut
from tinkergraph_cgdb.server.origins import OriginPolicy
from tinkergraph_cgdb.server.page import endpoints as page
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.users import Account
from tinkergraph_cgdb.server.websocket import WebSocket

Endpoint = Callable[[Service, web.BaseRequest, Connection], Awaitable[web.StreamResponse]]


async def _scrape(service: Service, request: web.BaseRequest, connection: Connection) -> web.Response:
    from tinkergraph_cgdb.server import scrapes  # the library is slow to import

    text = scrapes.prometheus_text(await service.ask_all("metrics"))
    return web.Response(body=text, headers={"Content-Type": scrapes.CONTENT_TYPE})


_READ, _ASK = ("GET", "HEAD"), ("GET", "POST")
_QUERY: tuple[Endpoint, tuple[str, ...]] = run_query, _ASK  # any other path, as on Gremlin Server
_ENDPOINTS: dict[str, tuple[Endpoint, tuple[str, ...]]] = {
    "/metrics": (_scrape, _READ),
    "/status": (neptune.status, _READ),
    "/gremlin/status": (neptune.query_status, (*_ASK, "DELETE")),
    "/gremlin/explain": (neptune.plan, _ASK),
    "/gremlin/profile": (neptune.plan, _ASK),
    "/pg/statistics/summary": (neptune.summary, _READ),
    "/propertygraph/statistics/summary": (neptune.summary, _READ),
    "/page/facts": (page.facts, _READ),
    "/page/query": (page.query, ("POST",)),
    **dict.fromkeys(page.FILE_PATHS, (page.file, _READ)),
}


class Router:
    def __init__(self, service: Service, origins: OriginPolicy) -> None:
        self._service = service
        self._origins = origins
        self._websockets: set[WebSocket] = set()
        service.connections = Connections(self._handle, service.limits)

    async def close_websockets(self) -> None:
        """Each client first gets what was written to it, unless it does not read."""
        closing = [asyncio.create_task(websocket.lost.wait()) for websocket in self._websockets]
        for websocket in self._websockets:
            websocket.close(WSCloseCode.GOING_AWAY, "Shutting down")
        if closing:
            await asyncio.wait(closing, timeout=3.0)

    def close_revoked_websockets(self) -> None:
        for websocket in filter(WebSocket.is_revoked, self._websockets):
            websocket.close(WSCloseCode.POLICY_VIOLATION, "The login has been revoked")

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        refusal = self._origins.refusal(request)
        if refusal is not None:
            self._service.notices.warn(refusal)  # a browser keeps the reply from its page
            return self._refuse("origin", 403, refusal)
        try:
            response = await self._route(request)
        except CgdbError as error:
            failure = describe(error)
            response = self._refuse(failure.outcome, failure.http_status, failure.message)
        if not response.prepared:
            response.headers.update(common_headers(request))
        return response

    async def _route(self, request: web.BaseRequest) -> web.StreamResponse:
        service, path = self._service, request.path.rstrip("/")
        connection = service.connections.admitted.get(request.protocol)
        if connection is None:
            return self._refuse_connection()
        connection.last_used = monotonic()
        if (started := connection.started_early) is not None:  # its head has passed all that follows
            connection.started_early = None
            return await started.take_over(request)
        if request.method == "OPTIONS":
            return _preflight(request)
        if path == "/health":
            return (
                json_response({"status": "stopping"}, 503)
                if service.draining
                else json_response({"status": "healthy"})
            )
        users = service.resources.users
        account = None if users is None else await self._log_in(request)
        if request.headers.get("Upgrade", "").lower() == "websocket":
            return await self._upgrade(WebSocket(service, request, connection, account))
        if not service.resources.admits(account):
            response = self._refuse("login", 401, "This server needs a right user name and password")
            response.headers["WWW-Authenticate"] = 'Basic realm="cgdb", charset="UTF-8"'
            return response
        endpoint, methods = _ENDPOINTS.get(
            "/gremlin/status" if path.startswith("/gremlin/status/") else path, _QUERY
        )
        if not path and page.is_visit(request):
            endpoint, methods = page.file, _READ
        if request.method not in methods:
            response = self._refuse("invalid", 405, f"This path takes {' and '.join(methods)}")
            response.headers["Allow"] = ", ".join(methods)
            return response
        try:
            if endpoint is run_query and users is service.resources.users:
                offer_short_cut(service, request, connection)
            return await endpoint(service, request, connection)
        finally:
            connection.received = 0

    async def _upgrade(self, websocket: WebSocket) -> web.StreamResponse:
        self._websockets.add(websocket)
        try:
            return await websocket.serve()
        finally:
            self._websockets.remove(websocket)

    async def _log_in(self, request: web.BaseRequest) -> Account | None:
        scheme, _, encoded = request.headers.get("Authorization", "").partition(" ")
        try:
            name, password = base64.b64decode(encoded).split(b":", 1)
        except ValueError:
            return None
        return await self._service.resources.log_in(name, password) if scheme.lower() == "basic" else None

    def _refuse_connection(self) -> web.Response:
        message = (
            f"The server is at its limit of {self._service.limits.connections} connections. "
            "Close some, or raise the limit with --max-connections"
        )
        response = self._refuse("connections", 503, message)
        response.set_status(503, message)  # a driver shows the status line of a failed upgrade, not its body
        response.force_close()
        return response

    def _refuse(self, reason: str, status: int, message: str) -> web.Response:
        self._service.metrics.count_refusal(reason)
        return error_response(status, message)


def _preflight(request: web.BaseRequest) -> web.Response:
    headers = {
        "Access-Control-Allow-Methods": "GET, POST, DELETE",
        "Access-Control-Allow-Headers": request.headers.get("Access-Control-Request-Headers", ""),
        "Access-Control-Allow-Private-Network": "true",
        "Access-Control-Max-Age": "600",
    }
    return web.Response(status=204, headers=headers)
