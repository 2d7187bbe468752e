"""What Neo4j's `apoc.export.json` writes: a record for each node and each relationship."""

from typing import Any

from tinkergraph_cgdb.formats.documents.json_stream import Record
from tinkergraph_cgdb.formats.documents.plain_records import properties_of
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Vertex, label_from
from tinkergraph_cgdb.formats.reading import BadValue, shown

_FIELDS = frozenset(("type", "id", "labels", "label", "properties", "start", "end"))


def is_apoc(fields: dict[str, Any]) -> bool:
    kind = str(fields.get("type")).strip().lower()
    return (kind == "node" and "labels" in fields) or (kind == "relationship" and "start" in fields)


def apoc_elements(record: Record) -> list[Element]:
    fields = record.value
    kind = str(fields.get("type")).strip().lower()
    given = fields.get("properties") or {}
    labels = fields.get("labels") or []
    if type(given) is not dict or type(labels) is not list:
        raise BadValue("'properties' must be an object, and 'labels' a list")
    if not _FIELDS.issuperset(fields):
        given = {key: value for key, value in fields.items() if key not in _FIELDS} | given
    if kind == "node":
        label = label_from(labels) or VERTEX_LABEL
        return [Vertex(record.line, _id(fields, "node"), label, properties_of(given, on_vertex=True))]
    if kind != "relationship":
        raise BadValue(f"the type {shown(fields.get('type'))} is neither 'node' nor 'relationship'")
    id_ = None if fields.get("id") is None else str(fields["id"])
    ends = _id(fields.get("start"), "start"), _id(fields.get("end"), "end")
    label = str(fields.get("label") or EDGE_LABEL)
    return [Edge(record.line, id_, label, *ends, properties_of(given, on_vertex=False))]


def _id(node: Any, role: str) -> str:
    id_ = node.get("id") if type(node) is dict else node  # Memgraph gives an end by its id alone
    if id_ is None:
        raise BadValue(f"the {role} has no 'id'")
    return str(id_)
