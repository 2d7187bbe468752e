"""Parquet with Neptune's column names, and a file for each label. DuckDB writes it from staged JSON lines."""

from collections import Counter
from json.encoder import encode_basestring
from pathlib import Path

import duckdb

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import object_array
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.export.flat import (
    Export,
    FlatTable,
    Strings,
    header_name,
    joined_by_row,
    label_cell,
    wrapped,
)
from tinkergraph_cgdb.formats.reading import shown
from tinkergraph_cgdb.formats.tables.columnar import connect, literal_path

_SQL_TYPES = {"Bool": "BOOLEAN", "Byte": "TINYINT", "Short": "SMALLINT", "Int": "INTEGER", "Long": "BIGINT"}
_SQL_TYPES |= {"Float": "FLOAT", "Double": "DOUBLE", "Date": "TIMESTAMPTZ", "String": "VARCHAR"}


def write_parquet(export: Export, folder: Path) -> None:
    staged = []
    for table in export.tables():
        path, names = folder / f"{table.file_stem}.jsonl", _column_names(export, table)
        staged.append((table, path, names, _stage(export, table, names, path)))
    id_types = {kind: _id_type(export, kind) for kind in Kind}  # known only now that all ids were seen
    with connect() as connection:
        for table, path, names, longest_line in staged:
            types = [
                id_types[table.kind],
                *[id_types[Kind.VERTEX]] * 2 * (table.kind is Kind.EDGE),
                "VARCHAR",
            ]
            types += [_SQL_TYPES[column.type] + "[]" * column.many for column in table.columns]
            try:
                connection.read_json(
                    literal_path(path),
                    columns=dict(zip(names, types, strict=True)),
                    format="newline_delimited",
                    maximum_object_size=max(1 << 24, 4 * longest_line),
                    hive_partitioning=False,
                ).write_parquet(str(path.with_suffix(".parquet")), compression="zstd")
            except duckdb.Error as error:
                raise InputError(f"Cannot write the {shown(table.label)} table as Parquet: {error}") from None
            path.unlink()


def _id_type(export: Export, kind: Kind) -> str:
    types = export.id_types[kind]
    integers = all(issubclass(type_, int) and type_.__name__ not in ("bool", "BigInteger") for type_ in types)
    if types not in ({int}, {Long}, {str}, set()):
        export.lose(f"{kind.name.lower()} ids are all written as {'Long' if integers else 'text'}")
    return "INTEGER" if types == {int} else "BIGINT" if integers else "VARCHAR"


def _column_names(export: Export, table: FlatTable) -> list[str]:
    names = ["~id", "~label"] if table.kind is Kind.VERTEX else ["~id", "~from", "~to", "~label"]
    export.note_column_names(table)
    uses, taken = Counter(column.key for column in table.columns), set(names)
    for column in table.columns:
        wanted = header_name(column, typed=uses[column.key] > 1 or column.key.startswith("~"))
        name = wanted.replace("\0", "_")
        while name.lower() in taken:  # DuckDB ignores case
            name = "_" + name
        if name != wanted:
            export.lose(f"the key {shown(column.key)} is written as the column {shown(name)}")
        names.append(name)
        taken.add(name.lower())
    return names


def _stage(export: Export, table: FlatTable, names: list[str], path: Path) -> int:
    """Every value goes as a JSON string, which DuckDB casts. Returns the length of the longest line."""
    longest, keys = 0, list(map(encode_basestring, names))
    start = '{"~label":' + encode_basestring(label_cell(table.label))
    with path.open("w", encoding="utf-8", newline="") as out:
        for ids, cells in export.batches(table):
            count = len(ids[0])
            parts = [[start] * count]
            for key, strings in zip(keys, ids, strict=False):
                parts.append(wrapped(f",{key}:", _quoted(strings), "").tolist())
            for key, column in zip(keys[len(ids) + 1 :], table.columns, strict=True):
                if column in cells:
                    rows, strings = cells[column]
                    around = f",{key}:" + ("[{}]" if column.many else "{}")
                    parts.append(joined_by_row(count, rows, _quoted(strings), ",", around).tolist())
            lines = list(map("".join, zip(*parts, strict=True)))
            longest = max(longest, *map(len, lines))
            out.write("}\n".join(lines) + "}\n")
    return longest


def _quoted(strings: Strings) -> Strings:
    return object_array(list(map(encode_basestring, strings.tolist())))
