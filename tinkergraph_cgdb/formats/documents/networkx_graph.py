"""A NetworkX graph of any of its four classes."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from tinkergraph_cgdb.formats.documents.plain_records import LABEL_KEYS, LabelSurvey, id_of, properties_of
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Vertex
from tinkergraph_cgdb.formats.reading import UNDIRECTED, BadValue, Reading


def networkx_source(name: str, graph: Any, reading: Reading) -> DocumentSource:
    reading.note(name, "a NetworkX graph")
    if not graph.is_directed():
        reading.note(name, UNDIRECTED)
    reading.note_graph_attributes(name, list(graph.graph))
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    return DocumentSource(name, elements_of(name, graph.nodes(data=True), edges, reading), reading, True)


def elements_of(
    name: str,
    nodes: Iterable[Any],
    edges: Iterable[Any],
    reading: Reading,
    label_keys: Iterable[str] = LABEL_KEYS,
) -> Iterator[Element]:
    """Nodes and edges as NetworkX lists them, with their attributes last."""
    for kind, items in (("vertex", nodes), ("edge", edges)):
        labels = LabelSurvey(reading, label_keys)
        for item in items:
            labels.observe(item[-1])
        labels.settle(kind, name)
        for number, (*names, attributes) in enumerate(items, 1):
            fields = dict(attributes)
            label = labels.popped(fields)
            if len(names) == 3 and type(names[2]) is not int:  # a key that the user chose
                fields.setdefault("key", names[2])
            try:
                properties = properties_of(fields, kind == "vertex", Decimal)
            except BadValue as error:
                reading.bad_row(name, number, str(error), repr(names), unit=kind)
                continue
            if kind == "vertex":
                yield Vertex(number, id_of(names[0]), label or VERTEX_LABEL, properties)
            else:
                yield Edge(number, None, label or EDGE_LABEL, id_of(names[0]), id_of(names[1]), properties)
