"""A WebSocket client that costs almost nothing: it encodes beforehand, and decodes no reply."""

import socket
import struct
from time import perf_counter
from uuid import uuid4

from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.server.wire.graphbinary_writer import Writer

_MIME = b"application/vnd.graphbinary-v1.0"
_PARTIAL, _SUCCESS, _EMPTY = 206, 200, 204
_STATUS = slice(18, 22)  # after the version and the nullable request id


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
        self._input = self._socket.makefile("rb", 1 << 16)
        self._socket.sendall(
            f"GET /gremlin HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
            "User-Agent: benchmark Gremlin-Java.3.8.1\r\n\r\n".encode()
        )
        while self._input.readline().strip():
            pass

    def close(self) -> None:
        self._input.close()
        self._socket.close()

    def seconds(self, frame: bytes) -> float:
        started = perf_counter()
        self._socket.sendall(frame)
        while self._status() == _PARTIAL:
            pass
        return perf_counter() - started

    def _status(self) -> int:
        while True:
            first, length = self._input.read(2)
            if length >= 126:
                length = int.from_bytes(self._input.read(2 if length == 126 else 8))
            payload = self._input.read(length)
            if first & 0x0F == 2:
                status = int.from_bytes(payload[_STATUS])
                if status not in (_PARTIAL, _SUCCESS, _EMPTY):
                    raise SystemExit(f"The server answered {status}: {payload[27:300]!r}")
                return status
