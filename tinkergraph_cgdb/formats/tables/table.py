"""What every kind of table offers, and the plan that says what its columns mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from tinkergraph_cgdb.core.build.cells import take
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.vectors import Indexes, Mask

SAMPLE_ROWS = 200
Format = Literal["plain", "Neptune", "neo4j-admin", "APOC", "LDBC", "Matrix Market", "query results"]
MARKED = ("Neptune", "neo4j-admin")  # whose headers mark the roles and declare the types
_Result = TypeVar("_Result")


class Column(NamedTuple):
    rows: Indexes  # those that have a value; repeated for the items of a list
    cells: Cells
    is_list: bool = False

    def where(self, keep: Mask) -> "Column":
        if keep.all():
            return self
        places = np.flatnonzero(keep)
        return Column(self.rows[places], take(self.cells, places), self.is_list)

    def without(self, word: str) -> "Column":
        return self.where(~equal_to(self.cells, word)) if isinstance(self.cells, Texts) else self


def equal_to(texts: Texts, word: str) -> Mask:
    equal: Mask = np.diff(texts.offsets) == len(word.encode())
    for at, byte in enumerate(word.encode()):
        equal[equal] = texts.utf8[texts.offsets[:-1][equal] + at] == byte
    return equal


class Chunk(NamedTuple):
    lines: Indexes
    column: Callable[[int], Column]  # by its index
    as_written: Callable[[int], str]  # a row


def some_rows(chunk: Chunk, keep: Mask) -> Chunk:
    old_rows, new_rows = np.flatnonzero(keep), np.cumsum(keep, dtype=np.int64) - 1

    def column(index: int) -> Column:
        whole = chunk.column(index)
        kept = whole.where(keep[whole.rows])
        return kept._replace(rows=new_rows[kept.rows])

    return Chunk(chunk.lines[keep], column, lambda row: chunk.as_written(int(old_rows[row])))


class StartAgain(Exception):
    """The table has changed how it reads its file, so the chunks that it gave so far are void."""


def to_the_end(read: Callable[[], _Result]) -> _Result:
    while True:
        with suppress(StartAgain):
            return read()


class Table(ABC):
    name: str
    header: list[str]
    sample: list[list[str]]  # the first rows
    delimiter: str | None = None  # None if the cells have types of their own, so that text is text
    keep_spaces = False  # around unquoted cells
    all_quoted = False  # as far as it has been read
    has_header = True  # if not, its columns are column1, column2 and so on
    says_edges = is_bipartite = False  # by its name or its first comment, if it has no header
    writes_points = False  # as its decimal mark, whatever its format is
    is_file = True  # so that a mapping can name it
    label: str | None = None  # that the caller gave for all its rows
    folder_cells: Mapping[int, str] = {}  # the last columns, whose one value is in a folder's name

    @abstractmethod
    def own_chunks(self, surveying: bool) -> Iterator[Chunk]:
        """Malformed rows are left out. They are reported once, in one of the two passes."""

    def chunks(self, surveying: bool) -> Iterator[Chunk]:
        return map(self._with_folder_cells, self.own_chunks(surveying))

    def _with_folder_cells(self, chunk: Chunk) -> Chunk:
        def column(index: int) -> Column:
            if index not in self.folder_cells:
                return chunk.column(index)
            rows = np.arange(len(chunk.lines) if self.folder_cells[index] else 0)
            return Column(rows, take(Texts.of([self.folder_cells[index]]), rows * 0))

        return chunk._replace(column=column)


class IdColumn(NamedTuple):
    at: int
    space: str | None = None  # where ids are unique only within a label, it goes before each


@dataclass(frozen=True)
class Field:
    index: int
    key: str
    type: str | None = None  # a value of spellings.TYPES; None to find it from all the cells
    separator: str | None = None  # between the items of a list
    zone: tzinfo | None = None  # of the dates that name none, if it is not UTC
    asked: bool = False  # the user chose the type, whatever it loses
    is_set: bool = False  # it gathers over the rows of one vertex, and holds no value twice


@dataclass
class Plan:
    """Makes a vertex of each row, or an edge if it has `ends`."""

    id: IdColumn | None
    label: str  # where the label columns give none
    ends: tuple[IdColumn, IdColumn] | None = None
    fields: list[Field] = field(default_factory=list)
    label_columns: Sequence[int] = ()
    label_separator: str | None = None  # between several labels
    format: Format = "plain"  # whose rules hold
    direction_column: int | None = None  # Gephi's Directed or Undirected
    only_rows_with: int | None = None  # a column that must be filled
    implies_vertices: bool = False
    ids_repeat: bool = False  # vertices that are known only as the ends of edges
