"""The first pass: takes batches as they come, numbers their ids and puts their rows by in pages."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.cells import joined_property, property_size, take_property
from tinkergraph_cgdb.core.build.numbering import Numbering
from tinkergraph_cgdb.core.build.spool import Parcel
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.source import Labels, Origin, PropertyCells, SourceBatch, Texts, VertexBatch
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.errors import InputError

ID_KEY = ""  # edges' ids travel as a property under the one key that Gremlin forbids
MOST_VERTICES = 2**32 - 1


class Shape(NamedTuple):
    labels: NDArray[Any]  # codes
    ids: NDArray[np.uint32]  # id numbers: one row of vertices, or two of sources and targets


@dataclass
class Page:
    first: int  # among all the rows of its kind
    count: int
    implies_vertices: bool
    shape: Parcel[Shape]
    cells: list[Parcel[list[PropertyCells]]]  # their rows count from `first`


@dataclass
class KeyWeight:
    values: int = 0
    size: int = 0


@dataclass
class _OpenPage:
    count: int = 0
    size: int = 0
    implies_vertices: bool = False
    shapes: list[Shape] = field(default_factory=list)
    cells: dict[tuple[Any, ...], list[PropertyCells]] = field(default_factory=dict)


class Rows:
    """All the vertex rows or all the edge rows, numbered in the order in which they came."""

    def __init__(self, work: Workspace) -> None:
        self.count = 0
        self.pages: list[Page] = []
        self.label_codes: dict[str, int] = {}
        self.keys: dict[str, KeyWeight] = {}  # in the order of their first appearance
        self.dropped: Indexes = np.empty(0, np.int64)  # ascending
        self._work = work
        self._open = _OpenPage()
        self._origin_rows: list[int] = []
        self._origins: list[Origin] = []

    def add(
        self,
        ids: Sequence[Indexes],
        labels: Labels,
        properties: Iterable[PropertyCells],
        origin: Origin,
        implies_vertices: bool = False,
    ) -> None:
        count = len(ids[0])
        if implies_vertices != self._open.implies_vertices:
            self.close_page()
        page = self._open
        page.implies_vertices = implies_vertices
        page.shapes.append(Shape(self._codes(labels, count), np.array(ids, np.uint32)))
        for cells in properties:
            if len(cells.rows):
                page.cells.setdefault(_kind_of(cells), []).append(
                    replace(cells, rows=cells.rows + page.count)
                )
                page.size += self._weigh(cells)
        self._origin_rows.append(self.count)
        self._origins.append(origin)
        self.count, page.count, page.size = self.count + count, page.count + count, page.size + 16 * count
        if page.size >= self._work.page_bytes:
            self.close_page()

    def close_page(self) -> None:
        page, self._open = self._open, _OpenPage()
        if not page.count:
            return
        labels, ids = zip(*page.shapes, strict=True)
        shape = Shape(np.concatenate(labels), np.concatenate(ids, axis=1))
        parcel = self._work.spool.put(shape, shape.labels.nbytes + shape.ids.nbytes)
        self.pages.append(Page(self.count - page.count, page.count, page.implies_vertices, parcel, []))
        self.attach(self.pages[-1], list(map(joined_property, page.cells.values())))

    def attach(self, page: Page, cells: list[PropertyCells]) -> None:
        if cells:
            page.cells.append(self._work.spool.put(cells, sum(map(property_size, cells))))

    def cells_of(self, page: Page) -> Iterator[PropertyCells]:
        for parcel in page.cells:
            yield from parcel.get()

    def drop(self, rows: Indexes) -> None:
        self.dropped = np.union1d(self.dropped, rows)

    def kept(self, page: Page) -> Mask | None:
        """Which of a page's rows are not dropped, or None if that is all of them."""
        start, stop = np.searchsorted(self.dropped, (page.first, page.first + page.count))
        if start == stop:
            return None
        kept = np.ones(page.count, np.bool_)
        kept[self.dropped[start:stop] - page.first] = False
        return kept

    def kept_shape(self, page: Page) -> Shape:
        shape, kept = page.shape.get(), self.kept(page)
        return shape if kept is None else Shape(shape.labels[kept], shape.ids[:, kept])

    def place(self, row: int) -> tuple[str, int]:
        """The file and line of a row."""
        batch = bisect_right(self._origin_rows, row) - 1
        origin = self._origins[batch]
        return origin.file, origin.line_of(row - self._origin_rows[batch])

    def from_origins(self, rows: Indexes, test: Callable[[Origin], bool]) -> Mask:
        """Which of `rows` have an origin that passes `test`."""
        passes = np.fromiter(map(test, self._origins), np.bool_, len(self._origins))
        return passes[self._batches_of(rows)]

    def spare_ids(self) -> None:
        """Makes properties of the edge ids whose origin has a key for that."""
        del self.keys[ID_KEY]
        keys = list(dict.fromkeys(origin.spare_id_key or ID_KEY for origin in self._origins))
        codes = np.array([keys.index(origin.spare_id_key or ID_KEY) for origin in self._origins])
        for page in self.pages:
            parts, page.cells = list(self.cells_of(page)), []
            self.attach(page, [cells for cells in parts if cells.key != ID_KEY])
            for ids in (cells for cells in parts if cells.key == ID_KEY):
                found = codes[self._batches_of(ids.rows + page.first)]
                for code in np.unique(found).tolist():
                    cells = replace(take_property(ids, np.flatnonzero(found == code)), key=keys[code])
                    self._weigh(cells)
                    self.attach(page, [cells])

    def _batches_of(self, rows: Indexes) -> Indexes:
        return np.searchsorted(self._origin_rows, rows, "right") - 1

    def _weigh(self, cells: PropertyCells) -> int:
        size = property_size(cells)
        weight = self.keys.setdefault(cells.key, KeyWeight())
        weight.values, weight.size = weight.values + len(cells.rows), weight.size + size
        return size

    def _codes(self, labels: Labels, count: int) -> NDArray[Any]:
        codes = [self.label_codes.setdefault(name, len(self.label_codes)) for name in labels.names]
        table = np.array(codes, np.min_scalar_type(len(self.label_codes)))
        return np.full(count, table[0]) if labels.codes is None else table[labels.codes]


def _kind_of(cells: PropertyCells) -> tuple[Any, ...]:
    """Cells that agree in this can be joined without becoming Python objects."""
    forms = [c if c is None else Texts if isinstance(c, Texts) else c.type for c in (cells.values, cells.ids)]
    return cells.key, *forms


class Staged(NamedTuple):
    numbering: Numbering
    vertices: Rows
    edges: Rows


def stage(batches: Iterable[SourceBatch], work: Workspace) -> Staged:
    numbering, vertices, edges = staged = Staged(Numbering(), Rows(work), Rows(work))
    for batch in batches:
        if any(cells.key == ID_KEY for cells in batch.properties):
            raise InputError(f"{batch.origin.file}: a property has an empty key. Give it a name.")
        if isinstance(batch, VertexBatch):
            if len(batch.ids):
                ids = numbering.number(batch.ids, declares=True)
                vertices.add([ids], batch.labels, batch.properties, batch.origin)
        elif len(batch.sources):
            ends = [numbering.number(batch.sources), numbering.number(batch.targets)]
            properties = list(batch.properties)
            if batch.ids is not None:
                properties.append(PropertyCells(ID_KEY, np.arange(len(batch.ids)), batch.ids))
            labels = replace(batch.labels, names=list(map(str, batch.labels.names)))  # an edge has no set
            edges.add(ends, labels, properties, batch.origin, batch.implies_vertices)
        if len(numbering) > MOST_VERTICES:
            raise InputError(f"A graph holds at most {MOST_VERTICES:,} vertices. Split it into several.")
    vertices.close_page()
    edges.close_page()
    numbering.table.seal()
    return staged
