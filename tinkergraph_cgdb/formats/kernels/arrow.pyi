from typing import Any

from tinkergraph_cgdb.core.vectors import Mask

class StreamError(Exception): ...

def next_batch(capsule: object) -> list[tuple[Mask, Any]] | None: ...
