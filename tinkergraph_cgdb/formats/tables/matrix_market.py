"""Matrix Market's coordinate format: entry (i, j) is an edge from vertex i to vertex j."""

from collections.abc import Iterator

import numpy as np

from tinkergraph_cgdb.core.build.cells import take
from tinkergraph_cgdb.core.build.digests import digests_of
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, SourceBatch, VertexBatch
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.ids import IdSurvey, prefixed
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown
from tinkergraph_cgdb.formats.tables.delimited import DelimitedTable
from tinkergraph_cgdb.formats.tables.dialect import Dialect
from tinkergraph_cgdb.formats.tables.source import TableSource
from tinkergraph_cgdb.formats.tables.table import Column, Field, IdColumn, Plan

_VALUES = {
    "pattern": [],
    "integer": [("weight", "long")],
    "real": [("weight", "double")],
    "double": [("weight", "double")],
    "complex": [("real", "double"), ("imaginary", "double")],
}
# Only one half of these is written. In the other, the ends change places and these values their sign.
_NEGATED = {"skew-symmetric": ("weight", "real", "imaginary"), "hermitian": ("imaginary",)}
_NEGATED |= {"general": (), "symmetric": ()}
_VERTICES_A_BATCH = 1 << 18
_MOST_VERTICES = 1 << 32


class MatrixMarketSource(TableSource):
    def __init__(self, file: InputFile, reading: Reading) -> None:
        lines = file.head().replace("\r\n", "\n").replace("\r", "\n").split("\n")
        banner = next(line for line in lines if line.strip()).lower().split()
        form, field, symmetry = [*banner, "", "", "", ""][2:5]
        if form != "coordinate" or field not in _VALUES or symmetry not in _NEGATED:
            problem = f"{shown(' '.join(banner))} is not a sparse matrix"
            raise InputError(f"{file.name}: {problem}. Save it in the coordinate format.")
        self._size_line, sizes = next(
            ((number, line.split()) for number, line in enumerate(lines, 1) if line.strip()[:1] not in "%"),
            (1, []),
        )
        where = f"{file.name}, line {self._size_line}"
        if len(sizes) != 3 or not all(size.isdecimal() and len(size) < 20 for size in sizes):
            raise InputError(f"{where}: expected the counts of rows, columns and entries.")
        rows, columns, self._entry_count = map(int, sizes)
        if max(rows, columns) > _MOST_VERTICES:
            raise InputError(f"{where}: too many rows or columns. Correct the counts.")
        self._sides = [(None, rows)] if rows == columns else [("row", rows), ("column", columns)]
        values = _VALUES[field]
        header = ["row", "column", *(key for key, _ in values)]
        self._entries = DelimitedTable(file, Dialect(" ", header, self._size_line + 1, [], "%"), reading)
        ends = IdColumn(0, self._sides[0][0]), IdColumn(1, self._sides[-1][0])
        fields = [Field(index, key, type_) for index, (key, type_) in enumerate(values, 2)]
        plan = Plan(None, EDGE_LABEL, ends, fields, format="Matrix Market")
        super().__init__(self._entries, [plan], reading, {})
        sides = ", not square, so ids are like 'row:1' and 'column:1'" * (rows != columns)
        reading.note(file.name, "Matrix Market" + sides)
        self._negated = _NEGATED[symmetry]
        if symmetry == "symmetric":
            reading.note(file.name, UNDIRECTED)

    def survey(self) -> IdSurvey:
        ids = super().survey()
        ids.has_vertices, ids.text_vertex_ids = True, len(self._sides) > 1
        if self._entries.row_count != self._entry_count:
            problem = f"the file promises {self._entry_count:,} entries, but has {self._entries.row_count:,}"
            self._reading.bad_row(self._entries.name, self._size_line, problem)
        return ids

    def batches(self) -> Iterator[SourceBatch]:
        origin = Origin(self._entries.name, lambda row: self._size_line)
        for space, count in self._sides:
            for first in range(1, count + 1, _VERTICES_A_BATCH):
                numbers = np.arange(first, min(first + _VERTICES_A_BATCH, count + 1), dtype=np.int64)
                ids = Vector(ValueType.LONG, numbers)
                named = ids if space is None else prefixed(ids, space + ":")
                yield VertexBatch(named, Labels([space or VERTEX_LABEL]), [], origin)
        for batch in super().batches():
            yield batch
            if self._negated and isinstance(batch, EdgeBatch):
                yield _mirrored(batch, self._negated)


def _mirrored(batch: EdgeBatch, negated: tuple[str, ...]) -> EdgeBatch:
    rows = np.flatnonzero(digests_of(batch.sources) != digests_of(batch.targets))
    properties = []
    for cells in batch.properties:
        key, (kept, values, _) = cells.key, Column(cells.rows, cells.values).where(np.isin(cells.rows, rows))
        assert isinstance(values, Vector)
        values = Vector(values.type, 0 - values.data) if key in negated else values
        properties.append(PropertyCells(key, np.searchsorted(rows, kept), values))
    sources, targets = take(batch.targets, rows), take(batch.sources, rows)
    return EdgeBatch(sources, targets, batch.labels, properties, batch.origin)
