"""repeat() with times(), until() and emit(), and loops()."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Instruction
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream, joined
from tinkergraph_cgdb.gremlin.runtime.columns import Column, constant
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap
from tinkergraph_cgdb.gremlin.steps.barrier import Merge
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.children import for_each_row, has_results, leave
from tinkergraph_cgdb.gremlin.steps.filters import condition
from tinkergraph_cgdb.gremlin.steps.reducers import Reducer
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.sacks import split_sacks
from tinkergraph_cgdb.gremlin.steps.starts import Inject

LOOP_MODULATORS = ("times", "until", "emit")
BODY = "repeat"  # stands among a call's modulators where the repeat() itself was written


@dataclass(frozen=True)
class Repeat(Step):
    """Goes breadth first, a loop at a time, so the first path found is a shortest one."""

    body: Traversal
    name: str | None = None
    until: Traversal | int | None = None  # a condition, or times()
    emit: Traversal | None = None
    until_first: bool = False
    emit_first: bool = False
    merges: bool = False  # set by a rewrite: equal traversers merge between loops
    gathers: bool = False  # set by a rewrite: all results will be read, so small batches may wait for more
    start_by_start: bool = False  # set after order(): all of one start's results come before the next's
    shares_scopes = True
    keeps_scope_order = False

    def run(self, source: Stream, frame: Frame) -> Stream:
        results = self._results(source, frame)
        return _gathered(results, frame.query.batch_size // 4) if self.gathers else results

    def _results(self, source: Stream, frame: Frame) -> Stream:
        if self.body.has_barrier:
            with Holding(frame) as holding:
                yield from self._loop(holding.drain(source), frame)
            return
        for batch in source:
            yield from self._each_start(batch, frame) if self.start_by_start else self._loop([batch], frame)

    def _each_start(self, batch: Batch, frame: Frame) -> Stream:
        if any(child.writes for child in self.children):
            for start in batch.pieces(1):
                yield from self._loop([start], frame)
            return
        varies = any(child.varies for child in self.children)
        for piece in batch.unbulked(frame.query.batch_size) if varies else (batch,):
            for result in for_each_row(
                piece, frame, lambda seed, inner: self._loop([seed], inner), True, True
            ):
                yield leave(result, piece)

    def _loop(self, level: list[Batch], outer: Frame) -> Stream:
        loops = 0
        with Holding(outer) as holding:
            while level:
                outer.query.budget.check()
                frame = outer.but(loops=(*outer.loops, (self.name, loops)))
                entering: list[Batch] = []
                for batch in joined(level, outer.query.batch_size):
                    results, staying = self._test(outer.wanted(batch), frame, first=True)
                    if results:
                        yield results
                    if staying:
                        entering.append(staying)
                if not entering:
                    return
                loops += 1
                after = outer.but(loops=(*outer.loops, (self.name, loops)))
                results_of_body = self.body.run(
                    iter(entering), frame.fed_by(entering) if self.body.has_barrier else frame
                )
                if self.merges:
                    results_of_body = Merge().run(results_of_body, frame)
                level, size = [], 0.0
                for batch in results_of_body:
                    results, staying = self._test(batch, after, first=False)
                    if results:
                        yield results
                    if staying:
                        level.append(staying)
                        size += (more := staying.nbytes())
                        holding.add(more)
                holding.set(size)

    def _test(self, batch: Batch, frame: Frame, first: bool) -> tuple[Batch | None, Batch | None]:
        """The traversers that leave or are emitted at this end of the loop, and those that go on."""
        until = self.until if self.until_first == first else None
        emit = self.emit if self.emit_first == first else None
        if not len(batch) or (isinstance(until, int) and frame.loops[-1][1] >= until):
            return batch, None
        if not isinstance(until, Traversal):
            if emit is None:
                return None, batch
            emitted = batch.keep(has_results(emit, batch, frame)) if emit.steps else batch
            return split_sacks(emitted, frame), batch
        leaves = has_results(until, batch, frame)
        staying = batch.keep(~leaves)
        given: Mask = leaves.copy()
        if emit is not None and len(staying):
            given[np.flatnonzero(~leaves)] = has_results(emit, staying, frame)
            return split_sacks(batch.keep(given), frame, whole=leaves[given]), staying
        return batch.keep(given), staying


def _gathered(source: Stream, size: int) -> Stream:
    held: list[Batch] = []
    rows = 0
    for batch in source:
        held.append(batch)
        rows += len(batch)
        if rows >= size or len(held) > 256:
            yield from joined(held, size)
            held, rows = [], 0
    yield from joined(held, size)


@step("repeat([name], traversal)", modulators=LOOP_MODULATORS)
def _repeat(call: Call) -> Step:
    if Instruction(BODY) not in call.modulators:
        raise QueryError(
            "The repeat()-traversal was not defined: times(), until() and emit() need a repeat()"
        )
    fields: dict[str, Any] = {"name": call.optional(str), "body": call.traversal()}
    first = True
    for name, arguments in call.modulators:
        match name, arguments:
            case "repeat", _:
                first = False
            case "times", [int(times)]:
                fields.update(until=int(times), until_first=first)
            case "until", [given]:
                fields.update(until=condition(call, given), until_first=first)
            case "emit", [] | [_]:
                fields.update(
                    emit=condition(call, *arguments) if arguments else Traversal(), emit_first=first
                )
            case _:
                call.refuse("takes times(count), until(traversal) and emit([traversal])")
    for inner in fields["body"].steps:
        if isinstance(inner, Inject | Reducer):
            what = "inject()-step" if isinstance(inner, Inject) else "a reducing barrier"
            what = "a SupplyingBarrier" if isinstance(inner, Cap) else what
            raise QueryError(
                f"The parent of {what} can not be repeat()-step. Wrap it in local() or move it out"
            )
    return Repeat(**fields)


@dataclass(frozen=True)
class Loops(MapColumn):
    name: str | None

    def map(self, batch: Batch, frame: Frame) -> Column:
        for name, count in reversed(frame.loops):
            if self.name in (None, name):
                return constant(count, len(batch))
        if self.name is not None:
            raise QueryError(
                f"Loop name not defined: {self.name}. Name the loop with repeat('{self.name}', ...)"
            )
        return constant(0, len(batch))


@step("loops([name])")
def _loops(call: Call) -> Step:
    return Loops(call.optional(str))
