"""A snapshot that can be written to. Of two that change the same thing, the second is refused at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.arrays import NO_ROWS
from tinkergraph_cgdb.core.overlay.changes import (
    ABORTED,
    INTEGERS,
    NOBODY,
    WRITER,
    Cells,
    KeyChanges,
    Overlay,
    id_key,
    id_keys,
)
from tinkergraph_cgdb.core.overlay.fresh_ids import NAMES, FreshIds
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import Conflict, QueryError

_EDGES_AT_ONCE = 1 << 14


class Transaction(Snapshot):
    """Its caller has checked that the values can be stored. After any error it must be rolled back."""

    def __init__(self, overlay: Overlay, commit: int, fresh_ids: FreshIds) -> None:
        super().__init__(overlay, commit)
        self.fresh_ids = fresh_ids
        self.read_file: Callable[[str, str | None], Graph]  # for io(); its session sets this
        # What it did, by kind.
        self.additions: tuple[set[int], set[int]] = set(), set()
        self.drops: tuple[list[Indexes], list[Indexes]] = [], []
        self.settings: tuple[dict[str, dict[int, Cells]], ...] = {}, {}
        self._earlier_writers: tuple[dict[int, int], ...] = {}, {}

    def add(
        self, kind: Kind, labels: Sequence[str], ids: Sequence[Any], sources: Any = 0, targets: Any = 0
    ) -> Indexes:
        """An id of None is generated. Edges need the positions of their ends."""
        given = [id_ for id_ in ids if id_ is not None]
        if given:
            self._check_free(kind, given)
            self.fresh_ids.avoid(kind, given)
        if len(given) < len(ids):
            fresh = iter(self.fresh_ids.take(kind, len(ids) - len(given)))
            ids = [next(fresh) if id_ is None else id_ for id_ in ids]
        return self.insert(kind, labels, ids, sources, targets)

    def _check_free(self, kind: Kind, ids: Sequence[Any]) -> None:
        holders = self.find(kind, ids).tolist()
        if max(holders) < 0 and len(set(id_keys(ids))) == len(ids):
            return
        distinct = set()
        for id_, holder in zip(ids, holders, strict=True):
            if holder >= 0 or id_key(id_) in distinct:
                raise QueryError(
                    f"{NAMES[kind].title()} with id already exists: {id_}. "
                    f"Give another id, or use merge{NAMES[kind][0].upper()}()"
                )
            distinct.add(id_key(id_))

    def insert(
        self, kind: Kind, labels: Sequence[str], ids: Sequence[Any], sources: Any = 0, targets: Any = 0
    ) -> Indexes:
        """For ids that are known to be free in this snapshot."""
        changes, keys = self.overlay.of_kind[kind], id_keys(ids)
        if kind is Kind.EDGE:
            self._check_ends(np.concatenate([sources, targets]).tolist())
        holders = [changes.by_id[key] for key in keys if key in changes.by_id]
        while holders:
            writers = changes.added[WRITER][np.array(holders) - changes.first].tolist()
            for writer in filter(self._is_rival, dict.fromkeys(writers)):
                raise self._conflict(kind, holders[writers.index(writer)])
            holders = [changes.namesakes[holder] for holder in holders if holder in changes.namesakes]
        self._count(len(ids))
        first = changes.first + changes.added.size
        positions = range(first, first + len(ids))
        changes.ids += ids
        changes.has_only_integer_ids &= INTEGERS.issuperset(map(type, ids))
        codes = {label: changes.labels.add(label) for label in dict.fromkeys(labels)}
        changes.added.append(len(ids), self.writer, list(map(codes.get, labels)), sources, targets)
        for key, position in zip(keys, positions, strict=True):
            if key in changes.by_id:
                changes.namesakes[position] = changes.by_id[key]
            changes.by_id[key] = position
        self.additions[kind].update(positions)
        return np.arange(first, positions.stop)

    def _check_ends(self, vertices: list[int]) -> None:
        droppers = self.overlay.vertices.droppers
        for vertex in vertices:
            if self._is_rival(droppers.get(vertex, NOBODY)):
                raise self._conflict(Kind.VERTEX, vertex)
            if vertex not in self.additions[Kind.VERTEX] or vertex in droppers:
                self._check_alive(Kind.VERTEX, vertex)

    def drop(self, kind: Kind, elements: Indexes) -> None:
        """A vertex takes its edges with it. What is gone already is passed over."""
        elements = np.unique(elements[self.alive(kind, elements)])
        if not len(elements):
            return
        changes, positions = self.overlay.of_kind[kind], elements.tolist()
        self._count(len(elements))
        for position in positions:
            self._claim(kind, position)
        ends: Sequence[Any] = (0, 0)
        if kind is Kind.EDGE:
            ends = self.ends(elements, Direction.OUT), self.ends(elements, Direction.IN)
        else:
            self._drop_edges_of(elements)
        changes.droppers.update(dict.fromkeys(positions, self.writer))
        changes.maybe_dropped.add(elements)
        changes.dropped.append(len(elements), self.writer, self.label_codes(kind, elements), *ends, elements)
        self.drops[kind].append(elements)
        self.changes += 1  # so that nothing worked out halfway is recalled

    def _drop_edges_of(self, vertices: Indexes) -> None:
        for index in self.overlay.added_at:
            owners, rows = index.find(vertices)
            writers = self.overlay.edges.added[WRITER][rows]
            rivals = ~self.sees(writers) & (self.overlay.commit_column[0][writers] != ABORTED)
            if rivals.any():
                raise self._conflict(Kind.VERTEX, vertices[owners[rivals][0]])
        expansion, edges = self.expand(vertices, Direction.BOTH, edges=True), [NO_ROWS]
        while len(some := expansion.take(_EDGES_AT_ONCE).targets):
            edges.append(some)
            if len(some) < _EDGES_AT_ONCE:
                break
        self.drop(Kind.EDGE, np.concatenate(edges))

    def cells(self, kind: Kind, element: int, key: str) -> Cells:
        changes = self.overlay.of_kind[kind]
        changed = changes.properties.get(key)
        cells = None if changed is None else self.visible(changed.versions.get(element))
        if cells is not None or element >= changes.first:
            return cells or ()
        if kind is Kind.EDGE:
            return tuple(
                (v, None, None) for v in self.base.values(kind, np.array([element]), key)[1].to_list()
            )
        rows, values, ids, meta = self.base.vertex_properties(np.array([element]), key)
        return tuple(zip(values.to_list(), ids.to_list(), meta or [{}] * len(rows), strict=True))

    def put(self, kind: Kind, key: str, cells_of: dict[int, Cells]) -> None:
        """Replace all that each of these elements has under the key."""
        self._count(len(cells_of))
        changes, own = self.overlay.of_kind[kind], self.additions[kind]
        changed = changes.properties.get(key) or changes.properties.setdefault(key, KeyChanges())
        elements, writer = cells_of.keys(), self.writer
        if (
            own.issuperset(elements)
            and changed.versions.keys().isdisjoint(elements)
            and changes.droppers.keys().isdisjoint(elements)
        ):  # the first values of its own new elements, which no one else can have touched
            changed.versions.update({element: (writer, cells, None) for element, cells in cells_of.items()})
            changed.index_all(cells_of)
        else:
            self._supersede(kind, changed, cells_of)
        self.settings[kind].setdefault(key, {}).update(cells_of)

    def _supersede(self, kind: Kind, changed: KeyChanges, cells_of: dict[int, Cells]) -> None:
        changes, own = self.overlay.of_kind[kind], self.additions[kind]
        versions, commits = changed.versions, self.overlay.commits
        if stored := [at for at in cells_of if at < changes.first and at not in versions]:
            changed.in_file.add(stored)
        for element, cells in cells_of.items():
            if element not in own or element in changes.droppers:
                self._check_alive(kind, element)
                self._claim(kind, element)
            before = versions.get(element)
            if before is not None and (before[0] == self.writer or commits[before[0]] == ABORTED):
                before = before[2]
            versions[element] = self.writer, cells, before
            changed.index(element, cells)

    def settle(self, commit: int) -> None:
        if self.writer >= 0:
            self.overlay.settle(self.writer, commit)

    def roll_back(self) -> None:
        self.settle(ABORTED)
        for changes, earlier in zip(self.overlay.of_kind, self._earlier_writers, strict=True):
            changes.last_writers.update(earlier)
            earlier.clear()

    def _count(self, changes: int) -> None:
        if self.writer < 0:
            self.writer = self.overlay.new_writer()
        self.changes += changes
        self.overlay.size += changes

    def _claim(self, kind: Kind, element: int) -> None:
        last_writers = self.overlay.of_kind[kind].last_writers
        last = last_writers.get(element, NOBODY)
        if last != self.writer:
            if self._is_rival(last):
                raise self._conflict(kind, element)
            self._earlier_writers[kind][element], last_writers[element] = last, self.writer

    def _is_rival(self, writer: int) -> bool:
        return self.overlay.commits[writer] != ABORTED and not self.sees_one(writer)

    def _check_alive(self, kind: Kind, element: int) -> None:
        if not self.is_alive(kind, element):
            raise QueryError(f"The {self._name(kind, element)} was removed. Add it again before changing it")

    def _conflict(self, kind: Kind, element: int) -> Conflict:
        return Conflict(f"another transaction has changed the {self._name(kind, element)}")

    def _name(self, kind: Kind, element: int) -> str:
        return f"{NAMES[kind]} with id {self.ids(kind, np.array([element])).to_list()[0]}"
