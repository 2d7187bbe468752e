"""Builds one graph one way, and measures the file."""

import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.description import describe
from tinkergraph_cgdb.core.reader import Direction
from tinkergraph_cgdb.core.succinct.elias_fano import elias_fano_bytes
from tinkergraph_cgdb.formats.load import load_sources

WEBGRAPH = Path(__file__).parent / "webgraph"
ASKED = 8192  # random vertices in a trial
PIECE = 8192  # hops taken at a time
TRIALS, SECONDS_OF_TRIALS = 40, 0.25


@dataclass
class Result:
    bits: float  # an edge, for the whole file
    nanoseconds: float = float("inf")  # a neighbour
    seconds: float | None = None  # to build
    choice: str = ""
    path: Path | None = None


def build(source, path, **options):
    start = time.perf_counter()
    load_sources([source], path, BuildOptions(**options))
    seconds = time.perf_counter() - start
    with Graph(path) as graph:
        facts = describe(graph)
    (vertices,), (edges,) = facts["vertex_labels"].values(), facts["edge_labels"].values()
    choice = f"{edges['layout']}; {vertices['order']}"
    return Result(8 * facts["bytes"] / facts["edges"], seconds=seconds, choice=choice, path=path)


def time_neighbours(results):
    """The best trial of each. Files take turns, so that a busy moment hurts them alike."""
    random = np.random.default_rng(0)
    graphs = [Graph(result.path) for result in results]
    spent = [0.0] * len(results)
    for trial in range(TRIALS):
        vertices = random.integers(0, graphs[0].catalogue.vertex_count, ASKED)
        for index, (graph, result) in enumerate(zip(graphs, results, strict=True)):
            if trial >= 3 and spent[index] > SECONDS_OF_TRIALS:
                continue
            start, read = time.thread_time(), 0
            for direction in (Direction.OUT, Direction.IN):
                expansion = graph.expand(vertices, direction)
                while taken := len(expansion.take(PIECE).targets):
                    read += taken
            seconds = time.thread_time() - start
            spent[index] += seconds
            result.nanoseconds = min(result.nanoseconds, 1e9 * seconds / read)
    for graph in graphs:
        graph.close()


def webgraph_classpath(folder):
    """None without a JDK and Maven."""
    if not (shutil.which("java") and shutil.which("mvn")):
        return None
    listing = folder / "classpath"
    goal = ["dependency:build-classpath", f"-Dmdep.outputFile={listing}"]
    subprocess.run(
        ["mvn", "-q", "-B", "-f", WEBGRAPH / "pom.xml", *goal], check=True, stdout=subprocess.DEVNULL
    )
    return listing.read_text()


def webgraph(classpath, path):
    """In the vertex order of one of our files, with Elias-Fano offsets and that file's id map."""
    with Graph(path) as graph:
        facts = describe(graph)
        edges = np.arange(facts["edges"])
        pairs = np.column_stack([graph.ends(edges, Direction.OUT), graph.ends(edges, Direction.IN)])
    numbers = path.with_suffix(".pairs")
    np.append(facts["vertices"], pairs).astype(">i4").tofile(numbers)
    command = ["java", "-cp", classpath, WEBGRAPH / "Peer.java", numbers]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    sizes = [Path(f"{numbers}-{side}.graph").stat().st_size for side in ("out", "in")]
    offsets = [elias_fano_bytes(facts["vertices"] + 1, 8 * size) for size in sizes]
    bits = 8 * (sum(sizes) + sum(offsets) + facts["parts"]["vertex_ids"]) / facts["edges"]
    return Result(bits, float(printed.split()[-1]))
