"""TinkerPop 3's WebSocket protocol: many requests at once on a connection, each answered in batches."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import UUID

from aiohttp import web

from tinkergraph_cgdb.core.file.reading import FileChanged
from tinkergraph_cgdb.errors import CgdbError, LimitExceeded
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.server.channel import Channel, Delay
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.failures import Failure, InvalidRequest, UnknownOperation, describe
from tinkergraph_cgdb.server.frames import BINARY, TEXT
from tinkergraph_cgdb.server.limits import RequestTooLarge
from tinkergraph_cgdb.server.query import BATCH_BYTES, Query
from tinkergraph_cgdb.server.sasl import Login
from tinkergraph_cgdb.server.service import DECODED_AT_ONCE, Service
from tinkergraph_cgdb.server.sessions import Session
from tinkergraph_cgdb.server.users import Account
from tinkergraph_cgdb.server.wire import Client, MalformedRequest, Request, find_codec, split_frame
from tinkergraph_cgdb.server.wire.messages import Frames

_OPERATIONS = {"": ("eval",), "traversal": ("bytecode",), "session": ("eval", "bytecode", "close")}
_GRAPHBINARY = "application/vnd.graphbinary-v1.0"
_OLD_DRIVER_BATCH_BYTES = 60_000  # Java's takes 64 KiB a message up to 3.5
_ID_BYTES = 1024  # the start of a request, which holds its id


class Format:
    """How one request came, and so how it is answered."""

    __slots__ = ("batch_bytes", "codec", "opcode", "prefix")

    def __init__(self, client: Client, mime_type: str | None) -> None:
        """`mime_type` is None for a text frame."""
        codec = find_codec("application/json" if mime_type is None else mime_type, client)
        if codec is None or codec.protocol != 3:
            codec = find_codec(_GRAPHBINARY, client)
        assert codec is not None
        self.codec = codec
        self.opcode = TEXT if mime_type is None else BINARY
        self.prefix = b"" if mime_type is None else bytes([len(mime_type)]) + mime_type.encode("latin-1")
        maybe_old_java = mime_type is not None and not client.at_least(3, 6)
        self.batch_bytes = _OLD_DRIVER_BATCH_BYTES if maybe_old_java else BATCH_BYTES


class WebSocket(Channel):
    """One connection. It never waits for a query, so pings are answered throughout."""

    def __init__(
        self, service: Service, request: web.BaseRequest, connection: Connection, account: Account | None
    ) -> None:
        super().__init__(request, connection, service.limits)
        self.service = service
        self.queries: set[Query] = set()  # those that are not done at once
        host, port, *_ = connection.transport.get_extra_info("peername") or ("", 0)
        self.attributes = {"host": f"/{host}:{port}"}
        self._client = Client.from_user_agent(request.headers.get("User-Agent"))
        self._account = account
        self._login: Login[Format] | None = None
        if not service.resources.admits(account):
            self._login = Login(service, self._accept, self._refuse, self._challenge)
        self._format = Format(self._client, _GRAPHBINARY)  # of the last request
        self._read_at_once = min(DECODED_AT_ONCE, service.limits.request_size)

    async def serve(self) -> web.StreamResponse:
        try:
            return await super().serve()
        finally:
            for query in self.queries:
                self.service.scheduler.stop(query)
            self.service.sessions.close(self.connection)

    def is_revoked(self) -> bool:
        """Its user has been removed, or given another password."""
        account = self._account if self._login is None else self._login.account
        return account is not None and not self.service.resources.admits(account)

    def held_back(self) -> int:
        return 0 if self._login is None else self._login.held_bytes

    def receive(self, opcode: int, message: bytes) -> Delay | None:
        form = self._format
        if opcode != form.opcode or not message.startswith(form.prefix):
            try:
                form = self._format = Format(
                    self._client, None if opcode == TEXT else split_frame(message)[0]
                )
            except MalformedRequest as error:
                self._refuse(Format(self._client, _GRAPHBINARY), None, error)
                return None
        body = message[len(form.prefix) :]
        if len(body) > self._read_at_once or self._login is not None:
            return partial(self._receive_slowly, form, body)
        try:
            request = form.codec.decode_request(body, self.limits.depth)
        except MalformedRequest as error:
            self._refuse(form, error.request_id, error)
        else:
            request.size = len(body)
            self._accept(form, request)
        return None

    async def _receive_slowly(self, form: Format, body: bytes) -> None:
        """A large request, or one that comes before the login."""
        limits = self.limits
        if len(body) > limits.request_size:
            self._refuse(form, self._id_of(form, body), RequestTooLarge(limits.request_size))
            return
        try:
            request = await self.service.decode(len(body), form.codec.decode_request, body, limits.depth)
        except MalformedRequest as error:
            self._refuse(form, error.request_id, error)
            return
        if self._login is None:
            self._accept(form, request)
        else:
            self._login.receive(form, request)
            if await self._login.conclude():
                self._account, self._login = self._login.account, None

    def send_failure(self, form: Format, id_: UUID | None, failure: Failure) -> None:
        attributes = {"failStepMessage": failure.message} if failure.code == 595 else None
        response = form.codec.encode_response(id_, failure.code, None, failure.message, attributes)
        with suppress(ConnectionError):
            self.send(form.opcode, response)

    def _accept(self, form: Format, request: Request) -> None:
        try:
            _check_operation(request)
            name = _session_name(request) if request.processor == "session" else None
            if request.op == "close":
                self.service.sessions.close(self.connection, name)
                self.send(form.opcode, form.codec.encode_response(request.id, 204))
                return
            query = _SocketQuery(self, form, request)
            if name is None:
                self.service.scheduler.start(query)
            else:
                query.session = self.service.sessions.open(name, self.connection)
                query.graphs_read = query.session.graphs_read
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
        self.send(form.opcode, form.codec.encode_response(id_, 407))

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
                if self.ends_transaction():  # a driver that reuses its connection sends no `close`
                    self.service.sessions.close_if_empty(self.session)

    def send_results(self) -> None:
        socket, form, served = self._socket, self._form, self.service.resources.graphs
        results = self.evaluate(served, {}) if self.session is None else self._in_session(self.session)
        bulked = not isinstance(self.arguments.gremlin, str) and self.codec.carries_bulks
        for items, last in self.batches(
            results, self.arguments.batch_size, bulked, form.batch_bytes, form.opcode, self._request_id
        ):
            while socket.congested():
                self._wait_for_reader(len(items.data))
            if last:
                socket.send(
                    form.opcode,
                    self.codec.encode_response(self._request_id, 200, items, "", socket.attributes),
                )
                return
            if type(items) is Frames:
                socket.send_frames(items.data)
            else:
                socket.send(form.opcode, self.codec.encode_response(self._request_id, 206, items))
        socket.send(
            form.opcode, self.codec.encode_response(self._request_id, 204, None, "", socket.attributes)
        )

    def send_failure(self, failure: Failure) -> None:
        if failure.code == 500 and isinstance(self.arguments.gremlin, str):
            failure = failure._replace(code=597)
        self._socket.send_failure(self._form, self._request_id, failure)

    def give_up_files(self, error: FileChanged) -> None:
        super().give_up_files(error)
        if self.session is not None:
            self.session.forget_variables()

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
