"""TinkerPop 3's WebSocket protocol: many requests at once on a connection, each answered in batches."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from struct import Struct
from time import monotonic
from typing import Any
from uuid import UUID

from aiohttp import WSCloseCode, WSMsgType, web

from tinkergraph_cgdb.errors import CgdbError, LimitExceeded
from tinkergraph_cgdb.gremlin.budget import SLICE_SECONDS
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.failures import Failure, InvalidRequest, UnknownOperation, describe
from tinkergraph_cgdb.server.limits import Limits, RequestTooLarge
from tinkergraph_cgdb.server.query import BATCH_BYTES, Query
from tinkergraph_cgdb.server.sasl import Login
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.sessions import Session
from tinkergraph_cgdb.server.wire import Client, Codec, MalformedRequest, Request, find_codec, split_frame

_OPERATIONS = {"": ("eval",), "traversal": ("bytecode",), "session": ("eval", "bytecode", "close")}
_GRAPHBINARY = "application/vnd.graphbinary-v1.0"
_OLD_DRIVER_BATCH_BYTES = 60_000  # Java's takes 64 KiB a message up to 3.5
_ID_BYTES = 1024  # the start of a request, which holds its id
_SHORT_HEADER, _MEDIUM_HEADER, _LONG_HEADER = Struct(">BB"), Struct(">BBH"), Struct(">BBQ")


class _Socket(web.WebSocketResponse):
    """Says why, when it closes a connection over a frame that is too large to read."""

    def __init__(self, limits: Limits) -> None:
        # Deflating costs more than it saves on the networks where a graph server lives.
        super().__init__(compress=False, max_msg_size=limits.largest_frame, timeout=2.0)
        self._too_large = str(RequestTooLarge(limits.request_size)).encode()[:123]

    async def close(self, *, code: int = WSCloseCode.OK, message: bytes = b"", drain: bool = True) -> bool:
        if code == WSCloseCode.MESSAGE_TOO_BIG:
            message = self._too_large
        return await super().close(code=code, message=message, drain=False)


class Format:
    """How one request came, and so how it is answered."""

    __slots__ = ("batch_bytes", "codec", "first_byte")

    def __init__(self, codec: Codec, client: Client, opcode: WSMsgType) -> None:
        self.codec = codec
        self.first_byte = 0x80 | opcode
        maybe_old_java = opcode is WSMsgType.BINARY and not client.at_least(3, 6)
        self.batch_bytes = _OLD_DRIVER_BATCH_BYTES if maybe_old_java else BATCH_BYTES


class WebSocket:
    """One connection. Its receive loop never waits for a query, so pings are answered throughout."""

    def __init__(
        self, service: Service, request: web.BaseRequest, connection: Connection, logged_in: bool
    ) -> None:
        self.service = service
        self.connection = connection
        self.socket = _Socket(service.limits)
        self.queries: set[Query] = set()  # those that are not done at once
        host, port, *_ = connection.transport.get_extra_info("peername") or ("", 0)
        self.attributes = {"host": f"/{host}:{port}"}
        self._request = request
        self._protocol = request.protocol
        self._client = Client.from_user_agent(request.headers.get("User-Agent"))
        self._login = (
            None if logged_in else Login[Format](service, self._accept, self._refuse, self._challenge)
        )
        self._last_format: tuple[str | None, Format] | None = None

    async def serve(self) -> web.StreamResponse:
        socket, connection = self.socket, self.connection
        await socket.prepare(self._request)
        busy = 0.0
        try:
            while (message := await socket.receive()).type in (WSMsgType.BINARY, WSMsgType.TEXT):
                connection.last_used = started = monotonic()
                await self._receive(message.data)
                if self._login is not None and await self._login.conclude():
                    self._login = None
                if self._login is None:
                    connection.received = 0
                # receive() does not yield while it has messages, nor care whether the replies are read.
                busy += monotonic() - started
                if self.congested():
                    await self.drain()
                elif busy > SLICE_SECONDS:
                    busy = 0.0
                    await asyncio.sleep(0)
        except ConnectionError:
            pass
        finally:
            for query in self.queries:
                self.service.scheduler.stop(query)
            self.service.sessions.close(connection)
        return socket

    def send(self, form: Format, payload: bytes) -> None:
        """aiohttp's send is a coroutine, which would cost a query a task."""
        size, transport = len(payload), self.connection.transport
        if size < 126:
            header = _SHORT_HEADER.pack(form.first_byte, size)
        elif size < 2**16:
            header = _MEDIUM_HEADER.pack(form.first_byte, 126, size)
        else:
            header = _LONG_HEADER.pack(form.first_byte, 127, size)
        if self.socket.closed or transport.is_closing():
            raise ConnectionResetError
        transport.write(header + payload)

    def send_failure(self, form: Format, id_: UUID | None, failure: Failure) -> None:
        attributes = {"failStepMessage": failure.message} if failure.code == 595 else None
        with suppress(ConnectionError):
            self.send(form, form.codec.encode_response(id_, failure.code, None, failure.message, attributes))

    def congested(self) -> bool:
        return self._protocol.writing_paused and not self.connection.transport.is_closing()

    async def drain(self) -> None:
        await self._request.writer.drain()

    async def _receive(self, data: bytes | str) -> None:
        limits = self.service.limits
        form = None
        try:
            if isinstance(data, str):
                form, body = self._format(None), data.encode()
            else:
                mime_type, body = split_frame(data)
                form = self._format(mime_type)
            if len(body) > limits.request_size:
                self._refuse(form, self._id_of(form, body), RequestTooLarge(limits.request_size))
                return
            request = await self.service.decode(len(body), form.codec.decode_request, body, limits.depth)
            if self._login is None:
                self._accept(form, request)
            else:
                self._login.receive(form, request)
        except MalformedRequest as error:
            self._refuse(form or self._format(_GRAPHBINARY), error.request_id, error)

    def _accept(self, form: Format, request: Request) -> None:
        try:
            _check_operation(request)
            name = _session_name(request) if request.processor == "session" else None
            if request.op == "close":
                self.service.sessions.close(self.connection, name)
                self.send(form, form.codec.encode_response(request.id, 204))
                return
            query = _SocketQuery(self, form, request)
            if name is None:
                self.service.scheduler.start(query)
            else:
                query.session = self.service.sessions.open(name, self.connection)
                if query.transactions is not None:
                    query.transactions = query.session.transactions
                query.session.submit(query)
            if query in self.service.scheduler.jobs:
                self.queries.add(query)
        except CgdbError as error:
            self._refuse(form, request.id, error)

    def _refuse(self, form: Format, id_: UUID | None, error: CgdbError) -> None:
        failure = describe(error)
        self.service.metrics.count_refusal(failure.outcome)
        self.send_failure(form, id_, failure)

    def _challenge(self, form: Format, id_: UUID | None) -> None:
        self.send(form, form.codec.encode_response(id_, 407))

    def _format(self, mime_type: str | None) -> Format:
        """`mime_type` is None for a text frame."""
        if self._last_format is None or self._last_format[0] != mime_type:
            codec = find_codec("application/json" if mime_type is None else mime_type, self._client)
            if codec is None or codec.protocol != 3:
                codec = find_codec(_GRAPHBINARY, self._client)
            assert codec is not None
            opcode = WSMsgType.TEXT if mime_type is None else WSMsgType.BINARY
            self._last_format = mime_type, Format(codec, self._client, opcode)
        return self._last_format[1]

    @staticmethod
    def _id_of(form: Format, body: bytes) -> UUID | None:
        try:
            return form.codec.decode_request(body[:_ID_BYTES]).id
        except MalformedRequest as error:
            return error.request_id


class _SocketQuery(Query):
    __slots__ = ("_form", "_request_id", "_socket", "session")

    def __init__(self, socket: WebSocket, form: Format, request: Request) -> None:
        super().__init__(socket.service, socket.connection, request.id or "", request, form.codec)
        self.session: Session | None = None
        self._socket = socket
        self._form = form
        self._request_id = request.id

    def run(self) -> None:
        try:
            super().run()
        finally:
            self._socket.queries.discard(self)
            if self.session is not None:
                self.session.finish()

    def send_results(self) -> None:
        socket, form, served = self._socket, self._form, self.service.resources.graphs
        results = self.evaluate(served, {}) if self.session is None else self._in_session(self.session)
        bulked = not isinstance(self.arguments.gremlin, str) and self.codec.carries_bulks
        for items, last in self.batches(results, self.arguments.batch_size, bulked, form.batch_bytes):
            while socket.congested():
                self._wait_for_reader(len(items.data))
            if last:
                socket.send(
                    form, self.codec.encode_response(self._request_id, 200, items, "", socket.attributes)
                )
                return
            socket.send(form, self.codec.encode_response(self._request_id, 206, items))
        socket.send(form, self.codec.encode_response(self._request_id, 204, None, "", socket.attributes))

    def send_failure(self, failure: Failure) -> None:
        if failure.code == 500 and isinstance(self.arguments.gremlin, str):
            failure = failure._replace(code=597)
        self._socket.send_failure(self._form, self._request_id, failure)

    def _in_session(self, session: Session) -> Iterator[Results]:
        try:
            yield from self.evaluate(session.graphs(self.service.resources.graphs), session.variables)
        except BaseException:
            with suppress(LimitExceeded):
                session.settle()
            raise
        session.settle()

    def _wait_for_reader(self, unsent: int) -> None:
        self.budget.hold(unsent)
        self.service.scheduler.wait(self._socket.drain())
        self.budget.release(unsent)


def _check_operation(request: Request) -> None:
    operations = _OPERATIONS.get(request.processor)
    if operations is None:
        raise InvalidRequest(f"Invalid OpProcessor requested [{request.processor}]. Use traversal or session")
    if request.op not in operations:
        raise UnknownOperation(
            f"Message with op code [{request.op}] is not recognized by the processor [{request.processor}], "
            f"which takes {', '.join(operations)}"
        )


def _session_name(request: Request) -> str:
    name: Any = request.args.get("session")
    if not isinstance(name, str | UUID):
        raise InvalidRequest("A request to the session processor needs a name under [session]")
    return str(name)
