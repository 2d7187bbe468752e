"""What a closure sees of a traverser."""

from typing import Any

from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.paths import paths_of
from tinkergraph_cgdb.gremlin.structure import Traverser


class Closure(Step):
    """The planner cannot see into a closure, so it gets everything that it might ask for."""

    by_object = True
    reads_path = True


def traversers(batch: Batch, frame: Frame) -> list[Traverser]:
    size = len(batch)
    loops = frame.loops[-1][1] if frame.loops else 0
    sacks: list[Any] = [None] * size if batch.sacks is None else batch.sacks.to_list()
    paths = paths_of(batch, frame).values.to_list()
    return list(map(Traverser, batch.values.to_list(), batch.bulks().tolist(), [loops] * size, sacks, paths))
