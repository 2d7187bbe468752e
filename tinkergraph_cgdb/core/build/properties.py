"""Writes the columns of one kind of element: one for each key and label."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.build.cell_sorter import CellSorter
from tinkergraph_cgdb.core.build.cells import take_property
from tinkergraph_cgdb.core.build.sorting import starts_run
from tinkergraph_cgdb.core.build.staging import ID_KEY, Page, Rows
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.catalogue import KeySummary
from tinkergraph_cgdb.core.columns.writer import ColumnWriter
from tinkergraph_cgdb.core.file.header import Section
from tinkergraph_cgdb.core.source import Cells, PropertyCells, Texts
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, Vector
from tinkergraph_cgdb.errors import InputError

# A label with more keys than this, on fewer than a share of its elements each, lists each element's keys.
_MOST_PROBED_KEYS = 64
_SPARSE_SHARE = 1 / 8


def write_column(pieces: Iterable[PropertyCells], base: int, work: Workspace) -> tuple[Section, KeySummary]:
    with work.writer.streamed() as section:
        column = ColumnWriter(work.writer.write, work.column_options)
        for cells in pieces:
            column.add(cells.rows - base, cells.values, cells.ids, cells.meta)
        summary = column.finish()
    return section, summary


def numbers_for(positions: Indexes, number: int) -> PropertyCells:
    """Cells that give each of these positions the same number, as the indexes of keys and lanes hold."""
    return PropertyCells("", positions, Vector(ValueType.LONG, np.full(len(positions), number)))


class TakenIds:
    """Watches the integers among users' ids, so that generated ids can keep clear of them."""

    _SPAN = 1 << 48

    def __init__(self) -> None:
        self._highest: dict[int, int] = {}  # in each span that has any

    def note(self, ids: Cells | None) -> None:
        if ids is None or isinstance(ids, Texts):
            return
        if ids.type in INTEGRAL_TYPES and ids.dictionary is None:
            integers = ids.data
        else:
            integers = np.array([v for v in ids.to_list() if isinstance(v, int) and 0 <= v < 2**63], np.int64)
        integers = np.sort(integers[integers >= 0])
        for highest in integers[starts_run(integers[::-1] // self._SPAN)[::-1]].tolist():
            self._highest[highest // self._SPAN] = max(highest, self._highest.get(highest // self._SPAN, 0))

    def first_free(self, at_least: int, count: int) -> int:
        """The start of `count` free ids: as a rule, one more than the highest that is taken."""
        for span in range(2**63 // self._SPAN):
            first = max(at_least, span * self._SPAN, self._highest.get(span, -1) + 1)
            if first + count <= (span + 1) * self._SPAN:
                return first
        if count:
            raise InputError("The ids given leave no room for those that are missing. Give an id to all.")
        return 2**63


class PropertyWriter:
    def __init__(self, noun: str, rows: Rows, bounds: list[int], work: Workspace) -> None:
        self.taken_ids = TakenIds()  # of edges, or of vertex properties
        self._stage = f"Compressing {noun} properties"
        self._rows, self._bounds, self._work = rows, bounds, work
        self._sorters = {
            key: CellSorter(
                bounds if key != ID_KEY else [0, bounds[-1]],
                weight.size // min(weight.values, rows.count) + 1,
                work,
            )
            for key, weight in rows.keys.items()
        }

    def place(self, page: Page, positions: Indexes) -> None:
        """Take over a page's cells, given the position of each of its rows, or -1 for a dropped one."""
        has_dropped = self._rows.kept(page) is not None
        for cells in self._rows.cells_of(page):
            cells = replace(cells, rows=positions[cells.rows])
            if has_dropped:
                cells = take_property(cells, np.flatnonzero(cells.rows >= 0))
            self.taken_ids.note(cells.values if cells.key == ID_KEY else cells.ids)
            self._sorters[cells.key].add(cells)
        page.cells.clear()

    def write_ids(self) -> dict[str, Any]:
        """The users' ids of edges, in one column for all labels."""
        sorter = self._sorters.pop(ID_KEY, None)
        if sorter is None or not sorter.values:
            return {"given": 0}
        section, summary = write_column(sorter.drain(0), 0, self._work)
        return {"given": summary.values, "at": section}

    def write(self) -> dict[str, Any]:
        sorters = {key: sorter for key, sorter in self._sorters.items() if sorter.values}
        sparse_labels = self._sparse_labels()
        total = sum(sum(sorter.values.values()) for sorter in sorters.values())
        index = CellSorter([0, self._bounds[-1]], 16 * total // max(self._bounds[-1], 1) + 1, self._work)
        columns, done = [], 0
        for code, sorter in enumerate(sorters.values()):
            for label in sorted(sorter.values):
                self._work.progress(self._stage, done, total)
                pieces = sorter.drain(label)
                if label in sparse_labels:
                    pieces = _listing(pieces, code, index)
                section, summary = write_column(pieces, self._bounds[label], self._work)
                counts = {"elements": summary.elements, "values": summary.values, "types": summary.types}
                columns.append({"key": code, "label": label, "at": section, **counts})
                done += summary.values
        if not columns:
            return {}
        self._work.progress(self._stage, total, total)
        entry: dict[str, Any] = {"keys": list(sorters), "columns": columns}
        if sparse_labels:
            entry["index"] = {
                "labels": sorted(sparse_labels),
                "at": write_column(index.drain(0), 0, self._work)[0],
            }
        return entry

    def _sparse_labels(self) -> set[int]:
        keys: Counter[int] = Counter()
        values: Counter[int] = Counter()
        for sorter in self._sorters.values():
            keys.update(sorter.values.keys())
            values.update(sorter.values)
        sizes = np.diff(self._bounds)
        return {
            label
            for label, count in keys.items()
            if count > _MOST_PROBED_KEYS and values[label] < _SPARSE_SHARE * count * sizes[label]
        }


def _listing(pieces: Iterator[PropertyCells], code: int, index: CellSorter) -> Iterator[PropertyCells]:
    for cells in pieces:
        index.add(numbers_for(cells.rows[starts_run(cells.rows)], code))
        yield cells
