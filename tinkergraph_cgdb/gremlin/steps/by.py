"""The by() modulator: from a batch to at most one value a row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tinkergraph_cgdb.core.arrays import ascends
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin import tokens
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, Lambda
from tinkergraph_cgdb.gremlin.operators.reading import Move, Reading
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    Entries,
    Partial,
    Records,
    interleave,
    narrowed,
)
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, key_sets, lists_across
from tinkergraph_cgdb.gremlin.steps.base import Node, Traversal, cached
from tinkergraph_cgdb.gremlin.steps.elements import property_values, token_values, wrong_type
from tinkergraph_cgdb.gremlin.structure import MAPS, Element, Entry, Path

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.steps.registry import Compiler


class By(Node):
    def of(self, batch: Batch, frame: Frame) -> Partial:
        """Rows for which the modulator is unproductive are left out."""
        raise NotImplementedError

    def moves(self) -> tuple[Move, ...] | None:
        """For a `Reading`, if it can be one."""
        return None

    @cached
    def reading(self) -> Reading | None:
        moves = self.moves()
        return None if moves is None else Reading(moves)

    def of_values(self, values: Column, frame: Frame) -> Partial:
        """For values that stand alone, such as the members of a list."""
        return self.of(frame.spawn(values, None), frame) if len(values) else Partial(None, values)


@dataclass(frozen=True)
class ByIdentity(By):
    def moves(self) -> tuple[Move, ...]:
        return ()

    def of(self, batch: Batch, frame: Frame) -> Partial:
        return Partial(None, batch.values)


IDENTITY = ByIdentity()


@dataclass(frozen=True)
class ByKey(By):
    key: str

    def properties_read(self) -> Sequence[str]:
        return (self.key,)

    def moves(self) -> tuple[Move, ...]:
        return (Move("only value", self.key),)

    def of(self, batch: Batch, frame: Frame) -> Partial:
        reading = self.reading
        return (reading and reading.of(batch, frame)) or self._of_anything(batch, frame)

    def _of_anything(self, batch: Batch, frame: Frame) -> Partial:
        frame.query.budget.check()  # a step may have thousands of keys
        column = batch.values
        if isinstance(column, Elements):
            return Partial.of(*self._of_elements(column, frame), len(column))
        if isinstance(column, Records) and self.key in column.fields:
            return Partial(None, column.fields[self.key])
        items = column.to_list()
        if set(map(type, items)) == {dict}:
            return Partial(None, frame.column([item.get(self.key) for item in items]))
        for item in items:
            if not isinstance(item, (Element, *MAPS)):
                wrong_type(f"by('{self.key}')", "an element or a map", item)
        is_map = np.array([isinstance(item, MAPS) for item in items], np.bool_)
        from_maps = frame.column([item.get(self.key) for item in items if isinstance(item, MAPS)])
        parts = [(np.flatnonzero(is_map), from_maps)]
        if not is_map.all():
            rest = np.flatnonzero(~is_map)
            rows, values = self._of_elements(column.take(rest), frame)
            parts.append((rest[rows], values))
        return Partial.of(*interleave(parts), len(column))

    def _of_elements(self, column: Column, frame: Frame) -> tuple[Indexes, Column]:
        rows, values = property_values(column, (self.key,), frame.query.visible, "by()")
        if not ascends(rows, strictly=True):
            raise QueryError(
                f"Multiple properties exist for the provided key, use by(values('{self.key}').fold()) for all"
            )
        return rows, values


@dataclass(frozen=True)
class ByToken(By):
    token: tokens.T

    def moves(self) -> tuple[Move, ...] | None:
        return (Move("token", self.token),) if self.token in (tokens.T.ID, tokens.T.LABEL) else None

    def of(self, batch: Batch, frame: Frame) -> Partial:
        return Partial(
            None, token_values(self.token, batch.values, frame.query.graph, f"by({self.token.value})")
        )


@dataclass(frozen=True)
class ByColumn(By):
    column: tokens.Column

    def of(self, batch: Batch, frame: Frame) -> Partial:
        column, part = batch.values, self.column.value
        if type(column) is Entries:
            return Partial(None, narrowed(column.fields[part], frame.query.graph))
        if (
            type(column) is Collections
            and isinstance(entries := column.members, Entries)
            and column.form is Map
        ):
            return Partial(None, column.of_part(Set if part == "keys" else list, entries.fields[part]))
        if type(column) is Records and frame.query.nests(len(column)):
            return Partial(
                None, key_sets(column) if part == "keys" else lists_across([*column.fields.values()])
            )
        return Partial(None, frame.column([column_of_value(self.column, v) for v in column.to_list()]))


def column_of_value(column: tokens.Column, value: Any) -> Any:
    take_turn()
    wants_keys = column is tokens.Column.KEYS
    if isinstance(value, MAPS):
        return Set(value) if wants_keys else [item for _, item in value.items()]
    if type(value) is Entry:
        return value.key if wants_keys else value.value
    if type(value) is Path:
        return list(map(Set, value.labels)) if wants_keys else list(value.objects)
    wrong_type(f"Column.{column.value}", "a map, an entry or a path", value)


@dataclass(frozen=True)
class ByFunction(By):
    function: Callable[[Any], Any]

    def of(self, batch: Batch, frame: Frame) -> Partial:
        return Partial(None, frame.column(list(map(self.function, batch.values.to_list()))))


@dataclass(frozen=True)
class ByTraversal(By):
    child: Traversal

    def moves(self) -> tuple[Move, ...] | None:
        moves = [move for step in self.child.steps if (move := step.as_move()) is not None]
        return tuple(moves) if len(moves) == len(self.child.steps) else None

    def of(self, batch: Batch, frame: Frame) -> Partial:
        reading = self.reading
        return (reading and reading.of(batch, frame)) or self.child.pipeline.first_results(batch, frame)


@dataclass(frozen=True)
class OrNull(By):
    """Under ProductiveByStrategy."""

    by: By

    def of(self, batch: Batch, frame: Frame) -> Partial:
        return Partial(None, self.by.of(batch, frame).filled(len(batch)))


_PARTIAL_REDUCERS = tuple(map(Instruction, ("sum", "min", "max", "mean")))


def by_modulator(arguments: Sequence[Any], compiler: "Compiler") -> By:
    by: By
    match arguments:
        case []:
            return IDENTITY
        case [tokens.T() as token]:
            return ByToken(token)
        case [tokens.Column() as column]:
            return ByColumn(column)
        case [Lambda() as closure]:
            return ByFunction(compiler.function(closure))
        case [str(key)]:
            by = ByKey(key)
        case [Bytecode() as child]:
            by = ByTraversal(compiler.traversal(child))
            if child.steps and child.steps[-1] in _PARTIAL_REDUCERS:
                return by  # ProductiveByStrategy takes every reducer for productive
        case _:
            raise QueryError("by() takes a property key, a token such as T.id, a traversal, or nothing")
    productive = compiler.productive_keys
    return by if productive is None or (isinstance(by, ByKey) and by.key in productive) else OrNull(by)


def in_turn(bys: Sequence[By], index: int) -> By:
    """Modulators go round: with two of them, the third value gets the first again."""
    return bys[index % len(bys)] if bys else IDENTITY


def through(by: By, found: Partial, frame: Frame) -> Partial:
    """`by` applied to values that were looked up for a batch. It sees none of the labels or sacks there."""
    if by is IDENTITY or not len(found.values):
        return found
    result = by.of_values(found.values, frame)
    if found.rows is None:
        return result
    return Partial(found.rows if result.rows is None else found.rows[result.rows], result.values)
