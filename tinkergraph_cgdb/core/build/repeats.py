"""Rows that give the same id: those that agree are merged into the first, and the others are bad rows.

Two rows agree if they have the same label and ends, and the same values for each key that both have.
An origin may say that rows add up instead: see `Origin`.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.cells import as_list, joined, take, take_property
from tinkergraph_cgdb.core.build.digests import Digests, digests_of, mixed
from tinkergraph_cgdb.core.build.numbering import Numbering
from tinkergraph_cgdb.core.build.sorting import order_by, runs, stable_order, starts_run
from tinkergraph_cgdb.core.build.spool import Parcel
from tinkergraph_cgdb.core.build.staging import ID_KEY, Page, Rows
from tinkergraph_cgdb.core.build.workspace import Workspace, shown
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.source import Cells, PropertyCells
from tinkergraph_cgdb.core.vectors import Indexes, Mask


class Repeats(NamedTuple):
    rows: Indexes  # every row whose id another row has, ascending
    numbers: Indexes  # of their ids
    id_of: Callable[[int], Any]


def _repeats_among(rows: Indexes, numbers: NDArray[Any], numbering: Numbering) -> Repeats:
    repeated = np.bincount(numbers)[numbers] > 1
    return Repeats(rows[repeated], numbers[repeated].astype(np.int64), numbering.id_of)


def _ids_of(edges: Rows) -> Iterator[tuple[Indexes, Cells]]:
    for page in edges.pages:
        kept = edges.kept(page)
        for cells in edges.cells_of(page):
            if cells.key == ID_KEY:
                cells = cells if kept is None else take_property(cells, np.flatnonzero(kept[cells.rows]))
                yield cells.rows + page.first, cells.values


def _repeated_edge_ids(edges: Rows, work: Workspace) -> Repeats | None:
    """Digests are sorted pile by pile; only the ids whose digests meet are then compared."""
    if ID_KEY not in edges.keys:
        return None
    pile_count = 8 * edges.keys[ID_KEY].values // max(work.sort_bytes, 1) + 1
    cuts = np.array([2**64 * pile // pile_count for pile in range(1, pile_count)], np.uint64)
    piles: list[list[Parcel[Digests]]] = [[] for _ in range(pile_count)]
    for _, ids in _ids_of(edges):
        digests = np.sort(mixed(digests_of(ids)))
        for pile, piece in zip(piles, np.split(digests, np.searchsorted(digests, cuts)), strict=True):
            pile.append(work.spool.put(piece, piece.nbytes))
    met = []
    for pile in piles:
        digests = np.sort(np.concatenate([parcel.get() for parcel in pile]))
        met.append(digests[~starts_run(digests)])
    suspects = np.concatenate(met)
    if not len(suspects):
        return None
    numbering, row_parts, number_parts = Numbering(), [], []
    for rows, ids in _ids_of(edges):
        chosen, _ = _members(mixed(digests_of(ids)), suspects)
        row_parts.append(rows[chosen])
        number_parts.append(numbering.number(take(ids, chosen)))
    rows, numbers = np.concatenate(row_parts), np.concatenate(number_parts)
    order = stable_order(rows)
    return _repeats_among(rows[order], numbers[order], numbering)


def _members(values: NDArray[Any], ascending: NDArray[Any]) -> tuple[Indexes, Indexes]:
    """Which of `values` are in `ascending`, and where they are there."""
    places = np.minimum(np.searchsorted(ascending, values), len(ascending) - 1)
    chosen = np.flatnonzero(ascending[places] == values)
    return chosen, places[chosen]


class _Merge:
    """Here a member is an index into `repeats.rows`, and a leader the first member that has an id."""

    def __init__(self, noun: str, rows: Rows, repeats: Repeats) -> None:
        self.noun, self.rows, self.repeats = noun, rows, repeats
        _, firsts, groups = np.unique(repeats.numbers, return_index=True, return_inverse=True)
        self.leaders: Indexes = firsts[groups]
        # For each bad member, the one that it contradicts, and which of `differences` says how.
        self.others, self.reasons = np.full(len(groups), -1), np.zeros(len(groups), np.int32)
        self.differences: list[Callable[[int, int], str]] = []

    def blame(self, members: Indexes, others: Indexes, difference: Callable[[int, int], str]) -> None:
        new = self.others[members] < 0
        self.others[members[new]], self.reasons[members[new]] = others[new], len(self.differences)
        self.differences.append(difference)

    def pages(self) -> Iterator[tuple[Page, Indexes]]:
        """The pages that have members, and their rows there."""
        for page in self.rows.pages:
            start, stop = np.searchsorted(self.repeats.rows, (page.first, page.first + page.count))
            if start < stop:
                yield page, self.repeats.rows[start:stop] - page.first

    def compare_shapes(self) -> dict[int, str]:
        """Returns the labels that vertices gather from their rows, by the numbers of their ids."""
        shapes = [(shape.labels[at], shape.ids[:, at]) for p, at in self.pages() for shape in [p.shape.get()]]
        labels = np.concatenate([labels for labels, _ in shapes])
        ids = np.concatenate([ids for _, ids in shapes], axis=1)
        names = list(self.rows.label_codes)
        gathers = self.rows.from_origins(self.repeats.rows, lambda origin: origin.set_keys is not None)
        gathers &= gathers[self.leaders]
        differs = labels != labels[self.leaders]
        bad = np.flatnonzero(differs & ~gathers)
        self.blame(
            bad,
            self.leaders[bad],
            lambda one, other: (
                f"the label {shown(names[labels[one]])} here, but {shown(names[labels[other]])}"
            ),
        )
        bad = np.flatnonzero((ids != ids[:, self.leaders]).any(axis=0))
        self.blame(bad, self.leaders[bad], lambda one, other: "other ends here than")
        gathered: dict[int, str] = {}
        for member in np.flatnonzero(differs & gathers).tolist():
            number, first = int(self.repeats.numbers[member]), names[labels[self.leaders[member]]]
            gathered[number] = label_of([gathered.get(number, first), names[labels[member]]])
        return gathered

    def in_sets(self, key: str, members: Indexes) -> Mask:
        return self.rows.from_origins(
            self.repeats.rows[members], lambda origin: key in (origin.set_keys or ())
        )

    def cells_by_key(self) -> dict[str, list[PropertyCells]]:
        """The members' cells, with members for rows."""
        by_key: dict[str, list[PropertyCells]] = {}
        for page, _ in self.pages():
            for cells in self.rows.cells_of(page):
                chosen, members = _members(cells.rows + page.first, self.repeats.rows)
                if len(chosen) and cells.key != ID_KEY:
                    by_key.setdefault(cells.key, []).append(take_property(cells, chosen, members))
        return by_key

    def compare_values(self, parts: list[PropertyCells]) -> None:
        members = np.concatenate([part.rows for part in parts])
        order = order_by(self.leaders[members], members)
        digests = mixed(np.concatenate([digests_of(part.values) for part in parts])[order])
        starts = np.flatnonzero(starts_run(members[order]))
        members, digests = members[order][starts], np.add.reduceat(digests, starts)
        is_first = starts_run(self.leaders[members])
        first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        in_set, key = self.in_sets(parts[0].key, members), shown(parts[0].key)
        bad = np.flatnonzero((digests != digests[first]) & ~(in_set & in_set[first]))
        self.blame(
            members[bad],
            members[first[bad]],
            lambda one, other: f"{key} {_shown_values(parts, one)} here, but {_shown_values(parts, other)}",
        )

    def report(self, work: Workspace) -> None:
        for member in map(int, np.flatnonzero(self.others >= 0)):
            other = int(self.others[member])
            difference = self.differences[self.reasons[member]](member, other)
            file, line = self.rows.place(int(self.repeats.rows[other]))
            spelt = shown(self.repeats.id_of(int(self.repeats.numbers[member])))
            problem = f"the {self.noun} {spelt} has {difference} in {file}, line {line}"
            here = self.rows.place(int(self.repeats.rows[member]))
            if here[0] != file and self.noun == "vertex":
                problem += " (if each file numbers its own vertices, give them labels in a mapping file)"
            work.bad_row(*here, problem)

    def hand_to_leaders(self, parts: list[PropertyCells]) -> None:
        """A leader gets the values of the first good member that has this key, and all that a set adds."""
        members = np.concatenate([part.rows for part in parts])
        good = np.flatnonzero(self.others[members] < 0)
        good = good[order_by(self.leaders[members[good]], members[good])]
        members, leaders = members[good], self.leaders[members[good]]
        is_first = starts_run(leaders)
        wanted = members == members[is_first][np.cumsum(is_first) - 1]
        if (in_set := self.in_sets(parts[0].key, members)).any():
            digests = np.concatenate([digests_of(part.values) for part in parts])[good]
            order = np.lexsort((digests, leaders))
            new = order[starts_run(leaders[order]) | starts_run(digests[order])]
            wanted[new] |= in_set[new]
        given, start = good[wanted & (members != leaders)], 0
        page_starts = np.array([page.first for page in self.rows.pages])
        for part in parts if len(given) else ():
            chosen = given[(given >= start) & (given < start + len(part.rows))] - start
            rows, start = self.repeats.rows[self.leaders[part.rows[chosen]]], start + len(part.rows)
            for number, span in runs(np.searchsorted(page_starts, rows, "right") - 1):
                page = self.rows.pages[number]
                self.rows.attach(page, [take_property(part, chosen[span], rows[span] - page.first)])

    def finish(self, work: Workspace) -> None:
        """Afterwards each id has one row that is not dropped."""
        by_key = self.cells_by_key()
        for parts in by_key.values():
            self.compare_values(parts)
        self.report(work)
        for parts in by_key.values():
            self.hand_to_leaders(parts)
        self.rows.drop(self.repeats.rows[self.leaders != np.arange(len(self.leaders))])


def _shown_values(parts: list[PropertyCells], member: int) -> str:
    spans = [(part, slice(*np.searchsorted(part.rows, (member, member + 1)).tolist())) for part in parts]
    values = as_list(joined([take(part.values, span) for part, span in spans if span.start < span.stop]))
    return shown(values[0] if len(values) == 1 else values)


def merge_vertices(
    vertices: Rows, numbers: NDArray[Any], numbering: Numbering, work: Workspace
) -> dict[int, str]:
    """`numbers` are those of the rows' ids. Returns the labels that were gathered, by number."""
    merge = _Merge("vertex", vertices, _repeats_among(np.arange(vertices.count), numbers, numbering))
    labels = merge.compare_shapes()
    merge.finish(work)
    return labels


def merge_edges(edges: Rows, work: Workspace) -> None:
    repeats = _repeated_edge_ids(edges, work)
    if repeats is None or not len(repeats.rows):
        return
    merge = _Merge("edge", edges, repeats)
    merge.compare_shapes()
    clashing = repeats.rows[np.isin(merge.leaders, merge.others)]
    if edges.from_origins(clashing, lambda origin: origin.spare_id_key is not None).any():
        edges.spare_ids()
        merge_edges(edges, work)
    else:
        merge.finish(work)
