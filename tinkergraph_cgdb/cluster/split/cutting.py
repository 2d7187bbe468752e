"""Where a plan is cut: the steps that every worker runs on its part of the scan, and those after the merge.

It depends on the plan alone, so each worker finds the same cut in its own plan of the same bytecode.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from tinkergraph_cgdb.cluster.owners.frontiers import moves_between_owners, with_exchanges
from tinkergraph_cgdb.cluster.split.order import where_order_shows
from tinkergraph_cgdb.cluster.split.partials import halves_of
from tinkergraph_cgdb.gremlin.planner.rewrites.context import is_plain
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.joins import FromFarEnd


class Cut(NamedTuple):
    on_workers: tuple[Step, ...]  # after the scan
    after: tuple[Step, ...]
    by_owners: bool = False

    @property
    def barrier(self) -> Step | None:
        return self.after[0] if self.after and self.after[0].is_barrier else None


@lru_cache(maxsize=1024)
def cut_for_pieces(root: Traversal) -> Cut | str:
    """Or why there is none."""
    steps, goes_alone = root.steps[1:], _going_alone(root)
    end = next((at for at, step in enumerate(steps) if not goes_alone(step)), len(steps))
    if _stops_early(steps[end:]):
        return "a limit may stop the scan early"
    if shown := where_order_shows(steps):
        return f"splitting could change {shown}, as hops and loops before it reorder traversers"
    if end == len(steps):  # positions travel better than the objects that later steps make of them
        end = max((at + 1 for at, step in enumerate(steps) if isinstance(step, Filter)), default=end)
    return _at_barrier(steps[:end], steps[end:], root)


@lru_cache(maxsize=1024)
def cut_for_owners(root: Traversal) -> Cut | None:
    """For a walk of several hops, of which only the set or the bulk of each frontier matters."""
    shared, after = with_exchanges(_only_forwards(root).steps[1:], _going_alone(root))
    if not moves_between_owners(shared) or _stops_early(after):
        return None
    if where_order_shows(root.steps[1:], shuffled=True):
        return None
    return _at_barrier(shared, after, root)._replace(by_owners=True)


def _only_forwards(traversal: Traversal) -> Traversal:
    """A search from the far end would read the edges of other owners."""
    steps = (step.otherwise if isinstance(step, FromFarEnd) else step for step in traversal.steps)
    return Traversal(tuple(step.with_children(_only_forwards) for step in steps if step is not None))


def _at_barrier(before: tuple[Step, ...], after: tuple[Step, ...], root: Traversal) -> Cut:
    may_halve = after and _needs_nothing_shared(after[0], _written(root))
    halves = halves_of(after[0], _going_alone(root)) if may_halve else None
    if halves is None:
        return Cut(before, after)
    return Cut((*before, halves.on_workers), (halves.merge, *after[1:]))


def _written(root: Traversal) -> frozenset[str]:
    return frozenset(key for step in root.all_steps for key, _ in step.keys_written())


def _going_alone(root: Traversal) -> Callable[[Step], bool]:
    return partial(_goes_alone, _written(root))


def _goes_alone(written: frozenset[str], step: Step) -> bool:
    """Whether it treats each traverser as if there were no others."""
    return not Traversal((step,)).has_barrier and _needs_nothing_shared(step, written)


def _needs_nothing_shared(step: Step, written: frozenset[str]) -> bool:
    return is_plain(step) and not (
        written
        and any(
            inner.reads_any_key or isinstance(inner, Cap) or not written.isdisjoint(inner.keys_read())
            for inner in Traversal((step,)).all_steps
        )
    )


def _stops_early(steps: Sequence[Step]) -> bool:
    for step in steps:
        if step.cuts_short or step.drains:
            return step.cuts_short
    return False
