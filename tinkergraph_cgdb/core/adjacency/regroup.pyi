from pathlib import Path

from tinkergraph_cgdb.core.adjacency.edges import SortedLists, Vertices

def group_by_source(sources: Vertices, targets: Vertices) -> SortedLists: ...
def transpose(lists: SortedLists, scratch: Path | None = None) -> SortedLists: ...
def has_parallel_edges(lists: SortedLists) -> bool: ...
def count_reciprocal(forward: SortedLists, backward: SortedLists) -> int:
    """The edges that can be paired off with one the other way. A self-loop is its own pair."""

def split_reciprocal(
    forward: SortedLists, backward: SortedLists, scratch: Path | None = None
) -> tuple[SortedLists, SortedLists]:
    """The forward lists of those edges, and of the others."""
