"""CSV, TSV and their kin, a chunk at a time."""

import re
from collections.abc import Iterator

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.kernels.tokenizer import FAULTS, Rows
from tinkergraph_cgdb.formats.reading import Reading, counted, shown
from tinkergraph_cgdb.formats.tables.dialect import Dialect
from tinkergraph_cgdb.formats.tables.table import Chunk, Column, StartAgain

_LONGEST_ROW = 64 << 20
_BYTES_A_COLUMN = 2000  # each column of a chunk has a fixed cost, so a wide table takes larger ones
_LARGEST_CHUNK = 16 << 20
_BYTES_TO_COMPARE = 16
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
_LINE_END = re.compile(rb"\r\n|\r|\n")
_SUM = re.compile(r"[-0-9.,]*")


class DelimitedTable:
    def __init__(self, file: InputFile, dialect: Dialect, reading: Reading, null: str | None = None) -> None:
        self.name = file.name
        self.header = dialect.header
        self.sample = dialect.sample
        self.delimiter: str | None = dialect.delimiter
        self.all_quoted = False
        self.keep_spaces = reading.options.keep_spaces
        self.row_count = 0  # once read through, bad rows included
        self._file = file
        self._dialect = dialect
        self._reading = reading
        self._null = (null or reading.options.null or "").encode()
        self._quoting = True
        self._quoting_is_optional = dialect.delimiter not in ",;"
        self._fewest_cells = max((index + 1 for index, name in enumerate(self.header) if name), default=0)
        if dialect.title is not None:
            reading.warn(self.name, f"the lines above the table, from {shown(dialect.title)}, are left out")

    def chunks(self, surveying: bool) -> Iterator[Chunk]:
        self.all_quoted, self.row_count = True, 0
        for text, rows in self._tokenized():
            if self._quoting and self._quoting_is_optional and (rows.stray_quotes or rows.faults.any()):
                self._drop_quoting()
            self.all_quoted = self.all_quoted and not rows.bare_cells
            if rows.trimmed:
                self._reading.note(
                    self.name, "spaces around unquoted cells are dropped (--keep-spaces keeps them)"
                )
            wanted = rows.lines >= self._dialect.first_line
            if rows.last_comment_line and (
                self.row_count or (rows.lines[wanted] < rows.last_comment_line).any()
            ):
                self._reading.warn(
                    self.name, "lines among the rows that start with # or % are left out as comments"
                )
            for row in self._repeated_headers(text, rows, wanted):
                wanted[row] = False
                self._reading.warn(self.name, "rows that repeat the header are left out")
            self.row_count += int(wanted.sum())
            malformed = wanted & (rows.widths < self._fewest_cells)
            if len(rows.widths) and rows.widths.max() > len(self.header):
                malformed |= wanted & (rows.filled_widths() > len(self.header))
            faults = {row: self._fault(rows, row) for row in np.flatnonzero(malformed).tolist()}
            if (
                len(rows.lines)
                and rows.lines[-1] >= self._dialect.first_line + 2
                and self._ends_in_totals(rows)
            ):
                malformed[-1], faults[len(malformed) - 1] = True, "this looks like a row of totals"
            # While quoting is in doubt, so is every fault.
            if not surveying or not (self._reading.options.skip_bad_rows or self._quoting_is_optional):
                for row, fault in faults.items():
                    written = rows.as_written(row)
                    self._reading.bad_row(
                        self.name, int(rows.lines[row]), f"{fault}: {shown(written)}", written
                    )
            if (good := wanted & ~malformed).any():
                yield _TextChunk(rows, good, self._null)

    def _repeated_headers(self, text: bytes, rows: Rows, wanted: Mask) -> list[int]:
        """Joining the parts of a table with `cat` leaves the header of each."""
        if not self._dialect.has_header or self._fewest_cells < 2:
            return []
        names = self.header[: self._fewest_cells]
        last = names[-1].encode()
        if last not in text:
            return []
        found, cells = rows.column(rows.first_cells, rows.widths, len(names) - 1, b"")
        places = np.flatnonzero(wanted[found] & (np.diff(cells.offsets) == len(last)))
        for at, byte in enumerate(last[:_BYTES_TO_COMPARE]):
            places = places[cells.utf8[cells.offsets[places] + at] == byte]
        return [
            row
            for row in found[places].tolist()
            if [cell.strip('\ufeff" ') for cell in rows.cells(row)[: len(names)]] == names
        ]

    def _fault(self, rows: Rows, row: int) -> str:
        cells = counted(int(rows.widths[row]), "cell")
        return FAULTS.get(
            rows.faults[row], f"the row has {cells}, but the table has {len(self.header)} columns"
        )

    def _ends_in_totals(self, rows: Rows) -> bool:
        """A spreadsheet's last row: the word, then sums under the numbers and nothing under the rest."""
        if not rows.last:
            return False
        first, *others = rows.cells(len(rows.lines) - 1) or [""]
        after_a_number = bool(self.sample) and self.sample[0][0].isdigit()
        only_sums = all(map(_SUM.fullmatch, others)) and any(others)
        return _TOTAL.fullmatch(first) is not None and only_sums and (after_a_number or not all(others))

    def _drop_quoting(self) -> None:
        self._quoting = False
        self._reading.note(self.name, "not quoted throughout, so a quote is an ordinary character")
        raise StartAgain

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
            mark, comments = ord(self._dialect.delimiter), self._dialect.comments.encode()
            rows = Rows(text, line, not following, mark, self._quoting, not self.keep_spaces, comments)
            yield text, rows
            if not following:
                return
            pending, line = [text[rows.consumed :]], rows.next_line
            pending_bytes = len(pending[0])
            enough = max(least, 2 * pending_bytes)  # so that a very long row is scanned only a few times
            if pending_bytes > _LONGEST_ROW:
                if self._quoting and self._quoting_is_optional:
                    self._drop_quoting()
                raise InputError(
                    f"{self.name}, line {line}: the row is longer than {_LONGEST_ROW >> 20} MB. "
                    "Look there for a quote that is never closed."
                )


class _TextChunk:
    def __init__(self, rows: Rows, good: Mask, null: bytes) -> None:
        keep = slice(None) if good.all() else good
        self.lines = rows.lines[keep]
        self._first_cells = rows.first_cells[keep]
        self._widths = rows.widths[keep]
        self._rows = rows
        self._null = null

    def column(self, index: int) -> Column:
        return Column(*self._rows.column(self._first_cells, self._widths, index, self._null))

    def as_written(self, row: int) -> str:
        return self._rows.as_written(int(np.searchsorted(self._rows.lines, self.lines[row])))
