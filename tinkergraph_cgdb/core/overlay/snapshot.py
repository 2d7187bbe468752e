"""`GraphReader` over a file and the changes that had been committed at one moment."""

from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any, Self

import numpy as np

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.ids.spellings import spellings
from tinkergraph_cgdb.core.labels import LabelTable
from tinkergraph_cgdb.core.overlay import properties
from tinkergraph_cgdb.core.overlay.arrays import NO_ROWS, Survivors, sorted_set
from tinkergraph_cgdb.core.overlay.changes import (
    INTEGERS,
    LABEL,
    NOBODY,
    POSITION,
    SOURCE,
    TARGET,
    WRITER,
    Cells,
    Overlay,
    State,
    Version,
    id_key,
)
from tinkergraph_cgdb.core.overlay.hops import patch_for
from tinkergraph_cgdb.core.overlay.merging import joined
from tinkergraph_cgdb.core.overlay.splicing import with_stand_ins
from tinkergraph_cgdb.core.overlay.summary import catalogue_of
from tinkergraph_cgdb.core.reader import (
    Between,
    Direction,
    Expansion,
    HasText,
    Kind,
    OneOf,
    PropertyValues,
    Run,
    VertexProperties,
    Weights,
)
from tinkergraph_cgdb.core.turns import slices_in_turns
from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector, vector_of

_FEW = 8
_AT_ONCE = 1 << 15


class Snapshot:
    """The calls are described in `core.reader`. Those that take positions also answer for dropped ones."""

    def __init__(self, overlay: Overlay, commit: int) -> None:
        self.overlay, self.base = overlay, overlay.base
        self.commit = commit  # the last one that it sees
        self.writer = -1  # a transaction also sees itself
        self.changes = 0  # of its own
        overlay.add_reader(self)

    @property
    def file(self) -> GraphFile:
        return self.base.file

    def close(self) -> None:
        self.base.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    # What is visible.

    def state(self) -> State:
        return State(self.commit, self.writer, self.changes)

    def sees(self, writers: Indexes) -> Mask:
        seen: Mask = self.overlay.commit_column[0].take(writers) <= self.commit
        return seen if self.writer < 0 else seen | (writers == self.writer)

    def sees_one(self, writer: int) -> bool:
        return writer == self.writer or self.overlay.commits[writer] <= self.commit

    def alive(self, kind: Kind, elements: Indexes) -> Mask:
        changes = self.overlay.of_kind[kind]
        if len(elements) <= _FEW:
            return np.array([self.is_alive(kind, element) for element in elements.tolist()], np.bool_)
        if len(elements) > _AT_ONCE:
            parts = slices_in_turns(len(elements), _AT_ONCE)
            return np.concatenate([self.alive(kind, elements[part]) for part in parts])
        mask = elements < changes.first
        if changes.added.size:
            rows = (~mask).nonzero()[0]
            mask[rows] = self.sees(changes.added[WRITER][elements[rows] - changes.first])
        if len(rows := changes.maybe_dropped.rows(elements)):
            droppers = map(changes.droppers.get, elements[rows].tolist(), repeat(NOBODY))
            gone = rows[self.sees(np.fromiter(droppers, np.int64, len(rows)))]
            mask[gone] = False
            self.overlay.passed_over += len(gone)
        return mask

    def is_alive(self, kind: Kind, element: int) -> bool:
        changes = self.overlay.of_kind[kind]
        if element >= changes.first and not self.sees_one(changes.added[WRITER][element - changes.first]):
            return False
        return element not in changes.droppers or not self.sees_one(changes.droppers[element])

    def added(self, kind: Kind) -> Indexes:
        """The positions of the living elements that are not in the file."""
        changes = self.overlay.of_kind[kind]
        positions = self.sees(changes.added[WRITER]).nonzero()[0] + changes.first
        return positions[self.alive(kind, positions)] if changes.dropped.size else positions

    def dropped(self, kind: Kind) -> Indexes:
        """The ascending positions of the file's elements that are gone."""
        changes, key = self.overlay.of_kind[kind], ("dropped", self.state(), kind)
        if not changes.dropped.size:
            return NO_ROWS
        holes: Indexes | None = self.overlay.recall(key)
        if holes is None:
            table = changes.dropped.columns()
            holes = np.sort(table[POSITION][self.sees(table[WRITER]) & (table[POSITION] < changes.first)])
            self.overlay.remember(key, holes)
        return holes

    def among(self, kind: Kind, codes: Indexes, labels: Sequence[str]) -> Mask:
        return self.label_table(kind).marks(labels).take(codes)

    def visible(self, version: "Version | None") -> Cells | None:
        """None if the file's values stand."""
        while version is not None:
            writer, cells, version = version
            if writer == self.writer or self.overlay.commits[writer] <= self.commit:
                return cells
        return None

    def new_rows(self, kind: Kind, elements: Indexes) -> Indexes:
        changes = self.overlay.of_kind[kind]
        return (elements >= changes.first).nonzero()[0] if changes.added.size else NO_ROWS

    def within_file(self, kind: Kind, elements: Indexes, rows: Indexes) -> Indexes:
        """Asking about another element in these ascending rows costs less than parting the batch.

        Each takes the one before it, since the file reads a batch fastest if that does not jump about.
        """
        return with_stand_ins(elements, rows, self.overlay.of_kind[kind].first - 1) if len(rows) else elements

    # Elements.

    @property
    def catalogue(self) -> Catalogue:
        if not self.overlay.size:
            return self.base.catalogue
        key = "catalogue", self.state()
        catalogue: Catalogue | None = self.overlay.recall(key)
        if catalogue is None:
            now = Snapshot(self.overlay, self.commit)
            now.writer, now.changes = self.writer, self.changes
            self.overlay.remember(key, catalogue := catalogue_of(now))
        return catalogue

    def extent(self, kind: Kind) -> int:
        changes = self.overlay.of_kind[kind]
        return changes.first + changes.added.size

    def ranges(self, kind: Kind, labels: Sequence[str] = ()) -> Sequence[Run]:
        return self._runs(kind, self.base.ranges(kind, labels), lambda codes: self.among(kind, codes, labels))

    def own_ranges(self, kind: Kind, label: str) -> Sequence[Run]:
        code = self.label_table(kind).code_of.get(label, -1)
        return self._runs(kind, self.base.own_ranges(kind, label), lambda codes: codes == code)

    def _runs(self, kind: Kind, stored: list[range], is_wanted: Callable[[Indexes], Mask]) -> Sequence[Run]:
        changes, holes = self.overlay.of_kind[kind], self.dropped(kind)
        runs: list[Run] = [Survivors.of(span, holes) for span in stored]
        if changes.added.size:
            added = self.added(kind)
            runs.append(added[is_wanted(changes.added[LABEL][added - changes.first])])
        return list(filter(len, runs))

    def find(self, kind: Kind, ids: Sequence[Any]) -> Indexes:
        changes = self.overlay.of_kind[kind]
        found = self.base.find(kind, ids) if changes.first else np.full(len(ids), -1)
        if changes.dropped.size:
            found = np.where(self.alive(kind, found), found, -1)
        if changes.ids and changes.has_only_integer_ids and INTEGERS.issuperset(map(type, ids)):
            self._find_added_integers(kind, ids, found)
        elif changes.ids:
            for row, (wanted, stored) in enumerate(zip(ids, found.tolist(), strict=True)):
                position = self._added_with_id(kind, wanted)
                if position < 0 and stored < 0:
                    alike = (self._added_with_id(kind, spelling) for spelling in spellings(wanted))
                    position = next((one for one in alike if one >= 0), -1)
                if position >= 0:
                    found[row] = position
        return found

    def _find_added_integers(self, kind: Kind, ids: Sequence[Any], found: Indexes) -> None:
        """Among integers, no other spelling of one can match."""
        changes = self.overlay.of_kind[kind]
        if len(ids) <= _FEW:
            for row, wanted in enumerate(ids):
                if (position := self._added_with_id(kind, wanted)) >= 0:
                    found[row] = position
            return
        rows, holders = np.arange(len(ids)), map(changes.by_id.get, ids, repeat(-1))
        while len(rows):
            positions = np.fromiter(holders, np.int64, len(rows))
            rows, positions = rows[positions >= 0], positions[positions >= 0]
            alive = self.alive(kind, positions)
            found[rows[alive]] = positions[alive]
            unseen = ~self.sees(changes.added[WRITER][positions - changes.first])
            rows, holders = rows[unseen], map(changes.namesakes.get, positions[unseen].tolist(), repeat(-1))

    def _added_with_id(self, kind: Kind, id_: Any) -> int:
        """Only the last one whose addition it sees can be alive."""
        changes = self.overlay.of_kind[kind]
        position = changes.by_id.get(id_key(id_), -1)
        while position >= 0 and not self.sees_one(changes.added[WRITER][position - changes.first]):
            position = changes.namesakes.get(position, -1)
        return -1 if self.sees_one(changes.droppers.get(position, NOBODY)) else position

    def ids(self, kind: Kind, elements: Indexes) -> Vector:
        changes, rows = self.overlay.of_kind[kind], self.new_rows(kind, elements)
        if not len(rows):
            return self.base.ids(kind, elements)
        added = list(map(changes.ids.__getitem__, (elements[rows] - changes.first).tolist()))
        if len(rows) == len(elements):
            return vector_of(added)
        order = np.arange(len(elements))
        order[rows] = np.arange(len(rows)) + len(elements)
        return joined(self.base.ids(kind, self.within_file(kind, elements, rows)), vector_of(added)).take(
            order
        )

    def search_vertex_ids(self, wanted: HasText) -> Indexes | None:
        changes, found = self.overlay.vertices, self.base.search_vertex_ids(wanted)
        if found is None or not (changes.added.size or changes.dropped.size):
            return found
        found = np.concatenate([found, np.arange(changes.first, self.extent(Kind.VERTEX))])
        return found[self.alive(Kind.VERTEX, found)]

    def labels(self, kind: Kind, elements: Indexes) -> Vector:
        return self.label_table(kind).shown(self.label_codes(kind, elements))

    def label_table(self, kind: Kind) -> LabelTable:
        return self.overlay.of_kind[kind].labels

    def label_codes(self, kind: Kind, elements: Indexes) -> Indexes:
        return self._column(kind, elements, LABEL, lambda some: self.base.label_codes(kind, some))

    def has_label(self, kind: Kind, elements: Indexes, labels: Sequence[str]) -> Mask:
        if not len(self.new_rows(kind, elements)):
            return self.base.has_label(kind, elements, labels)
        return self.among(kind, self.label_codes(kind, elements), labels)

    def ends(self, edges: Indexes, direction: Direction) -> Indexes:
        column = SOURCE if direction is Direction.OUT else TARGET
        return self._column(Kind.EDGE, edges, column, lambda some: self.base.ends(some, direction))

    def _column(self, kind: Kind, elements: Indexes, column: int, from_file: Any) -> Indexes:
        changes, rows = self.overlay.of_kind[kind], self.new_rows(kind, elements)
        if len(rows) == len(elements):
            return changes.added[column][elements - changes.first]
        values: Indexes = from_file(self.within_file(kind, elements, rows))
        if len(rows):
            values[rows] = changes.added[column][elements[rows] - changes.first]
        return values

    # Edges of vertices. The file finds none for a vertex beyond its own.

    def degrees(self, vertices: Indexes, direction: Direction, labels: Sequence[str] = ()) -> Indexes:
        degrees = self.base.degrees(vertices, direction, labels)
        if patched := patch_for(self, vertices, direction, labels):
            degrees += patched[0].growth.take(patched[1])
        return degrees

    def expand(
        self, vertices: Indexes, direction: Direction, labels: Sequence[str] = (), edges: bool = False
    ) -> Expansion:
        if patched := patch_for(self, vertices, direction, labels):
            return patched[0].expand(vertices, patched[1], edges)
        return self.base.expand(vertices, direction, labels, edges)

    # Properties.

    def keys(self, kind: Kind, elements: Indexes) -> Sequence[str]:
        changes = self.overlay.of_kind[kind]
        stored = elements[elements < changes.first] if changes.added.size else elements
        keys = self.base.keys(kind, stored) if len(stored) else ()
        changed = list(changes.properties)
        if len(changed) > _FEW:
            positions = set(elements.tolist())
            changed = [
                key for key in changed if not changes.properties[key].versions.keys().isdisjoint(positions)
            ]
        return list(dict.fromkeys((*keys, *changed))) if changed else keys

    def columns(self, kind: Kind, elements: Indexes) -> Any:
        if self.overlay.of_kind[kind].properties or len(self.new_rows(kind, elements)):
            return None
        return self.base.columns(kind, elements)

    def values(self, kind: Kind, elements: Indexes, key: str) -> PropertyValues:
        return properties.values(self, kind, elements, key)

    def vertex_properties(self, vertices: Indexes, key: str) -> VertexProperties:
        return properties.vertex_properties(self, vertices, key)

    def weights(self, kind: Kind, elements: Indexes) -> Indexes:
        return properties.weights(self, kind, elements)

    def key_weights(self, keys: frozenset[str] | None) -> Weights:
        return self.base.key_weights(keys)

    def note_scanned(self, weight: int) -> None:
        self.base.note_scanned(weight)

    def has_given_property_ids(self) -> bool:
        """Those of written properties count, since a new build would not give them again."""
        return bool(self.overlay.vertices.properties) or self.base.has_given_property_ids()

    def search(
        self, kind: Kind, key: str, wanted: OneOf | Between | HasText, labels: Sequence[str] = ()
    ) -> Indexes | None:
        changes, found = self.overlay.of_kind[kind], self.base.search(kind, key, wanted, labels)
        changed = changes.properties.get(key)
        if found is None or (changed is None and not changes.dropped.size):
            return found
        if changed is not None:
            more = changed.holders(wanted.values) if isinstance(wanted, OneOf) else list(changed.versions)
            found = sorted_set(found, np.array(more, np.int64)) if more else found
        found = found[self.alive(kind, found)]
        return found[self.has_label(kind, found, labels)] if labels else found
