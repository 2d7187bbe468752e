"""What every kind of table offers, and the plan that says what its columns mean."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple, Protocol

import numpy as np

from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.formats.kernels.texts import take_texts


class Column(NamedTuple):
    rows: Indexes  # those that have a value; repeated for the items of a list
    cells: Cells
    is_list: bool = False

    def where(self, keep: Mask) -> "Column":
        if keep.all():
            return self
        places = np.flatnonzero(keep)
        cells = take_texts(self.cells, places) if isinstance(self.cells, Texts) else self.cells.take(places)
        return Column(self.rows[places], cells, self.is_list)

    def without_empty_texts(self) -> "Column":
        if not isinstance(self.cells, Texts) or not len(self.rows):
            return self
        return self.where(self.cells.offsets[1:] > self.cells.offsets[:-1])


class Chunk(Protocol):
    @property
    def lines(self) -> Indexes: ...

    def column(self, index: int) -> Column: ...

    def as_written(self, row: int) -> str: ...


class SomeRows:
    """A chunk without the rows that `keep` leaves out."""

    def __init__(self, chunk: Chunk, keep: Mask) -> None:
        self.lines = chunk.lines[keep]
        self._chunk = chunk
        self._keep = keep
        self._old_rows = np.flatnonzero(keep)
        self._new_rows = np.cumsum(keep, dtype=np.int64) - 1

    def column(self, index: int) -> Column:
        column = self._chunk.column(index)
        column = column.where(self._keep[column.rows])
        return column._replace(rows=self._new_rows[column.rows])

    def as_written(self, row: int) -> str:
        return self._chunk.as_written(int(self._old_rows[row]))


class StartAgain(Exception):
    """The table has changed how it reads its file, so the chunks that it gave so far are void."""


class Table(Protocol):
    name: str
    header: list[str]
    sample: list[list[str]]  # the first few rows
    delimiter: str | None  # None if the cells have types of their own, so that text is text
    all_quoted: bool  # as far as it has been read

    def chunks(self, surveying: bool) -> Iterator[Chunk]:
        """Malformed rows are left out. They are reported once, in one of the two passes."""


@dataclass(frozen=True)
class IdColumn:
    index: int
    space: str | None = None  # where ids are unique only within a label, it goes before each


@dataclass(frozen=True)
class Field:
    index: int
    key: str
    type: str | None = None  # a key of column_types.TYPES; None to find it from all the cells
    separator: str | None = None  # between the items of a list
    zone: tzinfo | None = None  # of the dates that name none, if it is not UTC


@dataclass
class Plan:
    """Makes a vertex of each row, or an edge if it has `ends`."""

    id: IdColumn | None
    label: str  # where the label column gives none
    ends: tuple[IdColumn, IdColumn] | None = None
    fields: list[Field] = field(default_factory=list)
    label_column: int | None = None
    label_separator: str | None = None  # between several labels
    more_label_columns: Sequence[int] = ()  # neo4j-admin allows several
    direction_column: int | None = None  # Gephi's Directed or Undirected
    only_rows_with: int | None = None  # a column that must be filled
    implies_vertices: bool = False
    ids_repeat: bool = False  # vertices that are known only as the ends of edges
    apoc: bool = False  # "" is a missing value, and a list is JSON text
