from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.ordering.neighbourhoods import Neighbourhoods

def cuthill_mckee(graph: Neighbourhoods) -> Vertices:
    """The vertices in their new order."""
