"""SASL PLAIN over a WebSocket: hold the first requests, ask for a login, then run or refuse them."""

import asyncio
import base64
from collections.abc import Callable
from typing import Any, Generic, TypeVar
from uuid import UUID

from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.server.failures import LoginFailed
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.users import Account
from tinkergraph_cgdb.server.wire import Request

F = TypeVar("F")  # whatever the connection needs in order to answer a request

_ANSWER_SECONDS = 5.0


class Login(Generic[F]):
    def __init__(
        self,
        service: Service,
        accept: Callable[[F, Request], None],
        refuse: Callable[[F, UUID | None, CgdbError], None],
        challenge: Callable[[F, UUID | None], None],
    ) -> None:
        self._service = service
        self._accept, self._refuse, self._challenge = accept, refuse, challenge
        self._held: list[tuple[F, Request]] = []
        self.held_bytes = 0
        self.account: Account | None = None
        self._answer: tuple[F, Request] | None = None
        self._timer: asyncio.TimerHandle | None = None

    def receive(self, form: F, request: Request) -> None:
        limits = self._service.limits
        if request.op == "authentication":
            self._answer = form, request
        elif self.held_bytes + request.size > limits.request_size or len(self._held) >= limits.queued:
            self._refuse(form, request.id, LoginFailed("Too much was sent before the login. Log in first"))
        else:
            self._held.append((form, request))
            self.held_bytes += request.size
            if len(self._held) == 1:
                self._challenge(form, request.id)
                self._timer = asyncio.get_running_loop().call_later(_ANSWER_SECONDS, self._give_up)

    async def conclude(self) -> bool:
        """Check the credentials, if they have come. True once they were right."""
        if self._answer is None:
            return False
        answer, self._answer = self._answer, None
        held = self._release()
        credentials = _credentials(answer[1].args.get("sasl"))
        self.account = credentials and await self._service.resources.log_in(*credentials)
        if self.account is not None:
            for form, request in held:
                self._accept(form, request)
                await asyncio.sleep(0)
            return True
        for form, request in held or [answer]:
            self._refuse(form, request.id, LoginFailed("Username and/or password are incorrect"))
        return False

    def _give_up(self) -> None:
        for form, request in self._release():
            self._refuse(form, request.id, LoginFailed("This server needs a user name and a password"))

    def _release(self) -> list[tuple[F, Request]]:
        if self._timer is not None:
            self._timer.cancel()
        held, self._held, self.held_bytes = self._held, [], 0
        return held


def _credentials(sasl: Any) -> tuple[bytes, bytes] | None:
    try:
        _, name, password = (sasl if isinstance(sasl, bytes) else base64.b64decode(sasl)).split(b"\0")
    except (TypeError, ValueError):
        return None
    return name, password
