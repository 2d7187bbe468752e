"""Do the requests that tools send at connect time cost more on a larger graph?

    make benchmark-tool_requests

Each goes over HTTP to two generated graphs. A ratio near 1 means that the catalogue or an index answered
it; a ratio near that of the graphs' sizes means a scan, which is right only for a substring search.
"""

import argparse
import asyncio
import tempfile
import time
from pathlib import Path

from benchmarks.shop_graph import build_shop_graph
from tests.support.raw_client import post
from tests.support.server import Server

SMALL = 20_000
ENDS = "project('sourceType','targetType').by(outV().label()).by(inV().label())"
REQUESTS = {
    "Graph Explorer": {
        "vertex counts": "g.V().groupCount().by(label)",
        "edge counts": "g.E().groupCount().by(label)",
        "count of a label": "g.V().hasLabel('person').count()",
        "vertex samples": "g.V().limit(1).project('person','zone')"
        ".by(V().hasLabel('person').limit(1)).by(V().hasLabel('zone').limit(1))",
        "edge samples": "g.V().limit(1).project('knows','within')"
        ".by(V().bothE('knows').limit(1)).by(V().bothE('within').limit(1))",
        "connections": "g.E().hasLabel('knows','bought','within').group().by(label())"
        f".by(limit(10000).{ENDS}.dedup().fold())",
        "exact search": "g.V().hasLabel('person','product')"
        ".or(has(id,'person-77'),has('name','person-77'),has('city','person-77')).range(0,10)",
        "substring search": "g.V().hasLabel('person','product')"
        ".or(has('name',containing('nobody')),has('city',containing('nobody'))).range(0,10)",
        "substring search with ids": "g.V().or(has(id,containing('nobody')),has('name',containing('nobody')))"
        ".range(0,10)",
        "last table page": "g.V().hasLabel('person').range(people - 20, people)",
    },
    "Graphexp": {"search": "g.V().hasLabel('person').has('name','person-77').limit(50)"},
    "gremlin-mcp": {
        "vertex labels": "g.V().label().dedup()",
        "edge labels": "g.E().label().dedup()",
        "counts": "g.E().groupCount().by(label())",
        "vertex keys": "g.V().hasLabel('zone').limit(100).properties().key().dedup()",
        "edge keys": "g.E().hasLabel('within').limit(100).properties().key().dedup()",
        "values of a key": "g.V().hasLabel('product').limit(50).values('price').dedup().limit(11)",
        "patterns": "g.E().project('from','to','label').by(outV().label()).by(inV().label()).by(label())"
        ".dedup().limit(1000)",
    },
    "LangChain": {
        "vertex keys": "g.V().group().by(label).by(properties().label().dedup().fold())",
        "edge keys": "g.E().group().by(label).by(project('inVLabel','outVLabel','properties')"
        ".by(inV().label()).by(outV().label()).by(properties().key().dedup().fold()).dedup().fold())",
    },
}


async def milliseconds(server, script, alias, people):
    """The best of three, or the message of a failure."""
    times = []
    while len(times) < 3 and sum(times) < 1:
        started = time.perf_counter()
        status, reply = await post(server, script, aliases={"g": alias}, bindings={"people": people})
        if status != 200:
            return reply["message"][:60]
        times.append(time.perf_counter() - started)
    return 1000 * min(times)


async def report(server, large):
    print(f"| tool | request | {SMALL:,} people, ms | {large:,} people, ms | ratio |\n|---|---|--:|--:|--:|")
    for tool, requests in REQUESTS.items():
        for name, script in requests.items():
            small_time = await milliseconds(server, script, "small", SMALL)
            large_time = await milliseconds(server, script, "large", large)
            if isinstance(small_time, str) or isinstance(large_time, str):
                print(f"| {tool} | {name} | {small_time} | {large_time} | |")
            else:
                ratio = large_time / small_time
                print(f"| {tool} | {name} | {small_time:.1f} | {large_time:.1f} | {ratio:.1f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=1_000_000, help="in the large graph, with 5 edges each")
    people = parser.parse_args().people
    with tempfile.TemporaryDirectory() as folder:
        small, large = (build_shop_graph(size, Path(folder)) for size in (SMALL, people))
        with Server("--graph", f"small={small}", "--graph", f"large={large}", "--timeout", 10) as server:
            asyncio.run(report(server, people))


if __name__ == "__main__":
    main()
