from typing import Any
from uuid import UUID

from tinkergraph_cgdb.server.wire import writer
from tinkergraph_cgdb.server.wire.messages import Items

class Writer(writer.Writer):
    def __init__(
        self, version: int = 1, unreadable: frozenset[type] = ..., with_properties: bool = True
    ) -> None: ...
    def response(
        self,
        request_id: UUID | None,
        code: int,
        items: Items | None,
        message: str,
        attributes: dict[str, Any] | None,
    ) -> bytes: ...
