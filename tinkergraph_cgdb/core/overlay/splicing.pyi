from tinkergraph_cgdb.core.reader import Expansion, Hops
from tinkergraph_cgdb.core.vectors import Indexes

class Splice:
    def __init__(
        self,
        source: Expansion,
        slots: Indexes,
        hole_bounds: Indexes,
        holes: Indexes,
        added_bounds: Indexes,
        added: Indexes,
    ) -> None: ...
    def take(self, limit: int) -> Hops: ...

def range_without(first: int, count: int, holes: Indexes) -> Indexes: ...
