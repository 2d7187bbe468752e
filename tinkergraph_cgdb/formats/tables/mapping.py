"""Mapping files: a few lines of TOML that say what the columns of ordinary tables mean."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import msgspec

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL
from tinkergraph_cgdb.formats.files import InputFile, find_files
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.conventions import as_asked, check_keys, field_for
from tinkergraph_cgdb.formats.tables.delimited import DelimitedTable
from tinkergraph_cgdb.formats.tables.dialect import with_header, without_header
from tinkergraph_cgdb.formats.tables.roles import index_of
from tinkergraph_cgdb.formats.tables.table import Field, IdColumn, Plan, Table

_ENTRY = re.compile(r"^[ \t]*\[\[ *(vertices|edges) *\]\]", re.MULTILINE)


class _Entry(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    file: str  # or a folder or a glob, from the mapping's folder
    label: str | None = None
    label_column: str | None = None
    columns: list[str] | None = None  # for a file with no header
    properties: list[str] | None = None  # all other columns, if left out
    types: dict[str, str] = {}
    lists: dict[str, str] = {}  # column: separator
    rename: dict[str, str] = {}
    null: str | None = None
    delimiter: str | None = None
    encoding: str | None = None


class _Vertices(_Entry, kw_only=True):
    id: str


class _Edges(_Entry, kw_only=True):
    source: str
    target: str
    source_label: str | None = None
    target_label: str | None = None
    id: str | None = None


class _Document(msgspec.Struct, forbid_unknown_fields=True):
    vertices: list[_Vertices] = []
    edges: list[_Edges] = []


def is_mapping(head: str) -> bool:
    return _ENTRY.search(head) is not None and re.search(r"^[ \t]*file\s*=", head, re.MULTILINE) is not None


class MappingFile:
    def __init__(self, file: InputFile, reading: Reading) -> None:
        self._name = file.name
        self._folder = Path() if file.path is None else file.path.parent
        self._reading = reading
        try:
            self._document = msgspec.convert(tomllib.loads("".join(file.texts(False))), _Document)
        except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
            known = ", ".join(_Edges.__struct_fields__)
            raise InputError(
                f"{file.name} is not a valid mapping: {error}. An entry's keys are {known}."
            ) from None
        vertices, edges = self._document.vertices, self._document.edges
        self._listed = {entry.label for entry in vertices}
        end_labels = {label for entry in edges for label in (entry.source_label, entry.target_label)}
        has_several = len((self._listed | end_labels) - {None}) > 1
        self._has_spaces = has_several and None not in end_labels
        if has_several and None in end_labels and len(end_labels) > 1:
            raise InputError(f"{file.name}: give source_label and target_label for all edges, or for none.")
        if self._has_spaces and None in self._listed:
            raise InputError(
                f"{file.name}: edges name the labels of their ends, so give all vertices a label."
            )
        self._implied = end_labels - self._listed - {None}
        reading.note(file.name, "a mapping" + ", with ids like 'label:933'" * self._has_spaces)
        for label in sorted(map(str, self._implied)):
            reading.note(
                file.name, f"the {shown(label)} vertices have no file, so they are made from the edges' ends"
            )

    def tables(self) -> Iterator[tuple[InputFile, Table, _Vertices | _Edges]]:
        entries: list[_Vertices | _Edges] = [*self._document.vertices, *self._document.edges]
        for entry in entries:
            for file in find_files(entry.file, self._reading, self._folder):
                yield file, self._table(file, entry), entry

    def _table(self, file: InputFile, entry: _Vertices | _Edges) -> Table:
        if file.is_parquet:
            from tinkergraph_cgdb.formats.tables.columnar import parquet_table

            return parquet_table(file, self._reading)
        if entry.encoding:
            file.encoding = entry.encoding
        head, options = file.head(), self._reading.options
        options = replace(options, delimiter=entry.delimiter or options.delimiter)
        wanted = entry.source if isinstance(entry, _Edges) else entry.id
        dialect = with_header(
            head, options, lambda row: entry.columns is None and index_of(row, wanted) is not None
        )
        if dialect is None:
            dialect = without_header(head, options, may_have_title=False)
            if entry.columns is None:
                raise self._no_column(file.name, wanted, dialect.sample[0] if dialect.sample else [])
            if dialect.sample and dialect.sample[0] == entry.columns:
                raise InputError(f"{self._name}: {file.name} has a header, so leave out `columns`.")
            comments = dialect.comments * (dialect.delimiter in " \t")
            dialect = replace(dialect, header=entry.columns or dialect.header, comments=comments)
        return DelimitedTable(file, dialect, self._reading, entry.null)

    def plans(self, table: Table, entry: _Vertices | _Edges) -> list[Plan]:
        def id_column(name: str, label: str | None) -> IdColumn:
            return IdColumn(self._index(table, name), label if self._has_spaces else None)

        plans = []
        if isinstance(entry, _Vertices):
            plan = Plan(id_column(entry.id, entry.label), entry.label or VERTEX_LABEL)
            taken = set() if self._has_spaces else {self._index(table, entry.id)}
        else:
            ends = id_column(entry.source, entry.source_label), id_column(entry.target, entry.target_label)
            plan = Plan(id_column(entry.id, None) if entry.id else None, entry.label or EDGE_LABEL, ends)
            taken = {role.at for role in (*ends, plan.id) if role}
            for end, label in zip(ends, (entry.source_label, entry.target_label), strict=True):
                if label in self._implied and label is not None:
                    fields = [Field(end.at, "id")] * self._has_spaces
                    plans.append(Plan(end, label, fields=fields, only_rows_with=end.at, ids_repeat=True))
        if entry.label_column:
            plan.label_columns = [self._index(table, entry.label_column)]
            taken.update(plan.label_columns)
        wanted = [at for at in range(len(table.header)) if at not in taken]
        if entry.properties is not None:
            wanted = [self._index(table, name) for name in entry.properties]
        fields_at = {at: field_for(table, at, self._reading) for at in wanted}
        if plan.id is not None and plan.id.space is not None:
            fields_at[plan.id.at] = replace(field_for(table, plan.id.at, self._reading), key="id")
        for mark in entry.lists.values():
            if len(mark) != 1 or not mark.isascii():
                raise InputError(f"{self._name}: the separator {shown(mark)} must be one ASCII character.")
        types, lists, keys = (
            {self._index(table, name): to for name, to in given.items()}
            for given in (entry.types, entry.lists, entry.rename)
        )
        for at, field in fields_at.items():
            field = replace(as_asked(field, types.get(at)), separator=lists.get(at, field.separator))
            plan.fields.append(replace(field, key=keys.get(at, field.key)))
        check_keys(table, plan)
        return [plan, *plans]

    def _index(self, table: Table, name: str) -> int:
        index = index_of(table.header, name)
        if index is None:
            raise self._no_column(table.name, name, table.header)
        return index

    def _no_column(self, file: str, name: str, header: list[str]) -> InputError:
        return InputError(
            f"{self._name}: {file} has no column {shown(name)}; its first row is {shown(header, 300)}. "
            "Correct the name, or list the `columns` of a file that has no header."
        )
