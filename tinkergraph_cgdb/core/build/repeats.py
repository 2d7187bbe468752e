"""Rows that give the same id: those that agree are merged into the first, and the others are bad rows.

Two rows agree if they have the same label and ends, and the same values for each key that both have.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from tinkergraph_cgdb.core.build.cells import as_list, joined, take, take_property
from tinkergraph_cgdb.core.build.numbering import Numbering
from tinkergraph_cgdb.core.build.sorting import order_by, runs, stable_order, starts_run
from tinkergraph_cgdb.core.build.spool import Parcel
from tinkergraph_cgdb.core.build.staging import ID_KEY, Page, Rows
from tinkergraph_cgdb.core.build.text_kernels import hash_texts
from tinkergraph_cgdb.core.build.workspace import Workspace, shown
from tinkergraph_cgdb.core.columns.objects import encode_object
from tinkergraph_cgdb.core.source import Cells, PropertyCells, Texts
from tinkergraph_cgdb.core.values import BigInteger
from tinkergraph_cgdb.core.vectors import EPOCH, FRACTIONAL_TYPES, Indexes, ValueType

Digests = NDArray[np.uint64]

_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_FRACTION, _BOOLEAN, _DATE = (0x51ED270B_00000000 * n + 1 for n in (1, 2, 3))  # keep 1, true and a date apart


def _digests(cells: Cells) -> Digests:
    """Equal for equal values, however they are held. Integers of all widths and whole floats are alike."""
    if isinstance(cells, Texts):
        return hash_texts(cells)
    if cells.dictionary is not None or cells.data.dtype == object:
        values = cells.to_list()
        digests = np.fromiter(map(_digest, values), np.uint64, len(values))
        is_text = np.fromiter((type(value) is str for value in values), np.bool_, len(values))
        digests[is_text] = hash_texts(Texts.of([value for value in values if type(value) is str]))
        return digests
    if cells.type in FRACTIONAL_TYPES:
        whole = (np.abs(cells.data) < 2**63) & (cells.data == np.trunc(cells.data))
        bits = np.where(np.isnan(cells.data), np.nan, cells.data).view(np.uint64) ^ np.uint64(_FRACTION)
        return np.where(whole, np.where(whole, cells.data, 0).astype(np.int64).view(np.uint64), bits)
    salt = {ValueType.BOOLEAN: _BOOLEAN, ValueType.DATETIME: _DATE}.get(cells.type, 0)
    return cells.data.astype(np.int64).view(np.uint64) ^ np.uint64(salt)


def _digest(value: Any) -> int:
    if type(value) is str:
        return 0
    if type(value) is bool:
        return value ^ _BOOLEAN
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 2**63):
        return int(np.float64(value if value == value else np.nan).view(np.uint64)) ^ _FRACTION
    if isinstance(value, int | float) and type(value) is not BigInteger:
        return int(value) % 2**64
    if type(value) is type(EPOCH):
        return (value - EPOCH) // EPOCH.resolution % 2**64 ^ _DATE
    return xxh3_64_intdigest(encode_object(value))


def _mixed(words: Digests) -> Digests:
    words = words + _SPREAD  # or a zero would add nothing to a sum of digests
    words = (words ^ words >> np.uint64(32)) * _SPREAD
    words = (words ^ words >> np.uint64(29)) * _SPREAD
    return words ^ words >> np.uint64(32)


class Repeats(NamedTuple):
    rows: Indexes  # every row whose id another row has, ascending
    numbers: Indexes  # of their ids
    id_of: Callable[[int], Any]


def repeats_among(rows: Indexes, numbers: NDArray[Any], numbering: Numbering) -> Repeats:
    repeated = np.bincount(numbers)[numbers] > 1
    return Repeats(rows[repeated], numbers[repeated].astype(np.int64), numbering.id_of)


def _ids_of(edges: Rows) -> Iterator[tuple[Indexes, Cells]]:
    for page in edges.pages:
        kept = edges.kept(page)
        for cells in edges.cells_of(page):
            if cells.key == ID_KEY:
                cells = cells if kept is None else take_property(cells, np.flatnonzero(kept[cells.rows]))
                yield cells.rows + page.first, cells.values


def repeated_edge_ids(edges: Rows, work: Workspace) -> Repeats | None:
    """Digests are sorted pile by pile; only the ids whose digests meet are then compared."""
    if ID_KEY not in edges.keys:
        return None
    pile_count = 8 * edges.keys[ID_KEY].values // max(work.sort_bytes, 1) + 1
    cuts = np.array([2**64 * pile // pile_count for pile in range(1, pile_count)], np.uint64)
    piles: list[list[Parcel[Digests]]] = [[] for _ in range(pile_count)]
    for _, ids in _ids_of(edges):
        digests = np.sort(_mixed(_digests(ids)))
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
        chosen, _ = _members(_mixed(_digests(ids)), suspects)
        row_parts.append(rows[chosen])
        number_parts.append(numbering.number(take(ids, chosen)))
    rows, numbers = np.concatenate(row_parts), np.concatenate(number_parts)
    order = stable_order(rows)
    return repeats_among(rows[order], numbers[order], numbering)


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
        self.problems: dict[int, tuple[int, str]] = {}  # the member that each bad one contradicts, and how

    def pages(self) -> Iterator[tuple[Page, Indexes]]:
        """The pages that have members, and their rows there."""
        for page in self.rows.pages:
            start, stop = np.searchsorted(self.repeats.rows, (page.first, page.first + page.count))
            if start < stop:
                yield page, self.repeats.rows[start:stop] - page.first

    def compare_shapes(self) -> None:
        shapes = [(shape.labels[at], shape.ids[:, at]) for p, at in self.pages() for shape in [p.shape.get()]]
        labels = np.concatenate([labels for labels, _ in shapes])
        ids = np.concatenate([ids for _, ids in shapes], axis=1)
        names = list(self.rows.label_codes)
        for member in np.flatnonzero(labels != labels[self.leaders]).tolist():
            leader = int(self.leaders[member])
            here, there = shown(names[labels[member]]), shown(names[labels[leader]])
            self.problems[member] = leader, f"the label {here} here, but {there}"
        for member in np.flatnonzero((ids != ids[:, self.leaders]).any(axis=0)).tolist():
            self.problems.setdefault(member, (int(self.leaders[member]), "other ends here than"))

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
        digests = _mixed(np.concatenate([_digests(part.values) for part in parts])[order])
        starts = np.flatnonzero(starts_run(members[order]))
        members, digests = members[order][starts], np.add.reduceat(digests, starts)
        is_first = starts_run(self.leaders[members])
        first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        for index in np.flatnonzero(digests != digests[first]).tolist():
            member, other = int(members[index]), int(members[first[index]])
            if member not in self.problems:
                here, there = _shown_values(parts, member), _shown_values(parts, other)
                self.problems[member] = other, f"{shown(parts[0].key)} {here} here, but {there}"

    def report(self, work: Workspace) -> None:
        for member, (other, difference) in sorted(self.problems.items()):
            file, line = self.rows.place(int(self.repeats.rows[other]))
            spelt = shown(self.repeats.id_of(int(self.repeats.numbers[member])))
            problem = f"the {self.noun} {spelt} has {difference} in {file}, line {line}"
            work.bad_row(*self.rows.place(int(self.repeats.rows[member])), problem)

    def hand_new_keys_to_leaders(self, by_key: dict[str, list[PropertyCells]]) -> None:
        is_good = np.ones(len(self.leaders), np.bool_)
        is_good[list(self.problems)] = False
        page_starts = np.array([page.first for page in self.rows.pages])
        for parts in by_key.values():
            members = np.unique(np.concatenate([part.rows for part in parts]))
            members = members[is_good[members]]
            givers = np.sort(members[np.unique(self.leaders[members], return_index=True)[1]])
            givers = givers[self.leaders[givers] != givers]
            for part in parts if len(givers) else ():
                chosen, _ = _members(part.rows, givers)
                chosen = chosen[stable_order(self.leaders[part.rows[chosen]])]
                rows = self.repeats.rows[self.leaders[part.rows[chosen]]]
                for number, span in runs(np.searchsorted(page_starts, rows, "right") - 1):
                    page = self.rows.pages[number]
                    self.rows.attach(page, [take_property(part, chosen[span], rows[span] - page.first)])


def _shown_values(parts: list[PropertyCells], member: int) -> str:
    spans = [(part, slice(*np.searchsorted(part.rows, (member, member + 1)).tolist())) for part in parts]
    values = as_list(joined([take(part.values, span) for part, span in spans if span.start < span.stop]))
    return shown(values[0] if len(values) == 1 else values)


def merge_repeats(noun: str, rows: Rows, repeats: Repeats, work: Workspace) -> None:
    """Afterwards each id has one row that is not dropped."""
    if not len(repeats.rows):
        return
    merge = _Merge(noun, rows, repeats)
    merge.compare_shapes()
    by_key = merge.cells_by_key()
    for parts in by_key.values():
        merge.compare_values(parts)
    merge.report(work)
    merge.hand_new_keys_to_leaders(by_key)
    rows.drop(repeats.rows[merge.leaders != np.arange(len(merge.leaders))])
