from collections.abc import Callable, Iterable
from typing import Any, Literal

from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Partial
from tinkergraph_cgdb.gremlin.runtime.frame import Frame

class Move:
    def __init__(
        self, way: Literal["stop", "end", "hop", "values", "only value", "token"], given: Any
    ) -> None: ...

class Reading:
    def __init__(self, moves: Iterable[Move]) -> None: ...
    def of(self, batch: Batch, frame: Frame) -> Partial | None: ...

def labelled_stop(label: str, batch: Batch, frame: Frame) -> Column | None: ...
def never_fail(readings: list[Reading], batch: Batch, frame: Frame) -> bool: ...
def each_of(
    bys: Iterable[Any], batch: Batch, frame: Frame, otherwise: Callable[[Any, Batch, Frame], Any]
) -> list[Any]: ...
