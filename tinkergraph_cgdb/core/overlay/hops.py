"""The file's adjacency lists, patched as they stream by.

A dropped edge is cut out by its place in its list, so neighbours are decoded without their edges' positions.
Added edges follow the file's. The work beyond copying is for each change, not for each hop.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tinkergraph_cgdb.core.overlay.arrays import NO_ROWS, ColumnIndex, sorted_set, spread
from tinkergraph_cgdb.core.overlay.changes import LABEL, POSITION, SOURCE, TARGET, WRITER
from tinkergraph_cgdb.core.overlay.splicing import Splice, slots_of
from tinkergraph_cgdb.core.reader import Direction, Expansion, Kind
from tinkergraph_cgdb.core.turns import if_many_in_turns, sorting_aside
from tinkergraph_cgdb.core.vectors import Indexes

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.overlay.snapshot import Snapshot

_SIDES = {Direction.OUT: (0,), Direction.IN: (1,), Direction.BOTH: (0, 1)}
_HOPS_AT_ONCE = 1 << 16


class Patch:
    """What some vertices gained and lost, by slot. Slot 0 stands for a vertex that did neither."""

    def __init__(self, graph: "Snapshot", vertices: Indexes, direction: Direction, labels: Sequence[str]):
        self.graph, self.direction, self.labels = graph, direction, labels
        overlay, edges, slots = graph.overlay, graph.overlay.edges, len(vertices) + 1

        owners, rows, sides = self._incident(overlay.added_at, vertices)
        kept = graph.alive(Kind.EDGE, rows + edges.first)
        kept &= graph.among(Kind.EDGE, edges.added[LABEL][rows], labels)
        gained = np.bincount(owners[kept] + 2, minlength=slots + 1)
        self._added_bounds = gained.cumsum()
        self._edges = rows[kept] + edges.first
        self._neighbours = edges.added.columns()[TARGET - sides[kept], rows[kept]]

        owners, rows, sides = self._incident(overlay.dropped_at, vertices)
        kept = graph.sees(edges.dropped[WRITER][rows]) & (edges.dropped[POSITION][rows] < edges.first)
        kept &= graph.among(Kind.EDGE, edges.dropped[LABEL][rows], labels)
        lost = np.bincount(owners[kept] + 2, minlength=slots + 1)
        self._hole_bounds = lost.cumsum()
        self._losses = 2 * rows[kept] + sides[kept]  # an end of a dropped edge
        self._holes = np.empty_like(self._losses)  # found when a slot is first expanded
        self._lacks_holes = lost[1:] > 0
        self._lacks_any = self._lacks_holes.any()

        self.growth = (gained - lost)[1:]

    def expand(self, vertices: Indexes, slots: Indexes, edges: bool) -> Expansion:
        if self._lacks_any and (lacking := self._lacks_holes.take(slots)).any():
            chosen = sorted_set(slots[lacking])
            counts = self._hole_bounds[chosen + 1] - self._hole_bounds[chosen]
            entries = spread(self._hole_bounds[chosen], counts)
            places = self._places(self._losses[entries])
            self._holes[entries] = places[np.lexsort((places, chosen.repeat(counts)))]
            self._lacks_holes[chosen] = False
            self._lacks_any = self._lacks_holes.any()
        stored = self.graph.base.expand(vertices, self.direction, self.labels, edges)
        added = self._edges if edges else self._neighbours
        return Splice(stored, slots, self._hole_bounds, self._holes, self._added_bounds, added)

    def _incident(self, indexes: list[ColumnIndex], vertices: Indexes) -> tuple[Indexes, Indexes, Indexes]:
        found = [(*indexes[side].find(vertices), side) for side in _SIDES[self.direction]]
        owners = np.concatenate([owners for owners, _, _ in found])
        rows = np.concatenate([rows for _, rows, _ in found])
        sides = np.concatenate([np.full(len(rows), side) for _, rows, side in found])
        order = owners.argsort(kind="stable")
        return owners[order], rows[order], sides[order]

    def _places(self, losses: Indexes) -> Indexes:
        """Where each stood in its vertex's list. That is a fact of the file, so it is found once."""
        overlay = self.graph.overlay
        key, size = ("places", self.direction, tuple(self.labels)), 2 * overlay.edges.dropped.size
        known: Indexes | None = overlay.recall(key)
        if known is None or len(known) < size:
            known = np.concatenate([NO_ROWS if known is None else known, np.full(size, -1)])
            overlay.remember(key, known)
        places = known[losses]
        if places.min() < 0:
            unknown = sorted_set(losses[places < 0])
            known[unknown] = self._search_lists(unknown >> 1, unknown & 1)
            places = known[losses]
        return places

    def _search_lists(self, rows: Indexes, sides: Indexes) -> list[int]:
        base, edges = self.graph.base, self.graph.overlay.edges
        owners = edges.dropped.columns()[SOURCE + sides, rows]
        vertices = sorted_set(owners)
        degrees = base.degrees(vertices, self.direction, self.labels)
        starts, expansion = (
            degrees.cumsum() - degrees,
            base.expand(vertices, self.direction, self.labels, True),
        )
        found: dict[tuple[int, int], list[int]] = {}  # under BOTH a self-loop has two places
        for passed in range(0, int(degrees.sum()), _HOPS_AT_ONCE):
            lists, positions = expansion.take(_HOPS_AT_ONCE)
            hits = edges.maybe_dropped.rows(positions)
            columns = vertices[lists[hits]], positions[hits], passed + hits - starts[lists[hits]]
            for vertex, edge, place in if_many_in_turns(
                zip(*(column.tolist() for column in columns), strict=True)
            ):
                found.setdefault((vertex, edge), []).append(place)
        wanted = zip(owners.tolist(), edges.dropped[POSITION][rows].tolist(), sides.tolist(), strict=True)
        return [found[vertex, edge][-side] for vertex, edge, side in if_many_in_turns(wanted)]


def _patch_of_all(graph: "Snapshot", direction: Direction, labels: Sequence[str]) -> tuple[Patch, Any]:
    tables = graph.overlay.edges.added, graph.overlay.edges.dropped
    ends = sorted_set(*(table[SOURCE + side] for table in tables for side in _SIDES[direction]))
    slot_of = np.zeros(graph.extent(Kind.VERTEX), np.int32)
    slot_of[ends] = np.arange(1, len(ends) + 1)
    return Patch(graph, ends, direction, labels), slot_of


def patch_for(
    graph: "Snapshot", vertices: Indexes, direction: Direction, labels: Sequence[str]
) -> tuple[Patch, Indexes] | None:
    """A patch that covers the vertices, and the slot of each. None if the file's answer stands.

    Once readers of one snapshot have asked about enough vertices to pay for it, they share a patch of all.
    """
    overlay, edges = graph.overlay, graph.overlay.edges
    if not (edges.added.size or edges.dropped.size):
        return None
    key = "patch", graph.state(), direction, tuple(labels)
    shared = overlay.recall(key) or 0
    if isinstance(shared, int):
        changes = edges.added.size + edges.dropped.size
        shared += len(vertices) + 64
        if shared > 256 + graph.extent(Kind.VERTEX) // 64 + changes // 2:
            shared = sorting_aside(changes, lambda: _patch_of_all(graph, direction, labels))
        overlay.remember(key, shared)
    if not isinstance(shared, int):
        slots = slots_of(shared[1], vertices)
        return None if slots is None else (shared[0], slots)
    indexes = [at[side] for at in (overlay.added_at, overlay.dropped_at) for side in _SIDES[direction]]
    rows = np.concatenate([index.may_hold(vertices) for index in indexes])
    if not len(rows):
        return None
    touched, slots = sorted_set(vertices[rows]), np.zeros(len(vertices), np.int64)
    slots[rows] = touched.searchsorted(vertices[rows]) + 1
    return Patch(graph, touched, direction, labels), slots
