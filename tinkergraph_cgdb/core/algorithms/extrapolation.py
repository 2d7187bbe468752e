"""Takes PageRank to its limit in fewer rounds.

What is slow to fade from the ranks shrinks by a steady factor, so three sets of ranks show where it leads.
"""

import numpy as np

from tinkergraph_cgdb.core.algorithms.network import Floats
from tinkergraph_cgdb.core.algorithms.work import Work

GAP = 6  # rounds between those sets: rank that circles among two or three vertices is then in step
BYTES_A_VERTEX = 16


class Extrapolation:
    def __init__(self, ranks: Floats, damping: float, rounds: int, tolerance: float, work: Work) -> None:
        work.hold(BYTES_A_VERTEX * len(ranks))
        self._ranks, self._work = ranks, work
        self._damping, self._rounds, self._tolerance = damping, rounds, tolerance
        self._first, self._second = np.empty((2, len(ranks)))
        self._longest = 1 / (1 - damping**GAP)  # of a leap, since nothing fades more slowly than by `damping`
        self._change = 0.0
        self._keep(self._first)

    def leap(self, done: int, change: float) -> bool:
        """Called after each round. Says whether it moved the ranks."""
        if done % GAP:
            return False
        if done % (2 * GAP):
            self._keep(self._second)
            self._change = change
            return False
        # Even the worst leap must leave enough rounds to reach the tolerance.
        worst = 2 * self._longest * self._change * self._damping ** (self._rounds - done - 1)
        length = self._best_length() if done < self._rounds and worst < self._tolerance else 1.0
        if length > 1:
            for span in self._work.slices(len(self._ranks)):
                self._ranks[span] += (length - 1) * (self._ranks[span] - self._second[span])
        self._keep(self._first)
        return length > 1

    def _keep(self, copy: Floats) -> None:
        for span in self._work.slices(len(copy)):
            copy[span] = self._ranks[span]

    def _best_length(self) -> float:
        """The one that leaves the least change, by least squares."""
        along = square = 0.0
        for span in self._work.slices(len(self._ranks)):
            earlier = self._second[span] - self._first[span]
            slowing = earlier - (self._ranks[span] - self._second[span])
            along += np.einsum("i,i", earlier, slowing)
            square += np.einsum("i,i", slowing, slowing)
        return min(along / square, self._longest) if square else 1.0
