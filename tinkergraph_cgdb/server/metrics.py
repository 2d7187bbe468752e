"""Counts of what a worker has done, as Prometheus text.

Requests update plain numbers. The client library, whose metrics take a lock, only formats a scrape.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0)
_GAUGES = {
    "connections": "Open connections",
    "sessions": "Open Gremlin sessions",
    "queued_requests": "Requests that are running or waiting",
    "query_memory_bytes": "Memory that running queries and sessions hold",
    "private_memory_bytes": "Memory of the process, without the mapped graphs",
    "cpu_seconds": "Processor time of the process",
}


class Metrics:
    def __init__(self) -> None:
        self._outcomes: Counter[str] = Counter()
        self._refusals: Counter[str] = Counter()
        self._buckets = [0] * (len(_BUCKETS) + 1)
        self._seconds = 0.0

    @property
    def finished(self) -> int:
        return sum(self._buckets)

    def count_query(self, outcome: str, seconds: float) -> None:
        self._outcomes[outcome] += 1
        self._buckets[bisect_left(_BUCKETS, seconds)] += 1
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


class _Snapshots(Collector):
    def __init__(self, snapshots: list[dict[str, Any]]) -> None:
        self._snapshots = sorted(snapshots, key=lambda snapshot: int(snapshot["worker"]))

    def collect(self) -> Iterator[Metric]:
        queries = CounterMetricFamily("cgdb_queries", "Finished queries", labels=["worker", "outcome"])
        refusals = CounterMetricFamily(
            "cgdb_refused_requests", "Requests that did not run", labels=["worker", "reason"]
        )
        times = HistogramMetricFamily(
            "cgdb_query_duration_seconds", "From a query's arrival to its last result", labels=["worker"]
        )
        gauges = {
            name: GaugeMetricFamily(f"cgdb_{name}", meaning, labels=["worker"])
            for name, meaning in _GAUGES.items()
        }
        for snapshot in self._snapshots:
            worker = snapshot["worker"]
            for outcome, count in snapshot["outcomes"].items():
                queries.add_metric([worker, outcome], count)
            for reason, count in snapshot["refusals"].items():
                refusals.add_metric([worker, reason], count)
            bounds = [*map(str, _BUCKETS), "+Inf"]
            times.add_metric(
                [worker], list(zip(bounds, snapshot["buckets"], strict=True)), snapshot["seconds"]
            )
            for name, gauge in gauges.items():
                gauge.add_metric([worker], snapshot[name])
        yield from (queries, refusals, times, *gauges.values())


def prometheus_text(snapshots: list[dict[str, Any]]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Snapshots(snapshots))
    return generate_latest(registry)
