"""Cuts a run into chunks, has each one planned, and lists them for the directory.

A blob is its chunks and shared parts, then a directory, then one word that gives the directory's size.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.cells import Rows, cut
from tinkergraph_cgdb.core.columns.encoders.dictionary import SharedDictionary
from tinkergraph_cgdb.core.columns.encoders.floats import FloatEncoder
from tinkergraph_cgdb.core.columns.encoders.integers import IntegerEncoder, plan_split
from tinkergraph_cgdb.core.columns.encoders.numbers import is_sorted, plan_ranked
from tinkergraph_cgdb.core.columns.encoders.plan import Parts, Plan, encode_head
from tinkergraph_cgdb.core.columns.encoders.texts import TextEncoder
from tinkergraph_cgdb.core.columns.objects import type_names, varint
from tinkergraph_cgdb.core.columns.options import CHUNK_TEXT, ColumnOptions
from tinkergraph_cgdb.core.footprint import cell_bytes, spans_of_about
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, INTEGRAL_TYPES, Indexes, ValueType

CHUNK_ROWS = 1 << 16  # an index numbers a chunk's rows in 16 bits
_COMPRESSED_CHUNK_TEXT = 512 << 10  # reading one row of such a chunk unpacks all of it

Write = Callable[[bytes], object]


class Blob:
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


class Chunker:
    def __init__(self, blob: Blob, options: ColumnOptions, ranked: bool = False) -> None:
        self.rows = 0
        self.type_names: dict[str, None] = {}
        self._blob, self._options = blob, options
        self._ranked = ranked  # the numbers are known to be sorted, and will be searched more than read
        self._text_limit = _COMPRESSED_CHUNK_TEXT if options.optimize == "size" else CHUNK_TEXT
        self._parts = Parts()
        self._dictionary = SharedDictionary(options)
        self._more_follow = True
        self._pending: list[Rows] = []
        self._pending_rows = self._pending_text = 0
        self._types: set[ValueType] = set()
        self._chunks: list[tuple[int, ...]] = []
        self._highest: int | None = None
        self._sorted = True

    @cached_property
    def _integers(self) -> IntegerEncoder:
        return IntegerEncoder(self._options)

    @cached_property
    def _floats(self) -> FloatEncoder:
        return FloatEncoder(self._options)

    @cached_property
    def _strings(self) -> TextEncoder:
        return TextEncoder(self._options, self._parts)

    @cached_property
    def _objects(self) -> TextEncoder:
        return TextEncoder(replace(self._options, strings=None), self._parts)

    def add(self, cells: Cells) -> None:
        for span in spans_of_about(CHUNK_TEXT, np.maximum(cell_bytes(cells), CHUNK_TEXT // CHUNK_ROWS)):
            rows = Rows.of(cut(cells, span.start, span.stop))
            self.rows += len(rows)
            self._pending.append(rows)
            self._pending_rows += len(rows)
            self._pending_text += sum(len(v.utf8) for v in rows.by_type.values() if isinstance(v, Texts))
            if self._pending_rows >= CHUNK_ROWS or self._pending_text > self._text_limit:
                self._flush()

    def finish(self) -> list[int]:
        """The run's fields of the directory."""
        self._more_follow = False
        if self._pending_rows:
            self._flush()
        if len(entries := self._dictionary.entries()):
            plan = TextEncoder(self._options, self._parts, distinct=True).plan(entries, more_follow=False)
            self._parts.extents[0] = self._write(_typed(ValueType.STRING, entries, plan))
        kind = next(iter(self._types)) if len(self._types) == 1 else ValueType.OBJECT
        coded = kind is ValueType.STRING and self._dictionary.serves_all
        ordered = self._sorted and (kind in INTEGRAL_TYPES or kind is ValueType.DATETIME)
        fields = [kind, coded | ordered << 1, len(self._chunks), len(self._parts.extents)]
        return fields + [field for entry in (*self._chunks, *self._parts.extents) for field in entry]

    def _write(self, plan: Plan) -> tuple[int, int]:
        for part in plan.parts:
            if part.unwritten is not None:
                self._parts.extents[part.number] = self._blob.add(part.unwritten)
                part.unwritten = None
        return self._blob.add(plan)

    def _flush(self) -> None:
        """Where chunks end depends on the values alone, not on the batches in which they came."""
        rows = Rows.concatenate(self._pending)
        text_before = np.concatenate([[0], np.cumsum(rows.text_sizes())])
        start = 0
        while start < len(rows):
            fitting = int(np.searchsorted(text_before, text_before[start] + self._text_limit, "right")) - 1
            stop = min(max(fitting, start + 1), start + CHUNK_ROWS)
            if stop == len(rows) and stop - start < CHUNK_ROWS and self._more_follow:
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
            self._sorted = self._sorted and follows and is_sorted(values)
            self._highest = high
        self._chunks.append((len(rows), *self._write(self._plan_rows(rows)), low, high))

    def _plan_rows(self, rows: Rows) -> Plan:
        """One type after another is split from the rest, the commonest first."""
        kind = max(rows.by_type, key=lambda kind: len(rows.by_type[kind]))
        common = self._plan_type(kind, rows.by_type[kind])
        if len(rows.by_type) == 1:
            return common
        is_rare = rows.types != kind
        rare = Rows(rows.types[is_rare], {k: values for k, values in rows.by_type.items() if k is not kind})
        return plan_split(is_rare, self._plan_rows(rare), common)

    def _plan_type(self, kind: ValueType, values: Indexes | Texts) -> Plan:
        self.type_names.update(dict.fromkeys(type_names(kind, values)))
        if isinstance(values, Texts) and kind is ValueType.STRING:
            plan = self._dictionary.plan(values) or self._strings.plan(values, self._more_follow)
        elif isinstance(values, Texts):
            plan = self._objects.plan(values, self._more_follow)
        elif kind in FRACTIONAL_TYPES:
            plan = self._floats.plan(values)
        else:
            plan = plan_ranked(values) if self._ranked else self._integers.plan(values)
        return _typed(kind, values, plan)


def _typed(kind: ValueType, values: Indexes | Texts, plan: Plan) -> Plan:
    longest = np.diff(values.offsets).max() if isinstance(values, Texts) else 0
    return Plan(Tag.TYPED, len(values), kind, longest, plan)
