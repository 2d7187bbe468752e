"""From instructions to steps: joins modulators to their step, and regroups infix and() and or()."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from operator import attrgetter
from typing import Any

from tinkergraph_cgdb.core.turns import parts_in_turns, take_turn
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, Lambda
from tinkergraph_cgdb.gremlin.planner.value_arguments import TAKING_VALUES, check_values
from tinkergraph_cgdb.gremlin.steps import step_names, step_table
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.registry import Call, describe
from tinkergraph_cgdb.gremlin.steps.repeat import BODY, LOOP_MODULATORS
from tinkergraph_cgdb.gremlin.steps.starts import DropStart, Inject

_START_STEPS = ("V", "E", "inject", "union", "call", "addV", "addE", "mergeV", "mergeE", "io")
_CONNECTIVES = frozenset(("or", "and"))
_NAME = attrgetter("name")


class StepCompiler:
    def __init__(
        self,
        productive_keys: frozenset[str] | None = None,
        infix: bool = True,
        decimals: frozenset[float] | None = None,
    ) -> None:
        self.decimals = decimals
        self.productive_keys = productive_keys
        self.infix = infix
        self.has_closures = False

    def root(self, instructions: Sequence[Instruction]) -> Traversal:
        if not instructions:
            return Traversal()
        start = 1  # an infix and() or or() reaches back to the start step, but does not take it in
        while start < len(instructions) and instructions[start].name in ("as", "with"):
            start += 1
        calls = self._calls((*instructions[:start], *self._regrouped(instructions[start:])))
        if calls[0].name not in _START_STEPS:
            raise QueryError(
                f"A traversal cannot start with {calls[0].name}(). Start with V(), E() or inject()"
            )
        first, *rest = self._built(calls).steps
        return Traversal(
            (first, DropStart(), *rest) if calls[0].name in ("inject", "union") else (first, *rest)
        )

    def traversal(self, bytecode: Bytecode) -> Traversal:
        steps = self._built(self._calls(self._regrouped(bytecode.steps))).steps
        if steps and isinstance(steps[0], Inject):
            steps = (replace(steps[0], opens_child=True), *steps[1:])
        return Traversal(steps)

    def function(self, closure: Lambda) -> Callable[..., Any]:
        self.has_closures = True
        if closure.function is not None:
            return closure.function
        # Imported late: scripts run traversals, and only this much goes the other way.
        from tinkergraph_cgdb.gremlin.script import compile_lambda

        return compile_lambda(closure)

    def _regrouped(self, instructions: Sequence[Instruction]) -> Sequence[Instruction]:
        """a.and().b.or().c is or(and(a, b), c); the arms are regrouped when they are compiled."""
        if not self.infix or _CONNECTIVES.isdisjoint(map(_NAME, instructions)):
            return instructions
        for name in ("or", "and"):
            cuts = [at for at, each in enumerate(instructions) if each.name == name and not each.arguments]
            if cuts:
                bounds = zip([-1, *cuts], [*cuts, len(instructions)], strict=True)
                arms = tuple(Bytecode(tuple(instructions[after + 1 : before])) for after, before in bounds)
                return (Instruction(name, arms),)
        return instructions

    def _calls(self, instructions: Sequence[Instruction]) -> list[Call]:
        table = step_table()
        calls: list[Call] = []
        for instruction in parts_in_turns(instructions):
            name, arguments = instruction
            if name in TAKING_VALUES:
                check_values(name, arguments)
            last = calls[-1] if calls else None
            if name == "as":
                if last is None:
                    calls.append(last := Call("identity", [], self))
                if not arguments or not all(isinstance(label, str) for label in arguments):
                    raise QueryError("as() takes one or more names")
                last.labels += arguments
            elif name == "repeat":
                if last is None or last.name != "repeat" or Instruction(BODY) in last.modulators:
                    calls.append(last := Call(name, [], self))
                last.arguments = list(arguments)
                last.modulators.append(Instruction(BODY))
            elif last is not None and name in table[last.name].modulators and not _is_set(name, last):
                last.modulators.append(instruction)
            elif name in LOOP_MODULATORS:
                calls.append(Call("repeat", [], self, [instruction]))
            elif name in table:
                # Clients before 3.8 end iterate() with none().
                calls.append(Call("discard" if instruction == ("none", ()) else name, list(arguments), self))
            elif name != "with" or last is None:  # an option that a step does not know is no fault
                raise _misplaced(name, last)
        return calls

    def _built(self, calls: Sequence[Call]) -> Traversal:
        table = step_table()
        steps: list[Step] = []
        for call in calls:
            take_turn()
            built = table[call.name].build(call)
            if call.arguments:
                call.refuse(f"cannot take {describe(call.arguments[0])}")
            steps += (built,) if isinstance(built, Step) else built
            if call.labels:
                steps.append(Label(tuple(dict.fromkeys(call.labels))))
        return Traversal(tuple(steps))


def _is_set(modulator: str, call: Call) -> bool:
    """A loop has one emit(), and one times() or until(). Another belongs to the repeat() that follows."""
    if call.name != "repeat":
        return False
    rivals = ("emit",) if modulator == "emit" else ("times", "until")
    return any(earlier.name in rivals for earlier in call.modulators)


def _misplaced(name: str, last: Call | None) -> QueryError:
    if name in step_names():
        takers = sorted(step for step, entry in step_table().items() if name in entry.modulators)
        where = f"follow {last.name}()" if last else "start a traversal"
        return QueryError(f"{name}() cannot {where}. It modulates {', '.join(takers)}")
    nearest = get_close_matches(name, step_names(), n=1)
    return QueryError(
        f"Unknown step {name}(). "
        + (f"Did you mean {nearest[0]}()?" if nearest else "See the list of steps in the manual")
    )
