"""Between gremlinpython's objects and the engine's.

Both ways go through GraphBinary and the driver's own serializer, so a program gets exactly the values
that it would get from a server.
"""

from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache
from importlib.metadata import version
from io import BytesIO
from typing import Any
from uuid import UUID

from gremlin_python.driver.serializer import GraphBinarySerializersV1
from gremlin_python.structure.io.graphbinaryV1 import GraphBinaryReader, GraphBinaryWriter

from tinkergraph_cgdb.core.values import Float, Long, narrowest_integer
from tinkergraph_cgdb.embedded.python_values import plain
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.server.wire import Client, Codec, find_codec, split_frame

_NEWEST = 3, 8
_INSTALLED = 3, int(version("gremlinpython").split(".")[1])


class _Writer(GraphBinaryWriter):  # type: ignore[misc]
    """The driver's own writer passes over a type that it does not know, fails on a large int, rounds a time
    to milliseconds and drops a duration's days."""

    def to_dict(self, obj: Any, to_extend: bytearray | None = None) -> Any:
        written = bytearray() if to_extend is None else to_extend
        before = len(written)
        if type(obj) not in _SAME_IN_BOTH:
            obj = plain(obj)
        if type(obj) is int and not -(2**31) <= obj < 2**31:
            written += _codec(_NEWEST).encode_items([narrowest_integer(obj)]).data
        elif type(obj) in (datetime, timedelta, Decimal, Float):
            written += _codec(_NEWEST).encode_items([obj]).data
        else:
            super().to_dict(obj, written)
        if len(written) == before:
            raise QueryError(
                f"A {type(obj).__name__} has no Gremlin type. Pass numbers, text, lists and the like"
            )
        return written


_SAME_IN_BOTH = frozenset((str, int, float, bool, type(None)))
_SERIALIZER = GraphBinarySerializersV1(writer=_Writer())
_READER = GraphBinaryReader()


@cache
def _codec(driver: tuple[int, int] = _INSTALLED) -> Codec:
    codec = find_codec("application/vnd.graphbinary-v1.0", Client("python", driver))
    assert codec is not None
    return codec


def to_engine(value: Any) -> Any:
    frame = _SERIALIZER.build_message(str(UUID(int=0)), "", "eval", {"value": value})
    return _codec().decode_request(split_frame(frame)[1]).args["value"]


def to_driver(values: list[Any]) -> list[Any]:
    kinds = set(map(type, values))
    if kinds <= _SAME_IN_BOTH:
        return values
    if kinds <= {int, Long}:
        return list(map(int, values))
    converted: list[Any] = []
    while len(converted) < len(values):
        items = _codec().encode_items(values[len(converted) : len(converted) + 4096])
        stream = BytesIO(items.data)
        converted += [_READER.to_object(stream) for _ in range(items.size)]
    return converted
