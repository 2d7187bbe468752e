"""sack(), and the steps that call the closures of withSack()."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask, ValueType, Vector
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.semantics.operators import add_into
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By
from tinkergraph_cgdb.gremlin.steps.reducers import binary_function, meeting_decimals
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, copy_of
from tinkergraph_cgdb.gremlin.tokens import Operator

_ARITHMETIC: dict[Operator | None, np.ufunc] = {
    Operator.SUM: np.add,
    Operator.MINUS: np.subtract,
    Operator.MULT: np.multiply,
    Operator.DIV: np.divide,
}


@dataclass(frozen=True)
class Sack(MapColumn):
    uses_sack = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        assert batch.sacks is not None
        return batch.sacks


@dataclass(frozen=True)
class SupplySacks(Step):
    uses_sack = by_object = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        return frame.supplied(batch)


@dataclass(frozen=True)
class SplitSacks(Step):
    uses_sack = by_object = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        return split_sacks(batch, frame)


def split_sacks(batch: Batch, frame: Frame, whole: Mask | None = None) -> Batch:
    """The rows in `whole` keep the sacks that they have, and null is never split."""
    split = frame.query.sack.split
    if split is None or batch.sacks is None:
        return batch
    rows = enumerate(batch.sacks.to_list())
    sacks = [
        sack if sack is None or (whole is not None and whole[row]) else split(sack) for row, sack in rows
    ]
    return batch.but(sacks=frame.column(sacks))


@dataclass(frozen=True)
class UpdateSack(Step):
    operator: Operator | None
    function: Callable[[Any, Any], Any]
    by: By
    decimals: frozenset[float] | None = field(default=None, compare=False)
    uses_sack = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, operands = self.by.of(batch, frame)
        batch = batch.take(rows)
        assert batch.sacks is not None
        in_place = frame.query.sack.in_place
        if self.operator is Operator.ASSIGN and in_place:  # the graph's values must not change with the sack
            operands = frame.column(list(map(copy_of, operands.to_list())))
        if self.operator is Operator.ASSIGN or not len(batch):
            return batch.but(sacks=operands)
        if self.decimals and type(first := frame.query.sack.initial) is float and first in self.decimals:
            operands = meeting_decimals(operands, frame)
        sacks = self._in_arrays(batch.sacks, operands)
        if sacks is None:
            updated = []
            function = add_into if in_place and self.operator is Operator.ADD_ALL else self.function
            for sack, operand in zip(batch.sacks.to_list(), operands.to_list(), strict=True):
                frame.query.budget.check()
                updated.append(function(sack, operand))
                if isinstance(updated[-1], COLLECTIONS):
                    frame.query.budget.afford(16 * len(updated[-1]) * len(batch))
            sacks = frame.column(updated)
        return batch.but(sacks=sacks)

    def _in_arrays(self, sacks: Column, operands: Column) -> Column | None:
        """For plain numbers whose result needs no wider type."""
        if self.operator not in _ARITHMETIC or not (
            isinstance(sacks, Vector) and isinstance(operands, Vector)
        ):
            return None
        types = {sacks.type, operands.type}
        if sacks.dictionary is not None or operands.dictionary is not None:
            return None
        if not types <= {ValueType.INTEGER, ValueType.LONG, ValueType.DOUBLE}:
            return None
        compute, widest = _ARITHMETIC[self.operator], max(types)
        with np.errstate(all="ignore"):
            estimate = compute(sacks.data, operands.data, dtype=np.float64)
        if self.operator is Operator.DIV and not (widest is ValueType.DOUBLE and np.isfinite(estimate).all()):
            return None
        if widest is ValueType.DOUBLE:
            return Vector(widest, estimate)
        if np.abs(estimate).max() >= (2**31 - 1 if widest is ValueType.INTEGER else 2**62):
            return None
        return Vector(widest, compute(sacks.data, operands.data))


@step("sack([operator])", modulators=["by"])
def _sack(call: Call) -> Step:
    if not call.arguments:
        if call.modulators:
            call.refuse("takes by() only with an operator")
        return Sack()
    given = call.any()
    function = binary_function(given, call.compiler) or call.refuse("needs an Operator")
    operator = given if isinstance(given, Operator) else None
    return UpdateSack(operator, function, call.by() or IDENTITY, call.compiler.decimals)
