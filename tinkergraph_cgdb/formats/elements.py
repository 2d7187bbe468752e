"""Turns elements that come one at a time, as Python values, into the builder's batches."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from operator import add
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.footprint import value_bytes
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.source import (
    Cells,
    EdgeBatch,
    Labels,
    Origin,
    PropertyCells,
    SourceBatch,
    Texts,
    VertexBatch,
)
from tinkergraph_cgdb.core.values import Float
from tinkergraph_cgdb.core.vectors import Indexes, vector_of
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.kernels.texts import strings_of

BATCH_BYTES = 12 << 20
_ELEMENT_BYTES = 400
VERTEX_LABEL = "vertex"
EDGE_LABEL = "edge"


@dataclass(slots=True)
class Property:
    key: str
    value: Any
    id: Any = None
    meta: dict[str, Any] | None = None


@dataclass(slots=True)
class Vertex:
    line: int
    id: Any
    label: str
    properties: Sequence[Property]


@dataclass(slots=True)
class Edge:
    line: int
    id: Any  # None if the source gives none
    label: str
    source: Any
    target: Any
    properties: Sequence[Property]


Element = Vertex | Edge


def spread(key: str, value: Any) -> list[Property]:
    """A vertex's list of plain values is a multi-property, so that has() finds each of them."""
    if type(value) is list and value and {list, dict, type(None)}.isdisjoint(map(type, value)):
        return [Property(key, item) for item in value]
    return [Property(key, value)]


def label_from(values: Sequence[Any]) -> str:
    if len(values) == 1 and isinstance(values[0], str):
        return values[0]
    return label_of(str(value) for value in values if value is not None)


def float_or_double(number: float) -> float:
    """A Float, unless that would print other digits."""
    with np.errstate(over="ignore"):
        single = np.float32(number)
    return Float(single) if float(str(single)) == number or number != number else number


def double_or_decimal(exact: Decimal) -> float | Decimal:
    """A Double, unless that would print other digits."""
    number = float(text := str(exact))
    if repr(number) == text:
        return number
    printed = Decimal(repr(number)), Decimal(f"{number:.{len(exact.as_tuple().digits) - 1}e}")
    return number if exact in printed else exact


def cells_of(values: Sequence[Any]) -> Cells:
    return Texts.of(values) if set(map(type, values)) == {str} else vector_of(values)


def values_of(cells: Cells) -> list[Any]:
    return strings_of(cells) if isinstance(cells, Texts) else cells.to_list()


def labels_of(names: Iterable[str], places: Indexes | slice = slice(None)) -> Labels:
    """`places` are those of the rows' labels among `names`."""
    code_of: dict[str, int] = {}
    codes = np.array([code_of.setdefault(name, len(code_of)) for name in names], np.int64)
    return Labels(list(code_of), codes[places] if len(code_of) > 1 else None)


def origin_of(file: str, lines: Indexes) -> Origin:
    """The builder keeps every batch's origin to the end, so the line numbers are held compressed."""
    steps = np.diff(lines, prepend=0)
    if len(lines) and (steps[1:] == 1).all():
        return Origin(file, partial(add, int(lines[0])))
    return Origin(file, partial(_unpack_line, zlib.compress(steps.tobytes(), 1)))


def _unpack_line(packed_steps: bytes, row: int) -> int:
    return int(np.frombuffer(zlib.decompress(packed_steps), np.int64)[: row + 1].sum())


def batches_of(file: str, elements: Iterable[Element]) -> Iterator[SourceBatch]:
    groups: dict[tuple[type, bool], list[Any]] = {(Vertex, False): []}
    held = 0
    for element in elements:
        groups.setdefault((type(element), element.id is None), []).append(element)
        held += _ELEMENT_BYTES
        for item in element.properties:
            held += value_bytes([item.value, item.meta] if item.meta else item.value)
        if held > BATCH_BYTES:
            yield from (_batch(file, group) for group in groups.values() if group)
            groups, held = {(Vertex, False): []}, 0
    yield from (_batch(file, group) for group in groups.values() if group)


def _batch(file: str, elements: list[Any]) -> SourceBatch:
    origin = origin_of(file, np.array([element.line for element in elements], np.int64))
    labels = labels_of([element.label for element in elements])
    try:
        properties = list(_property_cells(elements))
        ids = cells_of([element.id for element in elements])
        if type(elements[0]) is Vertex:
            return VertexBatch(ids, labels, properties, origin)
        sources = cells_of([edge.source for edge in elements])
        targets = cells_of([edge.target for edge in elements])
    except UnicodeEncodeError as error:
        raise InputError(
            f"{file}: the text {error.object[:60]!r} holds half of a surrogate pair, which is no character. "
            "Remove it, or complete the pair."
        ) from None
    return EdgeBatch(sources, targets, labels, properties, origin, None if elements[0].id is None else ids)


def _property_cells(elements: list[Element]) -> Iterator[PropertyCells]:
    columns: dict[tuple[str, bool], tuple[list[int], list[Property]]] = {}
    for row, element in enumerate(elements):
        for item in element.properties:
            if item.value is not None:
                column = columns.get((item.key, item.id is None))
                if column is None:
                    column = columns[item.key, item.id is None] = [], []
                column[0].append(row)
                column[1].append(item)
    for (key, without_ids), (rows, items) in columns.items():
        ids = None if without_ids else cells_of([item.id for item in items])
        meta = [item.meta or {} for item in items] if any(item.meta for item in items) else None
        yield PropertyCells(
            key, np.array(rows, np.int64), cells_of([item.value for item in items]), ids, meta
        )
