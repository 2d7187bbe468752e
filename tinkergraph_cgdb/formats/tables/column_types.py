"""Finds a text column's type and spelling from all of its cells, or stops if they leave it in doubt."""

import re
import shlex
from collections import Counter
from copy import copy
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.ids import NO_VALUE, ids_as_texts
from tinkergraph_cgdb.formats.kernels.dates import parse_dates
from tinkergraph_cgdb.formats.kernels.numbers import parse_doubles, parse_longs, respell
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.digits import Digits, fit_floats
from tinkergraph_cgdb.formats.tables.spellings import BOOLEAN, DOUBLE, INTEGERS, LONG, TEXT, TYPES, Spelling
from tinkergraph_cgdb.formats.tables.table import MARKED, Column, Field, Format, Table

_NUMBERS = (*INTEGERS, "float", "double")
_POINT, _COMMA = Spelling("double", "."), Spelling("double", ",")
_DAY_FIRST, _MONTH_FIRST = Spelling("date", "dmy"), Spelling("date", "mdy")
_DECIMALS = (DOUBLE, _POINT, _COMMA)
_WHOLES = (LONG, Spelling("long", "."), Spelling("long", ","))
_DATES = (_DAY_FIRST, _MONTH_FIRST)
_TWINS = {_POINT: DOUBLE, _MONTH_FIRST: _DAY_FIRST}  # which as a rule read the same
_Read = dict[Spelling, tuple[Any, list[int]]]  # the values and the misfits


class ColumnSurvey:
    """The spellings that fit every cell so far. A declared type tolerates bad cells, and counts them."""

    def __init__(self, field: Field) -> None:
        self._field, self._declared = field, field.type
        self._misfits: Counter[Spelling] = Counter()
        self._candidates: list[Spelling] = [*_WHOLES, *_DECIMALS, BOOLEAN, *_DATES]
        if field.type is not None:
            self._candidates = [*_DECIMALS] if field.type in _NUMBERS else [*_DATES] * (field.type == "date")
        self._cells_seen = 0
        self._bits = 0  # that the widest integer needs
        self._fits_floats = True
        self._digits = Digits()
        # The file, text and line of the first cell of each kind that a stop or a note would show.
        self.seen: dict[str, tuple[str, str, int]] = {}

    @property
    def is_open(self) -> bool:
        return bool(self._candidates)

    def copy(self) -> "ColumnSurvey":
        twin = copy(self)
        twin._misfits, twin._digits, twin.seen = copy(self._misfits), copy(self._digits), copy(self.seen)
        return twin

    def observe(self, texts: Texts, file: str, lines: Indexes) -> None:
        if not len(texts) or not self._candidates:
            return
        read, rows = self._read(texts)
        if not read and NO_VALUE.fullmatch(word := texts[rows["spoiler"][0]]):
            self.seen.setdefault("no value", (file, word, lines[rows["spoiler"][0]]))
            lines, others, _ = Column(lines, texts).without(word)
            self.observe(ids_as_texts(others), file, lines)
            return
        if read or not (self._cells_seen or rows["spoiler"][0] or _are_mostly_numbers(texts)):
            del rows["spoiler"]
        for one, other in ((_POINT, _COMMA), _DATES):
            if "two ways" not in self.seen and one in read and other in read and read[one] is not read[other]:
                differs = (read[one][0] != read[other][0]) & ~np.isnan(read[one][0])
                differs[read[one][1] + read[other][1]] = False
                rows["two ways"] = np.flatnonzero(differs)
        if LONG in read:
            self._digits.has_number = True
            self._digits.places |= {0}
        elif self._declared in (None, "float") and (
            number := next(filter(read.get, _DECIMALS + _WHOLES), None)
        ):
            plain, values = texts if number.style is None else respell(texts, number.style), read[number][0]
            if self._declared is None:
                rows |= self._digits.observe(texts, plain, values)
            else:
                self._fits_floats = self._fits_floats and fit_floats(plain, values)
        for kind, found in rows.items():
            if len(found):
                self.seen.setdefault(kind, (file, texts[found[0]], lines[found[0]]))
        self._candidates = list(read)
        self._cells_seen += len(texts)

    def _read(self, texts: Texts) -> tuple[_Read, dict[str, Any]]:
        """The candidates that are left, and the rows of note. Each distinct reading is parsed only once."""
        read: _Read = {}
        rows, strict = {"spoiler": [0]}, self._declared is None
        longs, misfits = as_longs = parse_longs(texts, True)
        if not misfits:
            self._bits = max(self._bits, max(int(longs.max()), ~int(longs.min())).bit_length() + 1)
        are_small = not misfits and longs.min() >= -(2**53) and longs.max() <= 2**53
        for spelling in self._candidates:
            twin = read.get(_TWINS.get(spelling, TEXT))
            if are_small and spelling.type in _NUMBERS:
                found = as_longs
            elif twin and not twin[1] and (spelling == _POINT or _have_one_order(texts)):
                found = twin
            elif spelling in _DATES:
                values, misfits, inexact = parse_dates(texts, strict, spelling == _MONTH_FIRST)
                found, rows["inexact"] = (values, misfits), rows.get("inexact") or [inexact] * (inexact >= 0)
            elif spelling == BOOLEAN and texts[0].lower() not in ("true", "false"):
                continue
            else:
                cells, misfits = spelling.convert(texts, strict)
                found = cells.data, misfits  # type: ignore[union-attr]
            self._misfits[spelling] += len(found[1])
            if strict and found[1]:
                rows["spoiler"] = max(rows["spoiler"], found[1][:1])
            else:
                read[spelling] = found
        return read, rows

    def fits(self, spelling: Spelling) -> bool:
        fewest = min((self._misfits[candidate] for candidate in self._candidates), default=0)
        return self._cells_seen > 0 and spelling in self._candidates and self._misfits[spelling] == fewest

    def only_style(self) -> str | None:
        """The decimal mark or date order that this column proves its file to have."""
        if self._digits.is_a_programs and self.fits(DOUBLE):
            return "."
        styles = [spelling.style for spelling in (_POINT, _COMMA, *_DATES) if self.fits(spelling)]
        return styles[0] if len(styles) == 1 else None

    def following(self, stored_type: str | None) -> Spelling | None:
        """New rows take the type that their key has in the graph, if no cell loses by it."""
        type_ = TYPES.get((stored_type or "").lower()) if self._declared is None else None
        if type_ == "string" or "no value" in self.seen:
            return TEXT if type_ == "string" else None
        if type_ in INTEGERS:
            return Spelling(type_) if self.fits(LONG) and self._bits <= INTEGERS[type_][1] else None
        return DOUBLE if type_ == "double" and self.fits(LONG) and self.fits(DOUBLE) else None

    def settle(self, table: Table, format_: Format, proven: set[str | None], reading: Reading) -> Spelling:
        """`proven` are the styles that the table's columns prove."""
        if self.fits(LONG):
            spelling = LONG
        elif self.fits(BOOLEAN) or self._declared == "boolean":
            spelling = Spelling("boolean", format_ if self._declared and format_ in MARKED else None)
        elif self.fits(_DAY_FIRST) or self.fits(_MONTH_FIRST):
            spelling = self._date(proven & {"dmy", "mdy"}, reading)
        elif any(map(self.fits, _DECIMALS + _WHOLES)):
            spelling = self._number(table, format_, proven & {".", ","}, reading)
        else:
            spelling = Spelling(self._declared or "string")
            if "spoiler" in self.seen:
                self._note("spoiler", reading)
        if spelling != TEXT and self._declared is None and "no value" in self.seen:
            null = shlex.quote(self.seen["no value"][1])
            raise self._doubt(
                "no value", f"is no {spelling.type}, as the others are", f"--null {null}", "means no value"
            )
        return spelling

    def _date(self, proven: set[str | None], reading: Reading) -> Spelling:
        if "inexact" in self.seen and not self._field.asked:
            is_fine = re.search(r":\d\d[.,]\d{7}", self.seen["inexact"][1])
            if is_fine and self._declared is None:
                return self._note("inexact", reading)
            problem, cure = (
                ("has digits below a microsecond", "may lose them")
                if is_fine
                else ("has a year of two digits", "is a date from 1969 to 2068, with the year last")
            )
            raise self._doubt("inexact", problem, self._option("date"), cure)
        order = (
            self.only_style() or reading.options.date_order or (proven.pop() if len(proven) == 1 else None)
        )
        if order is None and "two ways" in self.seen:
            raise self._doubt(
                "two ways", "can have the day or the month first", "--date-order dmy or --date-order mdy"
            )
        return Spelling("date", order)

    def _number(self, table: Table, format_: Format, proven: set[str | None], reading: Reading) -> Spelling:
        chosen, mark = reading.options.decimal, self.only_style()
        if mark is None and "two ways" in self.seen and self.fits(_COMMA):
            is_ruled = self.fits(DOUBLE) and (format_ != "plain" or table.writes_points)
            mark = chosen or ("." if is_ruled else proven.pop() if len(proven) == 1 else None)
            if mark is None:
                marks = "--decimal , or --decimal ."
                raise self._doubt("two ways", "can have a decimal mark or a thousands mark", marks)
        mark = mark or ("." if self.fits(Spelling("long", ".")) or self.fits(_POINT) else ",")
        if self._declared is None and self._digits.are_codes:
            return TEXT
        if self._declared is None and not chosen:
            is_usual = mark == "," and table.delimiter == ";" and not self._digits.are_uneven
            if "comma" in self.seen and not (self._digits.is_no_list or is_usual):
                raise self._doubt("comma", "can be a number or a list", f"--decimal {mark}", "is a number")
            if mark == "." and self._digits.may_hide_twins:
                raise self._doubt(
                    "padded", "can be a number or a code", self._option("double"), "is a number"
                )
        type_ = self._declared or ("long" if self.fits(Spelling("long", mark)) else "double")
        if not self._fits_floats or (format_ == "neo4j-admin" and type_ == "int" and self._bits > 32):
            type_ = "double" if type_ == "float" else "long"
        return Spelling(type_, None if mark == "." and self.fits(DOUBLE) else mark)

    def _option(self, type_: str) -> str:
        return "--type " + shlex.quote(f"{self._field.key}={type_}")

    def _note(self, kind: str, reading: Reading) -> Spelling:
        file, cell, line = self.seen[kind]
        reading.note(file, f"{shown(self._field.key)} is text because of {shown(cell)} on line {line}")
        return TEXT

    def _doubt(self, kind: str, problem: str, option: str, condition: str = "") -> InputError:
        file, cell, line = self.seen[kind]
        cure = f"If it {condition}, use" if condition else "No other cell settles it, so use"
        return InputError(
            f"{file}, column {shown(self._field.key)}: {shown(cell)} on line {line} {problem}. {cure} "
            f"{option} (or keep the column as text with {self._option('string')})."
        )


def _are_mostly_numbers(texts: Texts) -> bool:
    first = Texts(texts.offsets[:101], texts.utf8)
    return 0 < len(parse_doubles(first, False)[1]) * 2 <= len(first)


def _have_one_order(dates: Texts) -> bool:
    """Whether none starts with one or two digits and a mark. All the marks come before the digits."""
    return all((dates.utf8[dates.offsets[:-1] + at] >= ord("0")).all() for at in (1, 2))
