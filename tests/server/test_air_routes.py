"""From CSV files to a stock driver. The expected answers are worked out from the same files."""

import asyncio
import csv
import json
import subprocess
import sys
from collections import Counter, defaultdict

import pytest
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import Order, P, T, TextP

from tests.support.raw_client import post
from tests.support.server import Server, remote_g

pytestmark = pytest.mark.shared


@pytest.fixture(scope="module")
def sources(shared):
    return [shared / "data/air-routes" / f"air-routes-latest-{part}.csv" for part in ("nodes", "edges")]


@pytest.fixture(scope="module")
def server(sources, modern_file, tmp_path_factory):
    path = tmp_path_factory.mktemp("air") / "air.cgdb"
    subprocess.run([sys.executable, "-m", "tinkergraph_cgdb", "build", *sources, "-o", path], check=True)
    with Server(path, "--graph", f"modern={modern_file}", "--query-memory", "256MiB") as running:
        yield running


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [{name.split(":")[0]: cell for name, cell in row.items()} for row in csv.DictReader(file)]


def check_answers(g, nodes, edges):
    airports = {node["~id"]: node for node in nodes if node["~label"] == "airport"}
    routes = [
        (airports[edge["~from"]]["code"], airports[edge["~to"]]["code"], int(edge["dist"]))
        for edge in edges
        if edge["~label"] == "route"
    ]
    onward = defaultdict(list)
    for source, target, _ in routes:
        onward[source].append(target)

    def airport(code):
        return g.V().has("airport", "code", code)

    assert g.V().group_count().by(T.label).next() == Counter(node["~label"] for node in nodes)
    assert g.E().group_count().by(T.label).next() == Counter(edge["~label"] for edge in edges)

    every_route = g.E().has_label("route").project("from", "to", "dist")
    every_route = every_route.by(__.out_v().values("code")).by(__.in_v().values("code")).by("dist")
    assert sorted(tuple(route.values()) for route in every_route) == sorted(routes)

    types = {"runways": int, "longest": int, "elev": int, "lat": float, "lon": float}
    assert {str(found.pop(T.id)): found for found in g.V().element_map()} == {
        node["~id"]: {T.label: node["~label"]}
        | {key: types.get(key, str)(cell) for key, cell in node.items() if cell and key[0] != "~"}
        for node in nodes
    }

    assert sorted(airport("AUS").in_("route").values("code")) == sorted(a for a, b, _ in routes if b == "AUS")
    two_hops = [(first, second) for first in onward["AUS"] for second in onward[first]]
    assert Counter(airport("AUS").out("route").out("route").values("code")) == Counter(b for _, b in two_hops)
    three_hops = airport("AUS").repeat(__.out("route")).times(3).count().next()
    assert three_hops == sum(len(onward[second]) for _, second in two_hops)
    paths = airport("AUS").out("route").out("route").has("code", "SYD").path().by("code")
    assert sorted(path.objects for path in paths) == sorted(["AUS", a, b] for a, b in two_hops if b == "SYD")

    busiest = g.V().has_label("airport").order().by(__.out("route").count(), Order.desc).by("code").limit(10)
    assert (
        busiest.values("code").to_list() == sorted(onward, key=lambda code: (-len(onward[code]), code))[:10]
    )
    long_miles = g.E().has("dist", P.gt(8000)).values("dist").sum_().next()
    assert long_miles == sum(miles for _, _, miles in routes if miles > 8000)
    assert set(g.V().has("airport", "city", TextP.starting_with("San ")).values("code")) == {
        node["code"] for node in airports.values() if node["city"].startswith("San ")
    }


async def test_gremlinpython_reads_air_routes(server, sources):
    def drive():  # the driver runs an event loop of its own
        remote = DriverRemoteConnection(server.ws_url, "g", pool_size=1)
        try:
            check_answers(remote_g(remote), *map(read_rows, sources))
        finally:
            remote.close()

    await asyncio.to_thread(drive)


async def test_a_query_that_would_fill_the_memory_gets_an_error(socket):
    code, message = await socket.status("g.V().repeat(both()).times(6).path().fold()")
    assert code == 597 and "--query-memory" in message


async def test_what_tools_send(server, shared):
    cases = [json.loads(line) for line in (shared / "cases/tools.jsonl").read_text("utf-8").splitlines()]
    wrong = {}
    for case in cases:
        aliases = {"g": {"air-routes": "g", "modern": "modern"}[case["graph"]]}
        status, reply = await post(server, case["gremlin"], aliases=aliases, bindings=case.get("bindings"))
        arrange = list if case["ordered"] else sorted
        if status != 200 or arrange(map(canonical, reply["result"]["data"])) != arrange(
            map(canonical, case["expect"])
        ):
            wrong[case["name"]] = str(reply)[:500]
    assert len(cases) == 56 and not wrong


def canonical(value):
    return json.dumps(value, sort_keys=True)
