"""What a closure sees of a traverser, and of the query that calls it."""

from contextvars import ContextVar
from typing import Any

from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.paths import paths_of
from tinkergraph_cgdb.gremlin.structure import Traverser

# A plan holds no graph and no budget, so this is how its closures find them.
CALLER: ContextVar[Query | None] = ContextVar("caller", default=None)
# Why the closures that are running, and those that they start, may not write.
REFUSAL_OF_WRITES: ContextVar[str | None] = ContextVar("refusal of writes", default=None)


def called_by(query: Query, batches: Stream, refusal_of_writes: str | None) -> Stream:
    while True:
        entered = CALLER.set(query)
        refusing = REFUSAL_OF_WRITES.set(refusal_of_writes or REFUSAL_OF_WRITES.get())
        try:
            batch = next(batches, None)
        finally:
            REFUSAL_OF_WRITES.reset(refusing)
            CALLER.reset(entered)
        if batch is None:
            return
        yield batch


class Closure(Step):
    """The planner cannot see into a closure, so it gets everything that it might ask for."""

    by_object = True
    reads_path = True


def traversers(batch: Batch, frame: Frame) -> list[Traverser]:
    size = len(batch)
    loops = frame.loops[-1][1] if frame.loops else 0
    sacks: list[Any] = [None] * size if batch.sacks is None else batch.sacks.to_list()
    paths = paths_of(batch, frame).values.to_list()
    return list(map(Traverser, batch.values.to_list(), batch.bulks().tolist(), [loops] * size, sacks, paths))
