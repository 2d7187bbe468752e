from collections.abc import Sequence
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Fields

class Held(Fields):
    def to_list(self) -> list[Any]: ...

def held_by_key(
    elements: Elements, keys: Sequence[str], graph: GraphReader
) -> list[tuple[Indexes, Column]]: ...
