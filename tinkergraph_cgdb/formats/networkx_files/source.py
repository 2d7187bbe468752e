"""What the readers on NetworkX share. They hold the whole graph in memory."""

import importlib
from collections.abc import Iterable, Iterator
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.networkx_graph import elements_of
from tinkergraph_cgdb.formats.documents.plain_records import MARKED_LABELS
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.elements import Edge, Element
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import Reading

LINE = "cgdb.line"  # an attribute that a reader may add, for messages


def networkx_for(file: InputFile, format: str, reading: Reading) -> Any:
    reading.note(file.name, format)
    try:
        return importlib.import_module("networkx")
    except ModuleNotFoundError:
        raise InputError(
            f"{file.name} is {format}, which is read through NetworkX. Install it with "
            "`pip install 'tinkergraph-cgdb[networkx]'`."
        ) from None


def lines_of(file: InputFile) -> list[str]:
    return "".join(file.texts()).replace("\r\n", "\n").replace("\r", "\n").split("\n")


def source_of(
    file: InputFile, nodes: Iterable[Any], edges: Iterable[Any], reading: Reading
) -> DocumentSource:
    """In these formats `label` is a caption, and an edge's `id` is its id."""

    def elements() -> Iterator[Element]:
        for element in elements_of(file.name, nodes, edges, reading, MARKED_LABELS):
            found = {item.key: item for item in element.properties}
            element.line = found.pop(LINE).value if LINE in found else element.line
            if isinstance(element, Edge) and "id" in found:
                element.id = str(found.pop("id").value)
            element.properties = [item for item in element.properties if item.key in found]
            yield element

    return DocumentSource(
        file.name, elements(), reading, typed_ids=False, edge_ids_may_repeat=True, is_whole_graph=True
    )
