"""Writes runs and columns as their cells arrive, holding one chunk of each in memory.

A blob is its chunks, then a directory, then one word that gives the directory's size.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.catalogue import KeySummary
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.cells import Rows, cut
from tinkergraph_cgdb.core.columns.encoders.numbers import plan_floats, plan_integers, plan_sorted
from tinkergraph_cgdb.core.columns.encoders.plan import Plan, encode_head
from tinkergraph_cgdb.core.columns.encoders.texts import TextEncoder
from tinkergraph_cgdb.core.columns.objects import type_names, varint
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, INTEGRAL_TYPES, Indexes, ValueType, Vector

CHUNK_ROWS = 1 << 16  # an index numbers a chunk's rows in 16 bits
_CHUNK_TEXT = 4 << 20
_COMPRESSED_CHUNK_TEXT = 512 << 10  # reading one row of such a chunk unpacks all of it

Write = Callable[[bytes], object]


class _Blob:
    def __init__(self, write: Write) -> None:
        self._write = write
        self._size = 0

    def add(self, plan: Plan) -> tuple[int, int]:
        """Write a tree of codecs, and give its offset and size in words."""
        data = plan.encode()
        self._write(data)
        self._size += len(data)
        return (self._size - len(data)) // 8, len(data) // 8

    def finish(self, fields: Sequence[int]) -> None:
        directory = encode_head(b"".join(map(varint, fields)))
        self._write(directory + len(directory).to_bytes(8, "little"))


class _Chunker:
    """Cuts one run into chunks and lists them for the directory."""

    def __init__(self, blob: _Blob, options: ColumnOptions, ranked: bool = False) -> None:
        self.rows = 0
        self.type_names: dict[str, None] = {}
        self._blob, self._optimize = blob, options.optimize
        self._ranked = ranked  # the numbers are known to be sorted, and will be searched more than read
        self._text_limit = _COMPRESSED_CHUNK_TEXT if options.optimize == "size" else _CHUNK_TEXT
        self._texts = TextEncoder(options, self._share)
        self._pending: list[Rows] = []
        self._pending_rows = self._pending_text = 0
        self._types: set[ValueType] = set()
        self._chunks: list[tuple[int, ...]] = []
        self._parts = [(0, 0)]  # the dictionary comes first, but is complete only at the end
        self._highest: int | None = None
        self._sorted = True

    def add(self, cells: Cells) -> None:
        for start in range(0, len(cells), CHUNK_ROWS):
            rows = Rows.of(cut(cells, start, start + CHUNK_ROWS))
            self.rows += len(rows)
            self._pending.append(rows)
            self._pending_rows += len(rows)
            self._pending_text += sum(len(v.utf8) for v in rows.by_type.values() if isinstance(v, Texts))
            if self._pending_rows >= CHUNK_ROWS or self._pending_text > self._text_limit:
                self._flush(everything=False)

    def finish(self) -> list[int]:
        """The run's fields of the directory."""
        if self._pending_rows:
            self._flush(everything=True)
        dictionary = self._texts.plan_dictionary()
        if dictionary is not None:
            self._parts[0] = self._blob.add(dictionary)
        kind = next(iter(self._types)) if len(self._types) == 1 else ValueType.OBJECT
        coded = kind is ValueType.STRING and self._texts.all_coded
        is_sorted = self._sorted and (kind in INTEGRAL_TYPES or kind is ValueType.DATETIME)
        fields = [kind, coded | is_sorted << 1, len(self._chunks), len(self._parts)]
        return fields + [field for entry in (*self._chunks, *self._parts) for field in entry]

    def _share(self, plan: Plan) -> int:
        self._parts.append(self._blob.add(plan))
        return len(self._parts) - 1

    def _flush(self, everything: bool) -> None:
        """Where chunks end depends on the values alone, not on the batches in which they came."""
        rows = Rows.concatenate(self._pending)
        text_before = np.concatenate([[0], np.cumsum(rows.text_sizes())])
        start = 0
        while start < len(rows):
            fitting = int(np.searchsorted(text_before, text_before[start] + self._text_limit, "right")) - 1
            stop = min(max(fitting, start + 1), start + CHUNK_ROWS)
            if stop == len(rows) and stop - start < CHUNK_ROWS and not everything:
                break
            self._write_chunk(rows.cut(start, stop))
            start = stop
        self._pending = [rows.cut(start, len(rows))]
        self._pending_rows, self._pending_text = len(rows) - start, int(text_before[-1] - text_before[start])

    def _write_chunk(self, rows: Rows) -> None:
        self._types.update(rows.by_type)
        low = high = 0
        kind, values = next(iter(rows.by_type.items()))
        if len(rows.by_type) == 1 and not isinstance(values, Texts) and kind not in FRACTIONAL_TYPES:
            low, high = int(values.min()), int(values.max())
            follows = self._highest is None or self._highest <= low
            self._sorted = self._sorted and follows and bool((values[1:] >= values[:-1]).all())
            self._highest = high
        self._chunks.append((len(rows), *self._blob.add(self._plan_rows(rows)), low, high))

    def _plan_rows(self, rows: Rows) -> Plan:
        """One type after another is split from the rest, the commonest first."""
        kind = max(rows.by_type, key=lambda kind: len(rows.by_type[kind]))
        common = self._plan_type(kind, rows.by_type[kind])
        if len(rows.by_type) == 1:
            return common
        rare_rows = np.flatnonzero(rows.types != kind)
        rare = Rows(rows.types[rare_rows], {k: values for k, values in rows.by_type.items() if k is not kind})
        return Plan(
            Tag.SPLIT, len(rows), plan_sorted(rare_rows, self._optimize), self._plan_rows(rare), common
        )

    def _plan_type(self, kind: ValueType, values: Indexes | Texts) -> Plan:
        self.type_names.update(dict.fromkeys(type_names(kind, values)))
        longest = 0
        if isinstance(values, Texts):
            longest = int(np.diff(values.offsets).max())
            plan = self._texts.plan(values, kind is ValueType.STRING)
        elif kind in FRACTIONAL_TYPES:
            plan = plan_floats(values, self._optimize)
        else:
            plan = (plan_sorted if self._ranked else plan_integers)(values, self._optimize)
        return Plan(Tag.TYPED, len(values), kind, longest, plan)


class RunWriter:
    """Writes what `Run` reads."""

    def __init__(self, write: Write, options: ColumnOptions) -> None:
        self._blob = _Blob(write)
        self._cells = _Chunker(self._blob, options)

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
        self._blob = _Blob(write)
        self._owners = _Chunker(self._blob, options, ranked=True)
        self._cells, self._ids, self._meta = (_Chunker(self._blob, options) for _ in range(3))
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

    def _catch_up(self, run: _Chunker, filler: Any) -> None:
        while run.rows < self._cells.rows:
            run.add(Vector.of_objects([filler] * min(self._cells.rows - run.rows, CHUNK_ROWS)))
