import numpy as np
from numpy.typing import ArrayLike, NDArray

from tinkergraph_cgdb.core.adjacency.lists import Lists
from tinkergraph_cgdb.core.vectors import Indexes

class Adjacency:
    """The edges of one label. An edge is its rank by (source, target) in the label; lists ascend.

    Any vertex may be asked about: one that the label does not touch has empty lists.
    """

    edge_count: int
    layout: str
    def __init__(self, layout: str, forward: Lists, backward: Lists) -> None: ...
    def degrees(self, vertices: ArrayLike, backward: bool = False) -> Indexes: ...
    def expand(self, vertices: ArrayLike, backward: bool = False, edges: bool = False) -> Expansion: ...
    def neighbours_at(self, vertices: ArrayLike, indexes: ArrayLike, backward: bool = False) -> Indexes:
        """The neighbour at each index of each vertex's list, or -1 past its end."""
    def sources(self, edges: ArrayLike) -> Indexes: ...
    def targets(self, edges: ArrayLike) -> Indexes: ...
    def find(self, sources: ArrayLike, targets: ArrayLike) -> tuple[Indexes, Indexes]:
        """For each pair, its first edge (or -1) and how many parallel edges start there."""

class Expansion:
    def fill(self, rows: NDArray[np.int64], targets: NDArray[np.int64]) -> int:
        """Write the next hops and count them. The buffers stay short of full only at the end."""
    def take(self, limit: int) -> tuple[Indexes, Indexes]: ...
