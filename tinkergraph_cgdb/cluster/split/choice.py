"""Where a traversal runs: on one replica, in pieces, or on the owners of its vertices."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from tinkergraph_cgdb.cluster.owners.algorithms import on_owners, owners_can_run
from tinkergraph_cgdb.cluster.split.cutting import Cut, cut_for_owners, cut_for_pieces
from tinkergraph_cgdb.cluster.split.scatter import Scatter, Walk
from tinkergraph_cgdb.cluster.split.sharing import Shared
from tinkergraph_cgdb.cluster.versions import Version
from tinkergraph_cgdb.core.reader import Kind, Run
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Lambda, Strategy
from tinkergraph_cgdb.gremlin.planner.plan import Plan
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.catalogue import IfKeysAreEverywhere, ScanCatalogue
from tinkergraph_cgdb.gremlin.steps.joins import FromFarEnd
from tinkergraph_cgdb.gremlin.steps.programs import Program
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.structure import MAPS


class SplitScan(NamedTuple):
    scan: Scan
    runs: Sequence[Run]
    cut: Cut
    workers: int

    def steps(self, shared: Shared) -> tuple[Step, ...]:
        return (Walk if self.cut.by_owners else Scatter)(
            shared, self.scan, self.runs, self.cut
        ), *self.cut.after

    @property
    def runs_ahead(self) -> bool:
        """Whether pieces may still be running when the first result is given."""
        return not (self.cut.by_owners or any(step.drains for step in self.cut.after))

    def describe(self) -> str:
        where = f"On {self.workers} owners" if self.cut.by_owners else f"Split over {self.workers} workers"
        by = "vertices" if self.scan.kind is Kind.VERTEX else "edges"
        merge = (
            "joined in order" if self.cut.barrier is None else f"merged at {type(self.cut.barrier).__name__}"
        )
        return f"{where} by ranges of {by}: {_names((self.scan, *self.cut.on_workers))}; {merge}"


class Algorithms(NamedTuple):
    root: Traversal
    workers: int

    def steps(self, shared: Shared) -> tuple[Step, ...]:
        return tuple(on_owners(step, shared) if owners_can_run(step) else step for step in self.root.steps)

    def describe(self) -> str:
        names = _names(filter(owners_can_run, self.root.steps))
        return f"On {self.workers} owners by ranges of vertices: {names}; the other steps on one replica"


def _names(steps: Iterable[Step]) -> str:
    return ", ".join(type(step).__name__ for step in steps)


def choose(
    plan: Plan, query: Query, bytecode: Bytecode, version: Version, workers: int
) -> SplitScan | Algorithms | str:
    """A string is the reason for one replica. The cheap tests come first, for the sake of point queries."""
    graph, steps = query.graph, plan.root.steps
    if workers == 1:
        return "there is one worker"
    if not version.partitioned and graph.extent(Kind.VERTEX) + graph.extent(Kind.EDGE) <= version.split_above:
        return f"the graph has no more than {version.split_above:,} elements (--split-above)"
    if query.profile is not None:
        return "profile() measures one process"
    if plan.computes_properties:
        if any(map(owners_can_run, steps)):
            return Algorithms(plan.root, workers)
        name = next(type(step).__name__ for step in steps if isinstance(step, Program))
        return f"owners run pageRank() and connectedComponent() without filters, and not this {name}"
    scan = steps[0] if steps else None
    if isinstance(scan, ScanCatalogue | IfKeysAreEverywhere):
        return "the catalogue has the answer"
    if not isinstance(scan, Scan):
        return "it does not start with a scan"
    if plan.may_call_closures and holds_closures(bytecode):
        return "a closure may keep state"
    if plan.one_at_a_time:
        return "a side effect is read while it is written"
    runs = scan.runs(query)
    size = sum(map(len, runs))
    is_large = size > version.split_above
    suits_owners = version.partitioned or (is_large and not plan.root.holds(FromFarEnd))
    if suits_owners and size and _is_bare(plan) and (walk := cut_for_owners(plan.root)):
        return SplitScan(scan, runs, walk, workers)
    if not is_large:
        return f"its scan of {size:,} is within --split-above, which is {version.split_above:,}"
    cut = cut_for_pieces(plan.root)
    if isinstance(cut, str):
        return cut
    if version.split_above and not _pays(cut):
        return "the workers would only pass every element on"
    return SplitScan(scan, runs, cut, workers)


def _is_bare(plan: Plan) -> bool:
    return plan.keeps_bulk and not (plan.needs.whole_path or plan.needs.labels or plan.needs.sacks)


def _pays(cut: Cut) -> bool:
    return any(cut.barrier is not None or isinstance(step, Filter) for step in cut.on_workers)


def holds_closures(value: Any) -> bool:
    if isinstance(value, Bytecode):
        return any(holds_closures(arguments) for _, arguments in (*value.sources, *value.steps))
    if isinstance(value, Strategy):
        return holds_closures(value.options)
    if isinstance(value, MAPS):
        return any(map(holds_closures, value.values()))
    return isinstance(value, Lambda) or (isinstance(value, tuple | list) and any(map(holds_closures, value)))
