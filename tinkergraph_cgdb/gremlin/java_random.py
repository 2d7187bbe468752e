"""The sequence that the Java platform specifies for java.util.Random, so that a seed gives TinkerPop's draws.

A 48-bit linear congruential generator with the constants of drand48.
"""

import secrets
from collections.abc import Sequence
from typing import Any

from tinkergraph_cgdb.core.turns import in_turns

_MULTIPLIER = 0x5DEECE66D
_INCREMENT = 11
_MODULUS = 2**48


def hash_map_order(keys: Sequence[str]) -> list[int]:
    """The order in which a java.util.HashMap visits these keys, which decides who gets which draws."""
    buckets = 16
    while len(keys) > buckets * 3 // 4:
        buckets *= 2

    def bucket(at: int) -> int:
        code = 0
        for unit in memoryview(keys[at].encode("utf-16", "surrogatepass")).cast("H")[1:]:
            code = (31 * code + unit) % 2**32
        return (code ^ code >> 16) % buckets

    return sorted(range(len(keys)), key=bucket)


class JavaRandom:
    __slots__ = ("_state",)

    def __init__(self, seed: int | None = None) -> None:
        self._state = secrets.randbits(48) if seed is None else (seed ^ _MULTIPLIER) % _MODULUS

    def _top_bits(self, count: int) -> int:
        self._state = (self._state * _MULTIPLIER + _INCREMENT) % _MODULUS
        return self._state >> 48 - count

    def next_double(self) -> float:
        """Uniform from 0 up to, but not including, 1."""
        return (self._top_bits(26) * 2**27 + self._top_bits(27)) / 2**53

    def next_int(self, bound: int) -> int:
        """Uniform from 0 up to, but not including, `bound`, which is from 1 to 2**31."""
        if not 0 < bound <= 2**31:
            raise ValueError(f"the bound {bound} is out of range")
        if bound.bit_count() == 1:
            return self._top_bits(bound.bit_length() - 1)
        unbiased = 2**31 - 2**31 % bound
        while (draw := self._top_bits(31)) >= unbiased:
            pass
        return draw % bound

    def shuffle(self, items: list[Any]) -> None:
        """Fisher and Yates's shuffle from the end, in place, as Collections.shuffle is specified."""
        for last in in_turns(range(len(items) - 1, 0, -1)):
            other = self.next_int(last + 1)
            items[last], items[other] = items[other], items[last]
