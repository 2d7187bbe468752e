"""A filter that is asked about the same vertices again and again answers once for each."""

from dataclasses import dataclass

from tinkergraph_cgdb.core.arrays import at_rows, true_rows
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.gremlin.operators.marking import Verdicts
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Filter

WORTH_IT = 512  # rows
_TRIAL = 8192


class _Progress:
    def __init__(self) -> None:
        self.rows = self.asked = self.new = 0
        self.gave_up = False
        self.verdicts: Verdicts | None = None


@dataclass(frozen=True)
class Remembered(Filter):
    """Put in by a rewrite, around a filter that reads nothing but the value and the graph."""

    inner: Filter
    after_merge: bool = False

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        column, query = batch.values, frame.query
        if self.after_merge and batch.scope is None and batch.is_bare():  # so each vertex comes once
            return self.inner.mask(batch, frame)
        progress = query.state(self, _Progress)
        progress.rows += len(batch)
        if progress.rows < WORTH_IT or type(column) is not Elements or column.kind is Kind.EDGE:
            return self.inner.mask(batch, frame)
        if progress.gave_up:
            return self.inner.mask(batch, frame)
        if progress.verdicts is None:
            vertices = query.graph.extent(Kind.VERTEX)
            if progress.rows < vertices // 64:  # a byte a vertex pays only for a fair share of the graph
                return self.inner.mask(batch, frame)
            query.budget.hold(vertices)
            progress.verdicts = Verdicts()
            progress.verdicts.grow(vertices)
        new = progress.verdicts.claim(column.data)
        progress.asked, progress.new = progress.asked + len(batch), progress.new + len(new)
        # Reading a property costs little more than remembering it, so it needs many repeats.
        progress.gave_up = progress.new > max(_TRIAL, 0.9 * progress.asked) and not self.inner.children
        if len(new):
            passes = self.inner.mask(batch.take(new), frame)
            progress.verdicts.passing(at_rows(column.data, at_rows(new, true_rows(passes))))
        return progress.verdicts.mask(column.data)
