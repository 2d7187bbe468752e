"""asBool() and asNumber(). The rules are in `semantics.conversions`; typed columns take a short cut."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import NUMERIC_TYPES, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.semantics.conversions import as_bool, as_number
from tinkergraph_cgdb.gremlin.semantics.numbers import INTEGER_BITS
from tinkergraph_cgdb.gremlin.steps.base import MapValue, Step
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.tokens import GType

_TARGETS: dict[GType, tuple[type, ValueType]] = {
    GType.BYTE: (Byte, ValueType.BYTE),
    GType.SHORT: (Short, ValueType.SHORT),
    GType.INT: (int, ValueType.INTEGER),
    GType.LONG: (Long, ValueType.LONG),
    GType.FLOAT: (Float, ValueType.FLOAT),
    GType.DOUBLE: (float, ValueType.DOUBLE),
    GType.BIGINT: (BigInteger, ValueType.OBJECT),
    GType.BIGDECIMAL: (Decimal, ValueType.OBJECT),
}


@dataclass(frozen=True)
class AsBool(MapValue):
    def map(self, batch: Batch, frame: Frame) -> Column:
        values = batch.values
        if isinstance(values, Vector) and (values.type in NUMERIC_TYPES or values.type is ValueType.BOOLEAN):
            return Vector(ValueType.BOOLEAN, (values.data > 0) | (values.data < 0))
        return super().map(batch, frame)

    def convert(self, value: Any, frame: Frame) -> Any:
        return as_bool(value)


@step("asBool()")
def _as_bool(call: Call) -> Step:
    return AsBool()


@dataclass(frozen=True)
class AsNumber(MapValue):
    target: GType | None

    def map(self, batch: Batch, frame: Frame) -> Column:
        values = batch.values
        converted = self._cast_array(values) if isinstance(values, Vector) else None
        return super().map(batch, frame) if converted is None else converted

    def _cast_array(self, values: Vector) -> Vector | None:
        if values.type is ValueType.DATETIME:
            values = Vector(ValueType.LONG, values.data // 1000)
        if values.type not in NUMERIC_TYPES:
            return None
        if self.target is None or _TARGETS[self.target][1] is values.type:
            return values
        (kind, value_type), data = _TARGETS[self.target], values.data
        if kind is float and values.type is not ValueType.FLOAT:  # a Float widens by its decimal digits
            return Vector(value_type, data.astype(np.float64))
        if kind in INTEGER_BITS:
            limit = 1 << INTEGER_BITS[kind] - 1
            if -limit <= data.min().item() and data.max().item() < limit:
                return Vector(value_type, data.astype(np.int64))
        return None

    def convert(self, value: Any, frame: Frame) -> Any:
        return as_number(value, None if self.target is None else _TARGETS[self.target][0])


@step("asNumber([type])")
def _as_number(call: Call) -> Step:
    target = call.optional(GType)
    if target is not None and target not in _TARGETS:
        names = ", ".join(gtype.value for gtype in _TARGETS)
        raise QueryError(f"asNumber() requires a numeric type token, got {target.value}. Use one of {names}")
    return AsNumber(target)
