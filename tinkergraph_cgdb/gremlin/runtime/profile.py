"""Rows and time for each step, for profile()."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter_ns
from typing import Any

from tinkergraph_cgdb.gremlin.runtime.batch import Stream


@dataclass
class Tally:
    rows: int = 0
    traversers: int = 0
    nanoseconds: int = 0  # in the step and its children, less what its input took


class Profile:
    def __init__(self, steps: Sequence[Any]) -> None:
        self.steps = steps  # of the root traversal
        self.tallies: defaultdict[int, Tally] = defaultdict(Tally)

    def input(self, step: object, source: Stream) -> Stream:
        return self._timed(self.tallies[id(step)], source, -1)

    def output(self, step: object, results: Stream) -> Stream:
        tally = self.tallies[id(step)]
        for batch in self._timed(tally, results, 1):
            tally.rows += len(batch)
            tally.traversers += batch.total()
            yield batch

    @staticmethod
    def _timed(tally: Tally, stream: Stream, sign: int) -> Stream:
        while True:
            started = perf_counter_ns()
            batch = next(stream, None)
            tally.nanoseconds += sign * (perf_counter_ns() - started)
            if batch is None:
                return
            yield batch
