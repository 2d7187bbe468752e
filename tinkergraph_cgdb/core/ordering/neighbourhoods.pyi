from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.vectors import Indexes

class Neighbourhoods:
    """List 2v holds the out-neighbours of v, and list 2v + 1 its in-neighbours."""

    starts: Indexes
    entries: Vertices
    def __init__(
        self, vertex_count: int, edges: Sequence[tuple[Vertices, Vertices]], scratch: Path | None = None
    ) -> None: ...
    def degrees(self) -> Indexes: ...
    def gap_bits(self, positions: Vertices, bounds: Sequence[int], stride: int = 1) -> NDArray[np.float64]:
        """For each label, the logarithms of the gaps among its vertices, from one list in `stride`."""
