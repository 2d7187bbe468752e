"""Time and peak memory of the builder as a graph grows.

    make benchmark-build_scale                      # 10 M and 100 M edges within 4 GB
    make benchmark-build_scale ARGS="2 20 --memory 500 --weights"

The graph is seeded and has a vertex for every ten edges. Degrees follow a power law, half of the edges
stay near their source, and the ids are scrambled, so the builder has an order to find. Each size is
built in a process of its own, and the generator's time is left out.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells
from tinkergraph_cgdb.core.vectors import ValueType, Vector

BATCH_ROWS = 1 << 18
SCRAMBLE = 2_654_435_761  # a prime, so multiplying by it permutes the ids


def skewed_edges(edge_count, weights=False, seed=0):
    rng = np.random.default_rng(seed)
    vertex_count = edge_count // 10
    for first in range(0, edge_count, BATCH_ROWS):
        count = min(BATCH_ROWS, edge_count - first)
        sources = (vertex_count * rng.random(count) ** 2).astype(np.int64)
        popular = (vertex_count * rng.random(count) ** 3).astype(np.int64)
        near = (sources + rng.integers(1, 100, count)) % vertex_count
        targets = np.where(rng.random(count) < 0.5, near, popular)
        ends = [Vector(ValueType.LONG, end * SCRAMBLE % vertex_count) for end in (sources, targets)]
        values = Vector(ValueType.INTEGER, rng.integers(1000, size=count))
        properties = [PropertyCells("weight", np.arange(count), values)] if weights else []
        origin = Origin("generator", (first + 1).__add__)
        yield EdgeBatch(*ends, Labels(["edge"]), properties, origin, implies_vertices=True)


class Stopwatch:
    """CPU seconds by stage, and the peak of memory by the end of each."""

    def __init__(self):
        self.seconds, self.peaks = Counter(), {}
        self._stage, self._since = "Reading", time.process_time()

    def enter(self, stage, *_):
        now = time.process_time()
        self.seconds[self._stage] += now - self._since
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        self.peaks[self._stage] = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
        self._stage, self._since = stage, now

    def apart(self, batches):
        self.enter("Generating")
        for batch in batches:
            self.enter("Reading")
            yield batch
            self.enter("Generating")
        self.enter("Reading")


def build(path, edge_count, arguments):
    watch, start = Stopwatch(), time.perf_counter()
    options = BuildOptions(order=arguments.order, memory=arguments.memory * 10**6)
    build_graph(watch.apart(skewed_edges(edge_count, arguments.weights)), path, options, watch.enter)
    watch.enter("Done")
    elapsed = time.perf_counter() - start - watch.seconds.pop("Generating")
    return watch.seconds, elapsed, watch.peaks


def first_answer(path):
    """Seconds to open the file, find a vertex by its id and list its neighbours' ids."""
    start = time.perf_counter()
    with Graph(path) as graph:
        hops = graph.expand(graph.find(Kind.VERTEX, [0]), Direction.OUT).take(10)
        assert len(graph.ids(Kind.VERTEX, hops.targets)) == 10
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("millions", nargs="*", type=float, default=[10, 100], help="of edges")
    parser.add_argument("--memory", type=int, default=4000, help="MB")
    parser.add_argument("--order")
    parser.add_argument("--weights", action="store_true", help="give each edge an integer property")
    arguments = parser.parse_args()
    print("| edges | CPU s | elapsed s | times the first | peak MB | bits an edge | first answer ms |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    first = None
    for millions in arguments.millions:
        count = int(millions * 10**6)
        with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
            path = Path(folder) / "graph.cgdb"
            stages, elapsed, peaks = pool.apply(build, (path, count, arguments))
            cpu, peak = stages.total(), max(peaks.values())
            first = first or cpu
            print(
                f"| {millions:g} M | {cpu:.1f} | {elapsed:.1f} | {cpu / first:.1f} | {peak:,.0f} "
                f"| {8 * path.stat().st_size / count:.1f} | {1e3 * first_answer(path):.0f} |",
                flush=True,
            )
        for stage, seconds in stages.items():
            print(f"    {stage}: {seconds:.1f} s, peak {peaks[stage]:,.0f} MB", file=sys.stderr)


if __name__ == "__main__":
    main()
