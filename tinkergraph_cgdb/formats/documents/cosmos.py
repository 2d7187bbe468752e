"""The documents in which Azure Cosmos DB stores a Gremlin graph."""

from typing import Any

from tinkergraph_cgdb.formats.documents.json_stream import Record, read_records
from tinkergraph_cgdb.formats.documents.plain_records import graph_value, properties_of
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Property, Vertex
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import BadValue, Reading

_SYSTEM = ("_rid", "_self", "_etag", "_attachments", "_ts", "_lsn")
_OF_ENDS = ("_isEdge", "_vertexLabel", "_sinkLabel", "_sinkPartition")  # which the vertices say too


def is_cosmos(fields: dict[str, Any]) -> bool:
    return "_isEdge" in fields or any(map(_is_vertex_property, fields.values()))


def cosmos_source(file: InputFile, reading: Reading) -> DocumentSource:
    reading.note(file.name, f"Cosmos DB's documents, without its own fields ({', '.join(_SYSTEM)})")
    # Ids are unique only within a partition.
    elements = read_records(file, reading, _elements)
    return DocumentSource(file.name, elements, reading, typed_ids=True, edge_ids_may_repeat=True)


def _is_vertex_property(value: Any) -> bool:
    return (
        type(value) is list and bool(value) and all(type(item) is dict and "_value" in item for item in value)
    )


def _elements(record: Record) -> list[Element]:
    fields = {key: value for key, value in record.value.items() if key not in _SYSTEM + _OF_ENDS}
    id_, label = _popped(fields, "id"), str(fields.pop("label", None) or "")
    if record.value.get("_isEdge"):
        ends = _popped(fields, "_vertexId"), _popped(fields, "_sink")
        return [Edge(record.line, id_, label or EDGE_LABEL, *ends, properties_of(fields, on_vertex=False))]
    properties = []
    for key, value in fields.items():
        if not _is_vertex_property(value):  # the partition key, or a field from another of Cosmos DB's APIs
            properties += properties_of({key: value}, on_vertex=True)
            continue
        for item in map(graph_value, value):
            if type(meta := item.get("_meta") or {}) is not dict:
                raise BadValue(f"the '_meta' of {key!r} is not an object")
            properties.append(Property(key, item["_value"], item.get("id"), meta))
    return [Vertex(record.line, id_, label or VERTEX_LABEL, properties)]


def _popped(fields: dict[str, Any], key: str) -> Any:
    if fields.get(key) is None:
        raise BadValue(f"a document has no {key!r}")
    return graph_value(fields.pop(key))
