"""The WebSocket layer: frames as RFC 6455 has them, alone and through a bare socket."""

import asyncio
import json
from contextlib import asynccontextmanager
from random import Random
from uuid import uuid4

import pytest

from tinkergraph_cgdb.server.frames import BINARY, CLOSE, PING, PONG, TEXT, BadFrame, FrameReader, frame


def masked(first, payload, mask=b"\x01\x80\xfe\x37"):
    size = len(payload)
    length = [size] if size < 126 else [126, *size.to_bytes(2)] if size < 2**16 else [127, *size.to_bytes(8)]
    body = bytes(byte ^ mask[at % 4] for at, byte in enumerate(payload))
    return bytes([first, 0x80 | length[0], *length[1:]]) + mask + body


def messages(pieces, largest=2**20):
    reader, found = FrameReader(largest), []
    for piece in pieces:
        reader.feed(piece)
        while (payload := reader.next()) is not None:
            found.append((reader.opcode, payload))
    return found


@pytest.mark.parametrize("size", [0, 1, 7, 8, 9, 125, 126, 65535, 65536])
def test_a_message_is_read_however_its_bytes_are_cut(size):
    payload = Random(size).randbytes(size)
    for data in masked(0x82, payload), frame(BINARY, payload):
        for cut in range(16):
            assert messages([data[:cut], data[cut:] + data]) == [(BINARY, payload)] * 2


def test_unmasking_one_byte_leaves_python_s_shared_bytes_alone():
    assert messages([b"\x82\x81\x01\0\0\0a"]) == [(BINARY, b"`")] and b"za"[1:][0] == 97


def test_a_ping_may_come_between_fragments_and_a_character_may_span_them():
    data = masked(0x01, b"a\xc3") + masked(0x89, b"?") + masked(0x00, b"") + masked(0x80, b"\xa9")
    assert messages(bytes([byte]) for byte in data) == [(PING, b"?"), (TEXT, "aé".encode())]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (masked(0xC2, b"deflated"), 1002),
        (masked(0x83, b""), 1002),
        (masked(0x8B, b""), 1002),
        (masked(0x09, b""), 1002),
        (masked(0x89, bytes(126)), 1002),
        (masked(0x80, b"no start"), 1002),
        (masked(0x02, b"a") + masked(0x82, b"b"), 1002),
        (masked(0x88, b"\x03"), 1002),
        (masked(0x88, (1005).to_bytes(2)), 1002),
        (masked(0x88, (1000).to_bytes(2) + b"\xff"), 1007),
        (masked(0x81, b"\xff"), 1007),
        (b"\x82\xff" + b"\xff" * 8, 1009),
        (masked(0x02, bytes(600)) + masked(0x00, bytes(600))[:4], 1009),
    ],
)
def test_a_bad_frame_gives_its_close_code(data, code):
    with pytest.raises(BadFrame) as raised:
        messages([data], largest=1000)
    assert raised.value.code == code


def request(script, **args):
    fields = {"requestId": str(uuid4()), "op": "eval", "args": {"gremlin": script, **args}}
    return json.dumps(fields).encode()


@asynccontextmanager
async def bare(server, early=b""):
    """Gives a writer, and a function for the next message. `early` goes with the handshake."""
    incoming, writer = await asyncio.open_connection("127.0.0.1", server.port)
    writer.write(
        b"GET /gremlin HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n" + early
    )
    assert b" 101 " in await incoming.readuntil(b"\r\n\r\n")
    reader = FrameReader(2**24)

    async def receive():
        while (payload := reader.next()) is None:
            if not (data := await asyncio.wait_for(incoming.read(2**16), 30)):
                return None
            reader.feed(data)
        return reader.opcode, payload

    try:
        yield writer, receive
    finally:
        writer.transport.abort()


def first_result(message):
    return json.loads(message[1])["result"]["data"]["@value"][0]


async def test_a_request_may_come_with_the_handshake_or_in_fragments(server):
    async with bare(server, masked(0x81, request("'early'"))) as (writer, receive):
        assert first_result(await receive()) == "early"
        text = request("'whole'")
        writer.write(masked(0x01, text[:9]) + masked(0x89, b"?") + masked(0x80, text[9:]))
        assert await receive() == (PONG, b"?")
        assert first_result(await receive()) == "whole"


@pytest.mark.parametrize(("data", "code"), [(masked(0x88, (1001).to_bytes(2)), 1000), (b"\xff\0", 1002)])
async def test_nothing_is_answered_after_a_close_or_a_bad_frame(server, data, code):
    async with bare(server) as (writer, receive):
        writer.write(masked(0x81, request("'before'")) + data + masked(0x81, request("'after'")))
        assert first_result(await receive()) == "before"
        opcode, payload = await receive()
        assert (opcode, int.from_bytes(payload[:2]), await receive()) == (CLOSE, code, None)


async def test_requests_small_and_large_keep_their_order_in_a_session(server):
    def numbered(n):
        args = {"gremlin": f"'{n}'", "session": "order", "bindings": {"x": "x" * (n % 50 == 0) * 200_000}}
        fields = {"requestId": str(uuid4()), "op": "eval", "processor": "session", "args": args}
        return frame(TEXT, json.dumps(fields).encode())

    async with bare(server) as (writer, receive):
        writer.write(b"".join(map(numbered, range(300))))
        assert [first_result(await receive()) for _ in range(300)] == list(map(str, range(300)))


async def test_a_client_that_reads_no_pongs_is_not_read_from_until_it_does(server):
    pings, sent = frame(PING, bytes(125)) * 8000, 0
    async with bare(server) as (writer, receive):
        with pytest.raises(TimeoutError):
            for sent in range(1, 100):  # noqa: B007
                writer.write(pings)
                await asyncio.wait_for(writer.drain(), 0.3)
        writer.write(masked(0x81, request("'still here'")))
        pongs = 0
        while (message := await receive())[0] == PONG:
            pongs += 1
        assert (pongs, first_result(message)) == (8000 * sent, "still here")
