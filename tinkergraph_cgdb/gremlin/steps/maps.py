"""Steps that turn each value into others, by a constant, a child traversal or a closure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice, starmap
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Lambda
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    Partial,
    Records,
    constant,
    holds_objects,
    narrowed,
    records,
)
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.kernels import put_in_maps, spread_lists
from tinkergraph_cgdb.gremlin.runtime.nested import as_collections, maps_of
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal, cached
from tinkergraph_cgdb.gremlin.steps.by import By, in_turn
from tinkergraph_cgdb.gremlin.steps.children import adopt, all_results, first_results
from tinkergraph_cgdb.gremlin.steps.closures import Closure, traversers
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, Entry, Path


@step("identity()")
def _identity(call: Call) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Constant(MapColumn):
    value: Any

    def map(self, batch: Batch, frame: Frame) -> Column:
        return constant(self.value, len(batch))


@step("constant(value)")
def _constant(call: Call) -> Step:
    return Constant(call.any())


@dataclass(frozen=True)
class MapFirst(Step):
    child: Traversal

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, values = first_results(self.child, batch, frame)
        return batch.advance(values, rows)


@dataclass(frozen=True)
class MapClosure(Closure, MapColumn):
    function: Callable[[Any], Any]

    def map(self, batch: Batch, frame: Frame) -> Column:
        return frame.column(list(map(self.function, traversers(batch, frame))))


@step("map(traversal)")
def _map(call: Call) -> Step:
    closure = call.optional(Lambda)
    return MapClosure(call.compiler.function(closure)) if closure else MapFirst(call.traversal())


@dataclass(frozen=True)
class FlatMap(Step):
    child: Traversal

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in source:
            for result in all_results(self.child, batch, frame):
                yield adopt(result, batch)


@step("flatMap(traversal)")
def _flat_map(call: Call) -> Step:
    closure = call.optional(Lambda)
    if closure:
        return FlatMap(Traversal((MapClosure(call.compiler.function(closure)), Unfold())))
    return FlatMap(call.traversal())


def members(value: Any) -> Iterable[Any]:
    """What unfold() gives for a value."""
    if isinstance(value, COLLECTIONS):
        return value
    if isinstance(value, MAPS):
        return list(starmap(Entry, value.items()))
    return value.objects if type(value) is Path else (value,)


@dataclass(frozen=True)
class Unfold(Step):
    def run(self, source: Stream, frame: Frame) -> Stream:
        sizes = frame.sizes()
        for batch in source:
            column = batch.values
            if isinstance(column, Elements) or (isinstance(column, Vector) and not holds_objects(column)):
                yield batch.advance(column)
                continue
            if type(column) is Records and frame.query.nests(len(column)):
                column = maps_of(column)
            if (nested := as_collections(column)) is not None:
                for rows, some_members in nested.in_pieces(sizes):
                    frame.query.budget.check()
                    yield batch.advance(narrowed(some_members, frame.query.graph), rows)
                continue
            items, first, size = column.to_list(), 0, next(sizes)
            if (spread := spread_lists(items, size)) is not None:
                if spread[1]:
                    yield batch.advance(frame.column(spread[1]), spread[0])
                continue
            values: list[Any] = []
            counts = [0] * len(batch)
            for row, value in enumerate(items):
                rest = iter(members(value))
                while some := list(islice(rest, size - len(values))):
                    values += some
                    counts[row] += len(some)
                    if len(values) < size:
                        break
                    yield _unfolded(batch, values, first, counts[first : row + 1], frame)
                    values, counts[row], first, size = [], 0, row, next(sizes)
            if values:
                yield _unfolded(batch, values, first, counts[first:], frame)


def _unfolded(batch: Batch, values: list[Any], first: int, counts: list[int], frame: Frame) -> Batch:
    """`counts` says how many of the values each row from `first` on gave."""
    frame.query.budget.check()
    return batch.advance(frame.column(values), np.arange(first, first + len(counts)).repeat(counts))


@step("unfold()")
def _unfold(call: Call) -> Step:
    return Unfold()


@dataclass(frozen=True)
class Project(MapColumn):
    keys: tuple[str, ...]
    bys: tuple[By, ...]

    @cached
    def by_for_each_key(self) -> list[By]:
        return [in_turn(self.bys, at) for at in range(len(self.keys))]

    def map(self, batch: Batch, frame: Frame) -> Column:
        frame.query.budget.afford(8 * len(self.keys) * len(batch))
        found: dict[str, Partial] = {}
        for key, by in zip(self.keys, self.by_for_each_key, strict=True):
            frame.query.budget.check()
            found[key] = by.of(batch, frame)
        if all(rows is None for rows, _ in found.values()):
            return records({key: values for key, (_, values) in found.items()})
        maps: list[dict[Any, Any]] = [{} for _ in range(len(batch))]
        for key, (rows, values) in found.items():
            put_in_maps(maps, rows, key, values.to_list(), False)
        return Vector.of_objects(maps)


@step("project(key, key...)", modulators=["by"])
def _project(call: Call) -> Step:
    given = len(call.arguments)
    keys = call.strings()
    if not keys:
        call.refuse("lacks an argument")
    if len(keys) < given:
        raise QueryError("keys must be unique in ProjectStep: project() was given one twice")
    return Project(keys, call.bys())
