"""Each line of cases/*.jsonl is a traversal and its answer, and runs in every mode that must agree.

A line has `gremlin`, and either `expect` (results as `show` writes them) or `error` (a phrase of the
message). `graph` is "modern" unless it says otherwise. With `ordered`, the order of results and of the
entries in them counts.
"""

import json
from pathlib import Path

import pytest

from tests.support.graphs import Many, Value, graph_from, graph_of
from tests.support.gremlin import run, show
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.engine import Settings
from tinkergraph_cgdb.gremlin.runtime import query

SETTINGS = (Settings(), Settings(rewrites=False), Settings(batch_size=1), Settings(batch_size=3))
MODES = [*((settings, query.FEWEST_NESTED) for settings in SETTINGS), (Settings(), 0)]
CASES = [
    pytest.param(json.loads(line), id=f"{file.stem}:{number}")
    for file in sorted((Path(__file__).parent / "cases").glob("*.jsonl"))
    for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
]


def tangle():
    """Parallel edges, a self-loop, text ids, multi- and meta-properties, and a key of mixed types."""
    homes = Many(Value("Oslo", 10, {"from": 2001}), Value("Riga", 11, {"from": 2010}))
    return graph_of(
        [
            ("a", "person", {"name": "Ann", "home": homes, "size": 1, "zone": "north"}),
            ("b", "person", {"name": "Bob", "size": 1.0, "zone": "south"}),
            ("c", "place", {"name": "Cove", "size": "large", "zone": "north"}),
        ],
        [
            ("a", "knows", "b", {"since": 1, "zone": "north"}, "e1"),
            ("a", "knows", "b", {"since": 2, "zone": "south"}, "e2"),
            ("a", "knows", "a", {"zone": "north"}, "e3"),
            ("b", "visits", "c", {"since": 3, "zone": "south"}, "e4"),
        ],
    )


@pytest.fixture(scope="module")
def graphs():
    return {"modern": graph_from(modern()), "empty": Graph.empty(), "tangle": tangle()}


@pytest.mark.parametrize("case", CASES)
def test_case(case, graphs, monkeypatch):
    graph, ordered = graphs[case.get("graph", "modern")], case.get("ordered", False)
    arrange = list if ordered else sorted
    for settings, fewest_nested in MODES:
        monkeypatch.setattr(query, "FEWEST_NESTED", fewest_nested)
        if "error" in case:
            with pytest.raises(QueryError) as raised:
                run(graph, case["gremlin"], settings=settings)
            assert case["error"] in str(raised.value), settings
        else:
            results = [show(value, ordered) for value in run(graph, case["gremlin"], settings=settings)]
            assert arrange(results) == arrange(case["expect"]), settings
