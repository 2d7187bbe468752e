"""Each case stands for a kind of fault that users reported, of other graph stores or of this one."""

import io
import json

import pytest

from tinkergraph_cgdb import build
from tinkergraph_cgdb.errors import InputError, QueryError
from tinkergraph_cgdb.formats.load import open_source
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.server.wire.printing import PRINTERS

pytestmark = pytest.mark.shared


def answer(graph, case):
    out = io.BytesIO()
    PRINTERS["json"](run_script(case["gremlin"], {"g": graph}, case.get("bindings", {})), out)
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
