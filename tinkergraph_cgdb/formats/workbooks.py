"""Excel's and OpenDocument's workbooks. Each sheet becomes CSV, so that it is read like any other table."""

import csv
import io
import re
from datetime import date, time
from functools import partial
from typing import Any

import python_calamine as calamine

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.roles import named_id


def sheets_of(file: InputFile, reading: Reading) -> list[InputFile]:
    try:
        with file.open() as stream, calamine.CalamineWorkbook.from_filelike(stream) as workbook:
            sheets = {
                f"{file.name}/{about.name}": _rows(workbook, about.name)
                for about in workbook.sheets_metadata
                if about.typ == calamine.SheetTypeEnum.WorkSheet
            }
    except calamine.CalamineError as error:
        raise InputError(
            f"{file.name} cannot be read as a workbook ({shown(str(error), 200)}). "
            "Save it as .xlsx with no password, or each sheet as CSV."
        ) from None
    for name in [name for name, rows in sheets.items() if rows and _are_notes(rows)]:
        reading.note(name, "left out, as it is one column of prose")
        del sheets[name]
    return [_as_csv(name, rows, reading) for name, rows in sheets.items() if rows]


def _are_notes(rows: list[list[Any]]) -> bool:
    if len(rows[-1]) > 1:
        return False
    cells = [str(row[0]) for row in rows if row]
    return named_id(cells, of_edges=False) is None and any(
        re.search(r"\w \w+ \w", cell) for cell in cells[:3]
    )


def _rows(workbook: calamine.CalamineWorkbook, name: str) -> list[list[Any]]:
    """From the sheet's first row, so that a line of the CSV has the row's number."""
    try:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=True)
        merged = sheet.merged_cell_ranges
    except calamine.MergedCellsNotSupported:
        sheet, merged = workbook.get_sheet_by_name(name, load_merged_cells=False), []
    first_row, first_column = sheet.start or (0, 0)
    rows: list[list[Any]] = [[]] * first_row + sheet.to_python(preserve_errors=True)
    for (top, left), (bottom, right) in merged:
        if left == right and top >= first_row and 0 <= (column := left - first_column) < sheet.width:
            for row in rows[top : bottom + 1]:  # a cell that spans rows speaks for each
                row[column] = rows[top][column]
    return rows


def _as_csv(name: str, rows: list[list[Any]], reading: Reading) -> InputFile:
    text = io.StringIO()
    cells = ([_cell(value, reading.options.decimal or ".") for value in row] for row in rows)
    csv.writer(text).writerows([] if row == [""] else row for row in cells)
    content = text.getvalue().encode("utf-8-sig")  # the mark outranks any encoding that is named
    sheet = InputFile(name, len(content), partial(io.BytesIO, content), reading)
    sheet.is_sheet = True
    return sheet


def _cell(value: Any, decimal_mark: str) -> Any:
    if type(value) is float:  # as every number is
        is_whole = value.is_integer() and abs(value) < 1e16
        return int(value) if is_whole else repr(value).replace(".", decimal_mark)
    if type(value) is bool:
        return str(value).lower()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, calamine.CellError):
        return value.value
    return value
