"""A WebSocket connection: its messages, pings, back-pressure and closing. aiohttp does the handshake.

A message is handled in the very call that brings its bytes, since waking a task costs as much as a point
query. The connection's task only does what has to be waited for, and no message is handled meanwhile.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from time import monotonic

from aiohttp import WSCloseCode, web

from tinkergraph_cgdb.gremlin.budget import SLICE_SECONDS
from tinkergraph_cgdb.server.connections import Connection, Protocol
from tinkergraph_cgdb.server.frames import CLOSE, PING, PONG, BadFrame, FrameReader, frame
from tinkergraph_cgdb.server.limits import Limits, RequestTooLarge

Delay = Callable[[], Awaitable[None]]

_READ_AHEAD = 2**17  # bytes that are read during a delay, so that a client's leaving is still noticed
_GATHERED_BYTES = 2**15
_LONGEST_REASON = 123
_NEXT_TURN: Delay = partial(asyncio.sleep, 0)


class _Handshake(web.WebSocketResponse):
    async def close(self, *, code: int = WSCloseCode.OK, message: bytes = b"", drain: bool = True) -> bool:
        """The channel has done that."""
        return False


class Channel:
    """A subclass says what a message means."""

    def __init__(self, request: web.BaseRequest, connection: Connection, limits: Limits) -> None:
        assert isinstance(request.protocol, Protocol)
        self.connection = connection
        self.limits = limits
        self.lost = asyncio.Event()
        self._request = request
        self._protocol = request.protocol
        self._transport = connection.transport
        self._frames = FrameReader(limits.largest_frame)
        # Deflating costs more than it saves on the networks where a graph server lives.
        self._handshake = _Handshake(compress=False)
        self._delay: Delay | None = _NEXT_TURN
        self._needs_task = asyncio.Event()
        self._gathered: bytearray | None = None  # replies to requests that came together share a write

    def receive(self, opcode: int, message: bytes) -> Delay | None:
        """Returns what must be awaited before the next message, if anything."""
        raise NotImplementedError

    def held_back(self) -> int:
        """The bytes of messages that were received, and have yet to start."""
        raise NotImplementedError

    async def serve(self) -> web.StreamResponse:
        self._protocol.frame_parser = self
        with suppress(ConnectionError):
            await self._handshake.prepare(self._request)
            while not self._transport.is_closing():
                if self._delay is None:
                    self._needs_task.clear()
                    await self._needs_task.wait()
                else:
                    await self._delay()
                    self._delay = self.drain if self.congested() else self._handle_messages()
                    self._pace_reading()
        return self._handshake

    def send(self, opcode: int, payload: bytes) -> None:
        self.send_frames(frame(opcode, payload))

    def send_frames(self, frames: bytes) -> None:
        if self._transport.is_closing():
            raise ConnectionResetError
        if self._gathered is not None:
            if len(self._gathered) + len(frames) < _GATHERED_BYTES:
                self._gathered += frames
                return
            self._write_gathered()
        self._transport.write(frames)

    def congested(self) -> bool:
        return self._protocol.writing_paused and not self._transport.is_closing()

    async def drain(self) -> None:
        await self._request.writer.drain()

    def close(self, code: int, reason: str = "") -> None:
        """The client first gets what was written to it."""
        if self._handshake.prepared:
            with suppress(ConnectionError):
                self.send(CLOSE, code.to_bytes(2) + reason.encode()[:_LONGEST_REASON])
        self._write_gathered()
        self._transport.close()
        self._needs_task.set()

    # aiohttp calls these two as it would its own parser's.

    def feed_data(self, data: bytes) -> tuple[bool, bytes]:
        self._frames.feed(data)
        if self._delay is not None:
            self._pace_reading()
        elif (delay := self._handle_messages()) is not None:
            self._delay = delay
            self._needs_task.set()
        return False, b""

    def feed_eof(self) -> None:
        self.lost.set()

    def _handle_messages(self) -> Delay | None:
        frames, started = self._frames, monotonic()
        delay, delayed_bytes = None, 0
        try:
            while (
                delay is None and not self._transport.is_closing() and (message := frames.next()) is not None
            ):
                more = frames.buffered
                if more and self._gathered is None:
                    self._gathered = bytearray()
                if frames.opcode >= CLOSE:
                    self._control(frames.opcode, message)
                else:
                    self.connection.last_used = started
                    delay = self.receive(frames.opcode, message)
                if delay is not None:
                    delayed_bytes = len(message)
                elif not more or self._protocol.writing_paused:
                    break
                elif monotonic() - started > SLICE_SECONDS:
                    delay = _NEXT_TURN
        except BadFrame as bad:
            too_large = bad.code == WSCloseCode.MESSAGE_TOO_BIG
            self.close(bad.code, str(RequestTooLarge(self.limits.request_size) if too_large else bad))
        except ConnectionError:
            self._needs_task.set()
        if self._gathered is not None:
            self._write_gathered()
        self.connection.received = frames.buffered + delayed_bytes + self.held_back()
        return self.drain if delay is None and self._protocol.writing_paused else delay

    def _write_gathered(self) -> None:
        gathered, self._gathered = self._gathered, None
        if gathered and not self._transport.is_closing():
            self._transport.write(gathered)

    def _control(self, opcode: int, payload: bytes) -> None:
        if opcode == PING:
            self.send(PONG, payload)
        elif opcode == CLOSE:
            self.close(WSCloseCode.OK)

    def _pace_reading(self) -> None:
        if self._transport.is_closing():
            return
        if self._delay is None or self._frames.buffered < _READ_AHEAD:
            self._transport.resume_reading()
        else:
            self._transport.pause_reading()
