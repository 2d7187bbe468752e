"""Node-link JSON, as NetworkX, D3, Cytoscape and vis.js write it, and plain JSON records."""

from collections.abc import Iterable
from typing import Any

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.formats.documents.json_stream import EDGE_LISTS, Record
from tinkergraph_cgdb.formats.documents.plain_records import LabelSurvey, graph_value, properties_of
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Vertex
from tinkergraph_cgdb.formats.reading import BadValue, Reading

_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("_outV", "_inV"), ("_from", "_to"))
_VERTEX_IDS = ("id", "_id", "key", "name")


class NodeLinkRecords:
    """What the ends of the edges refer to is known only from the whole file, so it is read twice."""

    def __init__(self, records: Iterable[Record], file: str, reading: Reading) -> None:
        vertex_labels, edge_labels = (LabelSurvey(reading.options.label_column) for _ in range(2))
        id_keys: set[str] = set()
        text_ids: list[str] | None = []  # while every id is a word, an integer end can only be a position
        integer_ends, wrapped = True, False
        for record in records:
            if type(record.value) is not dict:
                continue
            fields = _flattened(record.value)
            if ends := _ends(record, fields):
                edge_labels.observe(fields)
                integer_ends = integer_ends and all(type(fields.get(end)) is int for end in ends)
                wrapped = record.list_name is not None
                continue
            vertex_labels.observe(fields)
            id_keys.update(fields.keys() & _VERTEX_IDS)
            if text_ids is not None and type(fields.get("id")) is str and not fields["id"].isdigit():
                text_ids.append(fields["id"])
            else:
                text_ids = None
        by_position = wrapped and integer_ends
        usable = _VERTEX_IDS[:2] if by_position else _VERTEX_IDS
        self._id_key = next((key for key in usable if key in id_keys), None if wrapped else "id")
        self._id_at = text_ids if by_position else None
        self._vertex_label = vertex_labels.key("vertex", file, reading)
        self._edge_label = edge_labels.key("edge", file, reading)
        self._vertex_count = 0
        if self._id_at or (self._id_key is None and by_position):
            reading.note(file, "the ends of edges are positions in the list of vertices")

    def elements(self, record: Record) -> list[Element]:
        fields = _flattened(record.value)
        if ends := _ends(record, fields):
            source, target = (self._end(_popped(fields, end)) for end in ends)
            label = str(fields.pop(self._edge_label, None) or EDGE_LABEL)
            id_ = graph_value(fields.pop("id", None))
            return [Edge(record.line, id_, label, source, target, properties_of(fields, on_vertex=False))]
        self._vertex_count += 1
        id_ = Long(self._vertex_count - 1) if self._id_key is None else _popped(fields, self._id_key)
        if self._id_key == "name":
            fields["name"] = id_
        label = str(fields.pop(self._vertex_label, None) or VERTEX_LABEL)
        return [Vertex(record.line, id_, label, properties_of(fields, on_vertex=True))]

    def _end(self, end: Any) -> Any:
        if type(end) is dict:  # D3 replaces each end by its vertex
            return graph_value(end.get(self._id_key or "index", end))
        return self._id_at[end] if self._id_at and 0 <= end < len(self._id_at) else end


def _flattened(record: dict[str, Any]) -> dict[Any, Any]:
    """Cytoscape nests an element's fields in `data`; others nest its properties."""
    fields = dict(record)
    for nest in ("data", "attributes", "properties"):
        inner = fields.get(nest)
        if type(inner) is dict and not inner.keys() & fields.keys():
            del fields[nest]
            fields.update(inner)
    return fields


def _ends(record: Record, fields: dict[str, Any]) -> tuple[str, str] | None:
    if record.list_name is not None and record.list_name not in EDGE_LISTS:
        return None
    return named_ends(fields) or (_ENDS[0] if record.list_name else None)


def named_ends(fields: dict[str, Any]) -> tuple[str, str] | None:
    return next((ends for ends in _ENDS if ends[0] in fields and ends[1] in fields), None)


def _popped(fields: dict[str, Any], key: str) -> Any:
    if fields.get(key) is None:
        raise BadValue(f"a record has no {key!r}")
    return graph_value(fields.pop(key))
