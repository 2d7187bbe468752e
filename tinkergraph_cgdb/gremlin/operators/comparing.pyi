from typing import Any

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.gremlin.runtime.columns import Column

def plain_mask(name: str, operands: tuple[Any, ...], column: Column) -> Mask | None: ...
