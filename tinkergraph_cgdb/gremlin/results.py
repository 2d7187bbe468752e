"""What the engine hands out: a column, which becomes objects only if its reader asks for them."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.values import Float, Long
from tinkergraph_cgdb.core.vectors import Indexes, Vector
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.detach import bare_elements, fill_properties
from tinkergraph_cgdb.gremlin.layouts import FEW_ROWS, Texts, Writable
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import holds_objects
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Scopes
from tinkergraph_cgdb.gremlin.runtime.kernels import all_plain
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.endings import Ending, LayOut
from tinkergraph_cgdb.gremlin.structure import Path

_PLAIN = frozenset((int, Long, float, Float, bool, datetime, type(None)))
_PROPERTY_BYTES = 250


class Results:
    """Unpacks as `values, bulks`. `bulks` is None when each value stands once."""

    __slots__ = ("_values", "budget", "bulk", "column", "graph")

    def __init__(self, values: list[Any], bulks: list[int] | None) -> None:
        self._values = values
        self.bulk: Indexes | list[int] | None = bulks
        self.column: Writable | None = None  # None once the values are objects
        self.graph: GraphReader | None = None  # to load the properties of elements from, if they are wanted
        self.budget: Budget | None = None

    @staticmethod
    def of_column(
        column: Writable, bulk: Indexes | None, graph: GraphReader | None, budget: Budget | None
    ) -> "Results":
        results = Results.__new__(Results)
        results.column, results.bulk, results.graph, results.budget = column, bulk, graph, budget
        return results

    @property
    def values(self) -> list[Any]:
        if self.column is not None:
            self._values = objects_of(self.column, self.graph, self.budget)
            self.column = self.graph = self.budget = None
        return self._values

    @property
    def bulks(self) -> list[int] | None:
        if self.bulk is not None and not isinstance(self.bulk, list):
            self.bulk = self.bulk.tolist()
        return self.bulk

    def __iter__(self) -> Iterator[Any]:
        return iter((self.values, self.bulks))


def results_of(
    batches: Iterable[Batch], ending: Ending | None, query: Query, graph: GraphReader | None
) -> Iterator[Results]:
    budget = query.budget
    for batch in batches:
        for piece in batch.pieces(OBJECT_BATCH):
            budget.check()
            column, bulk = (piece.values, piece.bulk) if ending is None else _ended(piece, *ending, query)
            if len(column):
                yield Results.of_column(column, bulk, graph, budget)


def _ended(batch: Batch, step: Step, lay_out: LayOut, query: Query) -> tuple[Writable, Indexes | None]:
    frame = Frame(query, Scopes(1))
    laid = lay_out(batch, frame) if len(batch) >= FEW_ROWS else None
    if laid is None:
        batch = step.apply(batch, frame)
        return batch.values, batch.bulk
    rows, column = laid
    return column, batch.bulk if rows is None or batch.bulk is None else batch.bulk[rows]


def objects_of(column: Writable, graph: GraphReader | None, budget: Budget | None) -> list[Any]:
    values = column.to_list()
    if graph is not None and (
        holds_objects(column) if isinstance(column, Vector) else type(column) is not Texts
    ):
        load_properties(graph, values, budget)
    return values


def load_properties(graph: GraphReader, values: Collection[Any], budget: Budget | None = None) -> None:
    elements = [] if all_plain(values, _PLAIN, Path) else bare_elements(values)
    for start in range(0, len(elements), OBJECT_BATCH):
        some = elements[start : start + OBJECT_BATCH]
        fill_properties(graph, some)
        if budget is not None:
            budget.check()
            budget.afford(len(elements) * len(some[0].properties or ()) * _PROPERTY_BYTES)
