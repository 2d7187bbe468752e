"""A pivot is a guess at where a vertex's neighbours lie: `origin + (its offset * slope >> 30)`."""

from typing import NamedTuple

from tinkergraph_cgdb.core.adjacency.edges import SortedLists

SLOPE_SHIFT = 30


class Pivot(NamedTuple):
    origin: int
    slope: int


def candidate_pivots(lists: SortedLists) -> list[Pivot]:
    """The lowest neighbour; the vertex itself; and, between two labels, a proportional place."""
    if not len(lists.vertices):
        return [Pivot(0, 0)]
    lowest, highest = lists.bounds()
    first, last = int(lists.vertices[0]), int(lists.vertices[-1])
    proportion = (highest - lowest << SLOPE_SHIFT) // (last - first + 1)
    return [Pivot(lowest, 0), Pivot(first, 1 << SLOPE_SHIFT), Pivot(lowest, proportion)]
