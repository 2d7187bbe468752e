"""Steps on dates. A typed column of dates is microseconds since the epoch, and stays an array throughout."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, TypeGuard

import numpy as np

from tinkergraph_cgdb.core.vectors import EPOCH, INTEGRAL_TYPES, Indexes, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.semantics import java_type_name
from tinkergraph_cgdb.gremlin.semantics.conversions import as_date, shift_date
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, MapValue, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.operands import operand_column, take_operand
from tinkergraph_cgdb.gremlin.steps.registry import Call, describe, step
from tinkergraph_cgdb.gremlin.tokens import DT

_MICROSECOND = timedelta(microseconds=1)
_MICROSECONDS = {DT.SECOND: 10**6, DT.MINUTE: 60 * 10**6, DT.HOUR: 3600 * 10**6, DT.DAY: 86400 * 10**6}
_EARLIEST, _LATEST = (
    (end.replace(tzinfo=UTC) - EPOCH) // _MICROSECOND for end in (datetime.min, datetime.max)
)


def _is_typed(column: Column, *types: ValueType) -> TypeGuard[Vector]:
    return isinstance(column, Vector) and column.type in types


def _stays_a_date(numbers: Indexes, factor: int, shift: int) -> bool:
    """If not, the values go one by one, and the one at fault gets its error."""
    return int(numbers.min()) * factor + shift >= _EARLIEST and int(numbers.max()) * factor + shift <= _LATEST


def _date(value: Any, step_name: str) -> datetime:
    if type(value) is not datetime:
        raise QueryError(
            f"{step_name}() can only take OffsetDateTime, encountered {java_type_name(value)}. "
            "Use asDate() first"
        )
    return value


@dataclass(frozen=True)
class AsDate(MapValue):
    def map(self, batch: Batch, frame: Frame) -> Column:
        values = batch.values
        if _is_typed(values, ValueType.DATETIME):
            return values
        if _is_typed(values, *INTEGRAL_TYPES) and _stays_a_date(values.data, 1000, 0):
            return Vector(ValueType.DATETIME, values.data * 1000)
        return super().map(batch, frame)

    def convert(self, value: Any, frame: Frame) -> Any:
        return as_date(value)


@step("asDate()")
def _as_date(call: Call) -> Step:
    return AsDate()


@dataclass(frozen=True)
class DateAdd(MapValue):
    unit: DT
    amount: int

    def map(self, batch: Batch, frame: Frame) -> Column:
        values, shift = batch.values, self.amount * _MICROSECONDS[self.unit]
        if _is_typed(values, ValueType.DATETIME) and _stays_a_date(values.data, 1, shift):
            return Vector(ValueType.DATETIME, values.data + shift)
        return super().map(batch, frame)

    def convert(self, value: Any, frame: Frame) -> Any:
        return shift_date(_date(value, "dateAdd"), self.amount * _MICROSECONDS[self.unit])


@step("dateAdd(unit, amount)")
def _date_add(call: Call) -> Step:
    return DateAdd(call.take(DT), call.take(int))


@dataclass(frozen=True)
class DateDiff(MapColumn):
    """Whole milliseconds from the operand to the value. A null operand is the epoch."""

    operand: Any

    by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        dates = _microseconds(batch.values)
        if type(self.operand) is datetime:
            others: Any = (self.operand - EPOCH) // _MICROSECOND
        else:
            column = operand_column(self.operand, batch, frame)
            if _is_typed(column, ValueType.OBJECT):
                # From the epoch the milliseconds round down, and otherwise towards zero.
                pairs = zip(column.to_list(), (dates % 1000).tolist(), strict=True)
                column = Vector.of_objects([shift_date(EPOCH, rest) if d is None else d for d, rest in pairs])
            others = _microseconds(column)
        apart = dates - others
        return Vector(ValueType.LONG, np.sign(apart) * (np.abs(apart) // 1000))


def _microseconds(column: Column) -> Indexes:
    if _is_typed(column, ValueType.DATETIME):
        return column.data
    return np.array([(_date(v, "dateDiff") - EPOCH) // _MICROSECOND for v in column.to_list()], np.int64)


@step("dateDiff(date or traversal)")
def _date_diff(call: Call) -> Step:
    operand = take_operand(call)
    if not isinstance(operand, datetime | Traversal | None):
        call.refuse(f"cannot take {describe(operand)}")
    return DateDiff(operand)
