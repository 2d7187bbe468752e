"""What `build` and `export` do beside a graph that takes writes."""

import pytest

from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb import build
from tinkergraph_cgdb.core.overlay.store import Store


@pytest.mark.parametrize("compacts", [False, True])
def test_rows_that_a_build_adds_take_no_id_of_what_was_dropped(tmp_path, compacts):
    path, ids = sample_file(tmp_path), "[g.E().id().toSet(), g.V().properties().id().toSet()]"
    with Store.open(path) as store:
        ask(store, "g.inject(1..9).unfold().addV('gone').property('n', 1).addE('gone').to(V(1))")
        given = ask(store, ids)
        ask(store, "g.V().hasLabel('gone').drop()")
        kept = ask(store, ids)
        if compacts:
            store.compact()
    (tmp_path / "nodes.csv").write_text("~id,~label,name\n100,person,kim\n")
    (tmp_path / "edges.csv").write_text("~from,~to,~label\n100,1,knows\n")
    build([path, tmp_path / "nodes.csv", tmp_path / "edges.csv"], tmp_path / "more.cgdb")
    for before, left, after in zip(given, kept, read(tmp_path / "more.cgdb", ids), strict=True):
        [new] = set(after) - set(left)
        assert new > max(before)
