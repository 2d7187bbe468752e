"""The twelve operations of the attributed k²-tree paper, as direct calls.

Each is for one element or one label, and takes and gives positions; `kind` picks between a pair.

    GetNodeTypes, GetEdgeTypes            get_types
    ScanNodes, ScanEdges                  scan
    GetNodeType, GetEdgeType              get_type
    GetNodeAttribute, GetEdgeAttribute    get_attribute
    SelectNodes, SelectEdges              select
    Neighbors                             neighbours
    Related                               related
"""

import sys
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.graph.graph import Graph
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, OneOf
from tinkergraph_cgdb.core.vectors import Indexes


def get_types(graph: GraphReader, kind: Kind) -> list[str]:
    return list(graph.catalogue.edge_labels if kind is Kind.EDGE else graph.catalogue.vertex_labels)


def scan(graph: Graph, kind: Kind, label: str) -> range:
    return next(iter(graph.ranges(kind, (label,))), range(0))


def get_type(graph: GraphReader, kind: Kind, element: int) -> str:
    label: str = graph.labels(kind, np.array([element])).to_list()[0]
    return label


def get_attribute(graph: GraphReader, kind: Kind, element: int, key: str) -> list[Any]:
    """No value, one, or those of a multi-property."""
    return graph.values(kind, np.array([element]), key).values.to_list()


def select(graph: Graph, kind: Kind, label: str, key: str, value: Any) -> Indexes:
    """The elements of a label that have this value. Numbers match by value, whatever their types."""
    candidates = graph.search(kind, key, OneOf((value,)), (label,))
    if candidates is None:
        span = scan(graph, kind, label)
        candidates = np.arange(span.start, span.stop)
    rows, values = graph.values(kind, candidates, key)
    is_boolean = type(value) is bool
    matches = [found == value and (type(found) is bool) == is_boolean for found in values.to_list()]
    return np.unique(candidates[rows[np.array(matches, np.bool_)]])


def neighbours(graph: GraphReader, label: str, vertex: int, direction: Direction = Direction.OUT) -> Indexes:
    """The distinct neighbours that have this vertex label."""
    found = np.unique(graph.expand(np.array([vertex]), direction).take(sys.maxsize).targets)
    return found[graph.has_label(Kind.VERTEX, found, (label,))]


def related(graph: GraphReader, label: str, vertex: int, direction: Direction = Direction.OUT) -> Indexes:
    """The distinct vertices that edges of this label lead to."""
    return np.unique(graph.expand(np.array([vertex]), direction, (label,)).take(sys.maxsize).targets)
