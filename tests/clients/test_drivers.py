"""Each driver puts the same questions about the modern graph; drivers/ has them in each language."""

import json
import sys
from pathlib import Path

import pytest

from tests.support.server import Server

pytestmark = pytest.mark.clients
DRIVERS = Path(__file__).parent / "drivers"

ANSWERS = {
    "count": 6,
    "filter": ["josh", "marko"],
    "vertex": [1, "person"],
    "properties": 2,
    "edge": [1, "knows", 2],
    "vertexAsArgument": ["lop"],
    "valueMap": {"name": ["marko"], "age": [29]},
    "elementMap": "knows",
    "path": ["marko", "josh", "ripple"],
    "groupCount": {"person": 4, "software": 2},
    "bulked": 30,
    "batches": 1014,
    "nothing": [],
    "iterate": "no error",
    "options": 6,
    "strategy": 4,
    "date": "2020-01-02T03:04:05",
    "text": "naïve ☃ 😀",
    "script": ["vadas"],
    "error": True,
    "session": 7,
}
BINARY, JSON_2, JSON_3 = "GraphBinarySerializersV1", "GraphSONSerializersV2d0", "GraphSONSerializersV3d0"


@pytest.fixture
def ask_python(installed, run):
    def ask(version, url, serializer):
        # The drivers' other dependencies are those of the gremlinpython that this project needs.
        pip = sys.executable, "-m", "pip", "install", "--no-deps", "--target", "{}"
        needs = ("six", "tornado<7") if version < "3.6" else ()
        folder = installed(f"python-{version}", *pip, f"gremlinpython=={version}", *needs)
        return json.loads(run(sys.executable, DRIVERS / "ask.py", url, serializer, PYTHONPATH=folder))

    return ask


@pytest.mark.parametrize(
    ("version", "serializer"),
    [
        ("3.4.13", JSON_3),  # its GraphBinary writer fails on sessions
        *((version, each) for version in ("3.5.8", "3.6.8", "3.7.6") for each in (BINARY, JSON_3)),
        *(("3.8.3", each) for each in (BINARY, JSON_2, JSON_3)),
    ],
)
def test_python(ask_python, port, version, serializer):
    expected = ANSWERS | {"properties": 0 if version < "3.7" else 2}  # its Vertex has no place for them
    if serializer == JSON_2:
        expected["elementMap"] = None  # keys are strings there, so T.label is not one
    assert ask_python(version, f"ws://127.0.0.1:{port}/gremlin", serializer) == expected


@pytest.mark.parametrize(
    ("version", "serializer"),
    [
        ("4.0.0b1", "GraphBinarySerializersV4"),
        ("4.0.0b1", "GraphSONSerializersV4"),
        ("4.0.0b3", "GraphBinarySerializersV4"),
    ],
)
def test_python_4(ask_python, port, version, serializer):
    expected = {name: answer for name, answer in ANSWERS.items() if name != "session"}
    assert ask_python(version, f"http://127.0.0.1:{port}/gremlin", serializer) == expected


@pytest.mark.parametrize(
    ("version", "mime_type"),
    [
        ("3.5.6", "application/vnd.gremlin-v3.0+json"),
        ("3.7.4", "application/vnd.gremlin-v3.0+json"),
        ("3.7.4", "application/vnd.graphbinary-v1.0"),
        ("3.8.2", "application/vnd.graphbinary-v1.0"),
        ("3.8.2", "application/json"),
    ],
)
def test_javascript(installed, run, port, version, mime_type):
    npm = "npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix", "{}"
    modules = installed(f"javascript-{version}", *npm, f"gremlin@{version}") / "node_modules"
    url = f"ws://127.0.0.1:{port}/gremlin"
    assert json.loads(run("node", DRIVERS / "ask.js", url, mime_type, NODE_PATH=modules)) == ANSWERS


@pytest.mark.parametrize(
    ("version", "serializers"),
    [
        ("3.5.8", ["GRAPHBINARY_V1D0"]),  # takes at most 64 KiB in a message
        ("3.7.3", ["GRAPHBINARY_V1", "GRAPHSON_V3"]),
        ("3.8.1", ["GRAPHBINARY_V1", "GRAPHSON_V3"]),
    ],
)
def test_java(java, port, version, serializers):
    lines = java(version, "Ask.java", port, *serializers).splitlines()
    expected = ANSWERS | {
        "tree": ["josh", "vadas"],
        "profile": True,
        "properties": 2 if version > "3.7" else 0,
    }
    for serializer, line in zip(serializers, lines, strict=True):
        subgraph = {"subgraph": "tinkergraph[vertices:3 edges:2]"} if "BINARY" in serializer else {}
        assert json.loads(line) == expected | subgraph


def test_java_reuses_its_connections_for_more_transactions_than_there_are_sessions(java):
    with Server(":memory:") as server:
        assert java("3.8.1", "Transact.java", 250, server.port) == "125\n"
