from typing import Literal

from tinkergraph_cgdb.core.adjacency.edges import Parts
from tinkergraph_cgdb.core.vectors import Indexes

def encode_offsets(
    vertices: Indexes,
    list_starts: Indexes,
    style: Literal["array", "grouped", "elias-fano"],
    empty_rows: bool = True,
) -> Parts: ...
