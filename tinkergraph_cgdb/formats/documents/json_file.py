"""Reads a JSON file as the kind that its first telling record shows, or else as node-link records."""

from tinkergraph_cgdb.formats.documents.apoc_json import apoc_elements, is_apoc
from tinkergraph_cgdb.formats.documents.cosmos import cosmos_source, is_cosmos
from tinkergraph_cgdb.formats.documents.graphson import graphson_elements, is_graphson
from tinkergraph_cgdb.formats.documents.json_stream import JsonStream, read_records
from tinkergraph_cgdb.formats.documents.node_link import NodeLinkRecords
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import Reading


def json_source(file: InputFile, reading: Reading) -> DocumentSource:
    stream, node_link = JsonStream(file), NodeLinkRecords(file.name, reading)
    for record in stream.records():
        if not node_link.has_edges:
            if is_cosmos(record.value):
                return cosmos_source(file, reading)
            if is_apoc(record.value):
                reading.note(file.name, "APOC JSON")
                return DocumentSource(file.name, read_records(file, reading, apoc_elements), reading, False)
            if is_graphson(record.value):
                reading.note(file.name, "GraphSON")
                return DocumentSource(file.name, graphson_elements(file, reading), reading, typed_ids=True)
        node_link.observe(record)
    reading.note(file.name, "node-link JSON")
    witnesses = node_link.settle(stream)
    elements = read_records(file, reading, node_link.elements, checks_keys=True)
    return DocumentSource(
        file.name, elements, reading, typed_ids=True, edge_ids_may_repeat=True, witnesses=witnesses
    )
