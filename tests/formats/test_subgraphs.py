"""The JSON of a subgraph() builds the graph that it came from."""

import json

from click.testing import CliRunner

from tests.support.contents import exactly
from tests.support.raw_client import call
from tests.support.server import Server
from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.server.wire.mime_types import MIME_TYPES

WHOLE = "g.E().subgraph('s').cap('s')"
HOMES = [{"id": 5, "value": "Ulm", "properties": {"to": 2001}}, {"id": 6, "value": ["Rom", "Pisa"]}]
KNOWS = {"id": 3, "inV": 2, "properties": {"weight": 0.5, "at": {"key": "k", "value": 1}, "days": [1]}}
RECORDS = [
    {"id": 1, "label": "man::pilot", "properties": {"home": HOMES}, "outE": {"knows": [KNOWS]}},
    {"id": 2, "label": "man"},
]


def test_from_the_command(bench):
    before = bench.load(json.dumps(RECORDS))
    printed = CliRunner().invoke(cgdb, ["query", str(bench.output), WHOLE, "--format", "json"]).stdout
    assert exactly(bench.load(printed)) == exactly(before)


async def test_from_the_server_in_every_version(bench, subtests):
    before = bench.load(json.dumps(RECORDS))
    with Server(bench.output.rename(bench.folder / "served.cgdb")) as server:
        for mime_type in filter(lambda name: "json" in name, MIME_TYPES):
            reply = await call(
                server, "POST", "/gremlin", json={"gremlin": WHOLE}, headers={"Accept": mime_type}
            )
            with subtests.test(mime_type):
                assert exactly(bench.load(reply.body)) == exactly(before)
