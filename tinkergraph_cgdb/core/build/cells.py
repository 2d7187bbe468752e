"""Cutting, joining and weighing the cells of a source."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.columns.encoders.cells import cut, take_texts
from tinkergraph_cgdb.core.footprint import OBJECT_BYTES, cell_bytes, value_bytes
from tinkergraph_cgdb.core.source import Cells, PropertyCells, Texts
from tinkergraph_cgdb.core.vectors import Indexes, Vector

PIECE_BYTES = 12 * OBJECT_BYTES  # of a PropertyCells and its arrays, however few values they hold


def take(cells: Cells, rows: Indexes | slice) -> Cells:
    if isinstance(rows, slice):
        return cut(cells, rows.start, rows.stop)
    return take_texts(cells, rows) if isinstance(cells, Texts) else cells.take(rows)


def as_list(cells: Cells) -> list[Any]:
    return list(map(cells.__getitem__, range(len(cells)))) if isinstance(cells, Texts) else cells.to_list()


def joined(parts: Sequence[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    texts = [part for part in parts if isinstance(part, Texts)]
    if len(texts) == len(parts):
        lengths = np.concatenate([[0], *(np.diff(part.offsets) for part in texts)])
        utf8 = np.concatenate([part.utf8[part.offsets[0] : part.offsets[-1]] for part in texts])
        return Texts(np.cumsum(lengths), utf8)
    return Vector.concatenate([Vector.of_objects(as_list(p)) if isinstance(p, Texts) else p for p in parts])


def size_of(cells: Cells) -> int:
    if isinstance(cells, Texts):
        return cells.offsets.nbytes + int(cells.offsets[-1] - cells.offsets[0])
    is_plain = cells.dictionary is None and cells.data.dtype != object
    return cells.data.nbytes if is_plain else int(cell_bytes(cells).sum())


def take_property(
    cells: PropertyCells, chosen: Indexes | slice, rows: Indexes | None = None
) -> PropertyCells:
    """Some of the values, in the order given; `rows` replaces theirs."""
    meta = cells.meta
    if meta is not None:
        meta = meta[chosen] if isinstance(chosen, slice) else list(map(meta.__getitem__, chosen.tolist()))
    ids = None if cells.ids is None else take(cells.ids, chosen)
    return PropertyCells(
        cells.key, cells.rows[chosen] if rows is None else rows, take(cells.values, chosen), ids, meta
    )


def joined_property(parts: Sequence[PropertyCells]) -> PropertyCells:
    if len(parts) == 1:
        return parts[0]
    ids = meta = None
    if any(part.ids is not None for part in parts):
        ids = joined([Vector.of_objects([None] * len(p.rows)) if p.ids is None else p.ids for p in parts])
    if any(part.meta is not None for part in parts):
        meta = list(chain.from_iterable(part.meta or [{}] * len(part.rows) for part in parts))
    rows = np.concatenate([part.rows for part in parts])
    return PropertyCells(parts[0].key, rows, joined([part.values for part in parts]), ids, meta)


def property_size(cells: PropertyCells) -> int:
    ids = 0 if cells.ids is None else size_of(cells.ids)
    meta = 0 if cells.meta is None else sum(map(value_bytes, cells.meta))
    return PIECE_BYTES + cells.rows.nbytes + size_of(cells.values) + ids + meta
