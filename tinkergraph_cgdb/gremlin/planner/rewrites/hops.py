"""Hops that decode less."""

from dataclasses import replace

from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps
from tinkergraph_cgdb.gremlin.steps.hops import EdgeEnd, Hop, OtherEnd, WeighByDegree
from tinkergraph_cgdb.gremlin.steps.reducers import Count


def skip_edges(steps: Steps, context: Context) -> Steps | None:
    """outE().inV() is out(), which finds edge positions only for a path, and searches for no ends."""
    match steps:
        case (
            (Hop(Direction.OUT, to=Kind.EDGE) as hop, EdgeEnd(Direction.IN), *rest)
            | (Hop(Direction.IN, to=Kind.EDGE) as hop, EdgeEnd(Direction.OUT), *rest)
            | (Hop(to=Kind.EDGE) as hop, OtherEnd(), *rest)
        ):
            return (replace(hop, to=Kind.VERTEX, via_edges=context.reads_path), *rest)
    return None


def count_by_degree(steps: Steps, context: Context) -> Steps | None:
    """out().count() adds up degrees, so no neighbour is decoded."""
    match steps:
        case (Hop() as hop, Count() as count, *rest):
            return (WeighByDegree(hop), count, *rest)
    return None
