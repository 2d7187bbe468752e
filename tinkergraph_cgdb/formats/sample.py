"""The built-in sample: the six-vertex "modern" graph of Apache TinkerPop's tutorials."""

from collections.abc import Iterable
from itertools import count

from tinkergraph_cgdb.core.source import SourceBatch
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.formats.elements import Edge, Element, Property, Vertex, batches_of

_VERTICES: list[tuple[int, str, dict[str, object]]] = [
    (1, "person", {"name": "marko", "age": 29}),
    (2, "person", {"name": "vadas", "age": 27}),
    (3, "software", {"name": "lop", "lang": "java"}),
    (4, "person", {"name": "josh", "age": 32}),
    (5, "software", {"name": "ripple", "lang": "java"}),
    (6, "person", {"name": "peter", "age": 35}),
]
_EDGES = [
    (7, 1, "knows", 2, 0.5),
    (8, 1, "knows", 4, 1.0),
    (9, 1, "created", 3, 0.4),
    (10, 4, "created", 5, 1.0),
    (11, 4, "created", 3, 0.4),
    (12, 6, "created", 3, 0.2),
]


def modern() -> Iterable[SourceBatch]:
    property_ids = map(Long, count())
    elements: list[Element] = [
        Vertex(id_, id_, label, [Property(key, value, next(property_ids)) for key, value in values.items()])
        for id_, label, values in _VERTICES
    ]
    elements += [
        Edge(id_, id_, label, source, target, [Property("weight", weight)])
        for id_, source, label, target, weight in _EDGES
    ]
    return list(batches_of("the sample graph", elements))
