from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import Indexes

def parse_dates(texts: Texts, strict: bool, month_first: bool) -> tuple[Indexes, list[int], int]: ...
