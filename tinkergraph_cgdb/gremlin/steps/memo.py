"""A filter that is asked about the same vertices again and again answers once for each."""

from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Elements, grown
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.kernels import claim_scopes
from tinkergraph_cgdb.gremlin.steps.base import Filter

_PASSES = 2  # 1 is a vertex that fails, and 0 one not yet asked about
WORTH_IT = 512  # rows


class _Verdicts:
    def __init__(self) -> None:
        self.rows = 0
        self.known = np.zeros(0, np.uint8)


@dataclass(frozen=True)
class Remembered(Filter):
    """Put in by a rewrite, around a filter that reads nothing but the value and the graph."""

    inner: Filter
    after_merge: bool = False

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        column, query = batch.values, frame.query
        if self.after_merge and batch.scope is None and batch.is_bare():  # so each vertex comes once
            return self.inner.mask(batch, frame)
        verdicts = query.state(self, _Verdicts)
        verdicts.rows += len(batch)
        vertices = query.graph.extent(Kind.VERTEX)
        # A byte a vertex pays only once the stream is a fair share of the graph.
        if (
            verdicts.rows < max(WORTH_IT, vertices // 64)
            or type(column) is not Elements
            or column.kind is Kind.EDGE
        ):
            return self.inner.mask(batch, frame)
        if len(verdicts.known) <= column.data.max():
            query.budget.hold(vertices)
            verdicts.known = grown(verdicts.known, max(vertices, int(column.data.max()) + 1))
        new = claim_scopes(verdicts.known.view(np.bool_), column.data)
        if len(new):
            verdicts.known[column.data[new]] += self.inner.mask(batch.take(new), frame)
        return verdicts.known[column.data] == _PASSES  # type: ignore[no-any-return]
