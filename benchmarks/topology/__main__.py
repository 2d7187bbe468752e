"""Build time, bits an edge and nanoseconds a neighbour, beside `plain` and WebGraph.

    make benchmark-topology ARGS="[FOLDER_OF_EDGE_LISTS] [--detail NAME] [--plot FILE.svg]"

WebGraph is measured if a JDK and Maven are installed.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from benchmarks.topology.measuring import build, time_neighbours, webgraph, webgraph_classpath
from benchmarks.topology.plot import scatter
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS
from tinkergraph_cgdb.core.ordering.orders import ORDERS

# Bits an edge by the CGDB thesis's formula: both directions, offsets and id map.
THESIS = {
    "amazon-computers": 23.4,
    "cit-hepph": 29.4,
    "cnr-2000": 22.9,
    "ego-twitter": 25.9,
    "road-usa-ne": 53.8,
    "soc-slashdot0902": 31.6,
    "web-notredame": 27.4,
}
BUILDS = {
    "plain": {"layout": "plain", "order": "input"},
    "cluster, cm": {"layout": "cluster", "order": "cm"},
    "balanced": {"optimize": "balanced"},
    "size": {"optimize": "size"},
}
DETAILS = {
    **{layout: {"layout": layout, "order": "input"} for layout in LAYOUTS},
    **{f"gap, {order}": {"layout": "gap", "order": order} for order in ORDERS if order != "input"},
}


def measure(source, builds, folder, classpath):
    print(f"Measuring {source.name}", file=sys.stderr)
    results = {
        name: build(source, folder / f"{index}.cgdb", **options)
        for index, (name, options) in enumerate(builds.items())
    }
    time_neighbours(list(results.values()))
    if classpath:
        reordered = [result for result in results.values() if result.choice.endswith("bisection")]
        peers = [webgraph(classpath, result.path) for result in [results["plain"], *reordered[:1]]]
        results["WebGraph"] = min(peers, key=lambda result: result.bits)
    return results


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for row in [header, ["---", *["--:"] * (len(header) - 1)], *rows]:
        cells = ["" if cell is None else cell if isinstance(cell, str) else f"{cell:.2f}" for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)


def print_by_graph(title, columns):
    names = list(next(iter(columns.values())))
    rows = [[name, *(column.get(name) for column in columns.values())] for name in names]
    means = [
        geometric_mean(column.values()) if len(column) == len(names) else None for column in columns.values()
    ]
    print_table(title, ["graph", *columns], [*rows, ["geometric mean", *means]])


def ratios(numerators, denominators):
    return {name: numerators[name] / denominators[name] for name in numerators if name in denominators}


def report(graphs):
    def columns(field):
        builds = next(iter(graphs.values()))
        return {
            way: {name: getattr(results[way], field) for name, results in graphs.items()} for way in builds
        }

    bits, times, seconds = columns("bits"), columns("nanoseconds"), columns("seconds")
    bits["thesis"] = {name: THESIS[name] for name in graphs if name in THESIS}
    bits["balanced / thesis"] = ratios(bits["balanced"], bits["thesis"])
    bits["size / WebGraph"] = ratios(bits["size"], bits.get("WebGraph", {}))
    times["balanced / plain"] = ratios(times["balanced"], times["plain"])
    print_by_graph("Bits an edge, whole file", bits)
    print_by_graph("Nanoseconds a neighbour of random vertices, out and in", times)
    print_by_graph("Seconds to build from the edge list", {way: seconds[way] for way in BUILDS})
    choices = [[name, results["balanced"].choice, results["size"].choice] for name, results in graphs.items()]
    print_table("What the builder chose", ["graph", "balanced", "size"], choices)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data/topology"))
    parser.add_argument("--detail", default="cnr-2000", help="the graph to build in every layout and order")
    parser.add_argument("--plot", type=Path, help="where to write that graph's size against speed")
    parser.add_argument("--no-peer", action="store_true", help="leave WebGraph out")
    arguments = parser.parse_args()
    sources = {path.name.split(".")[0]: path for path in sorted(arguments.data.glob("*.tsv*"))}
    if arguments.detail not in sources:
        parser.error(f"{arguments.data} holds no {arguments.detail}.tsv; name another folder or --detail")

    with tempfile.TemporaryDirectory() as scratch:
        classpath = None if arguments.no_peer else webgraph_classpath(Path(scratch))
        graphs = {
            name: measure(
                source, BUILDS | DETAILS if name == arguments.detail else BUILDS, Path(scratch), classpath
            )
            for name, source in sources.items()
        }
    detail = graphs[arguments.detail]
    report(
        {
            name: {way: results[way] for way in (*BUILDS, "WebGraph") if way in results}
            for name, results in graphs.items()
        }
    )
    plain = detail["plain"].nanoseconds
    print_table(
        f"Every layout and order on {arguments.detail}; input order unless named",
        ["build", "seconds", "bits an edge", "ns a neighbour", "over plain"],
        [
            [way, got.seconds, got.bits, got.nanoseconds, got.nanoseconds / plain]
            for way, got in detail.items()
        ],
    )
    if arguments.plot:
        shown = {way: detail[way] for way in (*LAYOUTS, "WebGraph") if way in detail}
        arguments.plot.write_text(scatter(f"Layouts on {arguments.detail}", shown))


main()
