from typing import Any

from tinkergraph_cgdb.server.wire.graphson_types import Dialect
from tinkergraph_cgdb.server.wire.messages import Items

class Writer:
    def __init__(self, dialect: Dialect, with_properties: bool = True) -> None: ...
    def items(self, results: list[Any], bulks: list[int] | None, max_bytes: int) -> Items: ...
