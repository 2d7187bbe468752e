from collections.abc import Callable
from typing import Any

from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf, PropertyValues
from tinkergraph_cgdb.core.vectors import Indexes

class Column:
    owners: Run
    cells: Run
    ids: Run | None
    meta: Run | None
    multiple: bool
    def __init__(
        self, buffer: Any, check: Callable[[int, int], object] | None = None, base: int = 0
    ) -> None: ...
    def slots(self, positions: Indexes) -> tuple[Indexes, Indexes]: ...
    def values(self, positions: Indexes) -> PropertyValues: ...
    def search(self, wanted: OneOf | Between | HasText) -> Indexes | None: ...
    def describe(self) -> str: ...

def put_values(
    target: dict[Any, Any],
    columns: dict[str, Any],
    keys: tuple[str, ...],
    position: int,
    as_lists: bool,
    first: bool,
) -> None: ...
def cells_of(columns: dict[str, Any], position: int, with_ids: bool) -> list[tuple[str, Any, Any, Any]]: ...
