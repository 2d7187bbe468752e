from collections.abc import Sequence

from tinkergraph_cgdb.core.reader import Direction
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.runtime.query import Query

def reverse_of(direction: Direction) -> Direction: ...
def are_joined(
    near: Indexes, far: Indexes, direction: Direction, labels: Sequence[str], query: Query
) -> Mask: ...
