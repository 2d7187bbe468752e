"""What writes cost: make benchmark-writes ARGS="[--only reads|inserts]"

Reads: heavy traversals on a generated graph with skewed degrees, before and after 1 % of its edges change.
Inserts: the same GraphBinary requests to `cgdb serve --writable` and to Gremlin Server (a JDK and Maven).
"""

import argparse
import asyncio
import tempfile
import time
from pathlib import Path
from uuid import uuid4

import aiohttp
import numpy as np
from gremlin_python.driver.request import RequestMessage
from gremlin_python.driver.serializer import GraphBinarySerializersV1
from gremlin_python.process.graph_traversal import GraphTraversalSource, __
from gremlin_python.process.traversal import T, TraversalStrategies
from gremlin_python.structure.graph import Graph as DriverGraph

from benchmarks.speed.peers import HEAP, serving
from conformance.servers import HOST, our_server
from tinkergraph_cgdb.core import crew
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells, VertexBatch
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal

REFERENCE = Path("../shared/tinkerpop/reference-server")
VERTICES, EDGES = 100_000, 2_000_000
READS = (
    "g.V().out().out().count()",
    "g.V().in().in().in().count()",
    "g.V().limit(2000).both().both().dedup().count()",
    "g.V().out().has('age', gt(60)).count()",
    "g.V().outE().has('weight', gt(90)).inV().values('age').mean()",
    "g.V(7).repeat(out().dedup()).times(6).count()",
    "g.V().groupCount().by(both().count()).count(local)",
    "g.E().values('weight').sum()",
)
BATCH, ROUNDS, REQUESTS = 100, 5, 30


def integers(numbers):
    return Vector(ValueType.INTEGER, numbers)


def random_ends(rng, count):
    return [(VERTICES * rng.random(count) ** power).astype(np.int64) for power in (2, 3)]


def change_one_percent(store, rng):
    """Half are dropped and half are added, drawn as the graph's own were, so that hubs get their share."""
    graph, count = store.begin(), EDGES // 200
    graph.drop(Kind.EDGE, rng.choice(EDGES, count, replace=False))
    ends = [graph.find(Kind.VERTEX, end.tolist()) for end in random_ends(rng, count)]
    added = graph.add(Kind.EDGE, ["link"] * count, [None] * count, *ends)
    graph.put(Kind.EDGE, "weight", {edge: ((edge % 100, None, None),) for edge in added.tolist()})
    store.commit(graph, lambda work: work())


def seconds_for(graph, bytecode):
    started = time.process_time()
    for _ in execute(graph, bytecode):
        pass
    return time.process_time() - started


def reads(folder):
    crew.resize(0)  # its polling would count as work
    rng, origin, path = np.random.default_rng(1), Origin("generated", int), folder / "reads.cgdb"
    ages = PropertyCells("age", np.arange(VERTICES), integers(rng.integers(18, 80, VERTICES)))
    weights = PropertyCells("weight", np.arange(EDGES), integers(rng.integers(0, 100, EDGES)))
    vertices = VertexBatch(integers(np.arange(VERTICES)), Labels(["person"]), [ages], origin)
    edges = EdgeBatch(*map(integers, random_ends(rng, EDGES)), Labels(["link"]), [weights], origin)
    build_graph([vertices, edges], path)
    print("| traversal | read-only, ms | 1 % changed, ms | ratio | first run, ms |\n|---|--:|--:|--:|--:|")
    with Graph(path) as plain, Store.open(path) as store:
        change_one_percent(store, rng)
        for text in READS:
            graphs, bytecode = (plain, store.snapshot()), parse_traversal(text)
            first, *later = [[1000 * seconds_for(graph, bytecode) for graph in graphs] for _ in range(6)]
            before, after = np.min(later, axis=0)
            print(f"| `{text}` | {before:.0f} | {after:.0f} | {after / before:.2f} | {first[1]:.0f} |")


def chained_vertices(g, numbers):
    for n in numbers:
        g = g.add_v("person").property(T.id, n).property("name", f"person-{n}").property("age", n % 80)
    return g


def vertices_from_maps(g, numbers):
    rows = [{"id": n, "name": f"person-{n}", "age": n % 80} for n in numbers]
    g = g.inject(rows).unfold().add_v("person").property(T.id, __.select("id"))
    return g.property("name", __.select("name")).property("age", __.select("age"))


def chained_edges(g, numbers):
    for n in numbers:
        g = g.V(n).add_e("knows").to(__.V(n ^ 1)).property("weight", 0.5)
    return g


def edges_from_maps(g, numbers):
    rows = [{"from": n, "to": n ^ 1, "weight": 0.5} for n in numbers]
    g = g.inject(rows).unfold().add_e("knows").from_(__.select("from")).to(__.select("to"))
    return g.property("weight", __.select("weight"))


def merged_vertices(g, numbers):
    return g.inject([{T.id: n, T.label: "person", "name": f"person-{n}"} for n in numbers]).unfold().merge_v()


# What is inserted, how many a request, and the first id.
INSERTS = (
    ("vertices, chained `addV`", chained_vertices, BATCH, 0),
    ("vertices, `inject(maps).unfold().addV`", vertices_from_maps, 10 * BATCH, 10**6),
    ("vertices, `inject(maps).unfold().mergeV`", merged_vertices, BATCH, 2 * 10**6),
    ("edges, chained `addE`", chained_edges, BATCH, 0),
    ("edges, `inject(maps).unfold().addE`", edges_from_maps, 5 * BATCH, 10**6),
)


def requests_for(make, size, first):
    """Encoded beforehand, so that the client's time counts for neither server."""
    g, serializer = GraphTraversalSource(DriverGraph(), TraversalStrategies()), GraphBinarySerializersV1()
    for start in range(first, first + size * REQUESTS, size):
        arguments = {"gremlin": make(g, range(start, start + size)).count().bytecode, "aliases": {"g": "g"}}
        yield bytes(
            serializer.serialize_message(str(uuid4()), RequestMessage("traversal", "bytecode", arguments))
        )


async def rates(port, workloads):
    """The best of several rounds, so that a JVM has warmed up. Each round starts from an empty graph."""
    serializer, best = GraphBinarySerializersV1(), [0.0] * len(workloads)
    [clearing, *_] = requests_for(lambda g, _: g.V().drop(), 1, 0)
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(f"ws://{HOST}:{port}/gremlin") as socket,
    ):

        async def send(request):
            await socket.send_bytes(request)
            status = serializer.deserialize_message(await socket.receive_bytes())["status"]
            assert status["code"] == 200, status

        for _ in range(ROUNDS):
            await send(clearing)
            for number, (size, requests) in enumerate(workloads):
                started = time.perf_counter()
                for request in requests:
                    await send(request)
                best[number] = max(best[number], size * len(requests) / (time.perf_counter() - started))
    return best


def inserts(folder):
    workloads = [(size, list(requests_for(make, size, first))) for _, make, size, first in INSERTS]
    build_graph((), folder / "inserts.cgdb")
    with our_server({"g": folder / "inserts.cgdb"}, "--writable") as port:
        ours = asyncio.run(rates(port, workloads))
    with serving(REFERENCE, "--heap", HEAP) as server:  # its `g` is empty
        theirs = asyncio.run(rates(server.port, workloads))
    print("\n| inserted | a request | cgdb, a second | Gremlin Server | ratio |\n|---|--:|--:|--:|--:|")
    for (name, _, size, _), our, their in zip(INSERTS, ours, theirs, strict=True):
        print(f"| {name} | {size:,} | {our:,.0f} | {their:,.0f} | {our / their:.2f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["reads", "inserts"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory(
        dir="."
    ) as scratch:  # a temporary folder may be in memory, and sync for free
        for part in (reads, inserts):
            if only in (None, part.__name__):
                part(Path(scratch))
