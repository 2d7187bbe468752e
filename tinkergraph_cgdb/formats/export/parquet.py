"""Parquet with Neptune's column names, and a file for each label. DuckDB writes it from staged JSON lines."""

from collections import Counter
from dataclasses import dataclass
from json.encoder import encode_basestring
from pathlib import Path

import duckdb

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import object_array
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.export.flat import (
    ROLES,
    Export,
    FlatTable,
    Strings,
    append_text,
    header_name,
    in_every_row,
    joined_by_row,
    label_cell,
    lines_of,
    wrapped,
)
from tinkergraph_cgdb.formats.reading import shown
from tinkergraph_cgdb.formats.tables.columnar import connect, literal_path, write_in_groups

_SQL_TYPES = {"Bool": "BOOLEAN", "Byte": "TINYINT", "Short": "SMALLINT", "Int": "INTEGER", "Long": "BIGINT"}
_SQL_TYPES |= {"Float": "FLOAT", "Double": "DOUBLE", "Date": "TIMESTAMPTZ", "String": "VARCHAR"}


@dataclass
class _Staged:
    table: FlatTable
    path: Path
    names: list[str]
    longest_line: int = 0


def write_parquet(export: Export, folder: Path) -> None:
    staged = [part for table in export.tables() for part in _stage(export, table, folder)]
    id_types = {kind: _id_type(export, kind) for kind in Kind}  # known only now that all ids were seen
    with connect() as connection:
        for part in staged:
            table = part.table
            types = [id_types[table.kind], *[id_types[Kind.VERTEX]] * 2 * table.kind, "VARCHAR"]
            types += [_SQL_TYPES[column.type] + "[]" * column.many for column in table.columns]
            try:
                rows = connection.read_json(
                    literal_path(part.path),
                    columns=dict(zip(part.names, types, strict=True)),
                    format="newline_delimited",
                    maximum_object_size=max(1 << 20, 4 * part.longest_line),
                    hive_partitioning=False,
                )
                write_in_groups(connection, rows, part.path.with_suffix(".parquet"), "zstd")
            except duckdb.Error as error:
                raise InputError(f"Cannot write the {shown(table.label)} table as Parquet: {error}") from None
            part.path.unlink()


def _id_type(export: Export, kind: Kind) -> str:
    types = export.id_types[kind]
    integers = all(issubclass(type_, int) and type_.__name__ not in ("bool", "BigInteger") for type_ in types)
    if types not in ({int}, {Long}, {str}, set()):
        export.lose(f"{kind.name.lower()} ids are all written as {'Long' if integers else 'text'}")
    return "INTEGER" if types == {int} else "BIGINT" if integers else "VARCHAR"


def _column_names(export: Export, table: FlatTable) -> list[str]:
    names = [*ROLES[table.kind]]
    uses, taken = Counter(column.key for column in table.columns), set(names)
    for column in table.columns:
        if column.key != column.key.strip() or not column.key:
            export.lose(f"the key {shown(column.key)} cannot be a column's name as it is")
        wanted = header_name(column, typed=uses[column.key] > 1 or column.key.startswith("~"))
        name = wanted.replace("\0", "_")
        while name.lower() in taken:  # DuckDB ignores case
            name = "_" + name
        if name != wanted:
            export.lose(f"the key {shown(column.key)} is written as the column {shown(name)}")
        names.append(name)
        taken.add(name.lower())
    return names


def _stage(export: Export, table: FlatTable, folder: Path) -> list[_Staged]:
    """Every value goes as a JSON string, which DuckDB casts."""
    parts, start = export.parts(table), '{"~label":' + encode_basestring(label_cell(table.label, export))
    staged = [
        _Staged(part, folder / f"{part.file_stem}.jsonl", _column_names(export, part)) for part in parts
    ]
    for number, (ids, cells) in export.batches_of_parts(table, parts):
        part, count = staged[number], len(ids[0])
        keys, pieces = list(map(encode_basestring, part.names)), [in_every_row(count, start)]
        for key, strings in zip(keys, ids, strict=False):
            pieces.append(in_every_row(count, wrapped(f",{key}:", _quoted(strings), "")))
        for key, column in zip(keys[len(ids) + 1 :], part.table.columns, strict=True):
            if column in cells:
                rows, strings = cells[column]
                around = f",{key}:" + ("[{}]" if column.many else "{}")
                pieces.append(joined_by_row(rows, _quoted(strings), ",", around))
        lines = lines_of(count, pieces).tolist()
        part.longest_line = max(part.longest_line, *map(len, lines))
        append_text(part.path, "}\n".join(lines) + "}\n")
    return staged


def _quoted(strings: Strings) -> Strings:
    return object_array(list(map(encode_basestring, strings.tolist())))
