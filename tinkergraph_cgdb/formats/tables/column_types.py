"""Finds a text column's type and spelling from all of its cells, and converts the cells to it."""

import re
from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import Char
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.kernels.dates import parse_dates
from tinkergraph_cgdb.formats.kernels.numbers import parse_booleans, parse_doubles, parse_longs, respell
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.reading import Reading, shown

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
_SHORT_YEAR = re.compile(r"(\d\d?/\d\d?/|\d\d\.\d\d\.|\d\d?-[A-Za-z]{3}-)\d\d( \d|$)")
_NUMBERS = (*_INTEGERS, "float", "double")


def type_named(name: str, where: str) -> str:
    if name.lower() not in TYPES:
        raise InputError(f"{where}: there is no type {shown(name)}. Use one of {', '.join(TYPES)}.")
    return TYPES[name.lower()]


@dataclass(frozen=True)
class Spelling:
    type: str
    style: str | None = None  # the decimal mark of numbers that are not plain, or the order of a date

    def convert(self, texts: Texts, strict: bool = False) -> tuple[Cells, list[int]]:
        """The values, and the rows that do not fit."""
        values: Any
        if self.type == "string":
            return texts, []
        if self.type == "char":
            chars = list(map(Char, strings_of(texts)))
            return Vector.of_objects(chars), [row for row, char in enumerate(chars) if len(char) != 1]
        if self.type == "boolean":
            values, misfits = parse_booleans(texts, strict)
            return Vector(ValueType.BOOLEAN, values), misfits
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
        with np.errstate(over="ignore"):
            singles = values.astype(np.float32).astype(np.float64)
        misfits += np.flatnonzero(np.isinf(singles) & ~np.isinf(values)).tolist()
        return Vector(ValueType.FLOAT, singles), misfits


TEXT, LONG, DOUBLE, BOOLEAN = map(Spelling, ("string", "long", "double", "boolean"))
_POINT, _COMMA = Spelling("double", "."), Spelling("double", ",")
_DAY_FIRST, _MONTH_FIRST = Spelling("date", "dmy"), Spelling("date", "mdy")
_DECIMALS = (DOUBLE, _POINT, _COMMA)
_WHOLES = (LONG, Spelling("long", "."), Spelling("long", ","))
_DATES = (_DAY_FIRST, _MONTH_FIRST)


class ColumnSurvey:
    """The spellings that fit every cell so far. A declared type tolerates bad cells, and counts them."""

    def __init__(self, name: str, declared: str | None) -> None:
        self.name = name
        self.declared = declared
        self.has_empty_text = False
        self._misfits: Counter[Spelling] = Counter()
        self._candidates: list[Spelling] = [*_WHOLES, *_DECIMALS, BOOLEAN, *_DATES]
        if declared is not None:
            self._candidates = (
                [*_DECIMALS] if declared in _NUMBERS else [*_DATES] if declared == "date" else []
            )
        self._cells_seen = 0
        self._bits = 0  # that the widest integer needs
        self._doubt: tuple[str, str] | None = None  # the file and a cell that two spellings read differently
        self._spoiler: tuple[str, str] | None = None  # the same for a cell that alone makes the column text
        self._short_year: tuple[str, str] | None = None
        self._rounded_in: str | None = None

    @property
    def is_open(self) -> bool:
        return bool(self._candidates)

    def copy(self) -> "ColumnSurvey":
        twin = copy(self)
        twin._misfits = self._misfits.copy()
        return twin

    def observe(self, texts: Texts, file: str, lines: Indexes) -> None:
        def cell(row: int) -> tuple[str, str]:
            return file, f"{shown(texts[row])} on line {lines[row]}"

        if not len(texts) or not self._candidates:
            return
        strict = self.declared is None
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
            else:
                cells, misfits = spelling.convert(texts, strict)
                self._misfits[spelling] += len(misfits)
                if strict and misfits:
                    furthest = max(furthest, misfits[0])
                else:
                    read[spelling] = cells.data, misfits  # type: ignore[union-attr]
        for one, other in ((_POINT, _COMMA), _DATES):
            if self._doubt is None and one in read and other in read and not small_integers:
                differs = (read[one][0] != read[other][0]) & ~np.isnan(read[one][0])
                differs[read[one][1] + read[other][1]] = False
                self._doubt = cell(int(differs.argmax())) if differs.any() else None
        fitting = list(read)
        if not fitting and (self._cells_seen or furthest or _mostly_numbers(texts)):
            self._spoiler = cell(furthest)
        if not fitting and not self._cells_seen and _SHORT_YEAR.match(texts[0]):
            self._short_year = cell(0)
        if self.declared == "date" and parse_dates(texts, False, False)[2]:
            self._rounded_in = file
        self._candidates = fitting
        self._cells_seen += len(texts)

    def fits(self, spelling: Spelling) -> bool:
        fewest = min((self._misfits[candidate] for candidate in self._candidates), default=0)
        return self._cells_seen > 0 and spelling in self._candidates and self._misfits[spelling] == fewest

    def only_style(self) -> str | None:
        """The decimal mark or date order that this column proves its file to have."""
        styles = [spelling.style for spelling in (_POINT, _COMMA, *_DATES) if self.fits(spelling)]
        return styles[0] if len(styles) == 1 else None

    def following(self, stored_type: str | None) -> Spelling | None:
        """New rows take the type that their key has in the graph, if no cell loses by it."""
        if self.declared is not None or self.has_empty_text or stored_type is None:
            return None
        type_ = TYPES.get(stored_type.lower())
        if type_ in _INTEGERS:
            return Spelling(type_) if self.fits(LONG) and self._bits <= _INTEGERS[type_][1] else None
        if type_ == "double":
            return DOUBLE if self.fits(LONG) and self.fits(DOUBLE) else None
        return TEXT if type_ == "string" else None

    def settle(
        self, file: str, delimiter: str, neighbours: Iterable[str | None], reading: Reading
    ) -> Spelling:
        """`neighbours` are the styles that the table's other columns prove."""
        if self._rounded_in:
            reading.warn(self._rounded_in, f"the dates in {shown(self.name)} are cut to whole microseconds")
        if self.has_empty_text and self.declared is None:
            if self._cells_seen and self._candidates:
                cause = 'it holds "", the empty string'
                reading.warn(
                    file, f"{shown(self.name)} is text, because {cause} (--null '' makes that missing)"
                )
            return TEXT
        if self.fits(LONG):
            return LONG
        if self.fits(BOOLEAN):
            return BOOLEAN
        if self.fits(_DAY_FIRST) or self.fits(_MONTH_FIRST):
            return Spelling("date", self._date_order(set(neighbours) & {"dmy", "mdy"}, reading))
        if any(map(self.fits, _DECIMALS + _WHOLES)):
            return self._number(file, delimiter, set(neighbours) & {".", ","}, reading)
        if self._short_year:
            reading.warn(
                self._short_year[0],
                f"{shown(self.name)} is text: if {self._short_year[1]} is a date, give its year 4 digits",
            )
        elif self._spoiler:
            reading.warn(
                self._spoiler[0],
                f"{shown(self.name)} is text because of {self._spoiler[1]} (--null or --type changes that)",
            )
        return Spelling(self.declared or "string")

    def _date_order(self, proven: set[str | None], reading: Reading) -> str | None:
        order = (
            self.only_style() or reading.options.date_order or (proven.pop() if len(proven) == 1 else None)
        )
        if order is None and self._doubt:
            raise self._ambiguous("the day or the month first", "--date-order dmy or --date-order mdy")
        return order

    def _number(self, file: str, delimiter: str, proven: set[str | None], reading: Reading) -> Spelling:
        chosen = reading.options.decimal
        mark = self.only_style()
        if mark is None and self._doubt and self.fits(_COMMA):
            mark = chosen or (proven.pop() if len(proven) == 1 else None)
            if mark is None and not self.fits(DOUBLE) and delimiter != ";":
                raise self._ambiguous("a decimal comma or a thousands comma", "--decimal , or --decimal .")
            mark = mark or ("." if self.fits(DOUBLE) else ",")
            if delimiter == ";" and not chosen:
                reading.warn(
                    self._doubt[0], f"{self._doubt[1]} is read with {mark!r} as its decimal mark (--decimal)"
                )
        if mark != "," and self.fits(DOUBLE):
            return Spelling(self.declared or "double")
        if mark == "," and delimiter not in ";\t " and not (chosen or self.declared):
            reading.warn(file, f"{shown(self.name)} is text; if it has decimal commas, use --decimal ,")
            return TEXT
        mark = mark or ("." if self.fits(Spelling("long", ".")) or self.fits(_POINT) else ",")
        reading.note(
            file, f"the numbers in {shown(self.name)} are read like {'1.234,5' if mark == ',' else '1,234.5'}"
        )
        whole = Spelling("long", mark)
        return whole if self.fits(whole) else Spelling(self.declared or "double", mark)

    def _ambiguous(self, choice: str, options: str) -> InputError:
        assert self._doubt is not None
        return InputError(
            f"{self._doubt[0]}, column {shown(self.name)}: {self._doubt[1]} can have {choice}, and no "
            "other cell "
            f"settles it. Say which with {options}, or keep it as text with --type "
            f"{shown(self.name + '=string')}."
        )


def _mostly_numbers(texts: Texts) -> bool:
    first = Texts(texts.offsets[:101], texts.utf8)
    return 0 < len(parse_doubles(first, False)[1]) * 2 <= len(first)
