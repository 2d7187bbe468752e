"""Whether splitting could change an answer through the order of traversers.

Pieces are merged in the order of the scan, so most steps see what they see on one machine. But some
give their results in an order that follows the bounds of batches, and splitting moves those bounds.
"""

from collections.abc import Iterable, Sequence
from enum import Enum, auto

from tinkergraph_cgdb.gremlin.steps.barrier import Gather, Merge
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Branching, Coalesce, Local
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, ByColumn, ByToken, ByTraversal
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.filters import Connective, Exists, Not
from tinkergraph_cgdb.gremlin.steps.groups import Group
from tinkergraph_cgdb.gremlin.steps.joins import Adjacent, FromFarEnd
from tinkergraph_cgdb.gremlin.steps.labels import SelectColumn
from tinkergraph_cgdb.gremlin.steps.maps import FlatMap, Unfold
from tinkergraph_cgdb.gremlin.steps.memo import Remembered
from tinkergraph_cgdb.gremlin.steps.order import Sort, Sorting, SortLocal
from tinkergraph_cgdb.gremlin.steps.properties import Owner
from tinkergraph_cgdb.gremlin.steps.reducers import CountLocal, Reducer
from tinkergraph_cgdb.gremlin.steps.repeat import Repeat
from tinkergraph_cgdb.gremlin.tokens import Column, T


class _Order(Enum):
    SAME = auto()  # as on one machine
    OTHER = auto()  # the same traversers, in some order
    MAP = auto()  # one map, with its entries in some order
    ENTRIES = auto()  # the entries of such a map


class _Shows(Exception):
    pass


def where_order_shows(steps: Sequence[Step], shuffled: bool = False) -> str | None:
    """What could come out differently, if anything but the order of a last map's entries."""
    order = _Order.OTHER if shuffled else _Order.SAME
    last_reader = max((at for at, step in enumerate(steps) if _reads_the_past(step)), default=-1)
    for at, step in enumerate(steps):
        try:
            order = _after_step(step, order, has_past=at <= last_reader)
        except _Shows:
            return f"the result of {type(step).__name__}"
        if order is _Order.SAME and isinstance(step, Reducer | Sort):
            return None  # from here on even the batches are the same
    return None if order in (_Order.SAME, _Order.MAP) else "the order of the results"


def _reads_the_past(step: Step) -> bool:
    """element() does in effect, as the properties of different edges may be equal."""
    return any(
        inner.reads_path
        or inner.reads_came_from
        or inner.uses_sack
        or inner.keys_read()
        or type(inner) is Owner
        for inner in Traversal((step,)).all_steps
    )


def _after(traversal: Traversal, order: _Order, has_past: bool) -> _Order:
    for step in traversal.steps:
        order = _after_step(step, order, has_past)
    return order


def _after_step(step: Step, order: _Order, has_past: bool) -> _Order:
    """`has_past`: two traversers with the same value may yet be told apart."""
    if order is _Order.MAP:
        if isinstance(step, Unfold):
            return _Order.ENTRIES
        _require(isinstance(step, CountLocal) or (isinstance(step, SortLocal) and _sorts_by_keys(step)))
        _require_same(step.children, has_past)
        return _Order.SAME
    if isinstance(step, Group):
        _require_same(step.key.children, has_past)
        _require(_after(step.value, _stream(order), has_past) is _Order.SAME)
        return order if order is _Order.SAME else _Order.ENTRIES if step.unfolded else _Order.MAP
    _require(not (isinstance(step, Gather) and step.size is not None))
    if order is _Order.ENTRIES and isinstance(step, Sort) and _sorts_by_keys(step):
        _require_same(step.children, has_past)
        return _Order.SAME
    order = _after_children(step, _stream(order), has_past)
    if order is not _Order.SAME:
        _require(not Traversal((step,)).varies)
        if step.ignores_order or (isinstance(step, Sort) and not has_past and _leaves_no_ties(step)):
            return _Order.SAME
        keeps_any = isinstance(step, Dedup) and step.by is IDENTITY and not (step.keys or has_past)
        _require(keeps_any or isinstance(step, Sort | Gather) or not step.is_barrier)
    shuffles = isinstance(step, Merge) or not step.keeps_scope_order or getattr(step, "any_order", False)
    return _Order.OTHER if shuffles else order


def _after_children(step: Step, order: _Order, has_past: bool) -> _Order:
    if isinstance(step, Exists | Not | Connective | Remembered | FromFarEnd | Adjacent):
        for child in step.children:
            _after(child, _Order.SAME, has_past)
        return order
    if isinstance(step, Repeat):
        arms = [
            _after(child, _Order.OTHER if child is step.body else _Order.SAME, has_past)
            for child in step.children
        ]
    elif isinstance(step, Branching):
        _require_same((child for child in step.children if child not in step.arms), has_past)
        arms = [_after(arm, order, has_past) for arm in step.arms]
    elif isinstance(step, Local | Coalesce | FlatMap):
        arms = [_after(child, _Order.SAME, has_past) for child in step.children]
    else:
        _require_same(step.children, has_past)
        return order
    _require(_Order.MAP not in arms)
    return order if all(arm is _Order.SAME for arm in arms) else _Order.OTHER


def _stream(order: _Order) -> _Order:
    return _Order.OTHER if order is _Order.ENTRIES else order


def _leaves_no_ties(sort: Sorting) -> bool:
    return any(key.by is IDENTITY or key.by == ByToken(T.ID) for key in sort.keys)


def _sorts_by_keys(sort: Sorting) -> bool:
    for key in sort.keys:
        match key.by:
            case ByColumn(Column.KEYS) | ByTraversal(Traversal([SelectColumn(Column.KEYS)])):
                return True
    return False


def _require_same(children: Iterable[Traversal], has_past: bool) -> None:
    _require(all(_after(child, _Order.SAME, has_past) is _Order.SAME for child in children))


def _require(holds: bool) -> None:
    if not holds:
        raise _Shows
