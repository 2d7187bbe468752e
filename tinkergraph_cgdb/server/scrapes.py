"""Metrics as Prometheus text. It is imported at the first scrape."""

from collections.abc import Iterator
from typing import Any

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from tinkergraph_cgdb.server.metrics import BUCKETS

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_GAUGES = {
    "connections": "Open connections",
    "sessions": "Open Gremlin sessions",
    "queued_requests": "Requests that are running or waiting",
    "query_memory_bytes": "Memory that running queries and sessions hold",
    "private_memory_bytes": "Memory of the process, without the mapped graphs",
    "cpu_seconds": "Processor time of the process",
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
            bounds = [*map(str, BUCKETS), "+Inf"]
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
