"""A way to store some rows whose size is known before any bit is packed."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.objects import varint


class Array(NamedTuple):
    size: int  # in bytes
    make: Callable[[], bytes]


def ready(data: bytes | NDArray[Any]) -> Array:
    if isinstance(data, np.ndarray):
        return Array(data.nbytes, data.tobytes)
    return Array(len(data), lambda: data)


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 8)


def encode_head(fields: bytes) -> bytes:
    return padded(varint(len(fields)) + fields)


class Plan:
    """One codec with its fields, arrays and children, given in the order in which its reader takes them."""

    __slots__ = ("arrays", "head", "rows", "size", "tag")

    def __init__(self, tag: Tag, rows: int, *parts: "int | np.integer[Any] | Array | Plan") -> None:
        self.tag, self.rows = tag, rows
        self.head = varint(tag) + varint(rows)
        self.arrays: list[Array] = []
        for part in parts:
            if isinstance(part, Plan):
                self.head += part.head
                self.arrays += part.arrays
            elif isinstance(part, Array):
                self.arrays.append(part)
            else:
                self.head += varint(int(part))
        self.size: int = len(self.head) + sum(array.size + -array.size % 8 for array in self.arrays)

    def encode(self) -> bytes:
        return encode_head(self.head) + b"".join(padded(array.make()) for array in self.arrays)


def smallest(plans: Iterable[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.size)
