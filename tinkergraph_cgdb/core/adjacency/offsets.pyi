from typing import Literal

from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists

def encode_offsets(lists: SortedLists, style: Literal["array", "grouped", "elias-fano"]) -> Parts: ...
