"""A way to store some rows whose size is known before any bit is packed, and the choice among such ways."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.columns.codecs.compression import Method, compress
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


@dataclass(eq=False)
class Part:
    """Something that the chunks of a run share. It is written when the first chunk that uses it is."""

    number: int
    unwritten: "Plan | None" = None


class Parts:
    """Where each of a run's shared parts is. Number 0 is kept for the dictionary."""

    def __init__(self) -> None:
        self.extents = [(0, 0)]

    def add(self, plan: "Plan") -> Part:
        self.extents.append((0, 0))
        return Part(len(self.extents) - 1, plan)


class Plan:
    """One codec with its fields, arrays and children, given in the order in which its reader takes them."""

    __slots__ = ("arrays", "head", "parts", "rows", "size")

    def __init__(self, tag: Tag, rows: int, *pieces: "int | np.integer[Any] | Array | Plan | Part") -> None:
        self.rows = rows
        self.head = varint(tag) + varint(rows)
        self.arrays: list[Array] = []
        self.parts: list[Part] = []
        for piece in pieces:
            if isinstance(piece, Plan):
                self.head += piece.head
                self.arrays += piece.arrays
                self.parts += piece.parts
            elif isinstance(piece, Array):
                self.arrays.append(piece)
            elif isinstance(piece, Part):
                self.head += varint(Tag.SHARED) + varint(0) + varint(piece.number)
                self.parts.append(piece)
            else:
                self.head += varint(int(piece))
        self.size: int = len(self.head) + sum(array.size + -array.size % 8 for array in self.arrays)
        self.size += sum(part.unwritten.size for part in self.parts if part.unwritten)

    def encode(self) -> bytes:
        return encode_head(self.head) + b"".join(padded(array.make()) for array in self.arrays)

    def compressed(self, method: Method, level: int) -> "Plan":
        data = compress(method, self.encode(), level)
        return Plan(Tag.COMPRESSED, self.rows, method, len(data), ready(data))


def best_of(plans: Iterable[Plan | None], gain: float = 0.0) -> Plan:
    """The first plan is the quickest to read, so another must be smaller by the share `gain`."""
    first, *others = (plan for plan in plans if plan is not None)
    rival = min(others, key=lambda plan: plan.size, default=first)
    return rival if rival.size < first.size * (1 - gain) else first


class Chooser:
    """Measures every candidate on a chunk, then trusts the winner for as long as it does as well."""

    _TRUSTED_CHUNKS = 15

    def __init__(self, gain: float) -> None:
        self._gain = gain
        self._winner = ""
        self._bytes_a_row = 0.0
        self._trust = 0

    def choose(
        self,
        candidates: Mapping[str, Callable[[], Plan | None]],
        floors: Mapping[str, Callable[[], float]] | None = None,
    ) -> Plan:
        """A candidate with a floor is costly to plan, and is left out if an earlier one is below that."""
        plans: dict[str, Plan | None] = {}
        if self._trust and self._winner in candidates:
            self._trust -= 1
            plan = plans[self._winner] = candidates[self._winner]()
            if plan is not None and 0.8 <= plan.size / plan.rows / self._bytes_a_row <= 1.1:
                return plan
        known, plans = plans, {}
        for name, make in candidates.items():
            floor = floors[name]() if floors and name in floors else 0
            if name in known or all(plan is None or plan.size > floor for plan in plans.values()):
                plans[name] = known[name] if name in known else make()
        best = best_of(plans.values(), self._gain)
        self._winner = next(name for name, plan in plans.items() if plan is best)
        self._bytes_a_row, self._trust = best.size / best.rows, self._TRUSTED_CHUNKS
        return best
