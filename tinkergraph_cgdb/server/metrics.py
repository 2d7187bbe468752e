"""Counts of what a worker has done.

Requests update plain numbers. The client library, whose metrics take a lock, only formats a scrape.
"""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate
from typing import Any

BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0)


class Metrics:
    def __init__(self) -> None:
        self._outcomes: Counter[str] = Counter()
        self._refusals: Counter[str] = Counter()
        self._buckets = [0] * (len(BUCKETS) + 1)
        self._seconds = 0.0

    @property
    def finished(self) -> int:
        return sum(self._buckets)

    def count_query(self, outcome: str, seconds: float) -> None:
        self._outcomes[outcome] += 1
        self._buckets[bisect_left(BUCKETS, seconds)] += 1
        self._seconds += seconds

    def count_refusal(self, reason: str) -> None:
        self._refusals[reason] += 1

    def snapshot(self, worker: int, **gauges: float) -> dict[str, Any]:
        """Plain data, so that it can go to another worker."""
        return {
            "worker": str(worker),
            "outcomes": dict(self._outcomes),
            "refusals": dict(self._refusals),
            "buckets": list(accumulate(self._buckets)),
            "seconds": self._seconds,
            **gauges,
        }
