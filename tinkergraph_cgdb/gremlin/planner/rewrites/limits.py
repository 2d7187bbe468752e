"""Doing and holding no more than a later step will use."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps, is_plain
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap, Writer
from tinkergraph_cgdb.gremlin.steps.base import MapColumn
from tinkergraph_cgdb.gremlin.steps.order import Sort
from tinkergraph_cgdb.gremlin.steps.ranges import Range


def limit_before_mapping(steps: Steps, context: Context) -> Steps | None:
    """valueMap().limit(3) makes three maps."""
    match steps:
        case (MapColumn() as mapping, Range() as cut, *rest) if is_plain(mapping):
            return (cut, mapping, *rest)
    return None


def sort_only_the_top(steps: Steps, context: Context) -> Steps | None:
    """order().limit(10) holds and sorts little more than ten."""
    match steps:
        case (Sort(keep=None) as sort, Range(high=int(high)) as cut, *rest) if high and not sort.is_random:
            return (replace(sort, keep=high), cut, *rest)
    return None


def write_without_holding(steps: Steps, context: Context) -> Steps | None:
    """groupCount('x').cap('x') need not keep the traversers that cap() throws away."""
    match steps:
        case (Writer(streams=False) as writer, Cap() as cap, *rest) if not any(
            step.reads_any_key or writer.name in step.keys_read() for step in context.all_steps
        ):
            return (replace(writer, streams=True), cap, *rest)
    return None
