"""Picks a reader for each source by what it holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.graphml import graphml_source
from tinkergraph_cgdb.formats.documents.json_file import json_source
from tinkergraph_cgdb.formats.documents.networkx_graph import networkx_source
from tinkergraph_cgdb.formats.documents.xml_stream import xml_root
from tinkergraph_cgdb.formats.files import InputFile, find_files
from tinkergraph_cgdb.formats.graph_file import GraphFileSource
from tinkergraph_cgdb.formats.ids import Source
from tinkergraph_cgdb.formats.networkx_files.edge_list import EDGE_LIST, edge_list_source
from tinkergraph_cgdb.formats.networkx_files.gexf import gexf_source
from tinkergraph_cgdb.formats.networkx_files.gml import GML, gml_source
from tinkergraph_cgdb.formats.networkx_files.pajek import PAJEK, pajek_source
from tinkergraph_cgdb.formats.other_formats import other_format
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown
from tinkergraph_cgdb.formats.tables import conventions, ldbc
from tinkergraph_cgdb.formats.tables.delimited import DelimitedTable
from tinkergraph_cgdb.formats.tables.dialect import Dialect, with_header, without_header
from tinkergraph_cgdb.formats.tables.edge_list import edge_list, is_edge_list, says_undirected
from tinkergraph_cgdb.formats.tables.mapping import MappingFile, is_mapping, mapping_to_write
from tinkergraph_cgdb.formats.tables.matrix_market import MatrixMarketSource
from tinkergraph_cgdb.formats.tables.source import SharedSurveys, TableSource
from tinkergraph_cgdb.formats.tables.table import Plan, Table

_JSON = re.compile(r'(?:\s|//[^\r\n]*+)*+(?:\{\s*["}]|\[\s*["{\[\]])')
_XML_READERS = {"graphml": graphml_source, "gexf": gexf_source}
_TEXT_READERS = (_JSON, json_source), (GML, gml_source), (PAJEK, pajek_source), (EDGE_LIST, edge_list_source)
_DATA_NAME = re.compile(r"\.(csv|tsv|tab|dat|parquet|jsonl?|graphml|mtx)(\.\w+)?$|^part[-_]\d", re.IGNORECASE)
_EXPORT_METADATA = ("config.json", "stats.json", "metadata.json", "manifest.json")
_FORMATS = "CSV, Parquet, a workbook, GraphML, GEXF, GML, GraphSON, node-link JSON or an edge list"


class _Unknown(InputError):
    """Not a format of ours. In a folder, that need not be a mistake."""


def recognise(sources: Sequence[Any], reading: Reading) -> list[tuple[Source, int]]:
    """Each reader, and the bytes that it has to read."""
    return _Recogniser(reading).readers(sources)


class _Recogniser:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._shared: SharedSurveys = {}
        self._found: list[tuple[Any, int]] = []  # a source, or a table that is yet to get its plans
        self._plans: dict[Table, list[Plan]] = {}
        self._labels: dict[Table, str] = {}
        self._header_files: dict[tuple[PurePath, str], Dialect] = {}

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
        if not self._found:
            raise InputError(
                f"No graph was found in {', '.join(map(str, paths)) or 'the sources'}. Give {_FORMATS}."
            )
        self._plan_tables()
        return [
            (TableSource(found, self._plans[found], self._reading, self._shared), size)
            if found in self._plans
            else (found, size)
            for found, size in self._found
        ]

    def _add_object(self, name: str, source: Any, label: str | None = None) -> None:
        if hasattr(source, "is_multigraph"):
            self._found.append((networkx_source(name, source, self._reading), 0))
        elif hasattr(source, "__arrow_c_stream__") or hasattr(source, "itertuples"):
            from tinkergraph_cgdb.formats.tables.columnar import frame_table

            table = frame_table(name, source, self._reading)
            if not conventions.is_known(table.header):
                raise InputError(
                    f"Cannot tell what {name} holds from its columns {shown(table.header, 300)}. Name "
                    "the vertices' "
                    "column 'id', or the two columns of the edges' ends 'source' and 'target'."
                )
            self._add_table(table, 0)
            if label is not None:
                self._labels[table] = label
        elif isinstance(source, Mapping) and label is None:
            for key, frame in source.items():
                self._add_object(f"the table {shown(key)}", frame, str(key))
        else:
            raise InputError(
                f"Cannot read {name}, of type {type(source).__name__}. Give a path, a pandas, Polars "
                "or Arrow "
                "table, a dictionary from labels to such tables, or a NetworkX graph."
            )

    def _add_file(self, file: InputFile) -> Iterator[object]:
        """Yields the other files that this one takes care of."""
        name = PurePath(file.name).name
        try:
            if not file.named and (name in _EXPORT_METADATA or file.is_graph_file):
                self._reading.warn(file.name, "left out; name it as a source to read it")
            elif file.is_graph_file:
                self._found.append((GraphFileSource(file, self._reading), file.size))
            elif file.is_parquet:
                self._add_parquet(file)
            elif document := _document(file, self._reading):
                self._found.append((document, file.size))
            elif is_mapping(head := file.head()):
                for mapped, table, plans in MappingFile(file, self._reading).tables():
                    self._add_table(table, mapped.size, plans)
                    yield mapped.identity
            else:
                self._add_text(file, head)
        except _Unknown as error:
            if file.named or (_DATA_NAME.search(name) and file.magic.strip()):
                raise InputError(str(error)) from None
            self._reading.warn(file.name, "left out, as it is no graph file")

    def _add_text(self, file: InputFile, head: str) -> None:
        if re.match("%%?matrixmarket", head.lstrip()[:20].lower()):
            self._found.append((MatrixMarketSource(file, self._reading), file.size))
        else:
            self._add_delimited(file, head)

    def _add_parquet(self, file: InputFile) -> None:
        from tinkergraph_cgdb.formats.tables.columnar import parquet_table

        table = parquet_table(file, self._reading)
        if not _is_header(file, table.header):
            raise _needs_mapping(file, table.header, has_header=True)
        self._add_table(table, file.size)

    def _add_delimited(self, file: InputFile, head: str) -> None:
        options = self._reading.options
        if says_undirected(head):
            self._reading.note(file.name, UNDIRECTED)
        dialect = with_header(head, options.delimiter, lambda row: _is_header(file, row))
        if dialect and not dialect.sample and "header" in PurePath(file.name).name.lower():
            self._header_files[PurePath(file.name).parent, _name_without_header(file)] = dialect
        dialect = dialect or self._header_from_another_file(file)
        if dialect is not None:
            self._add_table(DelimitedTable(file, dialect, self._reading), file.size)
            return
        dialect = without_header(head, options.delimiter)
        if is_edge_list(file.name, dialect) or (options.no_header and len(dialect.header) > 1):
            table, plan = edge_list(file, dialect, self._reading)
            self._add_table(table, file.size, [plan])
            return
        if not dialect.sample:
            raise _Unknown(
                f"{file.name} has no rows that can be read, only comments or a broken line. Export it again."
            )
        first = dialect.sample[0]
        has_header = bool(first) and all(re.match(r"[^\W\d]", name) for name in first if name)
        raise _needs_mapping(file, first if has_header else dialect.header, has_header)

    def _header_from_another_file(self, file: InputFile) -> Dialect | None:
        """neo4j-admin takes `movies_header.csv` and then `movies_part1.csv`."""
        own_folder, own_name = PurePath(file.name).parent, _name_without_header(file)
        fitting = [key for key in self._header_files if key[0] == own_folder and own_name.startswith(key[1])]
        if not fitting:
            return None
        return replace(self._header_files[max(fitting)], first_line=1, title=None, lines_above=0)

    def _add_table(self, table: Table, size: int, plans: Sequence[Plan] = ()) -> None:
        self._found.append((table, size))
        self._plans[table] = list(plans)

    def _plan_tables(self) -> None:
        """Some conventions show only in the tables taken together."""
        unplanned = [table for table, plans in self._plans.items() if not plans]
        ldbc_plans = ldbc.ldbc_plans(unplanned, self._reading)
        gephi = any(conventions.gephi_direction_column(table) is not None for table in unplanned)
        for table in unplanned:
            if table in ldbc_plans:
                self._plans[table] = [ldbc_plans[table]]
            else:
                self._plans[table] = conventions.plans_for(
                    table, self._reading, gephi, self._labels.get(table)
                )


def _document(file: InputFile, reading: Reading) -> Source | None:
    """None for text that can only be a table."""
    root = xml_root(file)
    if root in _XML_READERS:
        return _XML_READERS[root](file, reading)
    if message := other_format(file):
        raise _Unknown(message)
    if root is not None:
        raise _Unknown(f"{file.name} is XML or HTML, but not GraphML or GEXF. Export the graph as GraphML.")
    if file.is_binary:
        raise _Unknown(
            f"{file.name} is not text in UTF-8, nor a format that can be read. Save it as {_FORMATS}, in "
            "UTF-8. If it is UTF-16 with no byte-order mark, give --encoding utf-16-le or utf-16-be."
        )
    head = file.head().lstrip()
    if not head:
        raise _Unknown(f"{file.name} is empty. Export it again.")
    if head.startswith("```"):
        raise _Unknown(f"{file.name} starts with a Markdown code fence. Remove its first and last lines.")
    if head.startswith("version https://git-"):
        raise InputError(f"{file.name} is a Git LFS pointer, not the data. Run `git lfs pull`.")
    return next((read(file, reading) for start, read in _TEXT_READERS if start.match(head)), None)


def _priority(file: InputFile) -> int:
    """Mappings and header files speak for other files, so they go first."""
    name = PurePath(file.name).name.lower()
    return 0 if name.endswith(".toml") else 1 if "header" in name else 2


def _is_header(file: InputFile, row: list[str]) -> bool:
    return conventions.is_known(row) or ldbc.is_edge_header(file.name, row)


def _name_without_header(file: InputFile) -> str:
    return re.sub(r"\.(csv|tsv).*|headers?|[\W_]", "", PurePath(file.name).name.lower())


def _needs_mapping(file: InputFile, columns: list[str], has_header: bool) -> _Unknown:
    cause = (
        f"its first row, {shown(columns, 200)}, names no 'id', nor a 'source' and a 'target'"
        if has_header
        else "it has no header"
    )
    return _Unknown(
        f"Cannot tell what {file.name} holds: {cause}. If each row is an edge between its first two "
        "cells, the "
        "first row too, use --no-header. Otherwise save one of these entries, corrected, as graph.toml, and "
        f"build from that file:\n\n{mapping_to_write(file.name, columns, has_header)}"
    )
