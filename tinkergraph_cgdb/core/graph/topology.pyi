from collections.abc import Sequence
from typing import Any

from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.reader import Direction, Expansion
from tinkergraph_cgdb.core.vectors import Indexes

class Topology:
    def __init__(
        self, file: GraphFile, shards: list[dict[str, Any]], label_names: list[str], lane_index: Column | None
    ) -> None: ...
    def expand(
        self, vertices: Indexes, direction: Direction, labels: Sequence[str] = (), edges: bool = False
    ) -> Expansion: ...
    def degrees(self, vertices: Indexes, direction: Direction, labels: Sequence[str] = ()) -> Indexes: ...
    def ends(self, edges: Indexes, direction: Direction) -> Indexes: ...
