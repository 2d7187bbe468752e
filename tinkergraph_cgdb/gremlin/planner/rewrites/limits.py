"""Doing and holding no more than a later step will use."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps, is_plain
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap, Writer
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Traversal
from tinkergraph_cgdb.gremlin.steps.by import ByColumn, ByTraversal
from tinkergraph_cgdb.gremlin.steps.groups import Group
from tinkergraph_cgdb.gremlin.steps.labels import SelectColumn
from tinkergraph_cgdb.gremlin.steps.maps import Unfold
from tinkergraph_cgdb.gremlin.steps.order import Sort, SortKey, SortLocal
from tinkergraph_cgdb.gremlin.steps.properties import Token, Values
from tinkergraph_cgdb.gremlin.steps.ranges import Range, RangeLocal
from tinkergraph_cgdb.gremlin.tokens import Order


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


def keep_only_the_top_groups(steps: Steps, context: Context) -> Steps | None:
    """groupCount().order(local).by(values).limit(local, 10) makes a map of ten, not of every key."""
    match steps:
        case (Group(top=None, unfolded=False) as group, SortLocal(keys), RangeLocal(_, int(high), False), *_):
            if high and all(map(_reads_one_entry, keys)) and not context.reads_path:
                return (replace(group, top=Sort(keys, keep=high)), *steps[1:])
    return None


def _reads_one_entry(key: SortKey) -> bool:
    match key.by:
        case ByColumn() | ByTraversal(Traversal([SelectColumn()] | [SelectColumn(), Values() | Token()])):
            return key.order in (Order.ASC, Order.DESC)
    return False


def unfold_without_a_map(steps: Steps, context: Context) -> Steps | None:
    """group().unfold() gives its keys and values as two columns."""
    match steps:
        case (Group(top=None, unfolded=False) as group, Unfold(), *rest) if not context.reads_path:
            return (replace(group, unfolded=True), *rest)
    return None
