from typing import Any

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Partial
from tinkergraph_cgdb.gremlin.runtime.frame import Frame

OBJECT_BATCH: int

class Pipeline:
    def __init__(self, steps: tuple[Any, ...], reads_history: bool) -> None: ...
    def run(self, source: Stream, frame: Frame) -> Stream: ...
    def first_results(self, batch: Batch, frame: Frame) -> Partial: ...
    def has_results(self, batch: Batch, frame: Frame) -> Mask: ...
