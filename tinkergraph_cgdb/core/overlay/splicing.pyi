import numpy as np
from numpy.typing import NDArray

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
def slots_of(slot_of: NDArray[np.int32], vertices: Indexes) -> Indexes | None: ...
def with_stand_ins(elements: Indexes, rows: Indexes, highest: int) -> Indexes: ...
