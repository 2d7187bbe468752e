"""Finds a text table's delimiter and where its rows start, from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.kernels.tokenizer import FAULTS, Rows
from tinkergraph_cgdb.formats.reading import ReadOptions, shown
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS

COMMENT_MARKS = "#%"
_DELIMITERS = "\t|;, "  # the rarer in text, the earlier; a space stands for any run of spaces and tabs
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_MOST_TITLE_ROWS = 30
_WEIGHTED_EDGE = re.compile(r"\d+ +\d+ +-?\d+(,\d+)?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: list[str]
    first_line: int  # of the rows
    sample: list[list[str]]
    comments: str = ""  # the marks that start one among the rows
    title: str | None = None  # the first thing that was skipped above the table
    lines_above: int = 0  # titles and comments, whose quotes say nothing about the table's
    has_header: bool = False  # as opposed to names that we gave the columns


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(tuple(COMMENT_MARKS))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def quotings(delimiter: str, quote: str | None) -> list[bytes]:
    """As RFC 4180 quotes; as Spark does, with a backslash; and, if the delimiter is rare, not at all."""
    mark = (quote or '"').encode()
    return [mark, mark + b"\\", *[b""] * (delimiter not in ",;")]


def with_header(head: str, options: ReadOptions, is_header: Callable[[list[str]], bool]) -> Dialect | None:
    """The reading in which a row that `is_header` accepts has nothing but titles and comments above it."""
    found = [
        dialect
        for mark in _candidates(head, options.delimiter)
        for dialect in _headers(head, mark, _rows(head, mark, options.quote), is_header)
        # A row of another table, such as `id,the id`, is no header below a title.
        if mark != " " or dialect.title is None or without_header(head, options).delimiter == " "
    ]
    return max(found, key=_merit, default=None)


def _merit(dialect: Dialect) -> tuple[int, ...]:
    width = len(dialect.header)
    return width > 1, dialect.delimiter != " ", -dialect.first_line, width, dialect.delimiter == ","


def without_header(head: str, options: ReadOptions, may_have_title: bool = True) -> Dialect:
    """The reading in which most rows have the same number of cells."""

    def regularity(mark: str) -> float:
        widths = Counter(len(row.cells) for row in rows[mark])
        return max((count / len(rows[mark]) for width, count in widths.items() if width > 1), default=0)

    comments = COMMENT_MARKS if options.comments is None else options.comments
    rows = {
        mark: list(islice(_rows(head, mark, options.quote, comments), SAMPLE_ROWS))
        for mark in _candidates(head, options.delimiter)
    }
    mark = max(rows, key=regularity)
    lines = (",".join(row.cells) for row in rows[mark])
    if mark == "," and " " in rows and all(map(_WEIGHTED_EDGE.fullmatch, lines)):
        mark = " "  # the commas are decimal marks
    table = [row for row in rows[mark] if not _announced(row.cells[0] + mark)]
    title = None
    stands_alone = len(table) > 2 and table[0].filled == 1 < table[1].filled
    if may_have_title and stands_alone and re.match(r"\D", table[0].cells[0]):
        title = table.pop(0).cells[0]
    widths = Counter(filled_width(row.cells) for row in table[:20])
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    header = [f"column{number + 1}" for number in range(width)]
    first_line = table[0].line if title or (table and _announced(head)) else 1
    return Dialect(
        mark, header, first_line, [row.cells for row in table], COMMENT_MARKS, title, first_line - 1
    )


def filled_width(cells: list[str]) -> int:
    return max((number + 1 for number, cell in enumerate(cells) if cell), default=0)


def _announced(head: str) -> str | None:
    """Excel takes the delimiter from a first line such as `sep=;`."""
    match = re.match(r'"?sep=([\t -~])', head, re.IGNORECASE)
    return match[1] if match else None


def _candidates(head: str, delimiter: str | None) -> str:
    if delimiter is None:
        return _announced(head) or "".join(mark for mark in _DELIMITERS if mark in head or mark == ",")
    mark = _NAMED_DELIMITERS.get(delimiter, delimiter)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise InputError(
            f"The delimiter {shown(delimiter)} cannot be used. Give one ASCII character, or 'tab'."
        )
    return mark


def _rows(head: str, delimiter: str, quote: str | None, comments: str = "") -> Iterator[_Row]:
    for quoting in quotings(delimiter, quote):
        rows = Rows(head.encode(), 1, True, ord(delimiter), quoting, True, comments.encode())
        if FAULTS.keys().isdisjoint(rows.faults[:-1].tolist()):  # the last row may be cut short
            break
    return (_Row(int(line), rows.cells(row)) for row, line in enumerate(rows.lines) if not rows.faults[row])


def _headers(
    head: str, delimiter: str, all_rows: Iterator[_Row], is_header: Callable[[list[str]], bool]
) -> Iterator[Dialect]:
    rows = list(islice(all_rows, _MOST_TITLE_ROWS))
    spaced = delimiter == " "
    for number, row in enumerate(rows[:]):
        header = row.cells
        commented = row.is_comment and (spaced or header[0] != "#")  # "#" names a column of row numbers
        if commented:
            header = [header[0].lstrip(COMMENT_MARKS + " "), *header[1:]]
            header = header if header[0] else header[1:]
        if not is_header(header):
            continue
        comments = COMMENT_MARKS if commented or spaced else ""
        above = [earlier for earlier in rows[:number] if not earlier.is_comment]
        above = [earlier for earlier in above if not _announced(earlier.cells[0] + delimiter)]
        rows += islice(all_rows, max(number + 1 + SAMPLE_ROWS - len(rows), 0))
        below = [later.cells for later in rows[number + 1 :] if not (comments and later.is_comment)]
        if below and len(below[0]) == len(header) + 1 and head.startswith(_as_r_writes(header, delimiter)):
            header = ["", *header]
        # Prose can hold the words of a header, but the rows below it will not match it.
        if comments and (not below or len(below[0]) != len(header) or len(header) == 1):
            continue
        if commented and spaced and any(is_header([word]) for word in header):  # "# id pairs"
            continue
        narrower = all(
            earlier.filled != row.filled if spaced else earlier.filled < row.filled for earlier in above
        )
        if narrower or (not spaced and _is_set_apart(head, delimiter, above, row)):
            title = next(filter(None, above[0].cells)) if above else None
            names = [name.strip() for name in header]
            yield Dialect(delimiter, names, row.line + 1, below, comments, title, row.line - 1, True)
            return


def _as_r_writes(header: list[str], delimiter: str) -> tuple[str, ...]:
    """R's write.table starts each row with its name, for which the header has no cell."""
    return tuple(delimiter.join(f'"{name}"' for name in header) + end + '"1"' for end in ("\n", "\r\n"))


def _is_set_apart(head: str, delimiter: str, above: list[_Row], header: _Row) -> bool:
    """Titles with as many cells as the header are known by a blank line below them, or by being prose."""
    lines = [*re.split(r"\r\n|\r|\n", head, maxsplit=header.line + 1), ""]
    before, written, after = (
        line.strip(delimiter + " ") for line in lines[header.line - 2 : header.line + 1]
    )
    if not before and after:
        return True
    as_in_tables = re.compile(re.escape(delimiter) + r"\S")
    titles = [lines[row.line - 1].strip(delimiter) for row in above]
    return bool(as_in_tables.search(written)) and not any(map(as_in_tables.search, titles))
