"""Neptune's Gremlin CSV, with a file for each label."""

import re
from operator import methodcaller
from pathlib import Path

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import object_array
from tinkergraph_cgdb.formats.export.flat import (
    Export,
    FlatColumn,
    Strings,
    header_name,
    joined_by_row,
    label_cell,
    wrapped,
)
from tinkergraph_cgdb.formats.reading import shown

_NEEDS_QUOTES = re.compile(r'[",\t\r\n]|^ | $')
_FORMULA = re.compile(r"\0[=+@-][^\0\d]|\0=")
_double_quotes = methodcaller("replace", '"', '""')
_escape_semicolons = methodcaller("replace", ";", "\\;")


def write_csv(export: Export, folder: Path) -> None:
    for table in export.tables():
        header = ["~id", "~label"] if table.kind is Kind.VERTEX else ["~id", "~from", "~to", "~label"]
        header += [_cell(header_name(column, typed=True)) for column in table.columns]
        export.note_column_names(table)
        with (folder / f"{table.file_stem}.csv").open("w", encoding="utf-8", newline="") as out:
            out.write(",".join(header) + "\n")
            for ids, cells in export.batches(table):
                count = len(ids[0])
                columns = [_ids(strings, export) for strings in ids]
                columns.append([_cell(label_cell(table.label))] * count)
                for column in table.columns:
                    if column not in cells:
                        columns.append([""] * count)
                        continue
                    rows, strings = cells[column]
                    is_text = column.type == "String"
                    strings = _escaped(strings, column, export) if is_text else strings
                    columns.append(
                        joined_by_row(count, rows, strings, ";", '"{}"' if is_text else "{}").tolist()
                    )
                out.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
    export.note_untyped_ids()


def _cell(text: str) -> str:
    return f'"{_double_quotes(text)}"' if _NEEDS_QUOTES.search(text) else text


def _ids(strings: Strings, export: Export) -> list[str]:
    ids: list[str] = strings.tolist()
    if "" in ids:
        export.lose("an empty id cannot be told from a missing one")
    if re.search(r'[",\s]', "".join(ids)):
        return wrapped('"', object_array(list(map(_double_quotes, ids))), '"').tolist()  # type: ignore[no-any-return]
    return ids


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
