from collections.abc import Iterable, Iterator
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.layouts import Writable
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.endings import Ending

class Results:
    column: Writable | None
    bulk: Indexes | list[int] | None
    graph: GraphReader | None
    def __init__(self, values: list[Any], bulks: list[int] | None) -> None: ...
    @staticmethod
    def of_column(
        column: Writable, bulk: Indexes | list[int] | None, graph: GraphReader | None, budget: Budget | None
    ) -> Results: ...
    @property
    def values(self) -> list[Any]: ...
    @property
    def bulks(self) -> list[int] | None: ...
    def __iter__(self) -> Iterator[Any]: ...

def results_of(
    batches: Iterable[Batch], ending: Ending | None, query: Query, graph: GraphReader | None
) -> Iterator[Results]: ...
