"""Splits delimited text into rows and cells."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

import numpy as np

from tinkergraph_cgdb.core.columns.encoders.kernels import cut_texts

cdef enum Outcome:
    WHOLE = 0
    TEXT_AFTER_QUOTE = 1
    OPEN_QUOTE = 2
    NEEDS_MORE = 3
    IS_COMMENT = 4

cdef enum:
    TAB = 9
    LF = 10
    CR = 13
    SPACE = 32
    BACKSLASH = 92

COMMENT = IS_COMMENT
FAULTS = {
    TEXT_AFTER_QUOTE: 'text follows a closing quote (inside quotes, a quote is written "")',
    OPEN_QUOTE: "a quote is never closed",
}


@cython.final
cdef class Rows:
    """The whole rows at the start of `text`. Blank rows are left out.

    A space as the delimiter stands for any run of spaces and tabs. `quoting` is the quote, as in RFC 4180;
    that and a backslash, which then escapes both; or empty. A comment or a faulty row is its first line
    alone, with no cells, so that one stray quote cannot take the rows after it along.
    """

    cdef readonly int64_t consumed, next_line
    cdef readonly bint stray_quotes, bare_cells, trimmed  # whether any was seen
    cdef readonly bint last  # the text ends the file
    cdef readonly object lines, first_cells, widths, faults
    cdef object starts
    cdef bytes text
    cdef uint8_t[::1] content, quoted  # the cells without their quotes, end to end; a flag for each
    cdef int64_t[::1] offsets
    cdef int64_t cell_count, size
    cdef const uint8_t *source
    cdef uint8_t delimiter
    cdef int quote  # -1 for none
    cdef bint escapes, trim
    cdef uint8_t ends_bare_cell[256]

    def __init__(
        self, bytes text, int64_t line, bint last, uint8_t delimiter, bytes quoting, bint trim, bytes comments
    ):
        self.text, self.source, self.size, self.next_line = text, text, len(text), line
        self.delimiter, self.trim, self.last = delimiter, trim, last
        self.quote, self.escapes = quoting[0] if quoting else -1, len(quoting) > 1
        for byte in (LF, CR, delimiter, *quoting[:1], TAB if delimiter == SPACE else LF):
            self.ends_bare_cell[byte] = True
        self.content = np.empty(self.size + 1, np.uint8)
        self.quoted = np.empty(self.size + 2, np.uint8)
        self.offsets = np.empty(self.size + 3, np.int64)
        self.offsets[0] = 0
        table = np.empty((5, self.size // 2 + 2), np.int64)
        cdef int64_t[:, ::1] fields = table
        cdef int64_t count = 0, start, first
        cdef bint is_comment[256]
        cdef int mark
        for mark in range(256):
            is_comment[mark] = mark in comments
        cdef Outcome outcome
        with nogil:
            while self.consumed < self.size:
                start, line, first = self.consumed, self.next_line, self.cell_count
                outcome = IS_COMMENT if is_comment[self.source[start]] else self.read_row()
                if outcome != WHOLE:
                    self.consumed, self.next_line, self.cell_count = start, line, first
                    if outcome == NEEDS_MORE or self.skip_line() == NEEDS_MORE:
                        self.consumed = start
                        break
                elif self.is_blank(first):
                    self.cell_count = first
                    continue
                fields[0, count], fields[1, count], fields[2, count] = line, first, self.cell_count - first
                fields[3, count], fields[4, count] = outcome, start
                count += 1
        self.lines, self.first_cells, self.widths, self.faults, self.starts = table[:, :count]

    cdef bint is_blank(self, int64_t first) noexcept nogil:
        cdef int64_t at
        for at in range(self.offsets[first], self.offsets[self.cell_count]):
            if self.content[at] != SPACE and self.content[at] != TAB:
                return False
        return True

    cdef Outcome skip_line(self) noexcept nogil:
        cdef int64_t at = self.consumed
        while at < self.size and self.source[at] != LF and self.source[at] != CR:
            at += 1
        return self.end_line(at)

    cdef inline Outcome end_line(self, int64_t at) noexcept nogil:
        if not self.last and (at == self.size or at + 1 == self.size and self.source[at] == CR):
            return NEEDS_MORE
        if at + 1 < self.size and self.source[at] == CR and self.source[at + 1] == LF:
            at += 1
        self.consumed = min(at + 1, self.size)
        self.next_line += 1
        return WHOLE

    cdef inline int64_t skip_spaces(self, int64_t at) noexcept nogil:
        # A bytes object ends in a NUL, so one byte past the text may be read, here and below.
        while self.source[at] == SPACE or self.source[at] == TAB and self.delimiter != TAB:
            at += 1
        return at

    cdef Outcome read_row(self) noexcept nogil:
        cdef const uint8_t *text = self.source
        cdef uint8_t *out = &self.content[0]
        cdef int64_t at = self.consumed, size = self.size, filled = self.offsets[self.cell_count], start
        cdef int quote = self.quote
        cdef bint quoted, runs = self.delimiter == SPACE
        while True:
            start = filled
            if (self.trim or runs) and self.skip_spaces(at) > at:
                at = self.skip_spaces(at)
                self.trimmed |= not runs
            quoted = text[at] == quote
            if quoted:
                while True:
                    at += 1
                    if at >= size:
                        return OPEN_QUOTE if self.last else NEEDS_MORE
                    if text[at] == quote:
                        at += 1
                        if text[at] != quote:
                            break
                    elif self.escapes and text[at] == BACKSLASH:
                        at += text[at + 1] == quote or text[at + 1] == BACKSLASH
                    elif text[at] == LF or text[at] == CR and text[at + 1] != LF:
                        self.next_line += 1
                    out[filled] = text[at]
                    filled += 1
                if self.trim and not runs:
                    at = self.skip_spaces(at)
                if at < size and not self.ends_bare_cell[text[at]] or text[at] == quote:
                    return TEXT_AFTER_QUOTE
            else:
                while at < size:
                    if self.ends_bare_cell[text[at]]:
                        if text[at] != quote:
                            break
                        self.stray_quotes = True
                    out[filled] = text[at]
                    filled += 1
                    at += 1
                while self.trim and filled > start and (out[filled - 1] == SPACE or out[filled - 1] == TAB):
                    filled -= 1
                    self.trimmed = True
            self.quoted[self.cell_count] = quoted
            self.cell_count += 1
            self.offsets[self.cell_count] = filled
            if runs:
                at = self.skip_spaces(at)
            if at == size or text[at] == LF or text[at] == CR:
                self.bare_cells |= not quoted and not self.is_blank(self.cell_count - 1)
                return self.end_line(at)
            self.bare_cells |= not quoted
            at += not runs

    def cells(self, int64_t row):
        cdef int64_t cell, first = self.first_cells[row]
        return [
            bytes(self.content[self.offsets[cell]:self.offsets[cell + 1]]).decode()
            for cell in range(first, first + self.widths[row])
        ]

    def as_written(self, int64_t row):
        stop = self.starts[row + 1] if row + 1 < len(self.starts) else self.consumed
        written = self.text[self.starts[row]:stop]
        return (written.splitlines()[0] if self.faults[row] else written.rstrip(b"\r\n")).decode()

    def filled_widths(self):
        """Each row's width without the empty cells at its end."""
        offsets = np.asarray(self.offsets[:self.cell_count + 1])
        return (offsets.searchsorted(offsets[self.first_cells + self.widths]) - self.first_cells).clip(0)

    def column(self, const int64_t[::1] first_cells, const int64_t[::1] widths, int64_t index):
        """Which of the given rows have a value in this column, and the values."""
        cdef int64_t row, cell, count = 0
        found, spans = np.empty(len(widths), np.int64), np.empty((2, len(widths)), np.int64)
        cdef int64_t[::1] rows = found, starts = spans[0], stops = spans[1]
        with nogil:
            for row in range(widths.shape[0]):
                cell = first_cells[row] + index
                if index < widths[row] and (self.offsets[cell + 1] > self.offsets[cell] or self.quoted[cell]):
                    rows[count], starts[count], stops[count] = row, self.offsets[cell], self.offsets[cell + 1]
                    count += 1
        # A view would keep a sparse column's whole array alive.
        found = found[:count].copy() if 2 * count < len(widths) else found[:count]
        return found, cut_texts(self.content, starts[:count], stops[:count])
