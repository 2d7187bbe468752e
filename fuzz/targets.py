"""Each target takes any bytes, and may raise only the errors that a client would be told about."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

from tests.support.plain_scripts import check_plain
from tests.support.wire_values import EVERY_VALUE
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.errors import CgdbError, LimitExceeded
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.script.objects import TraversalSource
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.server.frames import BadFrame, FrameReader, frame
from tinkergraph_cgdb.server.wire import MIME_TYPES, Client, MalformedRequest, UnwritableResult, find_codec

_CLIENTS = Client("java", (3, 8)), Client("javascript", (3, 5))
_WRITERS = [find_codec(mime_type, client) for mime_type in MIME_TYPES for client in _CLIENTS]
_BINARY = [find_codec(f"application/vnd.graphbinary-v{version}.0", _CLIENTS[0]) for version in (1, 4)]
_JSON = [find_codec(f"application/vnd.gremlin-v{version}.0+json", _CLIENTS[0]) for version in (3, 4, 2)]
_SEED_VALUES = [*EVERY_VALUE, *(Map([(key, [key])]) for key in EVERY_VALUE)]


def graphbinary(data):
    _read_and_write_back(_BINARY, data)


def graphson(data):
    _read_and_write_back(_JSON[:2], data)


def script(data):
    """Parses and interprets. There is no graph, so no traversal runs."""
    text = data.decode(errors="replace")
    for language in ("gremlin-groovy", "gremlin-lang"):
        variables = {"g": TraversalSource(None), "x": [1, "a"]}
        with suppress(CgdbError):
            for results in run_script(text, {}, variables, Budget(0.5, 2**26), language=language):
                _write(results.values, len(data))


def plain(data):
    check_plain(data.decode(errors="replace"))


def frames(data):
    """The same messages, or the same fault, however the bytes are cut."""
    assert _messages([data]) == _messages(data[at : at + 3] for at in range(0, len(data), 3))


def _messages(pieces):
    reader, found = FrameReader(1000), []
    try:
        for piece in pieces:
            reader.feed(piece)
            while (payload := reader.next()) is not None:
                found.append(frame(reader.opcode, payload))
    except BadFrame as bad:
        found.append(bad.code)
    return found


def _read_and_write_back(readers, data):
    """A script can return its bindings, so whatever is read must be safe to write."""
    for reader in readers:
        with suppress(MalformedRequest):
            _write(list(reader.decode_request(data).args.values()), len(data))


def _write(values, choice):
    writer = _WRITERS[choice % len(_WRITERS)]
    with suppress(UnwritableResult, LimitExceeded):
        to_string(values)
        items = writer.encode_items(values)
        if "json" in writer.mime_type and len(items.data) < 2**16:
            json.loads(writer.encode_response(None, 200, items), parse_int=str, parse_constant=_not_json)


def _not_json(constant):
    raise AssertionError(f"{constant} is not JSON")


def _graphbinary_seeds():
    head = b"\x81" + bytes(16) + b"\0\0\0\4eval\0\0\0\0"
    for value in _SEED_VALUES:
        old, new = (codec.encode_items([{"x": value}]).data[2:] for codec in _BINARY)
        yield head + old
        yield b"\x84" + new + b"\0\0\0\1g"


def _graphson_seeds():
    for value in _SEED_VALUES:
        for codec in _JSON:
            request = {"requestId": UUID(int=1), "op": "eval", "args": {"x": value}}
            yield codec.encode_items([request]).data


def _script_seeds():
    return Path(__file__).with_name("scripts.txt").read_bytes().split(b"\n\n")


def _frame_seeds():
    return frame(2, bytes(200)), b"\x01\x81maska\x89\x00\x80\x01b", frame(8, b"\x03\xe8bye")


class Target(NamedTuple):
    run: Callable[[bytes], None]
    seeds: Callable


TARGETS = {
    "graphbinary": Target(graphbinary, _graphbinary_seeds),
    "graphson": Target(graphson, _graphson_seeds),
    "script": Target(script, _script_seeds),
    "plain": Target(plain, _script_seeds),
    "frames": Target(frames, _frame_seeds),
}
