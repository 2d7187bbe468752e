"""group() and groupCount(), as reducers and as side effects."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.arrays import chained, filled
from tinkergraph_cgdb.core.values import Long, Map
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.operators import counting
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import (
    NO_ROWS,
    NOTHING,
    Column,
    Entries,
    Partial,
    concatenate,
    grown,
    interleave,
    longs,
)
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes, listed_bytes
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding, Scopes
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks, append_to_lists, claim_scopes
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, collections, map_of
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.steps.aggregate import Writer
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, ByTraversal, OrNull
from tinkergraph_cgdb.gremlin.steps.children import first_results
from tinkergraph_cgdb.gremlin.steps.order import Sort
from tinkergraph_cgdb.gremlin.steps.reducers import Count, Fold, Reducer
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import MAPS

COUNT = Traversal((Count(),))


@dataclass(frozen=True)
class ByStep(Step):
    """A by() as a step."""

    by: By

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, values = self.by.of(batch, frame)
        return batch.advance(values, rows)


@dataclass(frozen=True)
class Last(Reducer):
    """A group's value when its traversal reduces nothing: the first result of its last member."""

    child: Traversal

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        scopes, columns = [], []
        for batch in source:
            rows, values = first_results(self.child, batch, frame)
            holding.add(column_bytes(values) + 8 * len(values))
            scopes.append(batch.take(rows).scopes())
            columns.append(values)
        columns = [column for column in columns if len(column)]
        if not columns:
            return NO_ROWS, NOTHING
        backwards = np.concatenate(scopes)[::-1]
        found, rows = np.unique(backwards, return_index=True)
        return found, concatenate(columns).take(len(backwards) - 1 - rows)


class Groups:
    """The keys met so far. A group's number is a scope of the traversal that makes its value."""

    def __init__(self) -> None:
        self.scopes = Scopes(0, growing=True)
        self._numbering: Numbering | None = None
        self._owners: list[Indexes] = []

    def assign(self, batch: Batch, by: By, frame: Frame, across_scopes: bool = False) -> Batch:
        rows, keys = by.of(batch, frame)
        batch = batch.take(rows)
        if not len(batch):
            return batch
        self._numbering = self._numbering or Numbering(1, frame.query.graph)
        before = self._numbering.nbytes()
        numbers, firsts = self._numbering.number(None if across_scopes else batch.scope, [keys])
        if len(firsts):
            self.scopes.keys.append(keys.take(firsts))
            self._owners.append(filled(len(firsts), 0) if batch.scope is None else batch.scope[firsts])
            self.scopes.count = self._numbering.count
            self.scopes.hold(frame.query.budget, self._numbering.nbytes() - before + 32 * len(firsts))
        return batch.but(scope=numbers)

    def keys(self) -> Column:
        return concatenate(self.scopes.keys) if self.scopes.keys else NOTHING

    def owners(self) -> Indexes:
        return chained(self._owners) if self._owners else NO_ROWS

    def values(self, reducer: Traversal, members: Stream, frame: Frame) -> Partial:
        """The first result for each group. A group whose traversal gives none is left out."""
        inner = Frame(frame.query, self.scopes, frame.loops)
        if only_counts(reducer) and frame.query.profile is None:
            return Partial(None, counting.count(members, inner)[1])
        finished = np.zeros(0, np.bool_)
        parts: list[tuple[Indexes, Column]] = []
        for results in reducer.run(members, inner):
            finished = grown(finished, self.scopes.count)
            rows = claim_scopes(finished, results.scopes())
            parts.append((results.scopes()[rows], results.values.take(rows)))
        return Partial.join(parts, self.scopes.count)


@dataclass(frozen=True)
class Group(Reducer):
    key: By
    value: Traversal
    top: Sort | None = None  # set by a rewrite: only the entries that win this sort are read later
    unfolded: bool = False  # set by a rewrite: it gives the map's entries

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        owners, keys, values = self._entries(source, frame)
        if self.unfolded:
            entries = Entries({"keys": keys, "values": values})
            holding.add(column_bytes(entries))
            return interleave([(owners, entries)])
        if self.top is not None and len(owners):
            entries_in = frame.spawn(Entries({"keys": keys, "values": values}), owners)
            winners = list(self.top.run(iter((entries_in,)), frame))
            kept = Batch.concatenate(winners) if winners else entries_in.take(NO_ROWS)
            assert isinstance(kept.values, Entries)
            owners, (keys, values) = kept.scopes(), kept.values.fields.values()
        holding.add(listed_bytes(keys) + listed_bytes(values) + 200 * len(keys))
        scopes = frame.active_scopes()
        if len(owners) and frame.query.nests(len(owners) + _member_count(values)):
            owners, members = interleave([(owners, Entries({"keys": keys, "values": values}))])
            return scopes, collections(Map, members, np.bincount(owners, minlength=frame.scopes.count)).take(
                scopes
            )
        if frame.scopes.count == len(scopes) == 1:
            is_text = isinstance(keys, Vector) and keys.type is ValueType.STRING
            pairs = zip(keys.to_list(), values.to_list(), strict=True)
            return scopes, Vector.of_objects([dict(pairs) if is_text else map_of(pairs)])
        by_scope: list[list[Any]] = [[] for _ in range(frame.scopes.count)]
        append_to_lists(by_scope, owners, list(zip(keys.to_list(), values.to_list(), strict=True)))
        return scopes, Vector.of_objects([map_of(by_scope[scope]) for scope in scopes.tolist()])

    def _entries(self, source: Stream, frame: Frame) -> tuple[Indexes, Column, Column]:
        """The scope, key and value of every group."""
        groups = Groups()
        members = (batch for given in source if len(batch := groups.assign(given, self.key, frame)))
        rows, values = groups.values(self.value, members, frame)
        keys, owners = groups.keys(), groups.owners()
        return (owners, keys, values) if rows is None else (owners[rows], keys.take(rows), values)


def _member_count(values: Column) -> int:
    return len(values.members) if isinstance(values, Collections) else 0


class Grouped(SideEffect):
    """Holds each group's members as they stand at the first barrier, and reduces them when read."""

    def __init__(self, initial: Any = None, reducer: Any = None) -> None:
        if initial is not None and not isinstance(initial, MAPS):
            raise QueryError("A side effect that group() or groupCount() writes must start as a map")
        super().__init__(initial, reducer)
        self.groups = Groups()
        self._members: list[Batch] = []
        self._counts = np.zeros(0, np.int64)
        self._reduction: tuple[Traversal, Frame] | None = None
        self._map: Any = None
        self._column: Column | None = None

    def add(self, members: Stream, reducer: Traversal, frame: Frame) -> None:
        self._reduction = self._reduction or (reducer, frame)
        for batch in members:
            if only_counts(reducer):
                self._counts = grown(self._counts, self.groups.scopes.count)
                add_bulks(self._counts, batch.scope, batch.bulk, len(batch))
            else:
                frame.query.budget.hold(batch.nbytes())
                self._members.append(batch)
        self._map = self._column = None

    def value(self) -> Any:
        if self._map is None:
            keys, values = self._entries()
            found = Map.of_distinct(zip(keys.to_list(), values.to_list(), strict=True))
            self._map = map_of(self._with_initial(found).items())
        return self._map

    def as_column(self, frame: Frame) -> Column | None:
        if self.current or self._map is not None or not frame.query.nests(self.groups.scopes.count):
            return None
        if self._column is None:
            keys, values = self._entries()
            self._column = collections(Map, Entries({"keys": keys, "values": values}), filled(1, len(keys)))
        return self._column

    def _entries(self) -> tuple[Column, Column]:
        if self._reduction is None:
            return NOTHING, NOTHING
        reducer, frame = self._reduction
        keys, count = self.groups.keys(), self.groups.scopes.count
        if only_counts(reducer):
            return keys, longs(grown(self._counts, count)[:count].copy())
        self.groups.scopes.state.clear()
        rows, values = self.groups.values(reducer, iter(self._members), frame)
        return keys if rows is None else keys.take(rows), values

    def _with_initial(self, found: Map) -> Map:
        if not self.current:
            return found
        merged = Map(self.current.items())
        for key, value in found.items():
            earlier = merged.get(key)
            if isinstance(earlier, list) and isinstance(value, list):
                value = earlier + value
            elif isinstance(earlier, int) and type(value) is Long:
                value = Long(earlier + value)
            merged[key] = value
        return merged


def only_counts(reducer: Traversal) -> bool:
    return len(reducer.steps) == 1 and isinstance(reducer.steps[0], Count)


@dataclass(frozen=True)
class GroupInto(Writer):
    name: str
    key: By
    head: Traversal  # the value's steps before its first barrier, which run as members come
    reducer: Traversal
    streams: bool = False
    kind = Grouped

    def write(self, batches: Iterable[Batch], frame: Frame) -> None:
        grouped = frame.query.side_effects.writer(self.name, Grouped)
        assigned = [grouped.groups.assign(batch, self.key, frame, across_scopes=True) for batch in batches]
        inner = Frame(frame.query, grouped.groups.scopes, frame.loops)
        grouped.add(self.head.run(filter(len, assigned), inner), self.reducer, frame)


def _value_traversal(by: By) -> Traversal:
    """by('name') collects a list, a traversal with a barrier reduces, and one without keeps its last."""
    plain = by.by if isinstance(by, OrNull) else by
    if not isinstance(plain, ByTraversal):
        return Traversal((Fold(),) if by is IDENTITY else (ByStep(by), Fold()))
    if plain.child.has_barrier:
        return plain.child
    return Traversal((Last(Traversal((ByStep(by),))),))


def _grouping(name: str | None, key: By, value: Traversal) -> Step:
    if name is None:
        return Group(key, value)
    cut = next(at for at in range(len(value.steps)) if Traversal(value.steps[at : at + 1]).has_barrier)
    return GroupInto(name, key, Traversal(value.steps[:cut]), Traversal(value.steps[cut:]))


@step("group([side effect])", modulators=["by"])
def _group(call: Call) -> Step:
    bys = call.bys()
    if len(bys) > 2:
        raise QueryError("The key and value traversals for group()-step have already been set: drop a by()")
    key, value = (*bys, IDENTITY, IDENTITY)[:2]
    return _grouping(call.optional(str), key, _value_traversal(value))


@step("groupCount([side effect])", modulators=["by"])
def _group_count(call: Call) -> Step:
    return _grouping(call.optional(str), call.by() or IDENTITY, COUNT)
