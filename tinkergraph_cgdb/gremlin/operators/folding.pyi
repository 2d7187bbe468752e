from collections.abc import Callable
from typing import Any

from tinkergraph_cgdb.core.vectors import Indexes

def fold_into(
    totals: list[Any],
    scopes: Indexes | None,
    values: list[Any],
    combine: Callable[[Any, Any], Any],
    name: str,
) -> None: ...
def added(left: Any, right: Any, general: Callable[[Any, Any], Any]) -> Any: ...
