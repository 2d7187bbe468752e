"""Steps that let a search which keeps its own set of visited elements run in batches."""

from collections.abc import Iterable
from dataclasses import dataclass

from tinkergraph_cgdb.gremlin.runtime.batch import Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.steps.aggregate import Aggregated
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal, cached


@dataclass(frozen=True)
class Singly(Step):
    """The steps after it are done with one row before they get the next."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in source:
            yield from batch.pieces(1)


@dataclass(frozen=True)
class Visit(Step):
    """Stands for where(without(key)).local(aggregate(key))."""

    key: str
    test: Step
    write: Step

    def keys_read(self) -> Iterable[str]:
        return (self.key,)

    @cached
    def _row_by_row(self) -> Traversal:
        return Traversal((Singly(), self.test, self.write))

    def run(self, source: Stream, frame: Frame) -> Stream:
        visited = frame.query.side_effects.writer(self.key, Aggregated)
        for batch in source:
            if (known := visited.holds(batch.values)) is None:
                yield from self._row_by_row.run(iter((batch,)), frame)
            elif len(batch := batch.keep(~known)):
                assert isinstance(batch.values, Elements)
                batch = batch.take(KeyTable().number(None, batch.values.data)[1])
                visited.add([(batch.values, batch.bulks())], frame)
                yield from batch.unbulked(frame.query.batch_size)
