"""Each algorithm's time on a `balanced` file, beside igraph's and NetworKit's on their graphs in memory.

    make benchmark-algorithms ARGS="[EDGE_LIST...] [--keep FOLDER]"

An edge list has a line of two integers for each edge. Weights are drawn at random.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import igraph
import networkit as nk
import numpy as np

import tinkergraph_cgdb as cgdb
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells
from tinkergraph_cgdb.core.vectors import ValueType, Vector

DATA = Path("../shared/data/topology")
GRAPHS = ("soc-slashdot0902", "web-notredame", "road-usa-ne")
UNDIRECTED = ("road-usa-ne",)  # it lists each road once
RUNS = 5
SAMPLES = 16
TOLERANCE = 1e-10  # that of igraph's PageRank, which cannot be changed
UNREACHED = 1e300


class Case:
    """One graph in all three systems. The peers get a simple undirected copy too, made before any timing."""

    def __init__(self, source, folder):
        self.name = source.name.split(".")[0]
        ids, ends = np.unique(np.loadtxt(source, np.int64), return_inverse=True)
        self.size, ends = len(ids), ends.reshape(-1, 2)
        tails, heads = np.ascontiguousarray(ends.T)
        weights = np.random.default_rng(0).integers(1, 256, len(ends))
        path = folder / f"{self.name}.cgdb"
        if not path.exists():
            cells = PropertyCells("weight", np.arange(len(ends)), Vector(ValueType.INTEGER, weights))
            columns = Vector(ValueType.LONG, tails), Vector(ValueType.LONG, heads)
            build_graph([EdgeBatch(*columns, Labels(["edge"]), [cells], Origin("", int), None, True)], path)
        self.graph = cgdb.open(path)
        self.ids = self.graph.vertex_ids()
        self.directed = self.name not in UNDIRECTED
        self.direction = "out" if self.directed else "both"
        self.source = int(np.bincount(tails).argmax())
        self.igraph = igraph.Graph(self.size, ends, self.directed)
        self.igraph.es["weight"] = weights.astype(float).tolist()
        self.networkit = self._networkit(tails, heads, self.directed)
        self.networkit_weighted = self._networkit(tails, heads, self.directed, weights.astype(float))
        pairs = np.unique((ends.min(axis=1) * self.size + ends.max(axis=1))[tails != heads])
        low, high = np.divmod(pairs, self.size)
        self.simple_degrees = np.bincount(np.concatenate((low, high)), minlength=self.size)
        self.igraph_simple = igraph.Graph(self.size, np.stack((low, high), axis=1))
        self.networkit_simple = self._networkit(low, high, False)

    def _networkit(self, tails, heads, directed, weights=None):
        graph = nk.Graph(self.size, weighted=weights is not None, directed=directed)
        graph.addEdges((tails, heads) if weights is None else (weights, (tails, heads)))
        return graph

    def by_vertex(self, result):
        ids, found = result if isinstance(result, tuple) else (self.ids, result)
        values = np.full(self.size, UNREACHED)
        values[ids] = found
        return values


def same_distances(case, ours, by_igraph, by_networkit):
    return all(
        np.array_equal(case.by_vertex(ours), np.minimum(theirs, UNREACHED))
        for theirs in (by_igraph[0], by_networkit.getDistances())
    )


def breadth_first(case):
    return (
        lambda: case.graph.distances(case.source, direction=case.direction),
        lambda: case.igraph.distances(case.source),
        lambda: nk.distance.BFS(case.networkit, case.source, storePaths=False).run(),
        same_distances,
    )


def shortest_paths(case):
    return (
        lambda: case.graph.distances(case.source, weight="weight", direction=case.direction),
        lambda: case.igraph.distances(case.source, weights="weight"),
        lambda: nk.distance.Dijkstra(case.networkit_weighted, case.source, storePaths=False).run(),
        same_distances,
    )


def components(case):
    """igraph remembers that a graph is connected, so each run gets a copy that has not been asked."""
    copies = [case.igraph.copy() for _ in range(RUNS)]

    def agree(case, ours, by_igraph, by_networkit):
        return all(
            len(np.unique(case.by_vertex(ours) * case.size + theirs)) == len(set(theirs)) == ours.max() + 1
            for theirs in (by_igraph.membership, by_networkit.getPartition().getVector())
        )

    faster = min(
        (nk.components.ConnectedComponents, nk.components.ParallelConnectedComponents),
        key=lambda kind: timed(kind(case.networkit_simple).run)[0],
    )
    return (
        lambda: case.graph.components(),
        lambda: copies.pop().connected_components("weak"),
        lambda: faster(case.networkit_simple).run(),
        agree,
    )


def triangles(case):
    """The peers count a vertex's triangles only as its clustering coefficient."""

    def agree(case, ours, by_igraph, by_networkit):
        pairs = case.simple_degrees * (case.simple_degrees - 1) / 2
        return all(
            np.allclose(case.by_vertex(ours), pairs * each) for each in (by_igraph, by_networkit.scores())
        )

    return (
        lambda: case.graph.triangles(),
        lambda: case.igraph_simple.transitivity_local_undirected(mode="zero"),
        lambda: nk.centrality.LocalClusteringCoefficient(case.networkit_simple, turbo=True).run(),
        agree,
    )


def pagerank(case):
    def with_networkit():
        sinks = nk.centrality.SinkHandling.DistributeSinks
        ranking = nk.centrality.PageRank(case.networkit, 0.85, TOLERANCE, distributeSinks=sinks)
        ranking.norm = nk.centrality.Norm.L1_NORM
        return ranking.run()

    def agree(case, ours, by_igraph, by_networkit):
        return all(
            np.abs(case.by_vertex(ours) - each).sum() < 1e-7 for each in (by_igraph, by_networkit.scores())
        )

    return (
        lambda: case.graph.pagerank(tolerance=TOLERANCE, iterations=1000, direction=case.direction),
        lambda: case.igraph.pagerank(),
        with_networkit,
        agree,
    )


def betweenness(case):
    """igraph gets our sources. NetworKit draws as many of its own, so its answer is not compared."""
    sources = np.random.default_rng(0).choice(case.ids, SAMPLES, replace=False).tolist()

    def agree(case, ours, by_igraph, _):
        return np.allclose(case.by_vertex(ours) * SAMPLES / case.size, by_igraph)

    return (
        lambda: case.graph.betweenness(samples=SAMPLES, seed=0, direction=case.direction),
        lambda: case.igraph.betweenness(sources=sources),
        lambda: nk.centrality.EstimateBetweenness(case.networkit, SAMPLES, False, True).run(),
        agree,
    )


TASKS = {
    "breadth-first search": breadth_first,
    "components": components,
    "weighted distances": shortest_paths,
    "triangles": triangles,
    "PageRank": pagerank,
    "betweenness": betweenness,
}


def timed(call):
    start = perf_counter()
    result = call()
    return perf_counter() - start, result


def measure(case, task):
    """The best of a few runs, or of as many as start within a second."""
    *calls, agree = task(case)
    firsts = [timed(call) for call in calls]
    if not agree(case, *(result for _, result in firsts)):
        sys.exit(f"The answers of {task.__name__} differ on {case.name}")
    return [
        min([first, *(timed(call)[0] for _ in range(min(RUNS - 1, int(1 / first))))])
        for call, (first, _) in zip(calls, firsts, strict=True)
    ]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "sources",
        nargs="*",
        type=Path,
    )
    parser.add_argument("--data", type=Path, default=DATA, help="where the usual graphs are")
    parser.add_argument("--keep", type=Path, help="a folder in which built files are kept for the next run")
    arguments = parser.parse_args()
    print("| graph | algorithm | cgdb, ms | igraph, ms | NetworKit, ms | cgdb / the faster |")
    print("|---|---|--:|--:|--:|--:|")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for source in arguments.sources or [arguments.data / f"{name}.tsv.gz" for name in GRAPHS]:
            case = Case(source, arguments.keep or Path(scratch))
            for name, task in TASKS.items():
                ours, *peers = times = measure(case, task)
                ratios.append(ours / min(peers))
                cells = " | ".join(f"{1000 * seconds:,.1f}" for seconds in times)
                print(f"| {case.name} | {name} | {cells} | {ratios[-1]:.2f} |", flush=True)
    print(f"\nGeometric mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
