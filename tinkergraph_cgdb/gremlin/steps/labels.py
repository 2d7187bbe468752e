"""as() and select()."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin import tokens
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.operators.reading import Move
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Partial, common_rows, records
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.numbering import distinct
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, ByColumn, in_turn, through
from tinkergraph_cgdb.gremlin.steps.children import first_results
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.scoping import look_up
from tinkergraph_cgdb.gremlin.tokens import Pop


@dataclass(frozen=True)
class Label(Step):
    names: tuple[str, ...]

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        if batch.history is None:
            return batch
        return batch.but(history=batch.history.labelled(batch.values, self.names))


@dataclass(frozen=True)
class ForgetLabels(Step):
    """Put in by a rewrite where nothing later reads them, so that hops copy less and traversers merge."""

    but: frozenset[str] | None = None

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        return batch if batch.history is None else batch.but(history=batch.history.keeping(self.but or ()))


@dataclass(frozen=True)
class Select(Step):
    keys: tuple[str, ...]
    pop: Pop = Pop.LAST
    bys: tuple[By, ...] = ()
    as_map: bool = False

    @property
    def reads_path(self) -> bool:  # type: ignore[override]
        """Only the whole path tells one stop labelled twice from two stops."""
        return self.pop in (Pop.ALL, Pop.MIXED)

    def keys_read(self) -> Iterable[str]:
        return self.keys

    def as_move(self) -> Move | None:
        return None if self.as_map or self.bys or self.pop is not Pop.LAST else Move("stop", self.keys[0])

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        if not (self.as_map or self.bys):
            rows, values = look_up(self.keys[0], batch, frame, self.pop)
            return batch.advance(values, rows)
        found = [
            through(in_turn(self.bys, at), look_up(key, batch, frame, self.pop), frame)
            for at, key in enumerate(self.keys)
        ]
        if not self.as_map:
            return batch.advance(found[0].values, found[0].rows)
        rows = common_rows(found)
        fields = {key: partial.at(rows) for key, partial in zip(self.keys, found, strict=True)}
        return batch.advance(records(fields), rows)


@dataclass(frozen=True)
class SelectComputed(Step):
    """The key is whatever a traversal gives, so any label or side effect may be read."""

    key: Traversal
    pop: Pop
    by: By
    reads_path = True
    reads_any_key = True
    by_object = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        keys = first_results(self.key, batch, frame)
        batch = batch.take(keys.rows)
        if not len(batch):
            return batch
        numbers, firsts = distinct(None, [keys.values])
        parts: list[tuple[Indexes, Column]] = []
        for number, key in enumerate(keys.values.take(firsts).to_list()):
            rows = np.flatnonzero(numbers == number)
            found = look_up(key, batch.take(rows), frame, self.pop)
            parts.append((rows[found.row_numbers()], found.values))
        selected = through(self.by, Partial.join(parts, len(batch)), frame)
        return batch.advance(selected.values, selected.rows)


@dataclass(frozen=True)
class SelectColumn(MapColumn):
    column: tokens.Column
    by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        return ByColumn(self.column).of(batch, frame).values


@step("select([pop], key...), select([pop], traversal) or select(column)", modulators=["by"])
def _select(call: Call) -> Step:
    column = call.optional(tokens.Column)
    if column is not None:
        if call.modulators:
            call.refuse("takes no by() with keys or values")
        return SelectColumn(column)
    pop = call.optional(Pop) or Pop.LAST
    if call.arguments and isinstance(call.arguments[0], Bytecode):
        return SelectComputed(call.traversal(), pop, call.by() or IDENTITY)
    keys = [call.take(str)]
    while call.arguments:
        keys.append(call.take(str))
    return Select(tuple(keys), pop, call.bys(), as_map=len(keys) > 1)
