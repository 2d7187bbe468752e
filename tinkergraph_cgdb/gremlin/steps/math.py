"""math(): a formula over the current value, `_`, and whatever select() would find."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from tinkergraph_cgdb.core.vectors import NUMERIC_TYPES, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.formula import Doubles, Formula
from tinkergraph_cgdb.gremlin.operators.reading import Move, Reading
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.semantics import is_number, java_type_name
from tinkergraph_cgdb.gremlin.semantics.numbers import to_double
from tinkergraph_cgdb.gremlin.steps.base import Step, cached
from tinkergraph_cgdb.gremlin.steps.by import By, in_turn, through
from tinkergraph_cgdb.gremlin.steps.registry import Call, describe, step
from tinkergraph_cgdb.gremlin.steps.scoping import look_up
from tinkergraph_cgdb.gremlin.steps.walks import READS_KEYS


@dataclass(frozen=True)
class Math(Step):
    """A traverser for which a by() is unproductive is dropped."""

    formula: Formula
    bys: tuple[By, ...]

    def keys_read(self) -> Iterable[str]:
        return [name for name in self.formula.variables if name != "_"]

    @cached
    def _readings(self) -> list[Reading]:
        """One for each variable, or none."""
        readings = []
        for turn, name in enumerate(self.formula.variables):
            if (moves := in_turn(self.bys, turn).moves()) is None:
                return []
            if name != "_" and any(child.traits & READS_KEYS for child in in_turn(self.bys, turn).children):
                return []  # the by() of a label sees no other
            readings.append(Reading(moves if name == "_" else (Move("stop", name), *moves)))
        return readings

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        arithmetic = self.formula.arithmetic
        results = None if arithmetic is None else arithmetic.of(self._readings, batch, frame)
        return self._through_numpy(batch, frame) if results is None else batch.advance(results)

    def _through_numpy(self, batch: Batch, frame: Frame) -> Batch:
        variables: dict[str, Doubles] = {}
        for turn, name in enumerate(self.formula.variables):
            by = in_turn(self.bys, turn)
            if name == "_":
                rows, values = by.of(batch, frame)
            else:
                found = look_up(name, batch, frame)
                if found.rows is not None:
                    _not_a_number(name, None, f"Label an earlier step with as('{name}'), or use _")
                rows, values = through(by, found, frame)
            if rows is not None:
                batch = batch.take(rows)
                if not len(rows):
                    return batch
                variables = {earlier: numbers[rows] for earlier, numbers in variables.items()}
            variables[name] = _doubles(name, values)
        return batch.advance(Vector(ValueType.DOUBLE, self.formula.evaluate(variables, len(batch))))


def _doubles(name: str, column: Column) -> Doubles:
    if isinstance(column, Vector) and column.type in NUMERIC_TYPES:
        return column.data.astype(np.float64, copy=False)
    values = column.to_list()
    for value in values:
        if not is_number(value):
            _not_a_number(name, value, "Use by() to get a number from it")
    return np.fromiter(map(to_double, values), np.float64, len(values))


def _not_a_number(name: str, value: Any, cure: str) -> NoReturn:
    raise QueryError(
        f"The variable {name} for math() step must resolve to a Number - it is instead of type "
        f"{java_type_name(value)} with value {describe(value)}. {cure}"
    )


@step("math(expression)", modulators=["by"])
def _math(call: Call) -> Step:
    return Math(Formula(call.take(str)), call.bys())
