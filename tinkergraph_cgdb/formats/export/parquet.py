"""Parquet with Neptune's column names, and a file for each label. DuckDB writes it from staged JSON lines."""

import json
from collections import Counter
from json.encoder import encode_basestring
from pathlib import Path

import duckdb
import numpy as np

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import object_array
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.export.flat import Export, FlatTable, Strings, header_name, joined_by_row
from tinkergraph_cgdb.formats.reading import shown
from tinkergraph_cgdb.formats.tables.columnar import connect, literal_path

_SQL_TYPES = {"Bool": "BOOLEAN", "Byte": "TINYINT", "Short": "SMALLINT", "Int": "INTEGER", "Long": "BIGINT"}
_SQL_TYPES |= {"Float": "FLOAT", "Double": "DOUBLE", "Date": "TIMESTAMPTZ", "String": "VARCHAR"}


def write_parquet(export: Export, folder: Path) -> None:
    tables = export.tables()
    staged = [folder / f"{table.file_stem}.jsonl" for table in tables]
    longest_lines = [_stage(export, table, path) for table, path in zip(tables, staged, strict=True)]
    id_types = {kind: _id_type(export, kind) for kind in Kind}  # known only now that all ids were seen
    with connect() as connection:
        for table, path, longest in zip(tables, staged, longest_lines, strict=True):
            columns = [("~id", id_types[table.kind])]
            if table.kind is Kind.EDGE:
                columns += [("~from", id_types[Kind.VERTEX]), ("~to", id_types[Kind.VERTEX])]
            columns += [("~label", "VARCHAR"), *_property_columns(export, table)]
            try:
                rows = connection.read_json(
                    literal_path(path),
                    columns={f"c{index}": type_ for index, (_, type_) in enumerate(columns)},
                    format="newline_delimited",
                    maximum_object_size=max(1 << 24, 4 * longest),
                    hive_partitioning=False,
                )
                named = [
                    duckdb.ColumnExpression(f"c{index}").alias(name)
                    for index, (name, _) in enumerate(columns)
                ]
                rows.select(*named).write_parquet(str(path.with_suffix(".parquet")), compression="zstd")
            except duckdb.Error as error:
                raise InputError(f"Cannot write the {shown(table.label)} table as Parquet: {error}") from None
            path.unlink()


def _id_type(export: Export, kind: Kind) -> str:
    types = export.id_types[kind]
    integers = all(issubclass(type_, int) and type_.__name__ not in ("bool", "BigInteger") for type_ in types)
    if types not in ({int}, {Long}, {str}, set()):
        export.lose(f"{kind.name.lower()} ids are all written as {'Long' if integers else 'text'}")
    return "INTEGER" if types == {int} else "BIGINT" if integers else "VARCHAR"


def _property_columns(export: Export, table: FlatTable) -> list[tuple[str, str]]:
    uses = Counter(column.key for column in table.columns)
    names = [
        header_name(column, uses[column.key] > 1 or column.key.startswith("~")) for column in table.columns
    ]
    for name, count in Counter(map(str.lower, names)).items():
        if count > 1 or not name:
            export.lose(f"keys spelled like {shown(name)} are renamed, as Parquet's readers ignore case")
    types = [_SQL_TYPES[column.type] + "[]" * column.many for column in table.columns]
    return [(name or "_", type_) for name, type_ in zip(names, types, strict=True)]


def _stage(export: Export, table: FlatTable, path: Path) -> int:
    """Every value goes as a JSON string, which DuckDB casts. Returns the length of the longest line."""
    longest = 0
    with path.open("w", encoding="utf-8", newline="") as out:
        for ids, cells in export.batches(table):
            count = len(ids[0])
            every_row = np.arange(count, dtype=np.int64)
            label = json.dumps(table.label.replace(";", "\\;"))
            parts = [[f'{{"c{len(ids)}":{label}'] * count]
            for index, strings in enumerate(ids):
                parts.append(
                    joined_by_row(count, every_row, _quoted(strings), "", f',"c{index}":{{}}').tolist()
                )
            for index, column in enumerate(table.columns, len(ids) + 1):
                if column in cells:
                    rows, strings = cells[column]
                    around = f',"c{index}":' + ("[{}]" if column.many else "{}")
                    parts.append(joined_by_row(count, rows, _quoted(strings), ",", around).tolist())
            lines = list(map("".join, zip(*parts, strict=True)))
            longest = max(longest, *map(len, lines))
            out.write("}\n".join(lines) + "}\n")
    return longest


def _quoted(strings: Strings) -> Strings:
    return object_array(list(map(encode_basestring, strings.tolist())))
