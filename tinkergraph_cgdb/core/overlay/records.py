"""A transaction's net effect, told in public ids, so that it holds for any file with the same content.

These lists are the log's format, and docs/format.md describes them.
"""

from collections.abc import Collection
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.core.labels import from_stored_form, stored_form
from tinkergraph_cgdb.core.overlay.arrays import sorted_set
from tinkergraph_cgdb.core.overlay.changes import Cells
from tinkergraph_cgdb.core.overlay.transaction import Splice, Transaction
from tinkergraph_cgdb.core.reader import Direction, Kind, stored_labels
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import Conflict

_ENDS = Direction.OUT, Direction.IN


class Record(NamedTuple):
    next_ids: list[int]
    dropped: list[list[Any]]  # the ids of vertices, and of edges that did not go with a vertex
    vertices: list[list[Any]]  # labels and ids
    edges: list[list[Any]]  # labels, ids, and the ids of both ends
    properties: list[
        list[Any]
    ]  # each a kind, a key, ids, the columns of `_flattened`, and maybe two of slices

    @staticmethod
    def of_ids(next_ids: list[int]) -> "Record":
        return Record(next_ids, [[], []], [[], []], [[], [], [], []], [])


def record_of(done: Transaction) -> Record:
    def ids(kind: Kind, elements: Indexes) -> list[Any]:
        changes = done.overlay.of_kind[kind]
        if len(elements) and elements.min() >= changes.first:
            return list(map(changes.ids.__getitem__, (elements - changes.first).tolist()))
        return done.ids(kind, elements).to_list() if len(elements) else []

    def entry(kind: Kind, key: str, owners: Collection[int], all_cells: list[Cells]) -> list[Any]:
        return [
            int(kind),
            key,
            ids(kind, np.fromiter(owners, np.int64, len(owners))),
            *_flattened(kind, all_cells),
        ]

    record = Record.of_ids(list(done.fresh_ids.marks))
    for kind, columns in zip(Kind, (record.vertices, record.edges), strict=True):
        added = np.array(sorted(done.additions[kind]), np.int64)
        if drops := done.drops[kind]:
            dropped = sorted_set(*drops)
            if len(added):
                dropped, added = np.setdiff1d(dropped, added, True), np.setdiff1d(added, dropped, True)
            for end in _ENDS if kind is Kind.EDGE else ():
                dropped = dropped[done.alive(Kind.VERTEX, done.ends(dropped, end))]
            record.dropped[kind] = ids(kind, dropped)
        if len(added):
            columns[:2] = list(map(stored_form, stored_labels(done, kind, added))), ids(kind, added)
            if kind is Kind.EDGE:
                columns[2:] = (ids(Kind.VERTEX, done.ends(added, end)) for end in _ENDS)
        for key, cells_of in done.settings[kind].items():
            spliced = done.splices.get(key, {}) if kind is Kind.VERTEX else {}
            if drops or spliced:
                cells_of = {
                    at: cells
                    for at, cells in cells_of.items()
                    if done.is_alive(kind, at) and at not in spliced
                }
            if cells_of:
                record.properties.append(entry(kind, key, cells_of, list(cells_of.values())))
            if rows := [
                (at, *change)
                for at, changes in spliced.items()
                if done.is_alive(kind, at)
                for change in changes
            ]:
                owners, starts, stops, all_cells = map(list, zip(*rows, strict=True))
                record.properties.append([*entry(kind, key, owners, all_cells), starts, stops])
    return record


def _flattened(kind: Kind, all_cells: list[Cells]) -> list[list[Any] | None]:
    """How many values each element has, then the values, their ids and their meta-properties."""
    counts, cells = list(map(len, all_cells)), list(chain.from_iterable(all_cells))
    meta = [cell[2] for cell in cells]
    return [
        None if set(counts) == {1} else counts,
        [cell[0] for cell in cells],
        None if kind is Kind.EDGE else [cell[1] for cell in cells],
        meta if any(meta) else None,
    ]


def replay(record: Record, into: Transaction) -> None:
    def positions(kind: Kind, ids: list[Any]) -> Indexes:
        found = into.find(kind, ids)
        if found.min() < 0:
            raise Conflict(f"the element with id {ids[found.argmin()]} is gone")
        return found

    into.fresh_ids.raise_to(record.next_ids)
    into.overlay.records += 1
    for kind in (Kind.EDGE, Kind.VERTEX):
        if record.dropped[kind]:
            into.drop(kind, positions(kind, record.dropped[kind]))
    if record.vertices[0]:
        into.insert(Kind.VERTEX, list(map(from_stored_form, record.vertices[0])), record.vertices[1])
    labels, ids, *ends = record.edges
    if labels:
        into.insert(Kind.EDGE, labels, ids, *(positions(Kind.VERTEX, end) for end in ends))
    for number, key, owners, counts, values, own_ids, meta, *slices in record.properties:
        nothing = [None] * len(values)
        cells = zip(values, own_ids or nothing, meta or nothing, strict=True)
        shares = [tuple(islice(cells, count)) for count in counts] if counts else zip(cells)
        elements = positions(Kind(number), owners).tolist()
        if slices:
            for vertex, change in zip(elements, map(Splice, *slices, shares), strict=True):
                into.splice(vertex, key, change)
        else:
            into.put(Kind(number), key, dict(zip(elements, shares, strict=True)))
