from collections.abc import Iterable, Iterator
from uuid import UUID

from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.results import Results
from tinkergraph_cgdb.server.wire.codec import Codec
from tinkergraph_cgdb.server.wire.messages import Items

def encoded(
    results: Iterable[Results],
    codec: Codec,
    size: int,
    bulked: bool,
    max_bytes: int,
    with_properties: bool,
    budget: Budget,
    opcode: int = 0,
    request_id: UUID | None = None,
) -> Iterator[tuple[Items, bool]]: ...
