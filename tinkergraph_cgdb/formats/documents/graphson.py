"""GraphSON 1 to 4: a vertex with its edges in each record, or a graph with a list of each."""

from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import starmap
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.formats.documents.graphson_values import decode, entries_of, items_of
from tinkergraph_cgdb.formats.documents.json_stream import EDGE_LISTS, Record, read_records
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Property, Vertex
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import BadValue, Reading, shown

_VERTEX_FIELDS = frozenset(("id", "label", "properties", "outE", "inE", "type", "@class", "cgdb.labels"))
_MARKS = frozenset(("@value", "@class", "outE", "inE", "inV", "cgdb.labels"))


def is_graphson(fields: dict[str, Any]) -> bool:
    if not _MARKS.isdisjoint(fields):
        return True
    match fields:
        case {"id": {"@value": _}}:
            return True
        case {"id": _, "properties": dict(properties)} if properties:
            return all(map(_holds_vertex_properties, properties.values()))
    return False


def _holds_vertex_properties(values: Any) -> bool:
    match values:
        case [{"value": _} | {"@value": _}, *_]:
            return True
    return False


def graphson_elements(file: InputFile, reading: Reading) -> Iterator[Element]:
    """An edge may be under both its ends or under either. A second pass takes those that outE lacks."""
    outgoing, incoming = array("q"), array("q")

    def elements(record: Record) -> list[Element]:
        fields = _unwrapped(record.value)
        if record.list_name in EDGE_LISTS or "inV" in fields:
            return [_edge(record.line, _in_version_3(fields), _label(fields, EDGE_LABEL))]
        vertex, edges = _vertex(record.line, fields), list(_listed(fields, "outE"))
        outgoing.extend(starmap(_mark, edges))
        incoming.extend(starmap(_mark, _listed(fields, "inE")))
        return [vertex, *(_edge(record.line, *edge) for edge in edges)]

    def lacking_edges(record: Record) -> Iterator[Element]:
        for edge in _listed(_unwrapped(record.value), "inE"):
            if lacking[mark := _mark(*edge)] > 0:
                lacking[mark] -= 1
                yield _edge(record.line, *edge)

    yield from read_records(file, reading, elements)
    if incoming and not np.array_equal(np.sort(incoming), np.sort(outgoing)):
        lacking = Counter(incoming) - Counter(outgoing)
        if lacking:
            yield from read_records(file, reading, lacking_edges, again=True)


def _listed(vertex: dict[str, Any], direction: str) -> Iterator[tuple[dict[str, Any], str]]:
    """Its edges, still encoded, with both their ends."""
    for label, edges in entries_of(vertex.get(direction)):
        for edge in map(_unwrapped, items_of(edges)):
            edge["outV" if direction == "outE" else "inV"] = vertex.get("id")
            yield edge, label


def _mark(edge: dict[str, Any], label: str) -> int:
    id_ = edge.get("id")
    id_ = id_.get("@value", id_) if type(id_) is dict else id_
    return hash(repr(decode([label, edge.get("outV"), edge.get("inV")]) if id_ is None else id_))


def _unwrapped(value: Any) -> dict[str, Any]:
    if type(value) is dict and "@value" in value:
        value = value["@value"]
    if type(value) is not dict:
        raise BadValue(f"expected an object, but found {shown(value)}")
    return value


def _required(fields: dict[str, Any], key: str) -> Any:
    value = decode(fields.get(key))
    if value is None:
        raise BadValue(f"an element has no {key!r}")
    return value


def _label(fields: dict[str, Any], default: str) -> str:
    label = fields.get("cgdb.labels") or fields.get("label") or default
    names = label if type(label) is list else [label]
    if set(map(type, names)) != {str}:
        raise BadValue(f"the label {shown(label)} is not text")
    return label_of(names) if type(label) is list else str(label)


def _in_version_3(edge: dict[str, Any]) -> dict[str, Any]:
    """Version 4 has a list for a label and for each property, and an object for each end."""
    match edge:
        case {"label": list(), "outV": {"id": source}, "inV": {"id": target}}:
            values = {
                key: item for key, items in entries_of(edge.get("properties")) for item in items_of(items)
            }
            return edge | {"outV": source, "inV": target, "properties": values}
    return edge


def _edge(line: int, fields: dict[str, Any], label: str) -> Edge:
    ends = _required(fields, "outV"), _required(fields, "inV")
    properties = list(starmap(Property, _plain_properties(fields).items()))
    return Edge(line, decode(fields.get("id")), label, *ends, properties)


def _plain_properties(fields: dict[str, Any]) -> dict[str, Any]:
    properties = {}
    for key, value in entries_of(fields.get("properties")):
        if type(value) is dict and value.get("@type") == "g:Property":
            value = _unwrapped(value).get("value")
        elif "inVLabel" in fields and type(value) is dict and value.get("key") == key:  # the same, untyped
            value = value.get("value", value)
        properties[key] = decode(value)
    return properties


def _vertex(line: int, fields: dict[str, Any]) -> Vertex:
    properties = [Property(key, decode(fields[key])) for key in fields if key not in _VERTEX_FIELDS]
    for key, values in entries_of(fields.get("properties")):
        for item in map(_unwrapped, items_of(values)):
            if "value" not in item:
                raise BadValue(f"the property {shown(key)} has no 'value'")
            meta = _plain_properties(item) if "properties" in item else None
            properties.append(Property(key, decode(item["value"]), decode(item.get("id")), meta))
    return Vertex(line, _required(fields, "id"), _label(fields, VERTEX_LABEL), properties)
