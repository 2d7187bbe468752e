"""choose() and branch()."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Lambda, P
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Branching
from tinkergraph_cgdb.gremlin.steps.children import first_results, has_results
from tinkergraph_cgdb.gremlin.steps.filters import FilterClosure, condition
from tinkergraph_cgdb.gremlin.steps.has import Is, Test
from tinkergraph_cgdb.gremlin.steps.maps import Constant, MapClosure
from tinkergraph_cgdb.gremlin.steps.properties import Token
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.tokens import Pick, T


@dataclass(frozen=True)
class IfElse(Branching):
    condition: Traversal
    arms: tuple[Traversal, Traversal]
    any_order: bool = False

    def route(self, batch: Batch, frame: Frame) -> Sequence[Mask | None]:
        holds = has_results(self.condition, batch, frame)
        return holds, ~holds


@dataclass(frozen=True)
class EitherConstant(MapColumn):
    """Stands for a choose() between two constants."""

    condition: Traversal
    if_true: Any
    if_false: Any

    def map(self, batch: Batch, frame: Frame) -> Column:
        holds = has_results(self.condition, batch, frame)
        return frame.column([self.if_false, self.if_true]).take(holds.astype(np.int64))


@dataclass(frozen=True)
class Switch(Branching):
    """choose() takes the first option that matches; branch() takes every one."""

    name: str
    selector: Traversal
    cases: tuple[Pick | Traversal, ...]  # a filter on the selector's value, for each arm
    arms: tuple[Traversal, ...]
    any_order: bool = False

    def route(self, batch: Batch, frame: Frame) -> Sequence[Mask | None]:
        choice = first_results(self.selector, batch, frame)
        productive = choice.mask(len(batch))
        chosen = batch.advance(choice.values, choice.rows)
        matched = np.zeros(len(batch), np.bool_)
        masks: dict[int, Mask] = {}
        for at, case in enumerate(self.cases):
            if isinstance(case, Traversal):
                masks[at] = np.zeros(len(batch), np.bool_)
                if len(chosen):
                    masks[at][productive] = has_results(case, chosen, frame)
                if self.name == "choose":
                    masks[at] &= ~matched
                matched |= masks[at]
        unmatched = ~matched & productive if Pick.UNPRODUCTIVE in self.cases else ~matched
        picks = {Pick.ANY: None, Pick.NONE: unmatched, Pick.UNPRODUCTIVE: ~productive}
        return [picks[case] if isinstance(case, Pick) else masks[at] for at, case in enumerate(self.cases)]


def _selector(call: Call) -> Traversal:
    given = call.any()
    if isinstance(given, T):
        return Traversal((Token(given),))
    if isinstance(given, Lambda):
        function = call.compiler.function(given)
        # TinkerPop hands choose() the value and branch() the traverser.
        return Traversal((MapClosure(function if call.name == "branch" else lambda it: function(it.value)),))
    return condition(call, given)


def _options(call: Call) -> list[tuple[Pick | Traversal, Traversal]]:
    options: list[tuple[Pick | Traversal, Traversal]] = []
    for arguments in call.modulated("option"):
        if len(arguments) not in (1, 2):
            call.refuse("takes option(key, traversal)")
        key, arm = (Pick.ANY, *arguments)[-2:]
        if isinstance(key, Bytecode) and call.name == "choose":
            raise QueryError(
                "Traversal is not allowed as a Pick token for choose().option(). Use a predicate"
            )
        if isinstance(key, Bytecode):
            key = call.compiler.traversal(key)
        elif not isinstance(key, Pick):
            key = Traversal((Is(Test(key)),))
        options.append((key, _arm(call, arm)))
    return options


def _arm(call: Call, given: Any) -> Traversal:
    return call.compiler.traversal(given) if isinstance(given, Bytecode) else Traversal((Constant(given),))


@step("branch(traversal)", modulators=["option"])
def _branch(call: Call) -> Step:
    selector, options = _selector(call), _options(call)
    return Switch(call.name, selector, tuple(key for key, _ in options), tuple(arm for _, arm in options))


@step("choose(condition, traversal, [traversal]) or choose(traversal).option(...)", modulators=["option"])
def _choose(call: Call) -> Step:
    if len(call.arguments) > 1:
        if call.modulators:
            call.refuse("takes either option() or its branches as arguments")
        given = call.any()
        if isinstance(given, Lambda):
            function = call.compiler.function(given)
            test = Traversal((FilterClosure(lambda it: function(it.value)),))
        else:
            test = Traversal((Is(Test(given)),)) if isinstance(given, P) else condition(call, given)
        return IfElse(test, (call.traversal(), call.traversal() if call.arguments else Traversal()))
    selector = _selector(call)
    options = [*_options(call), (Pick.NONE, Traversal()), (Pick.UNPRODUCTIVE, Traversal())]
    arms: dict[Pick | Traversal, Traversal] = {}
    for key, arm in options:
        arms.setdefault(key, arm)
    return Switch(call.name, selector, tuple(arms), tuple(arms.values()))
