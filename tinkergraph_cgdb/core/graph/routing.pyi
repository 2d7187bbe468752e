from collections.abc import Sequence
from typing import Any

from tinkergraph_cgdb.core.graph.boundaries import Boundaries
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf, PropertyValues
from tinkergraph_cgdb.core.vectors import Indexes

class Router:
    last_listed: tuple[bytes, dict[str, list[tuple[Any, Indexes | None]]]] | None
    def __init__(self, columns: dict[str, dict[int, Any]], boundaries: Boundaries) -> None: ...
    def requests(self, elements: Indexes, key: str) -> list[tuple[Any, Indexes | None]]: ...
    def values(self, elements: Indexes, key: str) -> PropertyValues: ...
    def search(
        self, key: str, wanted: OneOf | Between | HasText, labels: Sequence[int] | None
    ) -> Indexes | None: ...
