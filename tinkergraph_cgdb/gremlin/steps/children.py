"""The ways to run a child traversal for a whole batch of parents at once."""

from collections.abc import Callable
from functools import partial

from tinkergraph_cgdb.core.arrays import ascends, merging_order
from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Partial
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.base import Traversal

SORTED_ROWS = 1 << 17  # the most results that are held to be put in their parents' order
SORTED_BATCHES = 512


def first_results(child: Traversal, batch: Batch, frame: Frame) -> Partial:
    """The first value that the child gives for each row."""
    return child.pipeline.first_results(batch, frame)


def has_results(child: Traversal, batch: Batch, frame: Frame) -> Mask:
    """Whether the child gives anything for each row."""
    return child.pipeline.has_results(batch, frame)


def all_results(child: Traversal, batch: Batch, frame: Frame, in_order: bool = True) -> Stream:
    """Everything that the child gives. The scope of a result is its parent's row."""
    return for_each_row(
        batch,
        frame,
        lambda seed, inner: child.run(iter((seed,)), inner),
        must_sort=in_order and not child.keeps_scope_order,
        may_retry=not child.writes,
    )


def for_each_row(
    batch: Batch, frame: Frame, produce: Callable[[Batch, Frame], Stream], must_sort: bool, may_retry: bool
) -> Stream:
    """What `produce` gives for a batch entered as scopes, as if the rows had gone one by one.

    Sorting holds results. When they are too many (or endless) it starts again with fewer parents, down
    to one, whose results need no sorting and can stream.
    """
    start, size = 0, len(batch)
    while start < len(batch):
        piece = batch if size == len(batch) else batch.take(slice(start, start + size))
        seed, inner = frame.enter(piece)
        if may_retry and frame.finished is not None:
            results = _while_wanted(produce, seed, inner, partial(frame.done_with, piece))
        else:
            results = produce(seed, inner)
        if must_sort and len(piece) > 1:
            with Holding(frame) as holding:
                gathered = _gather(results) if may_retry else holding.drain(results, copies=3)
            if gathered is None:
                size = max(1, len(piece) // 8)
                continue
            results = frame.emit(by_scope(Batch.concatenate(gathered))) if gathered else iter(())
        for result in results:
            yield result.but(scope=result.scopes() + start) if start or result.scope is None else result
        start += size


def _while_wanted(
    produce: Callable[[Batch, Frame], Stream], seed: Batch, frame: Frame, done: Callable[[], Mask]
) -> Stream:
    """Tells a child which parents their own reader is done with, so that an endless one stops."""
    finished = frame.finished = done()
    if finished.all():
        return
    for result in produce(seed, frame):
        if len(result := frame.wanted(result)):
            yield result
            finished |= done()
            if finished.all():
                return


def _gather(results: Stream) -> list[Batch] | None:
    gathered, rows = [], 0
    for result in results:
        gathered.append(result)
        rows += len(result)
        if rows > SORTED_ROWS or len(gathered) > SORTED_BATCHES:
            return None
    return gathered


def by_scope(batch: Batch) -> Batch:
    scope = batch.scope
    if scope is None or ascends(scope):
        return batch
    return batch.take(merging_order(scope))


def leave(result: Batch, parents: Batch) -> Batch:
    """A child's traversers go on in their parents' place, with their own paths and sacks."""
    rows = result.scopes()
    returned = result.but(scope=None if parents.scope is None else parents.scope[rows])
    return returned.times(None if parents.bulk is None else parents.bulk[rows])


def adopt(result: Batch, parents: Batch) -> Batch:
    """The parents move on to a child's values, and its way there is forgotten."""
    return parents.advance(result.values, result.scopes()).times(result.bulk)
