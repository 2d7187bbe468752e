"""Steps that send each traverser down one or more child traversals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.children import adopt, all_results, for_each_row, leave
from tinkergraph_cgdb.gremlin.steps.registry import Call, step


@dataclass(frozen=True)
class Local(Step):
    child: Traversal
    any_order: bool = False

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in source:
            for piece in batch.unbulked(frame.query.batch_size) if self.child.varies else (batch,):
                for result in all_results(self.child, piece, frame, in_order=not self.any_order):
                    yield leave(result, piece)


@step("local(traversal)")
def _local(call: Call) -> Step:
    return Local(call.traversal())


@dataclass(frozen=True)
class Coalesce(Step):
    """The results of the first arm that has any. optional() ends in an empty arm, and keeps paths."""

    name: str
    arms: tuple[Traversal, ...]
    any_order: bool = False

    def run(self, source: Stream, frame: Frame) -> Stream:
        varies = any(arm.varies for arm in self.arms)
        for batch in source:
            for piece in batch.unbulked(frame.query.batch_size) if varies else (batch,):
                for result in for_each_row(piece, frame, self._try_arms, not self.any_order, not varies):
                    yield leave(result, piece) if self.name == "optional" else adopt(result, piece)

    def _try_arms(self, seed: Batch, frame: Frame) -> Stream:
        answered = np.zeros(len(seed), np.bool_)
        for arm in self.arms:
            waiting = frame.wanted(seed.keep(~answered))
            if not len(waiting):
                return
            for result in arm.run(iter((waiting,)), frame.fed_by([waiting])):
                answered[result.scopes()] = True
                yield result


@step("coalesce(traversal...)")
def _coalesce(call: Call) -> Step:
    return Coalesce(call.name, call.traversals())


@step("optional(traversal)")
def _optional(call: Call) -> Step:
    return Coalesce(call.name, (call.traversal(), Traversal()))


class Branching(Step):
    """Arms see the whole stream, so a count() in one counts all that it is sent."""

    shares_scopes = True
    arms: tuple[Traversal, ...]
    any_order: bool

    def route(self, batch: Batch, frame: Frame) -> Sequence[Mask | None]:
        """For each arm, the rows that take it; None for all."""
        raise NotImplementedError

    @property
    def keeps_scope_order(self) -> bool:  # type: ignore[override]
        return not (self.any_order or any(arm.has_barrier for arm in self.arms))

    def run(self, source: Stream, frame: Frame) -> Stream:
        if any(arm.has_barrier for arm in self.arms):
            with Holding(frame) as holding:
                yield from self._through_arms(holding.drain(source, copies=2), frame)
            return
        varies = any(child.varies for child in self.children)
        for batch in source:
            if self.any_order or len(batch) == 1:
                yield from self._through_arms([batch], frame)
                continue
            for piece in batch.unbulked(frame.query.batch_size) if varies else (batch,):
                for result in for_each_row(piece, frame, self._one_batch, True, not varies):
                    yield leave(result, piece)

    def _one_batch(self, batch: Batch, frame: Frame) -> Stream:
        return self._through_arms([batch], frame)

    def _through_arms(self, batches: list[Batch], frame: Frame) -> Stream:
        routes = [self.route(batch, frame) for batch in batches]
        for at, arm in enumerate(self.arms):
            chosen = [
                batch if (mask := masks[at]) is None else batch.keep(mask)
                for batch, masks in zip(batches, routes, strict=True)
            ]
            if sent := list(filter(len, chosen)):
                yield from arm.run(iter(sent), frame.fed_by(sent) if arm.has_barrier else frame)


@dataclass(frozen=True)
class Union(Branching):
    arms: tuple[Traversal, ...]
    any_order: bool = False

    def route(self, batch: Batch, frame: Frame) -> Sequence[Mask | None]:
        return [None] * len(self.arms)


@step("union(traversal...)")
def _union(call: Call) -> Step:
    return Union(call.traversals())
