"""Rewrites make a plan cheaper and never change its answer. They can be switched off, and tests do."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.planner.rewrites import filters, hops, limits, loops, scans, schema, values
from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps
from tinkergraph_cgdb.gremlin.planner.rewrites.joins import join_from_cheaper_side
from tinkergraph_cgdb.gremlin.planner.rewrites.labels import drop_unread_labels
from tinkergraph_cgdb.gremlin.planner.rewrites.merges import merge_between_hops
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap, Writer
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Coalesce
from tinkergraph_cgdb.gremlin.steps.choices import IfElse
from tinkergraph_cgdb.gremlin.steps.filters import Connective, Exists, Not
from tinkergraph_cgdb.gremlin.steps.groups import Group
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.order import Sort
from tinkergraph_cgdb.gremlin.steps.paths import PathFilter, Paths
from tinkergraph_cgdb.gremlin.steps.properties import Properties, Values
from tinkergraph_cgdb.gremlin.steps.repeat import Repeat
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.steps.trees import Trees

Rule = Callable[[Steps, Context], Steps | None]
Trace = list[tuple[str, str, Traversal]]  # a stage's name and category, and the plan after it
WINDOW = 32  # steps that a rule sees, so that planning takes time linear in the length

# Each rule is offered the tails of a plan that start with its kind of step, the shortest tail first.
RULES: tuple[tuple[type[Step] | tuple[type[Step], ...], Rule], ...] = (
    ((Exists, Connective), filters.inline_filter),
    ((Exists, Not), filters.filter_by_degree),
    (PathFilter, filters.check_paths_last),
    (Repeat, loops.unroll),
    (Hop, hops.skip_edges),
    (Hop, hops.count_by_degree),
    (MapColumn, limits.limit_before_mapping),
    (Sort, limits.sort_only_the_top),
    (Group, limits.keep_only_the_top_groups),
    (Group, limits.unfold_without_a_map),
    ((Properties, Values), values.skip_properties),
    (Properties, values.read_one_key),
    (Paths, values.count_stops),
    (Trees, values.tree_in_columns),
    (Cap, values.cap_without_a_set),
    (IfElse, values.choose_in_columns),
    (Coalesce, values.default_in_columns),
    (Writer, limits.write_without_holding),
    (Scan, scans.scan_labels),
    (Scan, scans.scan_edges_directly),
    (Scan, scans.use_indexes),  # after scan_labels, so that only those labels are searched
    (Scan, schema.answer_from_catalogue),
    (Scan, scans.skip_without_reading),
    (Scan, scans.scan_a_few_of_each_label),
)


@cache
def _rules_for(kind: type[Step]) -> tuple[Rule, ...]:
    return tuple(rule for starts, rule in RULES if issubclass(kind, starts))


def rewritten(root: Traversal, context: Context, may_merge: bool, trace: Trace | None) -> Traversal:
    stages: list[tuple[str, Callable[[Traversal], Traversal]]] = [
        ("DropUnreadLabels", lambda plan: drop_unread_labels(plan, context)),
        ("ApplyRules", lambda plan: _apply_rules(plan, context, is_root=True)),
    ]
    if may_merge and not context.reads_path:
        stages.append(("MergeBetweenHops", merge_between_hops))
    if not root.varies:
        stages.append(("RememberVerdicts", filters.remember_verdicts))
        stages.append(("JoinFromCheaperSide", join_from_cheaper_side))
    for name, stage in stages:
        root = stage(root)
        if trace is not None:
            trace.append((name, "OptimizationStrategy", root))
    return root


def _apply_rules(traversal: Traversal, context: Context, is_root: bool = False) -> Traversal:
    inside = partial(_apply_rules, context=context)
    waiting = [step.with_children(inside) if step.children else step for step in traversal.steps]
    done: list[Step] = []  # backwards
    while waiting:
        kind: Any = type(waiting[-1])
        if not (rules := _rules_for(kind)):
            done.append(waiting.pop())
            continue
        take_turn()
        tail = (waiting.pop(), *done[:-WINDOW:-1])
        context.at_start, context.at_end = is_root and not waiting, is_root and not done
        for rule in rules:
            if (changed := rule(tail, context)) is not None:
                # What the rule left alone at the end is settled; the rest is looked at again.
                settled = 0
                while settled < min(len(changed), len(tail) - 1) and changed[~settled] is tail[~settled]:
                    settled += 1
                waiting += changed[: len(changed) - settled]
                del done[len(done) - (len(tail) - 1 - settled) :]
                break
        else:
            done.append(tail[0])
    return traversal.with_steps(done[::-1])
