"""Memory, work and the log grow with what a graph holds, not with how often it was written."""

import gc
import os
import random
import sys
import tracemalloc
from contextlib import contextmanager, suppress

import pytest

import tinkergraph_cgdb
from tests.support.writing import ask, read, results, sample_file
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay import store as store_module
from tinkergraph_cgdb.core.overlay.files import open_graph
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import FailStepError, LimitExceeded
from tinkergraph_cgdb.gremlin.budget import Budget

TEXT_BYTES = 200_000


def text(number):
    return f"t{number}".ljust(TEXT_BYTES, "x")


@pytest.fixture
def store():
    with Store.in_memory(Graph.empty()) as opened:
        ask(opened, "g.inject(1..20).unfold().as('i').addV().property(T.id, select('i')).property('t', 'a')")
        ask(opened, "g.V().has('t', 'a')")  # so that it keeps an index
        opened.compact()
        yield opened


@contextmanager
def keeping_at_most(texts, collecting=True):
    tracemalloc.start()
    gc.enable() if collecting else gc.disable()
    try:
        yield
        if collecting:
            gc.collect()
        assert tracemalloc.get_traced_memory()[0] < texts * TEXT_BYTES
    finally:
        gc.enable()
        tracemalloc.stop()


FAILING = [
    "g.addV().property('t', t)",
    "g.addV().property('t', [t, 1])",
    "g.V(1).property('t', t).V().has('t', 'a').V().values('t').barrier()",
    "g.V(1).property(list, 't', 1, 'meta', t)",
    "g.V(1).addE('e').to(V(2)).property('t', t)",
]


@pytest.mark.parametrize("write", FAILING)
def test_the_values_of_a_failed_write_are_freed_at_once(store, write):
    with keeping_at_most(4):
        for number in range(30):
            with pytest.raises(FailStepError):
                ask(store, f"{write}.fail()", t=text(number))
    assert ask(store, "g.V().values('t').groupCount()") == [{"a": 20}]


def test_a_client_that_rolled_back_and_stays_keeps_nothing(store):
    sessions = [Session(store) for _ in range(20)]
    with keeping_at_most(4):
        for number, session in enumerate(sessions):
            ask(session, "g.tx().begin(); g.addV().property('t', t).id()", t=text(number))
            session.roll_back()


def test_an_overwritten_meta_property_does_not_wait_for_a_full_collection(store):
    with keeping_at_most(8, collecting=False):
        for number in range(40):
            ask(store, "g.V(1).properties('t').property('note', t).element().map{it.get()}", t=text(number))


def test_an_overwritten_value_is_kept_only_for_a_snapshot_that_sees_it(store):
    held = {}
    with keeping_at_most(8):
        for number in range(40):
            ask(store, "g.V(1).property('t', t).V().has('t', 'a').count()", t=text(number))
            if number in (3, 4, 20):
                held[number] = store.snapshot()
    for number, snapshot in held.items():
        assert results(snapshot, "g.V().has('t', t).id()", t=text(number)) == [1]


@pytest.mark.parametrize(
    "write",
    [
        "g.addV(t).fail()",
        "g.addV().property(T.id, t).fail()",
        "g.V(1).property(t, 1).fail()",
        "g.addV('brief').property('t', t).iterate(); g.tx().commit(); g.V().hasLabel('brief').drop()",
    ],
)
def test_what_else_is_dead_is_cleared_by_a_compaction_once_it_is_large(store, monkeypatch, write):
    monkeypatch.setattr(store_module, "FEWEST_BYTES", 5 * TEXT_BYTES)
    with keeping_at_most(12):
        for number in range(40):
            with suppress(FailStepError):
                ask(store, write, t=text(number))
            store.await_compaction()
    assert ask(store, "g.V().count()") == [20]


@pytest.mark.parametrize(
    ("write", "value"),
    [
        ("g.addV().property('t', t)", "x" * 40_000),
        ("g.addV().property('t', t)", "\U0001f600" * 10_000),
        ("g.addV().property('t', [t])", "\U0001f600" * 10_000),
        ("g.addV(t)", "x" * 40_000),
        ("g.V(1).property(t, 1)", "x" * 40_000),
        ("g.V(1).property(list, 't', 1, t, 1)", "x" * 40_000),
        ("g.inject(1..200).unfold().addV()", None),
    ],
    ids=["text", "wide text", "a list", "a label", "a key", "a meta-property's key", "many"],
)
def test_a_transaction_has_one_limit_for_all_its_requests(store, write, value):
    session, accepted = Session(store), []
    session.begin()
    with pytest.raises(LimitExceeded, match="Commit more often"):
        for number in range(30):
            ask(session, f"{write}.count()", Budget(memory=1_000_000), t=value)
            accepted.append(number)
    assert 8 <= len(accepted) <= 13


def lines_run(work):
    """A measure of work that a busy machine does not change."""
    count = 0

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(None)
    return count


CYCLES = {
    "one id": ("g.addV().property(T.id, 'x').property('n', n)", "g.V('x').drop()"),
    "one integer id": ("g.addV().property(T.id, 99)", "g.V(99).drop()", "g.V((90..110).toList())"),
    "one edge": ("g.V(1).addE('e').to(V(2)).property(T.id, 'x')", "g.E('x').drop()"),
    "overwrite": ("g.V(1, 2).property('n', 0)", "g.V().has('n', 0)"),
    "append": ("g.V(1).property(list, 'n', n).id()",),
    "queue": (
        "g.V(1).property(list, 'n', n).property(list, 'n', n).id()",
        "g.V(1).properties('n').limit(1).sideEffect(property('seen', n)).drop()",
    ),
}


@pytest.mark.parametrize("name", CYCLES)
def test_a_cycle_of_writes_costs_the_same_however_often_it_was_run(tmp_path, monkeypatch, name):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    path, costs = sample_file(tmp_path), []

    def cycle():
        for script in CYCLES[name]:
            ask(store, script, n=number)
        results(first, "g.V().valueMap()")

    with Store.open(path) as store:
        first = store.snapshot()
        for number in range(1, 161):
            if number % 40:
                cycle()
            else:
                costs.append((lines_run(cycle), lines_run(lambda: open_graph(path)), store.log.end))
    (writing, opening, logged), *_, last = costs
    assert last[0] < 1.1 * writing or name == "queue"  # properties() reads them all
    assert last[1] < 4.2 * opening
    assert last[2] < 4.2 * logged


@pytest.mark.parametrize("seed", range(3))
def test_edits_to_a_multi_property_agree_with_a_list(tmp_path, seed):
    rng, path, held = random.Random(seed), sample_file(tmp_path), []
    everything = "g.V(1).properties('n').map(union(value(), values('m')).fold())"
    with Store.open(path) as store:
        for transaction in range(40):
            session, own = Session(store), [*held]
            session.begin()
            for number in range(10 * transaction, 10 * transaction + rng.randrange(1, 7)):
                choice, at = rng.random(), rng.randrange(len(own) or 1)
                if choice < 0.04:
                    script, own = "property('n', n)", [[number]]
                elif choice < 0.55 or not own:
                    script, own = "property(list, 'n', n)", [*own, [number]]
                elif choice < 0.7:
                    script = f"property(set, 'n', {own[at][0]}, 'm', n)"
                    own[at] = [own[at][0], number]
                else:
                    script = f"properties('n').hasValue({own.pop(at)[0]}).drop()"
                ask(session, f"g.V(1).{script}", n=number)
            assert (ask(session, everything), ask(store, everything)) == (own, held)
            if rng.random() < 0.15:
                store.compact()
            if rng.random() < 0.8:
                session.commit()
                held = own
            session.roll_back()
            assert ask(store, everything) == read(path, everything) == held


def test_short_lived_writers_compact(tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "FEWEST_TO_FOLD", 50)
    with tinkergraph_cgdb.open(path := sample_file(tmp_path), writable=True) as graph:
        graph.query("g.inject(1..60).unfold().addV()")
    assert os.listdir(tmp_path) == ["graph.cgdb"]
    assert read(path, "g.V().count()") == [66]


def test_a_compaction_that_a_writer_left_undone_falls_to_the_next(tmp_path, monkeypatch):
    with Store.open(path := sample_file(tmp_path)) as store:
        ask(store, "g.inject(1..60).unfold().addV()")
    monkeypatch.setattr(store_module, "FEWEST_TO_FOLD", 50)
    with tinkergraph_cgdb.open(path, writable=True):
        assert not (tmp_path / "graph.cgdb.log").exists()
    assert read(path, "g.V().count()") == [66]


@pytest.mark.parametrize("writers", [1, 10])
def test_many_small_commits_are_folded_on_closing_but_do_not_disturb_a_writer(tmp_path, monkeypatch, writers):
    monkeypatch.setattr(store_module, "FEWEST_TO_FOLD", 10 * store_module.RECORD_CHANGES)
    path = sample_file(tmp_path)
    for _ in range(writers):
        with Store.open(path) as store:
            for _ in range(10 // writers):
                ask(store, "g.addV()")
            store.await_compaction()
            assert store.log.exists
    assert os.listdir(tmp_path) == ["graph.cgdb"]
    assert read(path, "g.V().count()") == [16]


@pytest.mark.parametrize(
    ("add", "find"),
    [
        ("g.addV().property('t', 'x')", "g.V().has('t', 'x')"),
        ("g.addV('brief')", "g.V().hasLabel('brief')"),
        ("g.V(1).addE('e').to(V(2))", "g.V(1).outE()"),
    ],
)
def test_dropped_elements_that_searches_keep_meeting_are_cleared(store, monkeypatch, add, find):
    monkeypatch.setattr(store_module, "FEWEST_TO_FOLD", 1000)
    monkeypatch.setattr(store_module, "PASSES_A_CHANGE", 1)
    for _ in range(100):
        ask(store, add)
        ask(store, f"{find}.drop()")
        store.await_compaction()
        assert sum(changes.dropped.size for changes in store.snapshot().overlay.of_kind) < 60
