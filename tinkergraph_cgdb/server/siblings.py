"""How a worker hears from its parent and from the other workers.

Each worker has an inbox, a datagram socket that outlives it. A message carries one socket: a client's
connection, or with a question, the socket for the answer.
"""

import asyncio
import os
import select
import socket
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

import msgspec

_CONNECTION = b"-"
_ANSWER_SECONDS = 3.0


class Inbox:
    def __init__(self) -> None:
        self._sender, self.receiver = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._sender.setblocking(False)
        self.receiver.setblocking(False)

    def post(self, enclosed: socket.socket, message: bytes = _CONNECTION, patience: float = 0) -> bool:
        """False if the inbox stays full for `patience` seconds."""
        if patience:
            select.select([], [self._sender], [], patience)
        try:
            socket.send_fds(self._sender, [message], [enclosed.fileno()])
        except OSError:
            return False
        return True


class Siblings:
    """`lifeline` is a pipe that only the parent holds open."""

    def __init__(self, number: int, inboxes: Sequence[Inbox], lifeline: int) -> None:
        self.number = number
        self._inbox = inboxes[number]
        self._others = [inbox for inbox in inboxes if inbox is not self._inbox]
        self._lifeline = lifeline
        self._tasks: set[asyncio.Task[None]] = set()

    def listen(
        self, connect: Callable[[socket.socket], Coroutine[Any, Any, Any]], answer: Callable[..., Any]
    ) -> None:
        loop = asyncio.get_running_loop()
        loop.add_reader(self._lifeline, os._exit, 1)
        loop.add_reader(self._inbox.receiver, self._receive, connect, answer)

    async def ask(self, *question: str) -> list[Any]:
        """What the other workers say, leaving out any that is dead or stuck."""
        message = msgspec.json.encode(question)
        answers = await asyncio.gather(*(self._ask_one(inbox, message) for inbox in self._others))
        return [msgspec.json.decode(answer) for answer in answers if answer.endswith(b"\n")]

    def _receive(
        self, connect: Callable[[socket.socket], Coroutine[Any, Any, Any]], answer: Callable[..., Any]
    ) -> None:
        while True:
            try:
                message, descriptors, _, _ = socket.recv_fds(self._inbox.receiver, 2**16, 1)
            except BlockingIOError:
                return
            for descriptor in descriptors:
                enclosed = socket.socket(fileno=descriptor)
                enclosed.setblocking(False)
                if message == _CONNECTION:
                    work = connect(enclosed)
                else:
                    work = self._reply(enclosed, answer(*msgspec.json.decode(message)))
                task = asyncio.create_task(self._quietly(work))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    @staticmethod
    async def _quietly(work: Coroutine[Any, Any, Any]) -> None:
        with suppress(OSError):  # the other end left, or failed its TLS handshake
            await work

    @staticmethod
    async def _reply(asker: socket.socket, answer: Any) -> None:
        with asker:
            await asyncio.get_running_loop().sock_sendall(asker, msgspec.json.encode(answer) + b"\n")

    @staticmethod
    async def _ask_one(inbox: Inbox, message: bytes) -> bytes:
        ours, theirs = socket.socketpair()
        with theirs:
            inbox.post(theirs, message)
        reader, writer = await asyncio.open_connection(sock=ours)
        try:
            return await asyncio.wait_for(reader.read(), _ANSWER_SECONDS)
        except OSError:
            return b""
        finally:
            writer.close()
