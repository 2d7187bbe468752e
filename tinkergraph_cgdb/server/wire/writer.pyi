from collections.abc import Callable
from typing import Any, Self

from tinkergraph_cgdb.server.wire.messages import Items

class Writer:
    def spelling(self, spell: Callable[[Any], Any]) -> Self: ...
    def items(self, results: list[Any], bulks: list[int] | None, max_bytes: int) -> Items: ...
