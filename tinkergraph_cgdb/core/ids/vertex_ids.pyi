from collections.abc import Sequence
from typing import Any

from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector

class VertexIds:
    type: ValueType
    def __init__(self, file: GraphFile, parts: list[dict[str, Any]]) -> None: ...
    def ids(self, positions: Indexes) -> Vector: ...
    def find(self, ids: Sequence[Any]) -> Indexes: ...
