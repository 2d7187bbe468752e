from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Rows

Shape: TypeAlias = tuple[tuple[str, ...], ...]

class History:
    whole: bool
    layers: tuple[Column, ...]
    shapes: tuple[Shape, ...]
    shape_of: Indexes | None
    def __init__(
        self,
        whole: bool,
        layers: tuple[Column, ...] = (),
        shapes: tuple[Shape, ...] = ((),),
        shape_of: Indexes | None = None,
    ) -> None: ...
    def take(self, rows: Rows) -> History: ...
    def extended(self, values: Column, labels: tuple[str, ...] = ()) -> History: ...
    def labelled(self, values: Column, labels: tuple[str, ...]) -> History: ...
    def keeping(self, labels: Collection[str]) -> History: ...
    def latest(self, label: str) -> Column | None: ...
    def by_shape(self) -> Iterator[tuple[Indexes | None, Shape, Sequence[Column]]]: ...
    @staticmethod
    def concatenate(parts: Sequence[History], sizes: Sequence[int]) -> History: ...

def has_repeats(layers: list[Indexes], size: int, negated: bool) -> Mask: ...
