from typing import Any

from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.gremlin.operators.reading import Reading
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.frame import Frame

class Arithmetic:
    def of(self, readings: list[Reading], batch: Batch, frame: Frame) -> Vector | None: ...

def arithmetic_of(program: list[Any], variables: tuple[str, ...]) -> Arithmetic | None: ...
