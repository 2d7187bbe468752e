from pathlib import Path

from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists
from tinkergraph_cgdb.core.adjacency.lists import Lists
from tinkergraph_cgdb.core.succinct.words import Blob

def encode_k2(
    forward: SortedLists, backward: SortedLists, scratch: Path | None = None
) -> tuple[Parts, float]:
    """The blobs of both directions, and about how many nodes are visited for each entry read."""

class K2Lists(Lists):
    def __init__(self, buffer: Blob, rows: K2Lists | None = None) -> None: ...
