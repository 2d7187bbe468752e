from tinkergraph_cgdb.core.vectors import Indexes

class KeyTable:
    count: int
    nbytes: int
    def number(self, high: Indexes | None, low: Indexes) -> tuple[Indexes, Indexes]: ...
    def find(self, high: Indexes | None, low: Indexes) -> Indexes: ...
