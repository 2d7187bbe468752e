"""Finds the elements that a script holds in the graph that a traversal runs on.

An element is its id. The position in a script's copy may be that of a dropped one, or in another graph.
"""

from collections.abc import Sequence

import numpy as np

from tinkergraph_cgdb.core.reader import GraphReader, Kind
from tinkergraph_cgdb.gremlin.budget import in_turns
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex


def locate(handles: Sequence[Vertex | Edge], graph: GraphReader) -> None:
    """A dropped element keeps its position until another takes its id."""
    for kind, of_kind in ((Kind.VERTEX, Vertex), (Kind.EDGE, Edge)):
        if not (own := [handle for handle in handles if type(handle) is of_kind]):
            continue
        found = graph.find(kind, [handle.id for handle in own])
        positions = np.where(found >= 0, found, [handle.position for handle in own])
        known = (positions >= 0) & (positions < graph.extent(kind))
        ids = iter(graph.ids(kind, positions[known]).to_list())
        for handle, position, is_known in in_turns(zip(own, positions.tolist(), known, strict=True)):
            if not is_known or next(ids) != handle.id:
                handle.position = -1
            elif position != handle.position:
                handle.position, handle.properties = position, None
