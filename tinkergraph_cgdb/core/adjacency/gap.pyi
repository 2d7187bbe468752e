from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists
from tinkergraph_cgdb.core.adjacency.lists import Lists

def encode_gap(lists: SortedLists) -> Parts: ...
def use_vector_instructions(wanted: bool) -> None:
    """Lets tests run the decoder that other processors get."""

class GapLists(Lists): ...
