"""Excel's and OpenDocument's workbooks. Each sheet becomes CSV, so that it is read like any other table."""

import csv
import io
from collections.abc import Iterator
from datetime import date, time
from typing import IO, Any

import python_calamine as calamine

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.reading import ReadOptions, shown


def sheets_of(file: str, stream: IO[bytes], options: ReadOptions) -> Iterator[tuple[str, bytes]]:
    """The name and the CSV of each sheet that is not empty."""
    try:
        with calamine.CalamineWorkbook.from_filelike(stream) as workbook:
            for about in workbook.sheets_metadata:
                if about.typ == calamine.SheetTypeEnum.WorkSheet and (rows := _rows(workbook, about.name)):
                    yield about.name, _as_csv(rows, options.decimal or ".")
    except calamine.CalamineError as error:
        raise InputError(
            f"{file} is an office document, but cannot be read as a workbook ({shown(str(error), 200)}). "
            "Save it as .xlsx with no password, or each sheet as CSV."
        ) from None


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


def _as_csv(rows: list[list[Any]], decimal_mark: str) -> bytes:
    text = io.StringIO()
    cells = ([_cell(value, decimal_mark) for value in row] for row in rows)
    csv.writer(text).writerows([] if row == [""] else row for row in cells)
    return text.getvalue().encode("utf-8-sig")  # the mark outranks --encoding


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
