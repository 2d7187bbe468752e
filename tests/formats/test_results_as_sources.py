"""What we write, we read: tables of vertices and edges give the same graph again."""

from datetime import UTC, datetime

import pytest

from tests.support.contents import contents
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.formats.elements import Edge, Property, Vertex, batches_of

DAY = datetime(2024, 1, 31, 8, tzinfo=UTC)
KINDS = {
    "plain": ({}, {}),
    "keys that name roles": ({"type": "x"}, {"type": "y", "source": "web", "target": "all"}),
    "ends on a vertex, and spaces": ({"source": "web", "target": " all "}, {}),
    "empty text": ({"note": ""}, {"note": ""}),
    "id": ({"id": 5}, {"id": 6}),
    "label": ({"label": "x"}, {"label": "y"}),
    "id and label": ({"id": 5, "label": "x"}, {"id": 6, "label": "y"}),
    "values": ({"at": DAY, "sum": "=1+2", "far": 1.125, "ok": True}, {"big": 1e21, "note": "-a, b"}),
}


def elements(on_vertex, on_edge, several):
    names = [Property("name", name) for name in ["Ann", "Annie"][: 1 + several]]
    return [
        Vertex(1, 1, "person", [*names, *(Property(*entry) for entry in on_vertex.items())]),
        Vertex(2, 2, label_of(["city", "port"]), [Property("name", "Ulm"), Property("people", 7)]),
        Edge(3, 7, "livesIn", 1, 2, [Property(*entry) for entry in on_edge.items()]),
        Edge(4, 8, "twin", 2, 2, []),
    ]


@pytest.mark.parametrize("form", ["to_pandas", "to_arrow", "csv"])
@pytest.mark.parametrize("step", ["", ".elementMap()"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_graph(bench, kind, step, form):
    original, queries = bench.folder / "original.cgdb", [f"g.V(){step}", f"g.E(){step}"]
    build_graph(batches_of("test", elements(*KINDS[kind], several=not step)), original)
    assert bench.from_results(original, queries, form)[:3] == contents(original)[:3]
