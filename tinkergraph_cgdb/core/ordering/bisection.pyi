from collections.abc import Sequence
from pathlib import Path

from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.ordering.neighbourhoods import Neighbourhoods

def bisect(
    graph: Neighbourhoods,
    sequence: Vertices,
    ranges: Sequence[tuple[int, int]],
    rounds: int,
    scratch: Path | None = None,
) -> Vertices:
    """Improve a sequence of all the vertices, within each of the `ranges`."""
