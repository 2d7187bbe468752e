"""Queries over HTTP: TinkerPop 3's one whole body, and TinkerPop 4's streamed one."""

import asyncio
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from uuid import UUID

from aiohttp import web

from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.structure import Entry
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.failures import Failure, InvalidRequest
from tinkergraph_cgdb.server.http_messages import common_headers, failure_response, read_body, read_fields
from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.query import Query
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.wire import (
    MIME_TYPES,
    Client,
    Codec,
    Request,
    find_codec,
    negotiate,
    split_frame,
)
from tinkergraph_cgdb.server.wire.conversions import version_4_arguments
from tinkergraph_cgdb.server.wire.request_ids import random_uuid, read_uuid, uuid_text

_BATCH_SIZE = 256
_PIECE = 2**17  # a reply larger than this is written only as fast as it is read
_LONGEST_ID = 200


async def run_query(service: Service, request: web.BaseRequest, connection: Connection) -> web.StreamResponse:
    body = await read_body(request, service.limits.request_size)
    reader, codec = codecs_of(request)
    message = await service.decode(
        len(body), read_message, request, body, service.limits, reader, codec.protocol
    )
    return await query_kind(codec)(service, connection, request, message, codec).respond()


def query_kind(codec: Codec) -> type["HttpQuery"]:
    return HttpQuery if codec.protocol == 3 else _StreamedQuery


def codecs_of(request: web.BaseRequest) -> tuple[Codec | None, Codec]:
    """The codec of the request, unless it is plain JSON, and the codec of the reply."""
    headers = request.headers
    return _codecs(headers.get("Content-Type"), headers.get("Accept"), headers.get("User-Agent"))


@lru_cache(maxsize=64)
def _codecs(
    content_type: str | None, accept: str | None, user_agent: str | None
) -> tuple[Codec | None, Codec]:
    client = Client.from_user_agent(user_agent)
    reader = find_codec(content_type, client) if content_type and "vnd." in content_type else None
    if reader is not None and reader.protocol == 4 and accept in (None, "*/*"):
        return reader, reader
    codec = negotiate(accept, client)
    if codec is None:
        raise InvalidRequest(
            f"no serializer for requested Accept header: {accept}. Use {', '.join(MIME_TYPES)}"
        )
    if reader is None and codec.protocol == 4:
        reader = find_codec("application/vnd.gremlin-v4.0+json", client)
    return reader, codec


def read_message(
    request: web.BaseRequest, body: bytes, limits: Limits, reader: Codec | None = None, protocol: int = 3
) -> Request:
    if reader is not None and body:
        if reader.protocol == 4:
            return reader.decode_request(body, limits.depth)
        if body.startswith(b"application/", 1):
            return reader.decode_request(split_frame(body)[1], limits.depth)
        if "json" not in reader.mime_type or b'"args"' in body:
            return reader.decode_request(body, limits.depth)
    fields = read_fields(request, body, limits)
    if "gremlin" not in fields:
        fields["gremlin"] = fields.get("query")  # Graph Explorer, when it has no proxy
    if not fields["gremlin"]:
        raise InvalidRequest('no gremlin script supplied. Send one as {"gremlin": "g.V().count()"}')
    fields.setdefault("language", "gremlin-groovy" if protocol == 3 else "gremlin-lang")
    return Request(_given_id(fields.get("requestId")), "eval", "", version_4_arguments(fields))


def _given_id(text: Any) -> UUID | None:
    try:
        return None if text is None else read_uuid(str(text))
    except ValueError:
        raise InvalidRequest("[requestId] must be a UUID") from None


@dataclass(slots=True)
class Reply:
    """One with status 200 that is small enough to be written in one piece."""

    headers: dict[str, str]
    body: bytes


class HttpQuery(Query):
    """The status comes first, so the whole body is made, within the memory limit, before any is sent."""

    __slots__ = (
        "_done",
        "_is_early",
        "_parameters",
        "_request",
        "_request_id",
        "_response",
        "_taken_over",
        "_wants_bulks",
    )

    def __init__(
        self,
        service: Service,
        connection: Connection,
        request: web.BaseRequest,
        message: Request,
        codec: Codec,
    ) -> None:
        if (
            message.op not in ("eval", "bytecode")
            or message.args.get("session")
            or message.args.get("transactionId")
        ):
            raise InvalidRequest("HTTP takes scripts and bytecode, without sessions or transactions")
        self._request_id = message.id or random_uuid()
        query_id = message.args.get("queryId") or self._request_id
        if not isinstance(query_id, UUID) and not is_query_id(query_id):
            raise InvalidRequest(f"[queryId] must be printable text of at most {_LONGEST_ID} characters")
        super().__init__(service, connection, query_id, message, codec)
        if self.transactions is not None:
            self.transactions.came_by_get = request.method == "GET"
        self._request = request
        self._parameters = message.args.get("parameters")
        self._wants_bulks = message.args.get("bulkResults")
        self._response: web.StreamResponse | Reply | None = None
        self._done: asyncio.Future[None] | None = None
        self._is_early = False
        self._taken_over: asyncio.Future[None] | None = None

    async def respond(self) -> web.StreamResponse:
        self.connection.received = 0
        self.service.scheduler.start(self)
        return await self._outcome()

    def start_early(self) -> Reply | None:
        """Start before aiohttp has read the request. Without a reply by return, `take_over` must follow."""
        self._is_early = True
        self.service.scheduler.start(self)
        return self._response if self.runner is None and type(self._response) is Reply else None

    async def take_over(self, request: web.BaseRequest) -> web.StreamResponse:
        self._request, self._is_early, self.connection.received = request, False, 0
        if self._taken_over is not None:
            self._taken_over.set_result(None)
        return await self._outcome()

    async def _outcome(self) -> web.StreamResponse:
        if self.runner is not None:
            self._done = asyncio.get_running_loop().create_future()
            try:
                await self._done
            finally:
                self.service.scheduler.stop(self)  # if the client has left
        if isinstance(self._response, Reply):
            return web.Response(body=self._response.body, headers=self._response.headers)
        return web.Response(status=500) if self._response is None else self._response

    def run(self) -> None:
        try:
            super().run()
        finally:
            if self._done is not None and not self._done.done():
                self._done.set_result(None)

    def send_results(self) -> None:
        bulked = not isinstance(self.arguments.gremlin, str) and self.codec.carries_bulks
        body = self.codec.open_body(self._request_id, bulked)
        parts = deque[bytes]()
        for items, _ in self.batches(self.results(), _BATCH_SIZE, bulked):
            self.budget.hold(len(items.data))
            parts.append(body.add(items))
        parts.append(body.finish())
        self.send_whole(parts, self.codec.mime_type)

    def send_failure(self, failure: Failure) -> None:
        if self._response is None:
            self._response = failure_response(failure, self._request_id)
        else:
            self.connection.transport.abort()  # a body that is cut short is all that can say so now

    def results(self) -> Iterator[Results]:
        return self.evaluate(self.service.resources.graphs, self._read_parameters())

    def send_whole(self, parts: deque[bytes], mime_type: str) -> None:
        size = sum(map(len, parts))
        if size <= _PIECE:
            self._response = Reply(self._headers(mime_type), b"".join(parts))
            return
        self._begin(mime_type, size)
        while parts:
            part = parts.popleft()
            for start in range(0, len(part), _PIECE):
                self._write(part[start : start + _PIECE])

    def _headers(self, mime_type: str) -> dict[str, str]:
        return {"Content-Type": f"{mime_type}; charset=utf-8" if mime_type == "text/plain" else mime_type}

    def _begin(self, mime_type: str, size: int | None = None) -> None:
        self.service.scheduler.admit(self)  # while a refusal can still be sent
        if self._is_early:
            self._taken_over = asyncio.get_running_loop().create_future()
            self.service.scheduler.wait(self._taken_over)
        self._response = web.StreamResponse(headers=self._headers(mime_type) | common_headers(self._request))
        self._response.content_length = size
        self.service.scheduler.wait(self._response.prepare(self._request))

    def _write(self, data: bytes) -> None:
        assert isinstance(self._response, web.StreamResponse)
        self.service.scheduler.wait(self._response.write(data))

    def _read_parameters(self) -> dict[str, Any]:
        """From its third beta, TinkerPop 4 sends bindings as the text of a map literal."""
        if self._parameters is None:
            return {}
        if isinstance(self._parameters, dict):
            return dict(self._parameters)
        results = run_script(str(self._parameters), {}, {}, self.budget, language="gremlin-lang")
        entries = [value for part in results for value in part.values]
        if not all(isinstance(entry, Entry) and isinstance(entry.key, str) for entry in entries):
            raise InvalidRequest("[parameters] must be a map literal whose keys are strings")
        return {entry.key: entry.value for entry in entries}


class _StreamedQuery(HttpQuery):
    """The status ends the body, so batches go out as they are made."""

    __slots__ = ("_body", "_ending")

    def run(self) -> None:
        self._ending = b""
        super().run()

    async def _outcome(self) -> web.StreamResponse:
        response = await super()._outcome()
        if self._ending:
            await response.write(self._ending)
        return response

    def send_results(self) -> None:
        asked = self._request.headers.get("bulkResults") if self._wants_bulks is None else self._wants_bulks
        bulked = str(asked).lower() == "true" and self.codec.carries_bulks
        self._body = body = self.codec.open_body(self._request_id, bulked)
        for items, last in self.batches(self.results(), max(self.arguments.batch_size, _BATCH_SIZE), bulked):
            if self._response is None:
                if last and len(items.data) <= _PIECE:
                    self._reply(body.add(items) + body.finish())
                    return
                self._begin(self.codec.mime_type)
            self._write(body.add(items))
        if self._response is None:
            self._reply(body.finish())
        else:
            self._ending = body.finish()

    def send_failure(self, failure: Failure) -> None:
        status = failure.http_status, failure.message, failure.exception
        if self._response is None:
            body = self.codec.open_body(self._request_id).finish(*status)
            self._reply(body, 200 if failure.http_status == 500 else failure.http_status)
        else:
            self._ending = self._body.finish(*status)

    def _reply(self, body: bytes, status: int = 200) -> None:
        headers = self._headers(self.codec.mime_type)
        self._response = (
            Reply(headers, body) if status == 200 else web.Response(body=body, status=status, headers=headers)
        )

    def _headers(self, mime_type: str) -> dict[str, str]:
        return super()._headers(mime_type) | {"Gremlin-RequestId": uuid_text(self._request_id).decode()}


def is_query_id(value: Any) -> bool:
    return isinstance(value, str) and len(value) <= _LONGEST_ID and value.isprintable()
