"""The elements that a script holds, and the state that its closures keep, when they go into a traversal."""

import pytest

from tests.support.graphs import graph_from, graph_of
from tests.support.writing import ask, results
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, Lambda
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal, run_script

MODERN = graph_from(modern())
REPLACED = "old = g.V(1).next(); g.V(1).drop().iterate(); g.addV().property(id, 1).iterate()"


@pytest.mark.parametrize(
    ("script", "count"),
    [
        ("g.V(1).inject(old).dedup()", 1),
        ("g.V(1).inject(old).groupCount().unfold()", 1),
        ("g.V(1).union(identity(), constant(old)).dedup()", 1),
        ("g.V(1).union(identity(), map { old }).dedup()", 1),
        ("g.inject(old).as('a').V().where(eq('a'))", 1),
        ("g.withSideEffect('a', [old]).V().where(within('a'))", 1),
        ("g.inject(old).aggregate('a').V().where(within('a'))", 1),
        ("g.inject(old).V(1).simplePath()", 0),
        ("g.inject(old).drop().iterate(); g.V(1)", 0),
    ],
)
def test_a_dropped_vertex_is_the_one_that_took_its_id(script, count):
    assert ask(Store.in_memory(MODERN), f"{REPLACED}; {script}.count()") == [count]


def test_a_vertex_of_another_graph_is_found_by_its_id():
    graphs = {"g": MODERN, "h": graph_of([(4, "v", {"name": "other"})])}
    ((names, _),) = run_script("h.inject(g.V(4).next()).values('name')", graphs, {})
    assert names == ["other"]
    with pytest.raises(QueryError, match=r"v\[1\] is not in this graph"):
        list(run_script("h.inject(g.V(1).next()).values('name')", graphs, {}))


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("__.inject(4, 6).map { g.V(it.get()).next() }.values('age')", [32, 35]),
        ("inject(g.V(1).next()).bothE().otherV().id().order()", [2, 3, 4]),
        ("__.inject(g.V(1).next()).V().count()", [0]),
        ("__(g.V(4).next()).out().count()", [2]),
        ("__.__(1, 2).sum()", [3]),
        ("__.V().has('name', 'marko').count()", [0]),
        ("__.E().label().dedup()", []),
    ],
)
def test_a_traversal_with_no_source_has_only_the_elements_that_it_is_given(script, expected):
    assert results(MODERN, script) == expected


def test_a_traversal_with_no_source_writes_nothing():
    with pytest.raises(QueryError, match="no graph to write to"):
        ask(Store.in_memory(MODERN), "__.inject(1).addV()")


@pytest.mark.parametrize(
    ("steps", "expected"),
    [("V()", [0, 1, 2, 3, 4, 5]), ("inject(7, 7)", [0, 1]), ("V().count()", [6]), ("union(V(1, 2))", [0, 0])],
)
def test_a_sack_is_supplied_once_for_each_start(steps, expected):
    assert results(MODERN, f"n = 0; g.withSack {{ n++ }}.{steps}.sack()") == expected


def test_a_sack_changes_neither_a_binding_nor_the_graph():
    store, given = Store.in_memory(MODERN), [0]
    ask(store, "g.V(1).property('list', [1])")
    script = (
        "g.withSack(x).V(1).sack(addAll).by('list').sack(assign).by('list').sack(addAll).by('list').sack()"
    )
    assert ask(store, script, x=given) == [[1, 1]]
    assert (given, ask(store, "g.V(1).values('list')")) == ([0], [[1]])


@pytest.mark.parametrize("split", ["", "{ it.clone() }"])
def test_a_traversal_that_changes_its_sack_may_be_endless(split):
    endless = "repeat(both().sack { list, v -> list << 0 }).emit()"
    assert results(MODERN, f"g.withSack {{ [] }} {split}.V(1).{endless}.next(2).size()") == [2]


def test_a_vertex_from_an_earlier_request_is_the_one_that_took_its_id():
    session = Session(Store.in_memory(MODERN))
    (old,) = ask(session, "g.V(1)")
    ask(session, "g.V(1).drop()")
    ask(session, "g.addV().property(id, 1)")
    assert ask(session, "g.V(1).inject(old).dedup().count()", old=old) == [1]


def test_a_driver_s_lambdas_supply_and_split_a_sack():
    source = Instruction("withSack", (Lambda("[]", 0), Lambda("it.clone()", -1)))
    steps = parse_traversal("g.V(4).out().sack(addAll).by(id().fold()).sack()").steps
    found = [sack for sacks, _ in execute(MODERN, Bytecode(steps, (source,))) for sack in sacks]
    assert sorted(found) == [[3], [5]]


def test_a_split_operator_does_not_part_the_starts():
    found = results(MODERN, "g.withSack([]) { it.clone() }.V(1, 2).sack { list, v -> list << v.id() }.sack()")
    assert found == [[1, 2], [1, 2]]
