"""How fast users' files are read, and whether graphs of awkward shapes cost in proportion to their size.

    make benchmark-loading
    make benchmark-loading ARGS="--scale 0.1"    # a quick look

All files are generated from a seed. Times are CPU seconds.
"""

import argparse
import tempfile
import time
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np

from tinkergraph_cgdb import build
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.export import export_graph
from tinkergraph_cgdb.formats.ids import IdRule
from tinkergraph_cgdb.formats.reading import Reading, ReadOptions
from tinkergraph_cgdb.formats.recognise import recognise
from tinkergraph_cgdb.gremlin.script import run_script


def timed(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def write_table(path, header, *columns, delimiter=","):
    with path.open("w") as out:
        out.write(header)
        for first in range(0, len(columns[0]), 1 << 18):
            texts = (map(str, column[first : first + (1 << 18)].tolist()) for column in columns)
            out.write("\n".join(map(delimiter.join, zip(*texts, strict=True))) + "\n")
    return path


def skewed_ends(rng, count):
    return (count // 10 * rng.random((2, count)) ** 2).astype(np.int64)


def read_only(path):
    """Everything that a build does before the builder."""
    with Reading(ReadOptions()) as reading:
        ((reader, _),) = recognise([path], reading)
        rule = IdRule([reader.survey()], reading)
        reader.settle()
        for batch in reader.batches():
            rule.apply(batch)


def duckdb_reads(path):
    """It too takes each column's type from all of the rows."""
    with duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False}) as connection:
        connection.execute("CREATE TABLE t AS FROM read_csv(?, sample_size = -1)", [str(path)])


def reading_speed(folder, scale):
    rng, count = np.random.default_rng(0), int(5e6 * scale)
    edge_list = write_table(folder / "edges.tsv", "", *skewed_ends(rng, count), delimiter="\t")

    def with_properties(name, count):
        labels = np.array(["knows", "likes", "follows"])[rng.integers(3, size=count)]
        days = np.datetime64("2000-01-01") + rng.integers(9000, size=count)
        cells = *skewed_ends(rng, count), labels, rng.random(count).round(3), days
        return write_table(folder / name, "source,target,label,weight,since\n", *cells)

    table = with_properties("edges.csv", count // 2)
    build(with_properties("few.csv", count // 50), folder / "few.cgdb")
    with Graph(folder / "few.cgdb") as graph:
        export_graph(graph, folder / "few.graphml")
    print("| file | edges | MB | reading s | whole build s | peer | peer's reading s | reading / peer |")
    print("|---|--:|--:|--:|--:|---|--:|--:|")
    for name, path, edges, peer, peer_reads in [
        ("edge list", edge_list, count, "DuckDB", duckdb_reads),
        ("CSV with 3 more columns", table, count // 2, "DuckDB", duckdb_reads),
        ("GraphML", folder / "few.graphml", count // 50, "NetworkX", nx.read_graphml),
    ]:
        ours, whole, theirs = (
            timed(read_only, path),
            timed(build, path, folder / "g.cgdb"),
            timed(peer_reads, path),
        )
        size = path.stat().st_size / 1e6
        print(
            f"| {name} | {edges:,} | {size:.0f} | {ours:.2f} | {whole:.1f} "
            f"| {peer} | {theirs:.2f} | {ours / theirs:.2f} |"
        )


def many_labels(folder, labels):
    rng, count = np.random.default_rng(0), 250 * labels
    columns = *skewed_ends(rng, count), rng.integers(labels, size=count)
    return write_table(folder / "labels.csv", "source,target,label\n", *columns), "g.V().out().out().count()"


def sparse_keys(folder, keys):
    chosen = np.random.default_rng(0).integers(keys, size=(20 * keys, 5)).tolist()
    cells = (",".join(f'"key{key}":{key % 100}' for key in row) for row in chosen)
    path = folder / "keys.jsonl"
    path.write_text("".join(f'{{"id":{id_},{row}}}\n' for id_, row in enumerate(cells)))
    return path, "g.V().limit(1000).valueMap().count(local).sum()"


def hub(folder, edges):
    columns = np.arange(1, edges + 1), np.zeros(edges, np.int64)
    return write_table(folder / "hub.csv", "", *columns), "g.V(0).inE().count()"


def answer(path, script):
    with Graph(path) as graph:
        list(run_script(script, {"g": graph}, {}))


def shapes(folder, scale):
    print("\n| graph | source MB | build s | file MB | query | ms |")
    print("|---|--:|--:|--:|---|--:|")
    for what, make, full_size in [
        ("edge labels, 250 edges each", many_labels, 2000),
        ("keys, 100 values each", sparse_keys, 5000),
        ("edges into one vertex", hub, 5_000_000),
    ]:
        for size in (int(full_size * scale) // 4, int(full_size * scale)):
            (source, script), path = make(folder, size), folder / "g.cgdb"
            seconds = timed(build, source, path)
            answer(path, script)  # imports the steps
            print(
                f"| {size:,} {what} | {source.stat().st_size / 1e6:.1f} | {seconds:.1f} "
                f"| {path.stat().st_size / 1e6:.2f} | `{script}` | {1e3 * timed(answer, path, script):.0f} |",
                flush=True,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scale", type=float, default=1.0)
    scale = parser.parse_args().scale
    with tempfile.TemporaryDirectory() as folder:
        reading_speed(Path(folder), scale)
        shapes(Path(folder), scale)


if __name__ == "__main__":
    main()
