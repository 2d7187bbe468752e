"""WebSocket frames (RFC 6455), without extensions."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.server.wire.buffer cimport copy_in_turns

cdef enum:
    FINAL = 0x80
    RESERVED = 0x70
    MASKED = 0x80
    CONTROL = 0x08

cdef enum Opcode:
    CONTINUATION = 0
    TEXT_FRAME = 1
    BINARY_FRAME = 2
    CLOSE_FRAME = 8
    PONG_FRAME = 10

TEXT, BINARY, CLOSE, PING, PONG = 1, 2, 8, 9, 10
cdef int PROTOCOL_ERROR = 1002, INVALID_TEXT = 1007, TOO_BIG = 1009


class BadFrame(Exception):
    """`code` is what the connection is closed with."""

    def __init__(self, code, reason):
        super().__init__(reason)
        self.code = code


@cython.final
cdef class FrameReader:
    """Bytes in, whole messages out. A message of `largest` bytes or more is refused by its header."""

    cdef readonly int opcode  # of the message that `next` gave last
    cdef bytearray unread
    cdef bytearray fragments  # of an unfinished message, or None
    cdef int fragments_opcode
    cdef uint64_t largest

    def __cinit__(self, uint64_t largest):
        self.unread, self.largest = bytearray(), largest

    @property
    def buffered(self):
        return len(self.unread) + (0 if self.fragments is None else len(self.fragments))

    def feed(self, data):
        self.unread += data

    def next(self):
        """The payload of the next message or control frame, or None until all of it has come."""
        cdef int first
        while len(self.unread) >= 2:
            first = <uint8_t>PyByteArray_AS_STRING(self.unread)[0]
            payload = self.take_frame()
            if payload is None:
                break
            self.opcode = first & 0x0f
            if self.opcode == CONTINUATION or not first & FINAL:
                payload = self.join(payload, first & FINAL)
            if payload is not None:
                return self.checked(payload)
        return None

    cdef bytes take_frame(self):
        cdef const uint8_t* head = <const uint8_t*>PyByteArray_AS_STRING(self.unread)
        cdef uint64_t size = head[1] & 0x7f, available = len(self.unread)
        cdef uint64_t at, size_end = 2 + (8 if size == 127 else 2 if size == 126 else 0)
        cdef uint64_t start = size_end + (4 if head[1] & MASKED else 0)
        self.check_header(head[0], size)
        if available < size_end:
            return None
        if size_end > 2:
            size = 0
            for at in range(2, size_end):
                size = size << 8 | head[at]
        if not head[0] & CONTROL and size >= self.largest - len(self.fragments or b""):
            raise BadFrame(TOO_BIG, "The message is too large")
        if available < start + size:
            return None
        cdef bytes payload = PyBytes_FromStringAndSize(NULL, size)
        memcpy(PyBytes_AS_STRING(payload), head + start, size)
        if head[1] & MASKED:
            unmask(<uint8_t*>PyBytes_AS_STRING(payload), size, head + size_end)
        del self.unread[:start + size]  # which moves no bytes
        return payload

    cdef int check_header(self, int first, int short_size) except -1:
        cdef int opcode = first & 0x0f
        if first & RESERVED:
            raise BadFrame(PROTOCOL_ERROR, "A frame uses an extension that was not agreed on")
        if BINARY_FRAME < opcode < CLOSE_FRAME or opcode > PONG_FRAME:
            raise BadFrame(PROTOCOL_ERROR, f"{opcode} is not an opcode")
        if opcode & CONTROL:
            if short_size > 125 or not first & FINAL:
                raise BadFrame(PROTOCOL_ERROR, "A control frame must be whole, and at most 125 bytes")
        elif (opcode == CONTINUATION) == (self.fragments is None):
            raise BadFrame(PROTOCOL_ERROR, "The fragments of a message must follow one another")
        return 0

    cdef bytes join(self, bytes fragment, bint is_last):
        if self.fragments is None:
            self.fragments, self.fragments_opcode = bytearray(), self.opcode
        self.fragments += fragment
        if not is_last:
            return None
        whole, self.fragments, self.opcode = bytes(self.fragments), None, self.fragments_opcode
        return whole

    cdef bytes checked(self, bytes payload):
        if self.opcode == TEXT_FRAME:
            check_text(payload)
        elif self.opcode == CLOSE_FRAME and payload:
            code = int.from_bytes(payload[:2])
            if not (1000 <= code <= 1003 or 1007 <= code <= 1014 or 3000 <= code <= 4999):
                raise BadFrame(PROTOCOL_ERROR, f"{code} is not a close code")
            check_text(payload[2:])
        return payload


cdef int check_text(bytes text) except -1:
    try:
        text.decode()
    except UnicodeDecodeError:
        raise BadFrame(INVALID_TEXT, "Text must be UTF-8") from None
    return 0


cdef void unmask(uint8_t* data, size_t size, const uint8_t* mask) noexcept nogil:
    cdef uint64_t word = 0, wide = 0
    cdef size_t at = 0
    memcpy(&wide, mask, 4)
    memcpy(<char*>&wide + 4, mask, 4)
    while at + 8 <= size:
        memcpy(&word, data + at, 8)
        word ^= wide
        memcpy(data + at, &word, 8)
        at += 8
    while at < size:
        data[at] ^= mask[at & 3]
        at += 1


def frame(int opcode, bytes payload not None):
    """A whole message from a server, which has no mask."""
    cdef uint64_t size = len(payload)
    cdef int at, size_bytes = 0 if size < 126 else 2 if size < 0x1_0000 else 8
    cdef bytes whole = PyBytes_FromStringAndSize(NULL, 2 + size_bytes + size)
    cdef uint8_t* head = <uint8_t*>PyBytes_AS_STRING(whole)
    head[0] = FINAL | opcode
    head[1] = size if size_bytes == 0 else 126 if size_bytes == 2 else 127
    for at in range(size_bytes):
        head[2 + at] = <uint8_t>(size >> 8 * (size_bytes - 1 - at))
    copy_in_turns(<char*>head + 2 + size_bytes, payload, size)
    return whole
