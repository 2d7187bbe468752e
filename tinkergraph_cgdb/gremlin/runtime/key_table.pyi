from tinkergraph_cgdb.core.vectors import Indexes, Mask

class KeyTable:
    count: int
    nbytes: int
    def number(self, high: Indexes | None, low: Indexes) -> tuple[Indexes, Indexes]: ...
    def holds(self, high: int, low: Indexes) -> Mask: ...
