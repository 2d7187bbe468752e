from typing import Any
from uuid import UUID

from tinkergraph_cgdb.server.wire.messages import Items

class Writer:
    def __init__(
        self, version: int = 1, unreadable: frozenset[type] = ..., with_properties: bool = True
    ) -> None: ...
    def items(self, results: list[Any], bulks: list[int] | None, max_bytes: int) -> Items: ...
    def response(
        self,
        request_id: UUID | None,
        code: int,
        items: Items | None,
        message: str,
        attributes: dict[str, Any] | None,
    ) -> bytes: ...
