from collections.abc import Callable, Collection, Iterable
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex

PARTS: dict[type, Callable[[Any], Any]]

def bare_elements(values: Iterable[Any], subgraphs: list[Any] | None = None) -> list[Vertex | Edge]: ...
def load_properties(graph: GraphReader, values: Collection[Any], budget: Budget | None = None) -> None: ...
def fill_few(graph: GraphReader, column: Elements, elements: list[Any]) -> bool: ...
def properties_of(columns: dict[str, Any], position: int, is_edge: int) -> list[Any]: ...
