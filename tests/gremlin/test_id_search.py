"""Text predicates on vertex ids give the scan's answers, and read only the ids that an index offers."""

from uuid import UUID

import numpy as np
import pytest

from tests.support.graphs import graph_of
from tests.support.gremlin import run
from tests.support.writing import ask
from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.ids import text_search
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store

HOLDS = {"containing": str.__contains__, "startingWith": str.startswith, "endingWith": str.endswith}
WORDS = sorted(set(map("".join, np.random.default_rng(1).choice(list("abcdeé"), (600, 7)))))
MIXED = [*WORDS, *(f"user:{n}" for n in range(100)), *range(-20, 40), UUID(int=0xABC), "x7"]
TEXTS = ["abc", "é", WORDS[5], "user:1", "r:", ":12", "7", "-1", "-0000", "nowhere", ""]


def graph_with(ids, **options):
    vertices = [(id_, "ab"[at % 2]) for at, id_ in enumerate(ids)]
    return graph_of(vertices, [(id_, "to", ids[at * at % len(ids)]) for at, id_ in enumerate(ids)], **options)


@pytest.mark.parametrize("order", ["input", "degree"])
@pytest.mark.parametrize("strings", ["fm", "symbols", "plain"])
def test_answers_are_those_of_a_scan(strings, order):
    graph = graph_with(MIXED, strings=strings, order=order)
    for start in ("g.V()", "g.V().hasLabel('b')"):
        ids = run(graph, f"{start}.id()")
        for name, holds in HOLDS.items():
            for text in TEXTS:
                found = run(graph, f"{start}.has(T.id, {name}('{text}')).id()")
                assert found == [id_ for id_ in ids if holds(str(id_), text)], (name, text)


@pytest.mark.parametrize("name", HOLDS)
def test_the_index_answers(name, monkeypatch):
    graph, read, ids = graph_with(WORDS, strings="fm", order="degree"), [], Graph.ids
    for part in graph.file.entry("vertex_ids"):
        assert "fm" in Run(*graph.file.lazy_section(part["families"][0]["run"])).describe().lower()
    monkeypatch.setattr(Graph, "ids", lambda self, kind, some: read.extend(some) or ids(self, kind, some))
    matches = sum(HOLDS[name](word, "ab") for word in WORDS)
    assert run(graph, f"g.V().has(T.id, {name}('ab')).count()") == [matches]
    assert 0 < len(read) == matches < len(WORDS) / 4


@pytest.mark.parametrize("name", HOLDS)
def test_many_matches_give_way_to_a_scan(name, monkeypatch):
    monkeypatch.setattr(text_search, "_MOST_FOUND_IN_ANY_CASE", 0)
    graph = graph_with([f"q{word}q" for word in WORDS], strings="fm")
    assert run(graph, f"g.V().has(T.id, {name}('q')).count()") == [len(WORDS)]


@pytest.mark.parametrize("name", HOLDS)
def test_writes_are_seen(name):
    session = Session(Store.in_memory(graph_with([*WORDS, "zz", "zzz"], strings="fm")))
    ask(session, "g.V('zz').drop()")
    ask(session, "g.addV().property(T.id, 'zzazz').addV().property(T.id, 'other')")
    ask(session, "g.addV().property(T.id, 'zzbzz').drop()")
    assert ask(session, f"g.V().has(T.id, {name}('zz')).id()") == ["zzz", "zzazz"]
