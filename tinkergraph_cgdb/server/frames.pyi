TEXT: int
BINARY: int
CLOSE: int
PING: int
PONG: int

class BadFrame(Exception):
    code: int

class FrameReader:
    opcode: int
    def __init__(self, largest: int) -> None: ...
    @property
    def buffered(self) -> int: ...
    def feed(self, data: bytes) -> None: ...
    def next(self) -> bytes | None: ...

def frame(opcode: int, payload: bytes) -> bytes: ...
