"""Every peer answers the same questions on the same data in one run, and the answers must agree.

Needs a JDK, Maven and `pip install ladybug`. Prints Markdown.
"""

import argparse
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count, cycle
from pathlib import Path
from random import Random
from statistics import geometric_mean, median
from time import perf_counter

from benchmarks.speed.client import request
from benchmarks.speed.peers import CGDB, Server, ladybug_connection, serving
from benchmarks.speed.plot import dots
from benchmarks.speed.workloads import WORKLOADS, Question
from conformance.answers import Client, Failure
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal

WARM_UP_RUNS = 20_000  # of the point questions, which is what the JVM needs to compile its server


def answer(graph: Graph, gremlin: str) -> list:
    results = execute(graph, parse_traversal(gremlin))
    return [
        v
        for values, bulks in results
        for v, n in zip(values, bulks or cycle([1]), strict=False)
        for _ in range(n)
    ]


def filled(gremlin: str, value: object) -> str:
    return gremlin.replace("$x", repr(value) if isinstance(value, str) else f"{value:d}L")


def rows(ladybug, cypher: str, value: object) -> list:
    return [row[0] for row in ladybug.execute(cypher, {"x": value if isinstance(value, str) else int(value)})]


def check(question: Question, value: object, graph: Graph, ours: Server, theirs: Server, ladybug) -> None:
    gremlin = filled(question.gremlin, value)
    mine, reference = (Client(server.port).ask("g", gremlin) for server in (ours, theirs))
    if isinstance(mine, Failure) or isinstance(reference, Failure):
        raise SystemExit(f"{gremlin} failed: {mine if isinstance(mine, Failure) else reference}")
    if mine.total() != reference.total() if question.any_of_many else mine != reference:
        raise SystemExit(f"Gremlin Server gives another answer to {gremlin}")
    if question.cypher and Counter(rows(ladybug, question.cypher, value)) != Counter(answer(graph, gremlin)):
        raise SystemExit(f"Ladybug gives another answer to {gremlin}")


def milliseconds(runs: list[Callable[[object], float]], values: list, seconds: float) -> list[float]:
    """The median for each peer. They take turns on the same values, and the first half only warms up."""
    times: list[list[float]] = [[] for _ in runs]
    end = perf_counter() + seconds
    for number, value in enumerate(cycle(values)):
        if number >= 6 and perf_counter() > end:
            break
        for run, taken in zip(runs, times, strict=True):
            taken.append(run(value))
    return [1000 * median(taken[len(taken) // 2 :]) for taken in times]


def runners(question: Question, servers: list[Server], ladybug) -> Iterator[Callable[[object], float]]:
    for server in servers:
        yield lambda value, to=server.connection: to.seconds(request(filled(question.gremlin, value)))

    def in_ladybug(value: object) -> float:
        started = perf_counter()
        rows(ladybug, question.cypher, value)
        return perf_counter() - started

    if question.cypher:
        yield in_ladybug


def new_script(server: Server, gremlin: str) -> Callable[[object], float]:
    serial = count()
    return lambda value: server.connection.seconds(
        request(f"{filled(gremlin, value)}.limit({1000 + next(serial)})", as_script=True)
    )


def measure(name: str, shared: Path, folder: Path, seconds: float) -> Iterator[tuple[str, str, list[float]]]:
    workload, data = WORKLOADS[name], shared / "data"
    sources, built, exported = (
        sorted(data.glob(workload.sources)),
        folder / "graph.cgdb",
        folder / "graph.json",
    )
    subprocess.run([*CGDB, "build", *sources, "-o", built], check=True, capture_output=True)
    subprocess.run([*CGDB, "export", built, "-o", exported], check=True, capture_output=True)
    ladybug = ladybug_connection(name, sources, data, folder)
    indexes = [word for key in workload.indexes for word in ("--index", key)]
    reference = (shared / "tinkerpop/reference-server", "--graph", exported, "--heap", "6g", *indexes)
    with Graph(built) as graph, serving(*CGDB, "serve", built) as ours, serving(*reference) as theirs:
        servers = [ours, theirs]
        values = answer(graph, workload.parameters)
        Random(1).shuffle(values)
        points = [question for question in workload.questions if not question.heavy]
        frames = [request(filled(question.gremlin, value)) for value in values[:50] for question in points]
        for server in servers:
            for _, frame in zip(range(WARM_UP_RUNS), cycle(frames)):
                server.connection.seconds(frame)
        for question in workload.questions:
            check(question, values[0], graph, ours, theirs, ladybug)
            times = milliseconds(list(runners(question, servers, ladybug)), values, seconds)
            yield "heavy" if question.heavy else "point", question.name, times
        scripts = [new_script(server, points[0].gremlin) for server in servers]
        yield "script", "a script not seen before", milliseconds(scripts, values, seconds)
        yield "start", "start to first answer", [1000 * server.seconds_to_first_answer for server in servers]
        yield "memory", "resident memory, in MB", [server.resident_megabytes() for server in servers]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--only", choices=WORKLOADS, action="append")
    parser.add_argument("--seconds", type=float, default=2, help="for each question")
    parser.add_argument("--plot", type=Path, help="an SVG file for the heavy questions")
    arguments = parser.parse_args()
    print("| graph | question, in ms | cgdb | Gremlin Server | ratio | Ladybug | ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    ratios: dict[tuple[str, str], list[float]] = {}
    plotted: dict[str, dict[str, float]] = {}
    for name in arguments.only or WORKLOADS:
        with tempfile.TemporaryDirectory() as folder:
            for kind, question, (ours, *others) in measure(
                name, arguments.shared, Path(folder), arguments.seconds
            ):
                cells = [cell for other in others for cell in (f"{other:,.2f}", f"{other / ours:.1f}")]
                print("|", " | ".join([name, question, f"{ours:,.2f}", *cells, "", ""][:7]), "|", flush=True)
                for peer, other in zip(("Gremlin Server", "Ladybug"), others, strict=False):
                    ratios.setdefault((kind, peer), []).append(other / ours)
                    if kind == "heavy":
                        plotted.setdefault(f"{name}: {question}", {})[peer] = other / ours
    if arguments.plot:
        arguments.plot.write_text(dots(plotted), encoding="utf-8")
    print("\n| kind | against | geometric mean | least | most |\n|---|---|--:|--:|--:|")
    for (kind, peer), found in ratios.items():
        print(f"| {kind} | {peer} | {geometric_mean(found):.1f} | {min(found):.1f} | {max(found):.1f} |")


main()
