"""The types that a column can have, and the ways in which text spells their values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import Char
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.ids import distinct
from tinkergraph_cgdb.formats.kernels.dates import parse_dates
from tinkergraph_cgdb.formats.kernels.numbers import parse_doubles, parse_longs, respell
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.reading import shown

# The names that Neptune and neo4j-admin use in headers. Neo4j's types that Gremlin lacks stay text.
TYPES = {
    name: name for name in ("boolean", "byte", "short", "int", "long", "float", "double", "char", "date")
}
TYPES |= {"bool": "boolean", "integer": "int", "datetime": "date", "localdatetime": "date"}
TYPES |= dict.fromkeys(("string", "text", "point", "time", "localtime", "duration"), "string")

INTEGERS = {
    "byte": (ValueType.BYTE, 8),
    "short": (ValueType.SHORT, 16),
    "int": (ValueType.INTEGER, 32),
    "long": (ValueType.LONG, 64),
}
_TRUTHS = {"true": True, "false": False}
_DECLARED_TRUTHS = _TRUTHS | {"1": True, "0": False, "yes": True, "no": False}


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
        if self.type in INTEGERS:
            value_type, bits = INTEGERS[self.type]
            values, misfits = parse_longs(plain, strict)
            if bits < 64:
                misfits += np.flatnonzero((values < -(1 << bits - 1)) | (values >= 1 << bits - 1)).tolist()
            return Vector(value_type, values), misfits
        values, misfits = parse_doubles(plain, strict)
        if self.type == "double":
            return Vector(ValueType.DOUBLE, values), misfits
        return Vector(ValueType.FLOAT, singles(values)), misfits

    def _truth(self, word: str, strict: bool) -> bool | None:
        if self.style is not None:  # in both formats, all that is not true is false
            return (word if self.style == "neo4j-admin" else word.lower()) == "true"
        return (_TRUTHS if strict else _DECLARED_TRUTHS).get(word.lower())


def singles(values: Any) -> Any:
    with np.errstate(over="ignore"):
        return values.astype(np.float32).astype(np.float64)


TEXT, LONG, DOUBLE, BOOLEAN = map(Spelling, ("string", "long", "double", "boolean"))
