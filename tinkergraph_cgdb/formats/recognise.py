"""Picks a reader for each source by what it holds."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.graphml import graphml_source
from tinkergraph_cgdb.formats.documents.json_file import json_source
from tinkergraph_cgdb.formats.documents.networkx_graph import networkx_source
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.documents.xml_stream import xml_root
from tinkergraph_cgdb.formats.files import InputFile, find_files
from tinkergraph_cgdb.formats.graph_file import GraphFileSource
from tinkergraph_cgdb.formats.ids import Source
from tinkergraph_cgdb.formats.networkx_files.edge_list import EDGE_LIST, edge_list_source
from tinkergraph_cgdb.formats.networkx_files.gexf import gexf_source
from tinkergraph_cgdb.formats.networkx_files.gml import GML, gml_source
from tinkergraph_cgdb.formats.networkx_files.pajek import PAJEK, pajek_source
from tinkergraph_cgdb.formats.other_formats import refuse_other_format
from tinkergraph_cgdb.formats.reading import NotAGraph, Reading, shown
from tinkergraph_cgdb.formats.tables.collection import Tables

_JSON = re.compile(r'(?:\s|//[^\r\n]*+)*+(?:\{\s*["}]|\[(?!\[ *(?:vertices|edges))\s*["{\[\]])')
_XML_READERS = {"graphml": graphml_source, "gexf": gexf_source}
_TEXT_READERS = (_JSON, json_source), (GML, gml_source), (PAJEK, pajek_source), (EDGE_LIST, edge_list_source)
_DATA_NAME = re.compile(
    r"\.(csv|tsv|tab|dat|parquet|jsonl?|graphml|gexf|gml|mtx)(\.\w+)?$|^part[-_]\d", re.IGNORECASE
)
_EXPORT_METADATA = ("config.json", "stats.json", "metadata.json", "manifest.json")
_FORMATS = "CSV, Parquet, a workbook, GraphML, GEXF, GML, GraphSON, node-link JSON or an edge list"


def recognise(sources: Sequence[Any], reading: Reading) -> list[tuple[Source, int]]:
    """Each reader, and the bytes that it has to read."""
    return _Recogniser(reading).readers(sources)


class _Recogniser:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._tables = Tables(reading)
        self._found: list[tuple[Source, int]] = []
        self._last_refusal = ""

    def readers(self, sources: Sequence[Any]) -> list[tuple[Source, int]]:
        paths = [source for source in sources if isinstance(source, str | PathLike)]
        files = [
            file
            for path in paths
            for file in find_files(Path(path) if isinstance(path, PathLike) else path, self._reading)
        ]
        taken: set[object] = set()
        for file in sorted(files, key=_priority):
            if file.identity not in taken:
                taken.add(file.identity)
                taken.update(self._add_file(file))
        for number, source in enumerate(sources, 1):
            if not isinstance(source, str | PathLike):
                self._add_object(f"source {number}", source)
        self._found += self._tables.sources(are_all=not self._found)
        if not self._found:
            where = ", ".join(map(str, paths)) or "the sources"
            raise InputError(f"No graph was found in {where}. {self._last_refusal or f'Give {_FORMATS}.'}")
        return self._found

    def _add_object(self, name: str, source: Any, label: str | None = None) -> None:
        if hasattr(source, "is_multigraph"):
            self._found.append((networkx_source(name, source, self._reading), 0))
        elif hasattr(source, "__arrow_c_stream__") or hasattr(source, "itertuples"):
            self._tables.add_frame(name, source, label)
        elif isinstance(source, Mapping) and label is None:
            for key, frame in source.items():
                self._add_object(f"the table {shown(key)}", frame, str(key))
        else:
            raise InputError(
                f"Cannot read {name}, of type {type(source).__name__}. Give a path, a pandas, Polars or "
                "Arrow table, a dictionary from labels to such tables, or a NetworkX graph."
            )

    def _add_file(self, file: InputFile) -> Iterator[object]:
        """Yields the other files that this one takes care of."""
        name, head = PurePath(file.name).name, cache(file.head)  # it decompresses a whole block
        try:
            if not file.named and (name in _EXPORT_METADATA or file.is_graph_file):
                self._reading.note(file.name, "left out; name it as a source to read it")
            elif file.is_graph_file:
                self._found.append((GraphFileSource(file, self._reading), file.size))
            elif file.is_parquet:
                yield from self._tables.add_file(file)
            elif document := _document(file, head, self._reading):
                self._found.append((document, file.size))
                self._tables.witnesses += document.witnesses
            else:
                yield from self._tables.add_file(file, head())
        except NotAGraph as error:
            if file.named or (_DATA_NAME.search(name) and file.magic.strip()):
                raise InputError(str(error)) from None
            self._reading.note(file.name, "left out, as it is no graph file")
            self._last_refusal = str(error)


def _document(file: InputFile, read_head: Callable[[], str], reading: Reading) -> DocumentSource | None:
    """None for text that can only be a table."""
    root = xml_root(file)
    if root in _XML_READERS:
        return _XML_READERS[root](file, reading)
    refuse_other_format(file)
    if root is not None:
        raise NotAGraph(f"{file.name} is XML or HTML, but not GraphML or GEXF. Export the graph as GraphML.")
    if file.is_binary:
        raise NotAGraph(
            f"{file.name} is not text in UTF-8, nor a format that can be read. Save it as {_FORMATS}, in "
            "UTF-8. If it is UTF-16 with no byte-order mark, give --encoding utf-16-le or utf-16-be "
            "(and for UTF-32, utf-32)."
        )
    head = read_head().lstrip()
    if not head:
        raise NotAGraph(f"{file.name} is empty. Export it again.")
    if head.startswith("```"):
        raise NotAGraph(f"{file.name} starts with a Markdown code fence. Remove its first and last lines.")
    if head.startswith("version https://git-"):
        raise InputError(f"{file.name} is a Git LFS pointer, not the data. Run `git lfs pull`.")
    return next((read(file, reading) for start, read in _TEXT_READERS if start.match(head)), None)


def _priority(file: InputFile) -> int:
    """Mappings and header files speak for other files, so they go first."""
    name = PurePath(file.name).name.lower()
    return 0 if name.endswith(".toml") else 1 if "header" in name else 2
