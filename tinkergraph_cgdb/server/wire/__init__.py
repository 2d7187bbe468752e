"""The serializers: between bytes on a socket and Gremlin's values."""

from tinkergraph_cgdb.server.wire.client import UNKNOWN_CLIENT, Client
from tinkergraph_cgdb.server.wire.codec import Body, Codec
from tinkergraph_cgdb.server.wire.messages import (
    MAX_DEPTH,
    Items,
    MalformedRequest,
    Request,
    UnwritableResult,
)
from tinkergraph_cgdb.server.wire.mime_types import MIME_TYPES, find_codec, negotiate, split_frame

__all__ = [
    "MAX_DEPTH", "MIME_TYPES", "UNKNOWN_CLIENT", "Body", "Client", "Codec", "Items", "MalformedRequest",
    "Request", "UnwritableResult", "find_codec", "negotiate", "split_frame",
]  # fmt: skip
