"""The writing steps on the sample graph, at several batch sizes and with the rewrites off."""

import pytest

from tests.support.graphs import graph_from
from tests.support.gremlin import run, show
from tests.support.writing import ask
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import LimitExceeded, QueryError, QueryTimeout
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import Settings

SAMPLE = graph_from(modern())
PARTITION = (
    "g.withStrategies(new PartitionStrategy(partitionKey: 'p', writePartition: 'a', readPartitions: ['a']"
)

WRITES = [  # a write, a read, and its results
    ("g.V().addV('copy')", "g.V().count()", "[12L]"),
    ("g.V().both().barrier().addV('copy')", "g.V().hasLabel('copy').count()", "[12L]"),
    ("g.addV('a').property('n', 1).addV('b').property('n', 2).property('n', 3).addV('c').addE('own')",
     "g.V().hasLabel('a', 'b', 'c').order().by(label).map(union(label(), values('n'), out().label()).fold())",
     "[['a', 1], ['b', 2, 3], ['c', 'c']]"),
    ("g.V().addV('a').addV('a')", "g.V().hasLabel('a').count()", "[12L]"),
    ("g.addV('a').addV('b').path().unfold().property('n', 1)", "g.V().has('n').label()", "['a', 'b']"),
    ("g.inject([n: 1], [n: null]).addV('a').property('n', select('n')).property('n', 2)",
     "g.V().hasLabel('a').map(values('n').fold())", "[[1, 2], [2]]"),
    ("g.V().addV('copy').limit(2)", "g.V().hasLabel('copy').count()", "[2L]"),
    ("g.V().as('a').out().addE('back').to('a')", "g.V(3).out('back').id().order()", "[1, 4, 6]"),
    ("g.addE('x').from(__.constant(2)).to(V(6))", "g.V(2).out().values('name')", "['peter']"),
    ("g.V(1).drop()", "g.E().id().order()", "[10, 11, 12]"),
    ("g.V().hasLabel('software').drop()", "g.V().label().dedup()", "['person']"),
    ("g.V().properties('age').drop()", "g.V().properties().key().dedup().order()", "['lang', 'name']"),
    ("g.V(1).property('age', null)", "g.V().has('age', 29)", "[]"),
    ("g.V(2).property('age', 29L)", "g.V().has('age', 29).id()", "[1, 2]"),
    ("g.V(1).property(set, 'age', 29, 'ok', true)", "g.V(1).properties('age').valueMap()", "[['ok':true]]"),
    ("g.V(1).property(list, 'age', 29)", "g.V(1).values('age')", "[29, 29]"),
    ("g.V(1).property('a', 1, T.id, 'own')", "g.V(1).properties('a').id()", "['own']"),
    ("g.V().id().aggregate('x').limit(1).V(1).property('n', select('x'))",
     "g.V(1).values('n').count(local)", "[6L]"),
    ("g.V().out().property('n', union(values('n'), constant(1)).sum())", "g.V(3).values('n')", "[3]"),
    ("g.inject(7, 8, 7).coalesce(V().has('n', 7), addV().property('n', 7))",
     "g.V().has('n').count()", "[1L]"),
    ("g.inject([n: 1], [n: 2], [n: 1L]).mergeV()", "g.V().values('n')", "[1, 2]"),
    ("g.mergeV([name: 'lop']).option(onMatch, [lang: 'c'])", "g.V(3).values('lang')", "['c']"),
    ("g.inject(1, 2).mergeE([(T.label): 'x', (OUT): 2, (IN): 1])", "g.V(2).outE().label()", "['x']"),
    (f"{PARTITION})).addV('x').addE('y')", f"{PARTITION})).V().outE().values('p')", "['a']"),
    (f"{PARTITION}, includeMetaProperties: true)).addV().property('n', 1)",
     "g.V().properties('n').values('p')", "['a']"),
]  # fmt: skip

REFUSALS = [
    ("g.addV().property(T.id, '1')", "Vertex with id already exists: 1"),
    ("g.inject(1, 2).addV().property(T.id, 'same')", "already exists"),
    ("g.addV().property(T.id, 70).addV().property(T.id, 70)", "already exists: 70"),
    ("g.addV().property(T.id, 70).addV().property(T.id, '70')", "already exists: 70"),
    ("g.addV().property(T.id, '70').addV().property(T.id, 70)", "already exists: 70"),
    ("g.addV().property(T.id, [1])", "An id cannot be"),
    ("g.V(1).property(T.label, 'x')", "immutable"),
    ("g.addV('')", "Label can not be empty"),
    ("g.V(1).property('~a', 1)", "hidden key"),
    ("g.V(1).property('friend', out())", "Vertex cannot be stored"),
    ("g.V(1).property('a', values('none'))", "does not map to a value"),
    ("g.V(1).addE('x').to(constant(99))", "must resolve to a Vertex"),
    ("g.E().property(list, 'a', 1)", "Only a vertex"),
    ("g.V(1).sideEffect(drop()).property('a', 1)", "was removed"),
    ("g.V().values('name').drop()", "an element or a property"),
    ("g.mergeV()", "needs a map"),
    ("g.withStrategies(ReadOnlyStrategy).V().local(drop())", "not read only"),
    ("g.io('graph.json').read()", "--io-dir"),
    ("g.io('graph.json').write()", "no query writes"),
]


@pytest.mark.parametrize("settings", [Settings(), Settings(batch_size=2), Settings(rewrites=False)])
@pytest.mark.parametrize(("write", "check", "expected"), WRITES)
def test_a_write_and_its_effect(write, check, expected, settings):
    session = Session(Store.in_memory(SAMPLE))
    with session.request() as graph:
        run(graph, write, settings=settings)
        assert show(run(graph, check, settings=settings)) == expected
    assert show(run(session, check, settings=settings)) == expected


@pytest.mark.parametrize(("write", "message"), REFUSALS)
def test_a_refused_request_leaves_nothing(write, message):
    store = Store.in_memory(SAMPLE)
    with pytest.raises(QueryError, match=message):
        ask(store, f"g.addV('first').iterate(); {write}")
    assert ask(store, "g.V().count()") == ask(store, "g.E().count()") == [6]


@pytest.mark.parametrize(("budget", "error"), [((0.02,), QueryTimeout), ((60, 100_000), LimitExceeded)])
def test_endless_writes_meet_the_limits(budget, error):
    store = Store.in_memory(SAMPLE)
    with pytest.raises(error):
        ask(store, "g.V().repeat(addV())", Budget(*budget))
    assert ask(store, "g.V().count()") == [6]


def test_a_stored_list_is_a_copy():
    store = Store.in_memory(SAMPLE)
    assert ask(store, "a = [1]; g.V(1).property('a', a).iterate(); a << 2; g.V(1).values('a')") == [[1]]
