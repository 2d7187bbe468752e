"""GraphSON 1 to 3: a vertex with its edges in each record, or a `tinker:graph` with a list of each."""

from collections.abc import Iterator
from typing import Any

from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.formats.documents.graphson_values import decode, entries_of, items_of
from tinkergraph_cgdb.formats.documents.json_stream import EDGE_LISTS, Record
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Property, Vertex
from tinkergraph_cgdb.formats.reading import BadValue, shown

_VERTEX_FIELDS = frozenset(("id", "label", "properties", "outE", "inE", "type", "@class", "cgdb.labels"))


def is_graphson(records: list[Record]) -> bool:
    if any(record.value.keys() & {"@value", "outE", "inE", "inV"} for record in records):
        return True
    return all(map(_is_bare_vertex, records))


def _is_bare_vertex(record: Record) -> bool:
    fields = record.value
    properties = fields.get("properties", {})
    return (
        record.list_name in (None, "vertices")
        and "id" in fields
        and fields.get("type", "vertex") == "vertex"
        and (bool(properties) or fields.keys() <= _VERTEX_FIELDS)
        and type(properties) is dict
        and all(type(values) is list and "{" in str(values) for _, values in entries_of(properties))
    )


class GraphsonRecords:
    """An adjacency list has each edge twice. `direction` says which of the two is read."""

    def __init__(self, direction: str = "outE") -> None:
        self.listed = {"outE": 0, "inE": 0}
        self._direction = direction

    def elements(self, record: Record) -> list[Element]:
        fields = _unwrapped(record.value)
        if record.list_name in EDGE_LISTS or "inV" in fields:
            ends = _required(fields, "outV"), _required(fields, "inV")
            return [_edge(record.line, fields, _label(fields, EDGE_LABEL), *ends)]
        id_ = _required(fields, "id")
        vertex = Vertex(record.line, id_, _label(fields, VERTEX_LABEL), list(_vertex_properties(fields)))
        elements: list[Element] = [vertex]
        for direction in self.listed:
            for label, encoded in entries_of(fields.get(direction)):
                edges = items_of(encoded)
                self.listed[direction] += len(edges)
                if direction == self._direction:
                    for edge in map(_unwrapped, edges):
                        ends = (
                            (id_, _required(edge, "inV"))
                            if direction == "outE"
                            else (_required(edge, "outV"), id_)
                        )
                        elements.append(_edge(record.line, edge, label, *ends))
        return elements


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


def _edge(line: int, fields: dict[str, Any], label: str, source: Any, target: Any) -> Edge:
    properties = [Property(*entry) for entry in _plain_properties(fields).items()]
    return Edge(line, decode(fields.get("id")), label, source, target, properties)


def _plain_properties(fields: dict[str, Any]) -> dict[str, Any]:
    properties = {}
    for key, value in entries_of(fields.get("properties")):
        if type(value) is dict and value.get("@type") == "g:Property":
            value = _unwrapped(value).get("value")
        properties[key] = decode(value)
    return properties


def _vertex_properties(fields: dict[str, Any]) -> Iterator[Property]:
    for key, values in entries_of(fields.get("properties")):
        for item in map(_unwrapped, items_of(values)):
            if "value" not in item:
                raise BadValue(f"the property {shown(key)} has no 'value'")
            meta = _plain_properties(item) if "properties" in item else None
            yield Property(key, decode(item["value"]), decode(item.get("id")), meta)
    for key in fields:
        if key not in _VERTEX_FIELDS:
            yield Property(key, decode(fields[key]))
