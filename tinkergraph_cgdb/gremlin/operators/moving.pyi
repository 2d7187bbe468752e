from collections.abc import Callable, Sequence
from typing import Any

from tinkergraph_cgdb.core.reader import Kind, Run
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.runtime.batch import Stream
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.query import Query

def scan(source: Stream, frame: Frame, kind: Kind, find_runs: Callable[[Query], Sequence[Run]]) -> Stream: ...
def hop(source: Stream, frame: Frame, step: Any) -> Stream: ...
def present(positions: Indexes) -> Indexes: ...
