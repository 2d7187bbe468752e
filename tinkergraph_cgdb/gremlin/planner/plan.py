"""A traversal made ready to run: its steps, and what they need. It holds no graph and no state."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Lambda
from tinkergraph_cgdb.gremlin.planner.compiler import StepCompiler
from tinkergraph_cgdb.gremlin.planner.lazy_effects import search_in_batches, watches_its_writes
from tinkergraph_cgdb.gremlin.planner.mutations import (
    empty_list_refusal,
    paced,
    under_strategies,
    with_additions_joined,
)
from tinkergraph_cgdb.gremlin.planner.programs import has_programs, with_starts_marked
from tinkergraph_cgdb.gremlin.planner.rewrites import Trace, rewritten
from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context
from tinkergraph_cgdb.gremlin.planner.sack_steps import changes_sacks_in_place, with_sack_steps
from tinkergraph_cgdb.gremlin.planner.sorted_order import keeping_sorted_order
from tinkergraph_cgdb.gremlin.planner.sources import Sources, read_sources
from tinkergraph_cgdb.gremlin.planner.strategies import compiler_for, verify, visibility
from tinkergraph_cgdb.gremlin.runtime.query import Needs, SackRules
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.steps.base import Traversal, cached
from tinkergraph_cgdb.gremlin.steps.endings import Ending, ending_of
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.match import Match
from tinkergraph_cgdb.gremlin.steps.profiling import Report
from tinkergraph_cgdb.gremlin.steps.reducers import binary_function
from tinkergraph_cgdb.gremlin.steps.walks import CUTS_SHORT, READS_CAME_FROM, READS_PATH, USES_SACK
from tinkergraph_cgdb.gremlin.structure import copy_of
from tinkergraph_cgdb.gremlin.tokens import Operator


@dataclass(frozen=True)
class Plan:
    root: Traversal
    needs: Needs
    one_at_a_time: bool
    side_effects: dict[str, tuple[Any, Any]]  # the first value and reducer of each that the user gave
    sack: SackRules
    keeps_bulk: bool
    seed: int | None
    visible_properties: Traversal | None
    gives_references: bool  # elements go out without their properties
    may_call_closures: bool
    changes_graph: bool
    computes_properties: bool
    may_stop_early: bool
    is_rewritten: bool
    refusal_of_writes: str | None  # why its closures may not write

    @cached
    def keys_written(self) -> list[tuple[str, type[SideEffect]]]:
        return (
            [key for step in self.root.all_steps for key in step.keys_written()] if self.root.writes else []
        )

    @cached
    def is_profiled(self) -> bool:
        return self.root.holds(Report)

    @cached
    def ending(self) -> tuple[Traversal, Ending | None]:
        """The steps that run in batches, and the last one if it is left to make the results."""
        steps = self.root.steps
        lay_out = ending_of(steps[-1]) if len(steps) > 1 else None
        if lay_out is None or self.changes_graph or self.may_call_closures or self.root.writes:
            return self.root, None
        return Traversal(steps[:-1]), (steps[-1], lay_out)


def make_plan(bytecode: Bytecode, rewrite: bool = True, trace: Trace | None = None) -> Plan:
    sources = read_sources(bytecode.sources)
    compiler = compiler_for(sources)
    root = compiler.root(bytecode.steps)
    verify(root, sources, compiler.has_closures)
    if trace is not None:
        trace.append(("", "", root))
    sack = _sack_rules(root, sources, compiler)
    if computes := has_programs(root, sources):
        root = with_starts_marked(root)
    changes_graph = root.changes_graph
    refusal = empty_list_refusal(root) if changes_graph or compiler.has_closures else None
    if changes_graph:
        if refusal:
            raise QueryError(refusal)
        root = under_strategies(root, sources)
    hidden = visibility(sources)
    root = hidden.applied(root)
    if trace is not None and (hidden.vertices or hidden.edges):
        trace.append(("HideElements", "DecorationStrategy", root))
    root = with_sack_steps(root, sack)
    criteria = Traversal(hidden.vertex_properties)
    one_at_a_time = watches = watches_its_writes(root, sources)
    if rewrite and sources.rewrites:
        if watches and (search := search_in_batches(root, sources)) is not None:
            root, one_at_a_time = search, False
        root = with_additions_joined(root) if changes_graph else root
        may_merge = sources.keeps_bulk and sources.sack is None and not (watches or changes_graph)
        context = Context(
            root,
            sees_all_properties=not (criteria.steps or computes),
            merging_shows=sack.merge is not None or not sources.keeps_bulk,
        )
        root = rewritten(root, context, may_merge, trace)
    root = keeping_sorted_order(paced(root) if changes_graph else root)
    seed = sources.strategies.get("SeedStrategy", {}).get("seed")
    if seed is not None and not isinstance(seed, int):
        raise QueryError("The seed of SeedStrategy must be an integer")
    return Plan(
        root,
        _needs(Traversal((*root.steps, *criteria.steps)) if criteria.steps else root, sources),
        one_at_a_time or sack.in_place,
        {
            key: (
                _supplied(value, compiler.function),
                compiler.function(how) if isinstance(how, Lambda) else how,
            )
            for key, (value, how) in sources.side_effects.items()
        },
        sack,
        sources.keeps_bulk,
        seed,
        criteria if criteria.steps else None,
        "ReferenceElementStrategy" in sources.strategies,
        compiler.has_closures or "SubgraphStrategy" in sources.strategies,
        changes_graph,
        computes,
        _may_stop_early(root),
        rewrite and sources.rewrites,
        refusal,
    )


def _sack_rules(root: Traversal, sources: Sources, compiler: StepCompiler) -> SackRules:
    if sources.sack is None:
        return SackRules()
    first, split, merge = sources.sack
    supplier = compiler.function(first) if isinstance(first, Lambda) else None
    sack = SackRules(
        None if supplier else copy_of(first),  # no plan with a collection in it is kept, so one run has it
        binary_function(merge, compiler),
        merge if isinstance(merge, Operator) else None,
        supplier,
        None if split is None else compiler.function(split),
    )
    sack.in_place = changes_sacks_in_place(root, sack)
    return sack


def _may_stop_early(root: Traversal) -> bool:
    """False if a step reads all that comes before it, and no limit() there could spare any work."""
    for step in root.steps:
        if step.traits & CUTS_SHORT:
            return True
        if step.drains:
            return False
    return True


def _supplied(value: Any, function: Callable[[Lambda], Callable[..., Any]]) -> Any:
    return function(value)() if isinstance(value, Lambda) else value


def _needs(root: Traversal, sources: Sources) -> Needs:
    return Needs(
        whole_path=bool(root.traits & READS_PATH),
        labels=root.holds(Label, Match),
        came_from=bool(root.traits & READS_CAME_FROM),
        sacks=sources.sack is not None or bool(root.traits & USES_SACK),
    )
