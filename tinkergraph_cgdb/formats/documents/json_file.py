"""Tells the kinds of JSON apart by their first record, and reads the file with the one that fits."""

from collections.abc import Callable, Iterator
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.apoc_json import apoc_elements, is_apoc
from tinkergraph_cgdb.formats.documents.graphson import GraphsonRecords, is_graphson
from tinkergraph_cgdb.formats.documents.json_stream import EDGE_LISTS, VERTEX_LISTS, JsonStream, Record
from tinkergraph_cgdb.formats.documents.node_link import NodeLinkRecords, named_ends
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.elements import Edge, Element
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import UNDIRECTED, BadValue, Reading, shown

_RECORDS_TO_TELL = 100


def json_source(file: InputFile, reading: Reading) -> DocumentSource:
    records = (record for record in _quietly(file) if type(record.value) is dict)
    first = [record for record, _ in zip(records, range(_RECORDS_TO_TELL), strict=False)]
    if first and sum(map(is_apoc, first)) * 2 >= len(first):
        reading.note(file.name, "APOC JSON")
        return DocumentSource(file.name, _read(file, reading, apoc_elements), reading, typed_ids=False)
    if is_graphson(first):
        reading.note(file.name, "GraphSON")
        return DocumentSource(file.name, _graphson(file, reading), reading, typed_ids=True)
    reading.note(file.name, "node-link JSON")
    return DocumentSource(
        file.name, _node_link(file, reading), reading, typed_ids=True, edge_ids_may_repeat=True
    )


def _quietly(file: InputFile) -> Iterator[Record]:
    """For a look ahead: the reading that counts reports the bad lines."""
    return JsonStream(file, lambda line, problem, text: None, counted=False).records()


def _graphson(file: InputFile, reading: Reading) -> Iterator[Element]:
    records = GraphsonRecords()
    yield from _read(file, reading, records.elements)
    outgoing, incoming = records.listed.values()
    if incoming and not outgoing:
        elements = _read(file, reading, GraphsonRecords("inE").elements)
        yield from (element for element in elements if type(element) is Edge)
    elif incoming > outgoing and not reading.skipped:
        reading.warn(
            file.name,
            f"{incoming - outgoing:,} more edges are under inE than under outE, and only outE is read",
        )


def _node_link(file: InputFile, reading: Reading) -> Iterator[Element]:
    yield from _read(file, reading, NodeLinkRecords(_quietly(file), file.name, reading).elements)


def _read(file: InputFile, reading: Reading, convert: Callable[[Record], list[Element]]) -> Iterator[Element]:
    stream = JsonStream(file, lambda line, problem, text: reading.bad_row(file.name, line, problem, text))
    for record in stream.records():
        try:
            if type(record.value) is not dict:
                raise BadValue(f"expected an object for a vertex or an edge, but found {shown(record.value)}")
            yield from convert(record)
        except BadValue as error:
            reading.bad_row(file.name, record.line, str(error), stream.text_of_last_record())
        except RecursionError:
            raise InputError(f"{file.name}, line {record.line}: a value is nested too deeply.") from None
    _note_attributes(file.name, stream.attributes, reading)


def _holds_elements(key: str, value: Any) -> bool:
    """To leave these out would give a graph without its edges, or without its vertices' properties."""
    if type(value) is dict:
        return key in VERTEX_LISTS + EDGE_LISTS and any(type(item) is dict for item in value.values())
    if type(value) is not list:
        return False
    if key == "adjacency":
        return any(value)
    return bool(value) and all(type(item) is dict and named_ends(item) for item in value)


def _note_attributes(file: str, attributes: dict[str, Any], reading: Reading) -> None:
    inner = attributes.get("graph")
    if attributes.get("directed") is False or (type(inner) is dict and inner.get("directed") is False):
        reading.note(file, UNDIRECTED)
    for key, value in [*attributes.items(), *(inner.items() if type(inner) is dict else ())]:
        if _holds_elements(key, value):
            raise InputError(
                f"{file}: {shown(key)} holds vertices or edges in a form that is not read. Give them as "
                "lists of objects under 'nodes' and 'edges', as NetworkX's node_link_data does."
            )
    structural = ("directed", "multigraph", "@type", "@value", "elements")
    if left_out := [key for key, value in attributes.items() if value and key not in structural]:
        reading.note(file, f"left out, as they belong to no vertex or edge: {shown(left_out)}")
