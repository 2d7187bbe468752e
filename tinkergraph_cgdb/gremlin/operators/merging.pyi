from collections.abc import Sequence

from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame

def merge(source: Stream, frame: Frame) -> Stream: ...
def first_seen(batch: Batch, columns: Sequence[Column], frame: Frame, step: object) -> Batch: ...
