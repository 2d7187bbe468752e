"""A snapshot that can be written to. Of two that change the same thing, the second is refused at once."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.overlay.arrays import NO_ROWS, sorted_set
from tinkergraph_cgdb.core.overlay.changes import (
    ABORTED,
    INTEGERS,
    NOBODY,
    UNDONE,
    WRITER,
    Cells,
    KeyChanges,
    Overlay,
    id_key,
    id_keys,
)
from tinkergraph_cgdb.core.overlay.fresh_ids import NAMES, FreshIds
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.untracking import untrack
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.turns import slices_in_turns, take_turn
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import Conflict, QueryError

CHANGE_BYTES = 400  # in the overlay and, while it is committed, in a record
COPIES = 2  # of each value, likewise
_EDGES_AT_ONCE = 1 << 14
_DROPPED_AT_ONCE = 1 << 12


class Splice(NamedTuple):
    """These cells take the place of a slice of a multi-property."""

    start: int
    stop: int
    cells: Cells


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
        self.splices: dict[str, dict[int, list[Splice]]] = {}  # how some of the vertices' settings came about
        self._earlier_writers: tuple[dict[int, int], ...] = {}, {}
        self.value_bytes = self._name_bytes = 0

    @property
    def footprint(self) -> int:
        return CHANGE_BYTES * self.changes + COPIES * (self.value_bytes + self._name_bytes)

    def weigh(self, size: int, is_name: bool) -> None:
        """Its caller knows the bytes that it writes. A rollback frees values, but no id, label or key."""
        if is_name:
            self._name_bytes += size
            self.overlay.bytes += size
        else:
            self.value_bytes += size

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
        earlier = {key: self._last_holder(kind, key) for key in keys if key in changes.by_id}
        self._count(len(ids))
        first = changes.first + changes.added.size
        positions = range(first, first + len(ids))
        changes.ids += ids
        untrack(ids)
        changes.has_only_integer_ids &= INTEGERS.issuperset(map(type, ids))
        codes = {label: changes.labels.add(label) for label in dict.fromkeys(labels)}
        changes.added.append(len(ids), self.writer, list(map(codes.get, labels)), sources, targets)
        for key, position in zip(keys, positions, strict=True):
            if key in earlier:
                changes.namesakes[position] = earlier[key]
            changes.by_id[key] = position
        self.additions[kind].update(positions)
        return np.arange(first, positions.stop)

    def _last_holder(self, kind: Kind, key: Hashable) -> int:
        """That was not rolled back, or -1. It was checked against all before it, so it alone counts."""
        changes = self.overlay.of_kind[kind]
        holder = changes.by_id[key]
        while holder >= 0:
            writer = changes.added[WRITER][holder - changes.first]
            if self._is_rival(writer):
                raise self._conflict(kind, holder)
            if self.overlay.commits[writer] != ABORTED:
                break
            holder = changes.namesakes.get(holder, -1)
        return holder

    def _check_ends(self, vertices: list[int]) -> None:
        droppers = self.overlay.vertices.droppers
        for vertex in vertices:
            if self._is_rival(droppers.get(vertex, NOBODY)):
                raise self._conflict(Kind.VERTEX, vertex)
            if vertex not in self.additions[Kind.VERTEX] or vertex in droppers:
                self._check_alive(Kind.VERTEX, vertex)

    def drop(self, kind: Kind, elements: Indexes) -> None:
        """A vertex takes its edges with it. What is gone already is passed over."""
        elements = sorted_set(elements[self.alive(kind, elements)])
        for part in slices_in_turns(len(elements), _DROPPED_AT_ONCE):
            self._mark_dropped(kind, elements[part])
        if kind is Kind.VERTEX and len(elements):  # last, so that no one can add an edge during its turns
            self._drop_edges_of(elements)

    def _mark_dropped(self, kind: Kind, elements: Indexes) -> None:
        changes, positions = self.overlay.of_kind[kind], elements.tolist()
        self._count(len(elements))
        for position in positions:
            self._claim(kind, position)
        ends: Sequence[Any] = (0, 0)
        if kind is Kind.EDGE:
            ends = self.ends(elements, Direction.OUT), self.ends(elements, Direction.IN)
        changes.droppers.update(dict.fromkeys(positions, self.writer))
        changes.maybe_dropped.add(elements)
        changes.dropped.append(len(elements), self.writer, self.label_codes(kind, elements), *ends, elements)
        self.drops[kind].append(elements)
        self.changes += 1  # so that nothing worked out halfway is recalled

    def _drop_edges_of(self, vertices: Indexes) -> None:
        for index in self.overlay.added_at:
            owners, rows = index.find(vertices)
            writers = self.overlay.edges.added[WRITER][rows]
            unseen = ~self.sees(writers)
            for owner, writer in zip(owners[unseen].tolist(), writers[unseen].tolist(), strict=True):
                if self._is_rival(writer):
                    raise self._conflict(Kind.VERTEX, vertices[owner])
        expansion, edges = self.expand(vertices, Direction.BOTH, edges=True), [NO_ROWS]
        while len(some := expansion.take(_EDGES_AT_ONCE).targets):
            edges.append(some)
            if len(some) < _EDGES_AT_ONCE:
                break
            take_turn()
        self.drop(Kind.EDGE, np.concatenate(edges))

    def written(self, kind: Kind, element: int, key: str) -> Cells | None:
        """None if the file's values stand."""
        changed = self.overlay.of_kind[kind].properties.get(key)
        return None if changed is None else self.visible(changed.versions.get(element))

    def cells(self, kind: Kind, element: int, key: str) -> Cells:
        cells = self.written(kind, element, key)
        if cells is not None or element >= self.overlay.of_kind[kind].first:
            return cells or ()
        if kind is Kind.EDGE:
            return tuple(
                (v, None, None) for v in self.base.values(kind, np.array([element]), key)[1].to_list()
            )
        rows, values, ids, meta = self.base.vertex_properties(np.array([element]), key)
        return tuple(zip(values.to_list(), ids.to_list(), meta or [{}] * len(rows), strict=True))

    def put(self, kind: Kind, key: str, cells_of: dict[int, Cells]) -> None:
        """Replace all that each of these elements has under the key."""
        self._write(kind, key, cells_of).index_all(cells_of)
        if kind is Kind.VERTEX and (spliced := self.splices.get(key)):
            for vertex in cells_of:
                spliced.pop(vertex, None)

    def splice(self, vertex: int, key: str, change: Splice) -> None:
        """Replace some of a vertex's values. Only the change is logged, and only the first makes a copy."""
        held = self.cells(Kind.VERTEX, vertex, key)
        if change.stop - change.start == len(held):
            self.put(Kind.VERTEX, key, {vertex: change.cells})
            return
        is_own = vertex in self.settings[Kind.VERTEX].get(key, ())
        cells = held if is_own and isinstance(held, list) else list(held)
        self._write(Kind.VERTEX, key, {vertex: cells}).index(vertex, change.cells)
        cells[change.start : change.stop] = change.cells
        spliced = self.splices.setdefault(key, {})
        if vertex in spliced or not is_own:
            spliced.setdefault(vertex, []).append(change)

    def _write(self, kind: Kind, key: str, cells_of: dict[int, Cells]) -> KeyChanges:
        self._count(len(cells_of))
        changes, own = self.overlay.of_kind[kind], self.additions[kind]
        changed = changes.properties.get(key) or changes.properties.setdefault(key, KeyChanges())
        elements, writer = cells_of.keys(), self.writer
        self.settings[kind].setdefault(key, {}).update(cells_of)
        if (
            own.issuperset(elements)
            and changed.versions.keys().isdisjoint(elements)
            and changes.droppers.keys().isdisjoint(elements)
        ):  # the first values of its own new elements, which no one else can have touched
            changed.versions.update({element: (writer, cells, None) for element, cells in cells_of.items()})
        else:
            self._supersede(kind, changed, cells_of)
        untrack(map(changed.versions.get, elements))
        return changed

    def _supersede(self, kind: Kind, changed: KeyChanges, cells_of: dict[int, Cells]) -> None:
        changes, own = self.overlay.of_kind[kind], self.additions[kind]
        versions, in_use = changed.versions, None
        if stored := [at for at in cells_of if at < changes.first and at not in versions]:
            changed.in_file.add(stored)
        for element, cells in cells_of.items():
            if element not in own or element in changes.droppers:
                self._check_alive(kind, element)
                self._claim(kind, element)
            before = versions.get(element, UNDONE)
            if before is UNDONE or before[0] == self.writer:
                versions[element] = self.writer, cells, before[2]
            elif before[2] is None:
                versions[element] = self.writer, cells, before
            else:
                in_use = in_use or self.overlay.commits_in_use()
                versions[element] = self.writer, cells, self.overlay.pruned(before, in_use)

    def settle(self, commit: int) -> None:
        """Its client may keep it for long, so it lets go of its values."""
        if self.writer >= 0:
            self.overlay.settle(self.writer, commit)
            self.overlay.forget(self.writer)
        for settings in self.settings:
            for cells_of in settings.values():
                freed_in_turns(cells_of)
        self.settings, self.splices = ({}, {}), {}

    def roll_back(self) -> None:
        if self.writer < 0:
            return
        for changes, settings in zip(self.overlay.of_kind, self.settings, strict=True):
            for key, cells_of in settings.items():
                versions = changes.properties[key].versions
                for element in cells_of:
                    writer, _, before = versions.get(element, UNDONE)
                    if writer == self.writer:
                        versions[element] = before or UNDONE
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
        while (last := last_writers.get(element, NOBODY)) != self.writer:
            if self._is_rival(last):
                raise self._conflict(kind, element)
            if last == last_writers.get(element, NOBODY):  # or else it gave way, and the one before counts
                self._earlier_writers[kind][element], last_writers[element] = last, self.writer

    def _is_rival(self, writer: int) -> bool:
        if self.sees_one(writer):
            return False
        if give_way := self.overlay.idle.get(writer):
            give_way()
        return self.overlay.commits[writer] != ABORTED

    def _check_alive(self, kind: Kind, element: int) -> None:
        if not self.is_alive(kind, element):
            raise QueryError(f"The {self._name(kind, element)} was removed. Add it again before changing it")

    def _conflict(self, kind: Kind, element: int) -> Conflict:
        return Conflict(f"another transaction has changed the {self._name(kind, element)}")

    def _name(self, kind: Kind, element: int) -> str:
        return f"{NAMES[kind]} with id {self.ids(kind, np.array([element])).to_list()[0]}"
