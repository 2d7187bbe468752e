"""Which codec a mime type, an Accept header or a WebSocket frame asks for."""

from collections.abc import Callable
from functools import lru_cache, partial

from tinkergraph_cgdb.server.wire.client import UNKNOWN_CLIENT, Client
from tinkergraph_cgdb.server.wire.codec import Codec
from tinkergraph_cgdb.server.wire.graphbinary import GraphBinary1, GraphBinary4, GraphBinaryStrings
from tinkergraph_cgdb.server.wire.graphson import GraphSON, GraphSON4
from tinkergraph_cgdb.server.wire.messages import MalformedRequest
from tinkergraph_cgdb.server.wire.plain_text import PlainText

_CODECS: dict[str, Callable[[str, Client], Codec]] = {
    "application/vnd.graphbinary-v1.0": GraphBinary1,
    "application/vnd.graphbinary-v1.0-stringd": GraphBinaryStrings,
    "application/vnd.graphbinary-v4.0": GraphBinary4,
    "application/json": partial(GraphSON, version=3, typed=True),
    "application/json;types=false": partial(GraphSON, version=3, typed=False),
    "application/vnd.gremlin-v1.0+json;types=false": partial(GraphSON, version=1, typed=False),
    "application/vnd.gremlin-v2.0+json": partial(GraphSON, version=2, typed=True),
    "application/vnd.gremlin-v2.0+json;types=false": partial(GraphSON, version=2, typed=False),
    "application/vnd.gremlin-v3.0+json": partial(GraphSON, version=3, typed=True),
    "application/vnd.gremlin-v3.0+json;types=false": partial(GraphSON, version=3, typed=False),
    "application/vnd.gremlin-v4.0+json": partial(GraphSON4, typed=True),
    "application/vnd.gremlin-v4.0+json;types=false": partial(GraphSON4, typed=False),
    "text/plain": PlainText,
}
MIME_TYPES = tuple(_CODECS)


@lru_cache(maxsize=256)
def find_codec(mime_type: str, client: Client = UNKNOWN_CLIENT) -> Codec | None:
    name, parameters = _parse(mime_type)
    if parameters.get("types") == "false":
        name += ";types=false"
    if name not in _CODECS:
        return None
    codec = _CODECS[name](name, client)
    codec.client = client
    return codec


def negotiate(accept: str | None, client: Client = UNKNOWN_CLIENT) -> Codec | None:
    """The codec that an HTTP Accept header prefers, or None if it names none of ours."""
    for offer in sorted((accept or "*/*").split(","), key=_quality, reverse=True):
        name = _parse(offer)[0]
        codec = find_codec(_WILDCARDS.get(name, offer), client)
        if codec is not None and _quality(offer) > 0:
            return codec
    return None


def split_frame(frame: bytes) -> tuple[str, bytes]:
    """The mime type and the body of a binary WebSocket request."""
    if not frame or len(frame) <= frame[0]:
        raise MalformedRequest("A binary request must start with the length of a mime type, then that type")
    end = frame[0] + 1
    return frame[1:end].decode("latin-1"), frame[end:]


_WILDCARDS = {"*/*": "application/json", "application/*": "application/json", "text/*": "text/plain"}


def _parse(mime_type: str) -> tuple[str, dict[str, str]]:
    name, *parameters = mime_type.lower().split(";")
    pairs = (parameter.partition("=") for parameter in parameters)
    return name.strip(), {key.strip(): value.strip(' "') for key, _, value in pairs}


def _quality(offer: str) -> float:
    try:
        return float(_parse(offer)[1].get("q", 1))
    except ValueError:
        return 1.0
