"""Finds a text column's type and spelling from all of its cells, and converts the cells to it."""

import re
import shlex
from collections import Counter
from copy import copy
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import Char, Float
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import float_or_double
from tinkergraph_cgdb.formats.ids import NO_VALUE, distinct
from tinkergraph_cgdb.formats.kernels.dates import parse_dates
from tinkergraph_cgdb.formats.kernels.numbers import decimal_places, parse_doubles, parse_longs, respell
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.table import Column, Field, Format, Table

# The names that Neptune and neo4j-admin use in headers. Neo4j's types that Gremlin lacks stay text.
TYPES = {
    name: name for name in ("boolean", "byte", "short", "int", "long", "float", "double", "char", "date")
}
TYPES |= {"bool": "boolean", "integer": "int", "datetime": "date", "localdatetime": "date"}
TYPES |= dict.fromkeys(("string", "text", "point", "time", "localtime", "duration"), "string")

_INTEGERS = {
    "byte": (ValueType.BYTE, 8),
    "short": (ValueType.SHORT, 16),
    "int": (ValueType.INTEGER, 32),
    "long": (ValueType.LONG, 64),
}
_TRUTHS = {"true": True, "false": False}
_DECLARED_TRUTHS = _TRUTHS | {"1": True, "0": False, "yes": True, "no": False}
_NO_LIST = re.compile(r"^-|^0,|,0\d|\.|^\d\d?,\d{3}\b")  # in a number with a comma, unlike in 101,102
_OWN_TRUTHS = ("Neptune", "neo4j-admin")
_ADDRESS = re.compile(r"\d{3}(\.\d{3}){3}")
_CODE_PLACES = 3  # a number with more decimals is a measurement
_NUMBERS = (*_INTEGERS, "float", "double")


def type_named(name: str, where: str) -> str:
    if name.lower() not in TYPES:
        raise InputError(f"{where}: there is no type {shown(name)}. Use one of {', '.join(TYPES)}.")
    return TYPES[name.lower()]


@dataclass(frozen=True)
class Spelling:
    type: str
    style: str | None = None  # the decimal mark of numbers that are not plain, a date's order, or a format

    def convert(self, texts: Texts, strict: bool = False) -> tuple[Cells, list[int]]:
        """The values, and the rows that do not fit."""
        values: Any
        if self.type == "string":
            return texts, []
        if self.type == "char":
            chars = list(map(Char, strings_of(texts)))
            return Vector.of_objects(chars), [row for row, char in enumerate(chars) if len(char) != 1]
        if self.type == "boolean":
            words, codes = distinct(texts)
            truths = [self._truth(word, strict) for word in words]
            misfits = np.flatnonzero(np.array([truth is None for truth in truths])[codes]).tolist()
            return Vector(ValueType.BOOLEAN, np.array(truths, np.bool_)[codes]), misfits
        if self.type == "date":
            values, misfits, _ = parse_dates(texts, strict, self.style == "mdy")
            return Vector(ValueType.DATETIME, values), misfits
        plain = texts if self.style is None else respell(texts, self.style)
        if self.type in _INTEGERS:
            value_type, bits = _INTEGERS[self.type]
            values, misfits = parse_longs(plain, strict)
            if bits < 64:
                misfits += np.flatnonzero((values < -(1 << bits - 1)) | (values >= 1 << bits - 1)).tolist()
            return Vector(value_type, values), misfits
        values, misfits = parse_doubles(plain, strict)
        if self.type == "double":
            return Vector(ValueType.DOUBLE, values), misfits
        return Vector(ValueType.FLOAT, _singles(values)), misfits

    def _truth(self, word: str, strict: bool) -> bool | None:
        if self.style is not None:  # in both formats, all that is not true is false
            return (word if self.style == "neo4j-admin" else word.lower()) == "true"
        return (_TRUTHS if strict else _DECLARED_TRUTHS).get(word.lower())


def _mostly_numbers(texts: Texts) -> bool:
    first = Texts(texts.offsets[:101], texts.utf8)
    return 0 < len(parse_doubles(first, False)[1]) * 2 <= len(first)


def _has_one_order(dates: Texts) -> bool:
    """Whether none starts with one or two digits and a mark. All the marks come before the digits."""
    return all((dates.utf8[dates.offsets[:-1] + at] >= ord("0")).all() for at in (1, 2))


def _singles(values: Any) -> Any:
    with np.errstate(over="ignore"):
        return values.astype(np.float32).astype(np.float64)


TEXT, LONG, DOUBLE, BOOLEAN = map(Spelling, ("string", "long", "double", "boolean"))
_POINT, _COMMA = Spelling("double", "."), Spelling("double", ",")
_DAY_FIRST, _MONTH_FIRST = Spelling("date", "dmy"), Spelling("date", "mdy")
_DECIMALS = (DOUBLE, _POINT, _COMMA)
_WHOLES = (LONG, Spelling("long", "."), Spelling("long", ","))
_DATES = (_DAY_FIRST, _MONTH_FIRST)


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
        self._places: frozenset[int] = frozenset()  # of the numbers' last digits
        self._padded = 0  # the most places in a number such as 1.10
        self.seen: dict[
            str, tuple[str, str, int]
        ] = {}  # the file, text and line of the first cell of each kind

    @property
    def is_open(self) -> bool:
        return bool(self._candidates)

    def copy(self) -> "ColumnSurvey":
        twin = copy(self)
        twin._misfits, twin.seen = self._misfits.copy(), self.seen.copy()
        return twin

    def observe(self, texts: Texts, file: str, lines: Indexes) -> None:
        def see(kind: str, rows: Any) -> None:
            if len(rows):
                self.seen.setdefault(kind, (file, texts[rows[0]], lines[rows[0]]))

        if not len(texts) or not self._candidates:
            return None
        strict = self._declared is None
        longs, misfits = parse_longs(texts, True)
        small_integers = not misfits and longs.min() >= -(2**53) and longs.max() <= 2**53
        if not misfits:
            self._bits = max(self._bits, max(int(longs.max()), ~int(longs.min())).bit_length() + 1)
        read: dict[Spelling, tuple[Any, list[int]]] = {}  # the values and the misfits
        furthest = 0
        for spelling in self._candidates:
            if small_integers and spelling.type in _NUMBERS:
                read[spelling] = longs, []
            elif spelling == _POINT and DOUBLE in read and not read[DOUBLE][1]:
                read[spelling] = read[DOUBLE]
            elif (
                spelling == _MONTH_FIRST
                and _DAY_FIRST in read
                and not read[_DAY_FIRST][1]
                and _has_one_order(texts)
            ):
                read[spelling] = read[_DAY_FIRST]
            elif spelling != BOOLEAN or texts[0].lower() in _TRUTHS:
                if spelling in _DATES:
                    values, misfits, inexact = parse_dates(texts, strict, spelling == _MONTH_FIRST)
                    see("inexact", [inexact] * (inexact >= 0))
                else:
                    cells, misfits = spelling.convert(texts, strict)
                    values = cells.data  # type: ignore[union-attr]
                self._misfits[spelling] += len(misfits)
                if strict and misfits:
                    furthest = max(furthest, misfits[0])
                else:
                    read[spelling] = values, misfits
        if not read and NO_VALUE.fullmatch(texts[furthest]):
            see("no value", [furthest])
            others, cells, _ = Column(lines, texts).without(texts[furthest])
            return self.observe(cells, file, others)  # type: ignore[arg-type]
        see(
            "spoiler",
            [furthest] * (not read and bool(self._cells_seen or furthest or _mostly_numbers(texts))),
        )
        for one, other in ((_POINT, _COMMA), _DATES):
            if "two ways" not in self.seen and one in read and other in read and not small_integers:
                differs = (read[one][0] != read[other][0]) & ~np.isnan(read[one][0])
                differs[read[one][1] + read[other][1]] = False
                see("two ways", np.flatnonzero(differs))
        if number := next((number for number in _DECIMALS if number in read), None):
            if self._declared == "float" or (strict and not small_integers):
                for kind, rows in self._digits(texts, number, read[number][0]).items():
                    see(kind, rows)
            elif strict:
                see("digit", [0])
                self._places |= {0}
        self._candidates = list(read)
        self._cells_seen += len(texts)

    def _digits(self, texts: Texts, spelling: Spelling, values: Any) -> dict[str, Any]:
        """The rows that show what a type would lose of these numbers, or that they may be no numbers."""
        plain = texts if spelling.style is None else respell(texts, spelling.style)
        if self._declared == "float":
            with np.errstate(all="ignore"):
                lost = np.abs(_singles(values) - values) > 0.5 * 10.0 ** -decimal_places(plain)
            rows = (row for row in np.flatnonzero(lost) if type(float_or_double(values[row])) is not Float)
            return {"beyond a float": list(islice(rows, 1))}
        written, found = texts.utf8.tobytes(), dict[str, Any](digit=[0] * bool(np.isfinite(values).any()))
        found["mark"] = [0] * any(mark in written for mark in b".,+-")
        found["exponent"] = [0] * (b"e" in written or b"E" in written)
        if b"," in written and "no list" not in self.seen:
            found["comma"] = [int(np.searchsorted(texts.offsets, written.index(b","), "right")) - 1]
            cells = enumerate(strings_of(texts))
            found["no list"] = [row for row, cell in cells if "," in cell and _NO_LIST.search(cell)]
        if found["exponent"]:
            self._places |= {_CODE_PLACES + 1}
        elif max(self._places, default=0) <= _CODE_PLACES:
            places = decimal_places(plain).clip(0, _CODE_PLACES + 1)
            self._places |= set(np.flatnonzero(np.bincount(places)).tolist())
            found["padded"] = padded = np.flatnonzero(
                (plain.utf8[plain.offsets[1:] - 1] == ord("0")) & (places > 1)
            )
            found["padded"] = padded = padded[values[padded] != np.trunc(values[padded])]
            self._padded = max(self._padded, places[padded].max(initial=0))
            if len(padded) and len(self._places) > 1:
                spelled = np.unique(values + 1j * places).real
                found["twins"] = [0] * bool(np.isin(values[padded], spelled[1:][np.diff(spelled) == 0]).any())
        return found

    def fits(self, spelling: Spelling) -> bool:
        fewest = min((self._misfits[candidate] for candidate in self._candidates), default=0)
        return self._cells_seen > 0 and spelling in self._candidates and self._misfits[spelling] == fewest

    def only_style(self) -> str | None:
        """The decimal mark or date order that this column proves its file to have."""
        styles = [spelling.style for spelling in (_POINT, _COMMA, *_DATES) if self.fits(spelling)]
        return styles[0] if len(styles) == 1 else None

    def following(self, stored_type: str | None) -> Spelling | None:
        """New rows take the type that their key has in the graph, if no cell loses by it."""
        type_ = TYPES.get((stored_type or "").lower()) if self._declared is None else None
        if type_ == "string" or "no value" in self.seen:
            return TEXT if type_ == "string" else None
        if type_ in _INTEGERS:
            return Spelling(type_) if self.fits(LONG) and self._bits <= _INTEGERS[type_][1] else None
        return DOUBLE if type_ == "double" and self.fits(LONG) and self.fits(DOUBLE) else None

    def settle(self, table: Table, format_: Format, proven: set[str | None], reading: Reading) -> Spelling:
        """`proven` are the styles that the table's columns prove."""
        if self.fits(LONG):
            spelling = LONG
        elif self.fits(BOOLEAN) or self._declared == "boolean":
            spelling = Spelling("boolean", format_ if self._declared and format_ in _OWN_TRUTHS else None)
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
        if self._declared is None and self._are_codes():
            return TEXT
        if self._declared is None and not chosen:
            self._check_they_are_numbers(mark, table.delimiter)
        type_ = self._declared or ("long" if self.fits(Spelling("long", mark)) else "double")
        if "beyond a float" in self.seen or (format_ == "neo4j-admin" and type_ == "int" and self._bits > 32):
            type_ = "double" if type_ == "float" else "long"
        return Spelling(type_, None if mark == "." and self.fits(DOUBLE) else mark)

    def _are_codes(self) -> bool:
        """INF; an address; 12E3, which no program writes for a number; or 1.1 beside 1.10."""
        if "digit" not in self.seen or _ADDRESS.fullmatch(self.seen["digit"][1]):
            return True
        has_twins = "twins" in self.seen and max(self._places) <= _CODE_PLACES
        return has_twins or ("exponent" in self.seen and "mark" not in self.seen)

    def _check_they_are_numbers(self, mark: str, delimiter: str | None) -> None:
        """A program pads all its numbers to the same places, or none. Semicolons go with decimal commas."""
        places = self._places - {0} if mark == "." else self._places
        is_uneven = max(self._places) <= _CODE_PLACES and self._padded > min(places, default=0)
        is_usual = mark == "," and delimiter == ";" and not is_uneven
        if "comma" in self.seen and "no list" not in self.seen and not is_usual:
            raise self._doubt("comma", "can be a number or a list", f"--decimal {mark}", "is a number")
        if is_uneven and mark == ".":
            raise self._doubt("padded", "can be a number or a code", self._option("double"), "is a number")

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
