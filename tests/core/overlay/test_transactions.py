"""What one client sees of another, and which pairs of writes conflict."""

import time

import pytest

import tinkergraph_cgdb
from tests.support.writing import ask, read, results, sample_file
from tinkergraph_cgdb.core.overlay import store as store_module
from tinkergraph_cgdb.core.overlay.session import Session, Waiting
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import Conflict, QueryError


@pytest.fixture
def store(tmp_path):
    with Store.open(sample_file(tmp_path)) as opened:
        yield opened


def begun(store):
    session = Session(store)
    ask(session, "g.tx().begin(); g.V(1)")
    return session


CLASHES = [
    ("g.V(1).property('age', 1)", "g.V(1).property('age', 2)"),
    ("g.V(1).property('age', 1)", "g.V(1).drop()"),
    ("g.V(1).addE('x').to(V(2))", "g.V(2).drop()"),
    ("g.E(7).property('weight', 1)", "g.V(2).drop()"),
    ("g.E(7).drop()", "g.E(7).drop()"),
    ("g.addV().property(T.id, 'kim')", "g.mergeV([(T.id): 'kim'])"),
]


@pytest.mark.parametrize("committed", [False, True])
@pytest.mark.parametrize(("first", "second"), CLASHES + [pair[::-1] for pair in CLASHES])
def test_the_second_of_two_clashing_writes_conflicts_and_can_be_retried(store, first, second, committed):
    winner, loser = begun(store), begun(store)
    ask(winner, first)
    if committed:
        winner.commit()
    with pytest.raises(Conflict, match="Retry"):
        ask(loser, second)
    with pytest.raises(QueryError, match="Nothing was committed"):
        loser.commit()
    if not committed:
        winner.roll_back()
        ask(loser, second)


def test_writes_to_different_elements_do_not_conflict(store):
    one, other = begun(store), begun(store)
    ask(one, "g.V(1).property('age', 1).addE('x').to(V(3))")
    ask(other, "g.V(2).property('age', 2).addE('x').to(V(1))")
    assert ask(one, "g.V(1, 2).values('age')") == [1, 27]
    other.commit()
    assert ask(one, "g.V(1, 2).values('age')") == [1, 27]
    one.commit()
    assert read(store.path, "g.V(1, 2).where(outE('x')).values('age')") == [1, 2]


def test_a_failed_request_ends_its_transaction_only_if_it_wrote(store):
    session = begun(store)
    ask(session, "g.addV('new')")
    with pytest.raises(QueryError):
        ask(session, "g.V().fail()")
    assert ask(session, "g.V().hasLabel('new').count()") == [1]
    with pytest.raises(QueryError):
        ask(session, "g.addV('new').fail()")
    with pytest.raises(QueryError, match="rolled back"):
        ask(session, "g.addV('new')")
    assert ask(session, "g.tx().rollback(); g.V().hasLabel('new').count()") == [0]


@pytest.mark.parametrize("seconds", [0.01, 0, 1000])
def test_a_programs_idle_transaction_gives_way_to_another_writer(seconds):
    with tinkergraph_cgdb.open(scratch=True, transaction_timeout=seconds) as graph:
        g = graph.traversal()
        tx = g.tx()
        idle = tx.begin()
        for _ in range(2):  # no reader, write elsewhere or next write of its own ends it
            idle.V(1).property("age", 1).iterate()
            time.sleep(0.02)
            g.V(2).property("age", 1).iterate()
            assert g.V(1).values("age").next() == 29
        if seconds == 0.01:
            g.V(1).property("age", 2).iterate()
            with pytest.raises(QueryError, match=r"Nothing was committed.* idle for 0\.01 s"):
                tx.commit()
        else:
            with pytest.raises(Conflict):
                g.V(1).property("age", 2).iterate()
            tx.commit()
        assert g.V(1).values("age").next() == (2 if seconds == 0.01 else 1)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("g.V(1).property('age', 1)", "g.V(1).property(list, 'age', 2)"),
        ("g.V(1).property('age', 1)", "g.V(1).drop()"),
        ("g.addV('idle').property(T.id, 'x')", "g.addV().property(T.id, 'x')"),
        ("g.V(1).drop()", "g.V(2).addE('e').to(V(1))"),
        ("g.V(1).drop()", "g.V(1).drop()"),
        ("g.V(2).addE('e').to(V(1))", "g.V(1).drop()"),
    ],
)
def test_each_kind_of_conflict_makes_an_idle_transaction_give_way(store, first, second):
    everything, idle, alone = "g.V().union(label(), values(), outE().label())", begun(store), begun(store)
    ask(alone, second)
    expected = ask(alone, everything)
    alone.roll_back()
    ask(idle, first)
    idle.when_in_the_way(lambda: idle.abort("to give way"))
    ask(store, second)
    assert ask(store, everything) == expected
    with pytest.raises(QueryError, match="to give way"):
        idle.commit()


def test_a_commit_that_was_missed_conflicts_even_behind_an_idle_transaction(store):
    stale = begun(store)
    ask(stale, "g.V(1).values('age')")
    ask(store, "g.V(1).property('age', 1)")
    ask(idle := begun(store), "g.V(1).property('age', 2)")
    idle.when_in_the_way(lambda: idle.abort("to give way"))
    with pytest.raises(Conflict):
        ask(stale, "g.V(1).property('age', 3)")


def test_a_transaction_outlasts_a_compaction(store):
    ask(store, "g.addV('new').property(T.id, 'kim')")
    session, rival = begun(store), begun(store)
    [edge] = ask(session, "g.V('kim').addE('knows').to(V(1)).id()")
    ask(rival, "g.V(2).property('age', 1)")
    store.compact()
    ask(store, "g.V(2).property('age', 2)")
    session.commit()
    with pytest.raises(Conflict):
        rival.commit()
    assert read(store.path, "g.V('kim').outE().id()") == [edge]
    assert read(store.path, "g.V(2).values('age')") == [2]


def test_a_store_compacts_by_itself(store, monkeypatch):
    monkeypatch.setattr(store_module, "FEWEST_TO_FOLD", 50)
    ids = [ask(store, "g.addV('new').addE('of').to(V(1)).id()")[0] for _ in range(40)]
    store.await_compaction()
    assert store.snapshot().base.catalogue.vertex_count >= 6 + 25
    assert sorted(read(store.path, "g.V(1).inE().id()")) == ids


def test_a_script_keeps_its_elements_and_sees_its_commits_across_compactions(store):
    ask(store, "g.V(1).drop()")  # so that the others move
    with Session(store).request() as graph:
        [josh] = results(graph, "g.V(4)")
        for visits in (1, 2, 3):
            results(graph, "g.inject(v).property(list, 'visit', 1).iterate(); g.tx().commit()", v=josh)
            store.compact()
            assert results(graph, "g.V(4).values('visit').count()") == [visits]
    assert read(store.path, "g.V().properties('visit').element().id()") == [4, 4, 4]


def test_a_write_that_waited_through_a_compaction_makes_no_duplicate(store):
    merge = "g.mergeV([name: 'kim'])"

    class Overtaken(Waiting):
        def before_writing(self, session):
            session.waiting = Waiting()
            store.compact()
            ask(store, merge)

    session = Session(store, Overtaken())
    session.pin()
    with pytest.raises(Conflict):
        ask(session, merge)
    ask(session, merge)
    assert read(store.path, "g.V().has('name', 'kim').count()") == [1]


def test_one_traversal_takes_a_long_batch_of_upserts(store):
    upsert = ".V('u{0}').fold().coalesce(unfold(), addV('u').property(T.id, 'u{0}')).property(list, 'n', 1)"
    assert ask(store, "g" + "".join(upsert.format(n % 200) for n in range(400)) + ".id()") == ["u199"]
    assert read(store.path, "g.V().hasLabel('u').map(values('n').count())") == [2] * 200


@pytest.mark.parametrize("start", ["g", "g.V(1)"])
def test_one_traversal_takes_a_long_batch_of_additions(store, start):
    vertices = "".join(f".addV('a').property('n', {n}).as('v{n}')" for n in range(600))
    edges = "".join(f".addE('next').from('v{n}').to('v{n + 1}')" for n in range(599))
    assert ask(store, f"{start}{vertices}{edges}.count()") == [1]
    assert read(store.path, "g.E().hasLabel('next').inV().values('n').order()") == list(range(1, 600))
