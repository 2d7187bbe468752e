from tinkergraph_cgdb.core.succinct.words import Blob

class Lists:
    entry_count: int
    is_column: bool
    nbytes: int
    def __init__(self, buffer: Blob) -> None: ...
