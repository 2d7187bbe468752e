"""Work on many changes lets others run, and stays right whatever they do meanwhile."""

import gc
from contextvars import Context
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.graphs import graph_of
from tests.support.writing import ask
from tinkergraph_cgdb.core.leftovers import Leftovers
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.reader import Direction, Kind, OneOf
from tinkergraph_cgdb.core.turns import ANSWERING
from tinkergraph_cgdb.errors import Conflict, QueryTimeout

MANY = 20_000


@pytest.fixture
def store():
    """Vertex 0 is in the file. Each of the others was written, and has an edge to it."""
    with Store.in_memory(graph_of([(0, "hub", {"n": -1})])) as opened:
        ask(
            opened,
            "g.inject(x).unfold().addV().property('n',identity()).addE('to').to(V(0)).count()",
            x=list(range(MANY)),
        )
        yield opened


def turns_in(work, meanwhile=lambda: None):
    turns, request = [], Context()
    request.run(ANSWERING.set, SimpleNamespace(check=lambda: turns.append(Context().run(meanwhile))))
    request.run(work)
    return len(turns)


def holders(store, value):
    graph = store.snapshot()
    return graph.values(Kind.VERTEX, graph.search(Kind.VERTEX, "n", OneOf((value,))), "n").values.to_list()


def test_the_cycle_collector_does_not_walk_what_was_written(store):
    gc.collect()
    before = len(gc.get_objects())
    ask(store, "g.V().limit(5000).property('n',1L).addV().property('m',1.5f).count()")
    gc.collect()
    assert len(gc.get_objects()) - before < 1000


def test_a_search_during_the_first_one_misses_nothing(store):
    found = []
    assert turns_in(lambda: holders(store, 7), lambda: found.append(holders(store, 8)))
    assert found[0] == [8]


def test_nor_does_one_after_the_first_timed_out(store):
    def time_out():
        raise QueryTimeout("time is up")

    with pytest.raises(QueryTimeout):
        turns_in(lambda: holders(store, 7), time_out)
    assert holders(store, 7) == [7]


def test_reading_all_written_values_takes_turns(store):
    graph, read = store.snapshot(), []
    assert turns_in(
        lambda: read.extend(graph.values(Kind.VERTEX, np.arange(MANY + 1), "n").values.to_list()),
        lambda: ask(store, "g.V().tail(1).property('n',0).addV().property('n',0)"),
    )
    assert read == list(range(-1, MANY))


def test_so_does_the_catalogue(store):
    keys = store.catalogue.vertex_labels["vertex"].keys
    assert turns_in(lambda: len(keys), lambda: ask(store, "g.addV().property('n',0)")) > MANY // 1000
    assert keys["n"].elements == MANY


def test_no_edge_can_be_added_to_a_vertex_during_the_turns_of_its_drop(store):
    def add_edge():
        with pytest.raises(Conflict):
            ask(store, "g.addV().addE('late').to(V(0))")

    dropping = Session(store)
    dropping.begin()
    assert turns_in(lambda: dropping.reader().drop(Kind.VERTEX, np.array([0])), add_edge) > MANY // 5000
    dropping.commit()
    assert ask(store, "g.V().outE().count()") == [0]


def test_the_first_hop_over_dropped_edges_takes_turns():
    edges = [(0, "to", 1, {})] * 4000
    with Store.in_memory(graph_of([(0, "v", {}), (1, "v", {})], edges)) as store:
        ask(store, "g.E().limit(3000).drop()")
        graph, hops = store.snapshot(), []
        assert turns_in(lambda: hops.extend(graph.expand(np.arange(2), Direction.OUT).take(4000).targets))
        assert len(hops) == 1000


def test_what_was_compacted_is_freed_in_pieces(monkeypatch):
    sizes, free_unused = [], Leftovers.free_unused

    def counting(leftovers):
        sizes.append(sum(1 for _ in free_unused(leftovers)))
        return ()

    monkeypatch.setattr(Leftovers, "free_unused", counting)
    monkeypatch.setattr("tinkergraph_cgdb.core.leftovers.LARGE", 1000)
    monkeypatch.setattr("tinkergraph_cgdb.core.overlay.store.FEWEST_TO_FOLD", 1000)
    with Store.in_memory(graph_of([])) as store:
        ask(store, "g.inject(x).unfold().addV().property('n',1).count()", x=list(range(5000)))
        store.await_compaction()
    assert sizes[0] > 40
