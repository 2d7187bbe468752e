"""Writes runs and columns as their cells arrive, holding one chunk of each in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.catalogue import KeySummary
from tinkergraph_cgdb.core.columns.encoders.chunks import CHUNK_ROWS, Blob, Chunker, Write
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.source import Cells
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector


class RunWriter:
    """Writes what `Run` reads."""

    def __init__(self, write: Write, options: ColumnOptions) -> None:
        self._blob = Blob(write)
        self._cells = Chunker(self._blob, options)

    def add(self, cells: Cells) -> None:
        self._cells.add(cells)

    def finish(self) -> None:
        self._blob.finish(self._cells.finish())


def encode_run(cells: Cells, options: ColumnOptions) -> bytes:
    pieces: list[bytes] = []
    writer = RunWriter(pieces.append, options)
    writer.add(cells)
    writer.finish()
    return b"".join(pieces)


class ColumnWriter:
    """Writes what `Column` reads: parallel runs of owners, values and any ids and meta-properties."""

    def __init__(self, write: Write, options: ColumnOptions) -> None:
        self._blob = Blob(write)
        self._owners = Chunker(self._blob, options, ranked=True)
        self._cells, self._ids, self._meta = (Chunker(self._blob, options) for _ in range(3))
        self._elements = 0
        self._last_element = -1

    def add(
        self,
        elements: Indexes,
        cells: Cells,
        ids: Cells | None = None,
        meta: Sequence[dict[str, Any]] | None = None,
    ) -> None:
        """`elements` count from the label's first position and never decrease, across calls too."""
        if not len(elements):
            return
        steps = np.diff(elements, prepend=self._last_element)
        if elements[0] < 0 or steps.min() < 0 or len(elements) != len(cells):
            raise ValueError("a column takes one element for each cell, in ascending order")
        self._elements += int(np.count_nonzero(steps))
        self._last_element = int(elements[-1])
        if ids is not None:
            self._catch_up(self._ids, None)
            self._ids.add(ids)
        if meta is not None and any(meta):
            self._catch_up(self._meta, {})
            self._meta.add(Vector.of_objects(meta))
        self._owners.add(Vector(ValueType.LONG, elements))
        self._cells.add(cells)

    def finish(self) -> KeySummary:
        runs = [self._owners, self._cells]
        for run, filler in ((self._ids, None), (self._meta, dict[str, Any]())):
            if run.rows:
                self._catch_up(run, filler)
                runs.append(run)
        multiple = self._cells.rows > self._elements
        flags = multiple | bool(self._ids.rows) << 1 | bool(self._meta.rows) << 2
        self._blob.finish([flags, *(field for run in runs for field in run.finish())])
        return KeySummary(self._elements, self._cells.rows, tuple(self._cells.type_names))

    def _catch_up(self, run: Chunker, filler: Any) -> None:
        while run.rows < self._cells.rows:
            run.add(Vector.of_objects([filler] * min(self._cells.rows - run.rows, CHUNK_ROWS)))
