from collections.abc import Sequence
from datetime import datetime
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Indexes: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
EPOCH: datetime

class ValueType(IntEnum):
    BOOLEAN = 0
    BYTE = 1
    SHORT = 2
    INTEGER = 3
    LONG = 4
    DATETIME = 5
    FLOAT = 6
    DOUBLE = 7
    STRING = 8
    OBJECT = 9

INTEGRAL_TYPES: frozenset[ValueType]
FRACTIONAL_TYPES: frozenset[ValueType]
NUMERIC_TYPES: frozenset[ValueType]

def object_array(items: Sequence[Any]) -> NDArray[Any]: ...

class Vector:
    type: ValueType
    data: NDArray[Any]
    dictionary: NDArray[Any] | None
    def __init__(
        self, type: ValueType, data: NDArray[Any], dictionary: NDArray[Any] | None = None
    ) -> None: ...
    @staticmethod
    def of_objects(items: Sequence[Any]) -> Vector: ...
    def __len__(self) -> int: ...
    def take(self, rows: Indexes | Mask | slice) -> Vector: ...
    def decoded(self) -> Vector: ...
    def to_list(self) -> list[Any]: ...
    @staticmethod
    def concatenate(parts: Sequence[Vector]) -> Vector: ...

def vector_of(items: Sequence[Any]) -> Vector: ...
