"""Neptune's Gremlin CSV, with a file for each label, and nothing that Neptune's loader refuses."""

import re
from dataclasses import replace
from operator import methodcaller
from pathlib import Path

import numpy as np

from tinkergraph_cgdb.core.vectors import object_array
from tinkergraph_cgdb.formats.export.flat import (
    ROLES,
    Export,
    FlatBatch,
    FlatColumn,
    FlatTable,
    Strings,
    append_text,
    header_name,
    joined_by_row,
    label_cell,
    wrapped,
)
from tinkergraph_cgdb.formats.reading import shown

_NEEDS_QUOTES = re.compile(r'[",\t\r\n]|^ | $')
_FORMULA = re.compile(r"\0[=+@-][^\0\d]|\0=")
# The loader's manual names whole seconds, but Neptune keeps milliseconds, and its own export writes them.
_MICROSECONDS = re.compile(r"(?<=\.\d{3})\d{3}")
_double_quotes = methodcaller("replace", '"', '""')
_escape_semicolons = methodcaller("replace", ";", "\\;")


def write_csv(export: Export, folder: Path) -> None:
    for table in export.tables(edges_have_lists=False):
        names = _names(table, export)
        parts = export.parts(table)
        paths = [folder / f"{part.file_stem}.csv" for part in parts]
        for part, path in zip(parts, paths, strict=True):
            header = [header_name(replace(column, key=names[column.key]), True) for column in part.columns]
            append_text(path, ",".join(map(_cell, ROLES[table.kind] + header)) + "\n")
        for number, batch in export.batches_of_parts(table, parts):
            append_text(paths[number], _lines(parts[number], batch, export))
    export.note_untyped_ids()


def _names(table: FlatTable, export: Export) -> dict[str, str]:
    """A header may hold no space, comma or line end."""
    names = {column.key: column.key for column in table.columns}
    for key in names:
        if (name := re.sub(r"[\s,]|^$", "_", key)) != key:
            while name in names.values():
                name += "_"
            names[key] = name
            export.lose(f"the key {shown(key)} is written as the column {shown(name)}")
    return names


def _lines(table: FlatTable, batch: FlatBatch, export: Export) -> str:
    count, first = len(batch.ids[0]), len(batch.ids) + 1
    cells = np.full((count, first + len(table.columns)), "", object)
    for at, strings in enumerate(batch.ids):
        cells[:, at] = _ids(strings, export)
    cells[:, first - 1] = object_array([_cell(label_cell(table.label, export))])
    for at, column in enumerate(table.columns, first):
        if column in batch.cells:
            (rows, strings), is_text = batch.cells[column], column.type == "String"
            if column.type == "Date" and _MICROSECONDS.search(dates := " ".join(strings.tolist())):
                export.lose(f"the dates of {shown(column.key)} are cut to milliseconds")
                strings = object_array(_MICROSECONDS.sub("", dates).split())
            once = dict.fromkeys(zip(rows.tolist(), strings, strict=True)) if column.many else {}
            if 0 < len(once) < len(rows):
                export.lose(f"a value that a vertex has twice under {shown(column.key)} is written once")
                rows, strings = np.array([row for row, _ in once]), object_array([text for _, text in once])
            strings = _escaped(strings, column, export) if is_text else strings
            rows, strings = joined_by_row(rows, strings, ";", '"{}"' if is_text else "{}")
            cells[rows, at] = strings
    return "\n".join(map(",".join, cells.tolist())) + "\n"


def _cell(text: str) -> str:
    return f'"{_double_quotes(text)}"' if _NEEDS_QUOTES.search(text) else text


def _ids(strings: Strings, export: Export) -> Strings:
    ids: list[str] = strings.tolist()
    if "" in ids:
        export.lose("an empty id reads back as a missing one")
    if "" in ids or re.search(r'[",\s]', "".join(ids)):
        return wrapped('"', object_array(list(map(_double_quotes, ids))), '"')
    return strings


def _escaped(strings: Strings, column: FlatColumn, export: Export) -> Strings:
    texts: list[str] = strings.tolist()
    together = "\0" + "\0".join(texts) + "\0"
    if _FORMULA.search(together):
        export.lose(
            f"{shown(column.key)} has text that a spreadsheet would run as a formula: import it as text"
        )
    if column.many:
        if "\\\0" in together or "" in texts:
            export.lose(
                f"{shown(column.key)} has values that are empty or end in a backslash, which a list "
                "cannot hold"
            )
        texts = list(map(_escape_semicolons, texts))
    return object_array(list(map(_double_quotes, texts)))
