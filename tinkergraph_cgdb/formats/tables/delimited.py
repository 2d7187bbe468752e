"""CSV, TSV and their kin, a chunk at a time."""

import re
from collections.abc import Iterator
from functools import reduce

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.kernels.tokenizer import COMMENT, FAULTS, Rows
from tinkergraph_cgdb.formats.reading import Reading, counted, shown
from tinkergraph_cgdb.formats.tables.dialect import Dialect, filled_width, quotings
from tinkergraph_cgdb.formats.tables.table import Chunk, Column, StartAgain, Table, equal_to

_LONGEST_ROW = 64 << 20
_BYTES_A_COLUMN = 2000  # each column of a chunk has a fixed cost, so a wide table takes larger ones
_LARGEST_CHUNK = 16 << 20
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
_LINE_END = re.compile(rb"\r\n|\r|\n")
_SUM = re.compile(r"[-0-9.,]*")


class DelimitedTable(Table):
    def __init__(self, file: InputFile, dialect: Dialect, reading: Reading, null: str | None = None) -> None:
        options = reading.options
        self.name, self.header, self.sample = file.name, dialect.header, dialect.sample
        self.delimiter = dialect.delimiter
        self.writes_points = file.is_sheet
        self.keep_spaces = options.keep_spaces
        self.row_count = 0  # once read through, bad rows included
        self._file, self._dialect, self._reading = file, dialect, reading
        self._nulls = list(filter(None, [null] if null else options.null))
        self._quotings = quotings(dialect.delimiter, options.quote)  # the first is in use
        self._comments = dialect.comments if options.comments is None else options.comments
        self._fewest_cells = filled_width(self.header)
        if dialect.title is not None:
            reading.note(self.name, f"the lines above the table, from {shown(dialect.title)}, are left out")
        for cells in zip(*self.sample, strict=False) if options.quote is None else ():
            if any(cells) and all(re.fullmatch(r"('.*')?", cell) for cell in cells):
                raise InputError(
                    f"{self.name}: a whole column is between single quotes, as in {shown(max(cells))}. "
                    """If they are quotes, use --quote "'" (or --quote '"' to keep them as text)."""
                )

    def own_chunks(self, surveying: bool) -> Iterator[Chunk]:
        self.all_quoted, self.row_count = True, 0
        width = len(self._dialect.header)
        for text, rows in self._tokenized():
            self.all_quoted = self.all_quoted and not rows.bare_cells
            if rows.trimmed:
                self._reading.note(
                    self.name, "spaces around unquoted cells are dropped (--keep-spaces keeps them)"
                )
            wanted = (rows.lines >= self._dialect.first_line) & (rows.faults != COMMENT)
            if self._comments and self._reading.options.comments is None:
                self._check_comments(rows, wanted)
            for row in self._repeated_headers(text, rows, wanted):
                wanted[row] = False
                self._reading.note(self.name, "rows that repeat the header are left out")
            self.row_count += int(wanted.sum())
            malformed = wanted & (rows.widths < self._fewest_cells)
            if len(rows.widths) and rows.widths.max() > width:
                malformed |= wanted & (rows.filled_widths() > width)
            faults = {row: self._fault(rows, row) for row in np.flatnonzero(malformed).tolist()}
            if rows.last and wanted[-1:].any() and self.row_count > 2 and self._ends_in_totals(rows):
                malformed[-1], faults[len(malformed) - 1] = True, "this looks like a row of totals"
            # While quoting is in doubt, so is every fault.
            if not surveying or (self._quotings[-1] and not self._reading.options.skip_bad_rows):
                for row, fault in faults.items():
                    written = rows.as_written(row)
                    self._reading.bad_row(
                        self.name, int(rows.lines[row]), f"{fault}: {shown(written)}", written
                    )
            if (good := wanted & ~malformed).any():
                yield self._chunk(rows, slice(None) if good.all() else good)

    def _chunk(self, rows: Rows, keep: Mask | slice) -> Chunk:
        lines, first_cells, widths = rows.lines[keep], rows.first_cells[keep], rows.widths[keep]
        return Chunk(
            lines,
            lambda index: reduce(
                Column.without, self._nulls, Column(*rows.column(first_cells, widths, index))
            ),
            lambda row: rows.as_written(int(np.searchsorted(rows.lines, lines[row]))),
        )

    def _check_comments(self, rows: Rows, wanted: Mask) -> None:
        """A line such as `#food #wine` may be a row, if it is among the rows or other ids start that way."""
        for row in np.flatnonzero(rows.faults == COMMENT).tolist():
            line = rows.as_written(row)
            cells = line.split(None if self.delimiter == " " else self.delimiter)
            fits = re.match(r".\w", line) and len(cells) == len(self._dialect.header)
            starts_ids = (end.startswith(tuple(self._comments)) for ends in self.sample for end in ends[1:2])
            if fits and (self.row_count or wanted[:row].any() or any(starts_ids)):
                raise InputError(
                    f"{self.name}, line {rows.lines[row]}: {shown(line)} can be a row or a comment. If no "
                    f"line is a comment, use --comments '' (or --comments '{line[0]}' if such lines are)."
                )

    def _repeated_headers(self, text: bytes, rows: Rows, wanted: Mask) -> list[int]:
        """Joining the parts of a table with `cat` leaves the header of each."""
        if not self._dialect.has_header or self._fewest_cells < 2:
            return []
        names = self._dialect.header[: self._fewest_cells]
        if names[-1].encode() not in text:
            return []
        found, cells = rows.column(rows.first_cells, rows.widths, len(names) - 1)
        return [
            row
            for row in found[wanted[found] & equal_to(cells, names[-1])].tolist()
            if [cell.strip('\ufeff" ') for cell in rows.cells(row)[: len(names)]] == names
        ]

    def _fault(self, rows: Rows, row: int) -> str:
        cells = counted(int(rows.widths[row]), "cell")
        return FAULTS.get(
            rows.faults[row], f"the row has {cells}, but the table has {len(self._dialect.header)} columns"
        )

    def _ends_in_totals(self, rows: Rows) -> bool:
        """A spreadsheet's last row: the word, then sums under the numbers and nothing under the rest."""
        first, *others = rows.cells(len(rows.lines) - 1) or [""]
        after_a_number = bool(self.sample) and self.sample[0][0].isdigit()
        only_sums = all(map(_SUM.fullmatch, others)) and any(others)
        return _TOTAL.fullmatch(first) is not None and only_sums and (after_a_number or not all(others))

    def _rows(self, text: bytes, line: int, last: bool) -> Rows:
        """A later way to quote is taken only if the earlier ones fail and it does not."""
        mark, comments, faulty = ord(self._dialect.delimiter), self._comments.encode(), []
        for number, quoting in enumerate(self._quotings):
            rows = Rows(text, line, last, mark, quoting, not self.keep_spaces, comments)
            stray = rows.stray_quotes and not self._quotings[-1]
            unclosed = bool(quoting) and len(text) - rows.consumed > _LONGEST_ROW
            if stray or unclosed or ((rows.faults != 0) & (rows.faults != COMMENT)).any():
                faulty.append(rows)
            elif not number:
                return rows
            else:
                del self._quotings[:number]
                how = "a backslash escapes a quote" if quoting else "a quote is an ordinary character"
                self._reading.note(self.name, f"not quoted by RFC 4180 throughout, so {how}")
                raise StartAgain
        return faulty[0]

    def _tokenized(self) -> Iterator[tuple[bytes, Rows]]:
        pending: list[bytes] = []
        least = min(_BYTES_A_COLUMN * len(self.header), _LARGEST_CHUNK)
        pending_bytes, enough, line = 0, least, 1 + self._dialect.lines_above
        blocks = self._file.text_blocks()
        following = next(blocks, b"")
        if self._dialect.lines_above:  # which the dialect found in this block
            following = _LINE_END.split(following, maxsplit=self._dialect.lines_above)[-1]
        while True:
            pending.append(following)
            pending_bytes += len(following)
            following = next(blocks, b"")
            if following and pending_bytes < enough:
                continue
            text = b"".join(pending)
            if not following:
                text = text.removesuffix(b"\x1a")  # Windows' `copy a+b` ends a file with it
            rows = self._rows(text, line, not following)
            yield text, rows
            if not following:
                return
            pending, line = [text[rows.consumed :]], rows.next_line
            pending_bytes = len(pending[0])
            enough = max(least, 2 * pending_bytes)  # so that a very long row is scanned only a few times
            if pending_bytes > _LONGEST_ROW:
                raise InputError(
                    f"{self.name}, line {line}: the row is longer than {_LONGEST_ROW >> 20} MB. "
                    "Look there for a quote that is never closed."
                )
