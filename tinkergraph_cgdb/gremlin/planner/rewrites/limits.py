"""Doing and holding no more than a later step will use."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps, is_plain
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap, Writer
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Traversal
from tinkergraph_cgdb.gremlin.steps.by import By, ByColumn, ByKey, ByTraversal
from tinkergraph_cgdb.gremlin.steps.groups import Group
from tinkergraph_cgdb.gremlin.steps.labels import Select, SelectColumn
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
        case (Group(top=None) as group, SortLocal(keys), RangeLocal(_, int(high), False), *_) | (
            Group(top=None) as group,
            Unfold(),
            Sort(keys),
            Range(_, int(high)),
            *_,
        ):
            on_columns = tuple(SortKey(by, key.order) for key in keys if (by := _on_columns(key)))
            if high and len(on_columns) == len(keys) and not context.reads_path:
                return (replace(group, top=Sort(on_columns, keep=high)), *steps[1:])
    return None


def _on_columns(key: SortKey) -> By | None:
    """The same key for entries that are held as a column of keys and a column of values."""
    if key.order not in (Order.ASC, Order.DESC):
        return None
    match key.by:
        case ByColumn(column) | ByTraversal(Traversal([SelectColumn(column)])):
            return ByKey(column.value)
        case ByTraversal(Traversal([SelectColumn(column), Values() | Token() as reader])):
            return ByTraversal(Traversal((Select((column.value,)), reader)))
    return None
