"""Elements given as plain dictionaries: APOC's JSON, node-link JSON and the attributes of NetworkX."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.formats.elements import Property, spread
from tinkergraph_cgdb.formats.reading import BadValue, Reading, shown

_KEPT_AS_THEY_ARE = (str, bool, float, type(None), bytes, UUID, timedelta, Byte, Short, Long, Float, Char)
_LABEL_KEYS = ("~label", "labelV", "labelE", "type", "label")
_FEW_LABELS = 10


def graph_value(value: Any, fraction: type = float) -> Any:
    """A Python value as a graph holds it. `fraction` is the type that a Decimal gets."""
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


def properties_of(fields: Mapping[Any, Any], on_vertex: bool, fraction: type = float) -> list[Property]:
    if on_vertex:
        return [
            item for key, value in fields.items() for item in spread(str(key), graph_value(value, fraction))
        ]
    return [Property(str(key), graph_value(value, fraction)) for key, value in fields.items()]


class LabelSurvey:
    """Finds the key that holds the label. Drawing tools put a caption in `label`, which differs for each."""

    def __init__(self, chosen: str | None) -> None:
        self._chosen = chosen
        self._count = 0
        keys = _LABEL_KEYS if chosen is None else [chosen]
        self._values: dict[str, set[str]] = {key: set() for key in keys}

    def observe(self, fields: Mapping[Any, Any]) -> None:
        self._count += 1
        for key in self._values.keys() & fields.keys():
            if type(fields[key]) is str:
                self._values[key].add(fields[key])
            elif fields[key] is not None and self._chosen is None:
                del self._values[key]

    def key(self, kind: str, file: str, reading: Reading) -> str | None:
        for key, values in self._values.items():
            caption = key == "label" and len(values) > max(_FEW_LABELS, self._count / 2)
            if values and (self._chosen or not caption):
                reading.note(
                    file, f"{kind} labels are from the key {shown(key)} (--label-column changes that)"
                )
                return key
        return None
