"""Elements given as plain dictionaries: APOC's JSON, node-link JSON and the attributes of NetworkX."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.formats.elements import Property, double_or_decimal, label_from, spread
from tinkergraph_cgdb.formats.reading import BadValue, Reading, shown
from tinkergraph_cgdb.formats.tables.roles import DIRECTION, NAMING, are_captions, is_caption

_KEPT_AS_THEY_ARE = {str, bool, float, type(None), bytes, UUID, timedelta, Byte, Short, Long, Float, Char}
MARKED_LABELS = ("~label", "~labels", "~type", "_label", "labelV", "labelE")
LABEL_KEYS = (*MARKED_LABELS, "type", "label")
Fraction = Callable[[Decimal], Any]


def graph_value(value: Any, fraction: Fraction = double_or_decimal) -> Any:
    """A Python value as a graph holds it. `fraction` says what becomes of a Decimal."""
    if type(value) in _KEPT_AS_THEY_ARE:
        return value
    if isinstance(value, int):
        return Long(value) if -(2**63) <= value < 2**63 else BigInteger(value)
    if isinstance(value, Decimal):
        return fraction(value)
    if isinstance(value, list | tuple):
        return [graph_value(item, fraction) for item in value]
    if isinstance(value, Mapping):
        entries = [(graph_value(key, fraction), graph_value(item, fraction)) for key, item in value.items()]
        return dict(entries) if all(type(key) is str for key, _ in entries) else Map(entries)
    if isinstance(value, set | frozenset):
        return Set(graph_value(item, fraction) for item in sorted(value, key=repr))
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time(), value.tzinfo or UTC).astimezone(UTC)
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day, tzinfo=UTC)
    if isinstance(value, np.datetime64):
        return graph_value(value.astype("datetime64[us]").item())
    if isinstance(value, np.generic | np.ndarray):
        return graph_value(value.tolist(), fraction)
    raise BadValue(f"a graph cannot hold {shown(value)}, of type {type(value).__name__}")


def properties_of(
    fields: Mapping[Any, Any], on_vertex: bool, fraction: Fraction = double_or_decimal
) -> list[Property]:
    if on_vertex:
        return [
            item for key, value in fields.items() for item in spread(str(key), graph_value(value, fraction))
        ]
    return [Property(str(key), graph_value(value, fraction)) for key, value in fields.items()]


def id_of(node: Any) -> Any:
    """Any object can be a node. One that cannot be typed into a query, such as a tuple, goes by its text."""
    if type(node) is str or isinstance(node, (tuple, list, frozenset)):
        return str(node)
    if type(node) is Decimal and re.fullmatch(r".*\.0*[1-9]\d*0", str(node)):  # 1.10 is not 1.1
        return str(node)
    try:
        return graph_value(int(node) if type(node) is Decimal and str(node).endswith(".0") else node)
    except BadValue:
        return str(node)


class LabelSurvey:
    """Finds the key that holds the label. Drawing tools put a caption in `label`, which differs for each."""

    def __init__(self, reading: Reading, keys: Iterable[str] = LABEL_KEYS) -> None:
        self._reading = reading
        self._chosen = reading.options.label_column
        self._count, self._has_names = 0, False
        self._key: str | None = None
        keys = keys if self._chosen is None else [self._chosen]
        self._values: dict[str, set[str]] = {key: set() for key in keys}

    def observe(self, fields: Mapping[Any, Any]) -> None:
        self._count += 1
        self._has_names = self._has_names or not fields.keys().isdisjoint(NAMING)
        for key in self._values.keys() & fields.keys():
            if isinstance(fields[key], str) or self._chosen or key in MARKED_LABELS:
                self._values[key].add(str(fields[key]))
            elif fields[key] is not None:
                del self._values[key]

    def settle(self, kind: str, file: str) -> None:
        found = {key: values for key, values in self._values.items() if values}
        if not self._chosen:
            labels, count = found.get("label", set()), self._count
            is_gephi = "type" in found and all(map(DIRECTION.fullmatch, found["type"]))
            varies = is_caption(len(labels), count)
            varies |= kind == "vertex" and are_captions(labels, count, self._has_names)
            for key in ("type", "label") if is_gephi else ("label",) if varies else ():
                found.pop(key, None)
        if key := next(iter(found), ""):
            self._key, source = key, f"{kind} labels are from the key {shown(key)}"
            self._reading.note(file, f"{source} (--label-column changes that)")

    def popped(self, fields: dict[Any, Any]) -> str:
        label = fields.pop(self._key, "")
        return label_from(label if type(label) is list else [label])
