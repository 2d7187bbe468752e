"""The sequence that the Java platform specifies for java.util.Random, so that a seed gives TinkerPop's draws.

A 48-bit linear congruential generator with the constants of drand48.
"""

import secrets
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.turns import in_turns, take_turn

_MULTIPLIER = 0x5DEECE66D
_INCREMENT = 11
_MODULUS = 2**48
MOST_AHEAD = 1 << 13  # doubles


@cache
def _leaps() -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """The multiplier and the increment that take a state n + 1 steps on. Overflow keeps the low bits."""
    powers = np.full(2 * MOST_AHEAD, _MULTIPLIER, np.uint64).cumprod()
    return powers, (powers.cumsum() - powers + np.uint64(1)) * np.uint64(_INCREMENT)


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

    def doubles_ahead(self, count: int) -> NDArray[np.float64]:
        """What `next_double` would give, without drawing them."""
        multipliers, increments = _leaps()
        states = multipliers[: 2 * count] * np.uint64(self._state) + increments[: 2 * count]
        bits = states.view(np.int64) & _MODULUS - 1
        return ((bits[::2] >> 22 << 27) + (bits[1::2] >> 21)) / 2**53

    def skip_doubles(self, count: int) -> None:
        multiplier, increment = (int(column[2 * count - 1]) for column in _leaps())
        self._state = (self._state * multiplier + increment) % _MODULUS

    def sample(self, items: Sequence[Any], count: int) -> list[Any]:
        """What `list.remove(nextInt(list.size()))` gives, time after time."""
        size, chosen = len(items), []
        top = 1 << size.bit_length() - 1
        taken = [0] * (2 * top)  # a Fenwick tree
        for left in range(size, size - count, -1):
            if not left & 511:
                take_turn()
            rank, place, span = self.next_int(left), 0, top
            while span:
                if rank < (free := span - taken[place + span]):
                    taken[place + span] += 1
                else:
                    rank, place = rank - free, place + span
                span >>= 1
            chosen.append(items[place])
        return chosen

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
