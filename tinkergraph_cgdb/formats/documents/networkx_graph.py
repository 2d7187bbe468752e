"""A NetworkX graph of any of its four classes."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from tinkergraph_cgdb.formats.documents.plain_records import LabelSurvey, graph_value, properties_of
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Vertex
from tinkergraph_cgdb.formats.reading import UNDIRECTED, BadValue, Reading, shown


def networkx_source(name: str, graph: Any, reading: Reading) -> DocumentSource:
    reading.note(name, "a NetworkX graph")
    if not graph.is_directed():
        reading.note(name, UNDIRECTED)
    if graph.graph:
        reading.note(name, f"left out, as they belong to no vertex or edge: {shown(list(graph.graph))}")
    return DocumentSource(name, _elements(name, graph, reading), reading, typed_ids=True)


def _elements(name: str, graph: Any, reading: Reading) -> Iterator[Element]:
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for kind, items in (("vertex", graph.nodes(data=True)), ("edge", edges)):
        labels = LabelSurvey(reading.options.label_column)
        for item in items:
            labels.observe(item[-1])
        label_key = labels.key(kind, name, reading)
        for number, (*names, attributes) in enumerate(items, 1):
            fields = dict(attributes)
            label = str(fields.pop(label_key, None) or "")
            if len(names) == 3 and type(names[2]) is not int:  # a key that the user chose
                fields.setdefault("key", names[2])
            try:
                properties = properties_of(fields, kind == "vertex", Decimal)
            except BadValue as error:
                reading.bad_row(name, number, str(error), repr(names), unit=kind)
                continue
            if kind == "vertex":
                yield Vertex(number, _id(names[0]), label or VERTEX_LABEL, properties)
            else:
                yield Edge(number, None, label or EDGE_LABEL, _id(names[0]), _id(names[1]), properties)


def _id(node: Any) -> Any:
    """Any object can be a node. One that cannot be typed into a query, such as a tuple, goes by its text."""
    try:
        value = graph_value(node, Decimal)
    except BadValue:
        return str(node)
    return str(node) if isinstance(node, tuple | frozenset) else value
