"""Each case stands for a kind of fault that users reported, of other graph stores or of this one."""

import io
import json

import pytest

from tinkergraph_cgdb import build
from tinkergraph_cgdb.errors import InputError, QueryError
from tinkergraph_cgdb.formats.load import open_source
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.server.wire.printing import print_json

pytestmark = pytest.mark.shared


def answer(graph, case):
    out = io.BytesIO()
    print_json(run_script(case["gremlin"], {"g": graph}, case.get("bindings", {})), out)
    return json.loads(out.getvalue())


def canonical(results, ordered):
    texts = [json.dumps(result, sort_keys=True) for result in results]
    return texts if ordered else sorted(texts)


@pytest.mark.parametrize(("subject", "count"), [("reports", 32), ("answers", 12)])
def test_every_case(shared, tmp_path, subject, count):
    folder = shared / "cases" / subject
    known = {"modern": open_source([]), "air-routes": open_source([f"{shared}/data/air-routes/*.csv"])}
    cases = list(map(json.loads, (folder / "cases.jsonl").read_text("utf-8").splitlines()))
    found, expected = {}, {}
    for case in cases:
        name, source = case["name"], case["graph"]
        if "build_error" in case:
            with pytest.raises(InputError) as caught:
                build([folder / file for file in source], tmp_path / "graph.cgdb")
            found[name] = [word for word in case["build_error"] if word in str(caught.value)]
            expected[name] = case["build_error"]
            continue
        graph = known[source] if isinstance(source, str) else open_source([folder / file for file in source])
        try:
            found[name] = canonical(answer(graph, case), case["ordered"])
        except QueryError as error:
            found[name] = "an error" if "query_error" in case else str(error)
        expected[name] = "an error" if "query_error" in case else canonical(case["expect"], case["ordered"])
    assert len(found) == count
    assert found == expected


# The cure for these is to edit or convert the file, so the stop must say this. Other advice is followed.
TO_CONVERT = {
    "size-line-is-no-edge": "size line",
    "adjacency-matrix-bare": "adjacency matrix",
    "adjacency-matrix-gephi": "adjacency matrix",
    "adjacency-list-regular": "its neighbours",
    "json-tree-children": "nested under 'children'",
    "hetnet-json": "which key holds the ids",
    "format-dot": "Convert it to GML",
    "format-n-triples": "Convert it to CSV",
}


def test_every_published_file(shared, bench):
    folder = shared / "cases/files"
    cases = list(map(json.loads, (folder / "cases.jsonl").read_text("utf-8").splitlines()))
    found, expected = {}, {}
    for case in cases:
        name, sources = case["name"], [folder / file for file in case["graph"]]
        words = case.get("build_error") or ([TO_CONVERT[name]] if name in TO_CONVERT else None)
        expected[name] = words or canonical(case["expect"], case["ordered"])
        try:
            bench.build(sources)
        except InputError as error:
            assert case.get("may_stop") or "build_error" in case, error
            if words:
                found[name] = [word for word in words if word in str(error)]
                continue
            bench.following(str(error), sources)
        assert bench.summary.warnings == []
        with open_source([bench.output]) as graph:
            found[name] = canonical(answer(graph, case), case["ordered"])
    assert len(found) == 40
    assert found == expected


AGES = [{"age": 34, "team": "red"}, {}, {"age": 9, "team": "blue"}]
TOWNS = [{"name": "Kiel", "people": 246601}, {"name": "Ulm", "people": 950}, {"name": "X", "people": 1200}]
# For each folder, words of the stop; or else, once any advice is followed, its vertices and its edges.
MORE = {
    "comma-list": "a number or a list",
    "cora": (3, [(35, "edge", 1033), (35, "edge", 103482)]),
    "gephi-fr": (2, [("a", "edge", "b")]),
    "gml-two": "a second <graph>",
    "graphalytics": (4, [(1, "edge", 2), (2, "edge", 3)]),
    "hash": (4, [("#food", "edge", "#wine"), ("ann", "edge", "#food"), ("bo", "edge", "ann")]),
    "json-neptune": ([{"name": "Ann"}, {}], [("1", "k", "2")]),
    "json-rel-key": "'connections' holds",
    "metis": "METIS",
    "neptune-setdup": ([{"tag": ("a", "b")}], []),
    "pandas-01": (3, [(10, "edge", 20), (20, "edge", 30)]),
    "per-label-files": "no column in common",
    "pg-null": (AGES, []),
    "r-na": ([{"column1": n, **found} for n, found in enumerate(AGES, 1)], []),
    "r-table": (3, [("a", "edge", "b"), ("b", "edge", "c")]),
    "semi-list2": "a number or a list",
    "spark-esc-tsv": ([{"name": 'the "Ace" jr'}, {"name": "Bo"}], []),
    "spark-nohdr": ([{"column2": age} for age in (34, 36, 30)], [(1, "edge", 2), (2, "edge", 3)]),
    "src-and-srcid": (2, [(1, "edge", 2)]),
    "tab-1234": (TOWNS, []),
    "triples-hrt": (3, [(0, "5", 1), (1, "7", 2), (2, "5", 0)]),
}


@pytest.mark.parametrize("name", MORE)
def test_more_published_files(shared, bench, name):
    folder = shared / "cases/files/more"
    assert {path.name for path in folder.iterdir()} == MORE.keys()
    if isinstance(MORE[name], str):
        with pytest.raises(InputError, match=MORE[name]):
            bench.build(folder / name)
        return
    try:
        graph = bench.build(folder / name)
    except InputError as error:
        graph = bench.following(str(error), [folder / name])
    vertices, edges = MORE[name]
    properties = [found for _, (_, found) in sorted(graph.vertices.items())]
    assert (len(properties) if isinstance(vertices, int) else properties) == vertices
    assert ([edge[:3] for edge in graph.edges], bench.summary.warnings) == (edges, [])
