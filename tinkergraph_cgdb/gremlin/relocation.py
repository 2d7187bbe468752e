"""Keeps the elements in a session's variables valid when a compaction has given them new positions."""

from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import GraphReader, Kind
from tinkergraph_cgdb.gremlin.detach import PARTS
from tinkergraph_cgdb.gremlin.script.objects import Closure, GraphHandle, Optional
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.structure import Edge, Property, Vertex, VertexProperty

_PARTS: dict[type, Any] = {
    **PARTS,
    Edge: lambda edge: (edge.out_vertex, edge.in_vertex, edge.properties),
    Vertex: lambda vertex: (vertex.properties,),
    Property: lambda meta: (meta.owner,),
    Optional: lambda optional: (optional.value,),
    Closure: lambda closure: (closure.variables.values,),
    GraphHandle: lambda handle: (handle.part,),
    Traversal: lambda traversal: [given for step in traversal.steps for given in step.arguments],
}


def relocate(variables: dict[str, Any], old: GraphReader, new: GraphReader) -> None:
    """A traversal that is half read cannot go on, and a property no longer knows its element."""
    for name in [name for name, value in variables.items() if type(value) is Traversal and value.started]:
        del variables[name]
    found: dict[int, Any] = {}
    waiting = list(variables.values())
    while waiting:
        value = waiting.pop()
        if id(value) not in found:
            found[id(value)] = value
            waiting += _PARTS[type(value)](value) if type(value) in _PARTS else ()
    for value in found.values():
        if isinstance(value, Property | VertexProperty) and type(value.owner) is int:
            value.owner = None
    for kind, of_kind in ((Kind.VERTEX, Vertex), (Kind.EDGE, Edge)):
        elements = [v for v in found.values() if type(v) is of_kind and 0 <= v.position < old.extent(kind)]
        ids = old.ids(kind, np.array([element.position for element in elements], np.int64)).to_list()
        for element, id_, position in zip(elements, ids, new.find(kind, ids).tolist(), strict=True):
            if element.id == id_:  # or else it is another graph's
                element.position = position
