"""A WebSocket client that costs almost nothing: it encodes beforehand, and decodes no reply."""

import selectors
import socket
import struct
from contextlib import ExitStack, closing
from itertools import cycle
from time import perf_counter
from uuid import uuid4

from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.server.wire.graphbinary_writer import Writer

_MIME = b"application/vnd.graphbinary-v1.0"
_PARTIAL, _SUCCESS, _EMPTY = 206, 200, 204
_STATUS = 18  # after the version and the nullable request id
CONNECTIONS, BURST = 16, 8


def request(gremlin: str, as_script: bool = False) -> bytes:
    """A whole frame, with a mask of zeros."""
    op, processor = (b"eval", b"") if as_script else (b"bytecode", b"traversal")
    arguments = {"gremlin": gremlin if as_script else parse_traversal(gremlin), "aliases": {"g": "g"}}
    body = bytes([len(_MIME)]) + _MIME + b"\x81" + uuid4().bytes
    body += b"".join(struct.pack(">i", len(text)) + text for text in (op, processor))
    body += Writer().items([arguments], None, 1 << 20).data[2:]  # a bare map, without its type
    length = bytes([0x80 | len(body)]) if len(body) < 126 else struct.pack(">BH", 0x80 | 126, len(body))
    return b"\x82" + length + bytes(4) + body


class Connection:
    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._chunk, self._unread = memoryview(bytearray(1 << 18)), bytearray()
        self._socket.sendall(
            f"GET /gremlin HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
            "User-Agent: benchmark Gremlin-Java.3.8.1\r\n\r\n".encode()
        )
        with self._socket.makefile("rb") as headers:
            while headers.readline().strip():
                pass

    def close(self) -> None:
        self._socket.close()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, frames: bytes) -> None:
        self._socket.sendall(frames)

    def seconds(self, frame: bytes) -> float:
        """It sleeps until the reply comes, as drivers do."""
        started = perf_counter()
        self._socket.sendall(frame)
        while not self._finished():
            pass
        return perf_counter() - started

    def _finished(self) -> int:
        """Waits for bytes, and says how many replies they complete."""
        if not (size := self._socket.recv_into(self._chunk)):
            raise SystemExit("The server closed the connection")
        unread, at, finished = self._unread, 0, 0
        unread += self._chunk[:size]
        while len(unread) - at > 10:  # the longest header, and less than any reply
            start, length = at + 2, unread[at + 1]
            if length >= 126:
                start += 2 if length == 126 else 8
                length = int.from_bytes(unread[at + 2 : start])
            if start + length > len(unread):
                break
            if unread[at] & 0x0F == 2:
                status = int.from_bytes(unread[start + _STATUS : start + _STATUS + 4])
                if status not in (_PARTIAL, _SUCCESS, _EMPTY):
                    raise SystemExit(f"The server answered {status}: {bytes(unread[start + 27 :][:300])!r}")
                finished += status != _PARTIAL
            at = start + length
        del unread[:at]
        return finished


def requests_a_second(port: int, frames: list[bytes], seconds: float) -> float:
    """Each connection sends a burst of requests, and the next when all are answered."""
    bursts = cycle([b"".join(frames[at : at + BURST]) for at in range(0, len(frames) - BURST + 1, BURST)])
    with ExitStack() as stack, selectors.DefaultSelector() as selector:
        waiting = {stack.enter_context(closing(Connection(port))): BURST for _ in range(CONNECTIONS)}
        answered, started = 0, perf_counter()
        for connection in waiting:
            selector.register(connection, selectors.EVENT_READ)
            connection.send(next(bursts))
        while selector.get_map():
            for key, _ in selector.select():
                connection = key.fileobj
                waiting[connection] -= connection._finished()
                if waiting[connection]:
                    continue
                answered += BURST
                if perf_counter() - started < seconds:
                    waiting[connection] = BURST
                    connection.send(next(bursts))
                else:
                    selector.unregister(connection)
        return answered / (perf_counter() - started)
