"""Scripts that run traversals, on the sample graph."""

import pytest

from tests.support.graphs import graph_from
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import LimitExceeded, QueryTimeout, ScriptError
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, Lambda
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal, run_script
from tinkergraph_cgdb.gremlin.string_forms import to_string

NAMES = "g.V().hasLabel('person').values('name').order()"
ENDLESS = "g.V(1).repeat(both()).emit()"

CASES = {
    f"{NAMES}.next()": "josh",
    f"{NAMES}.next(2)": "josh | marko",
    f"{NAMES}.toList().size()": "4",
    f"{NAMES}.fold()": "[josh, marko, peter, vadas]",
    f"{NAMES}.fold().next()": "josh | marko | peter | vadas",
    f"{NAMES}.iterate()": None,
    f"{NAMES}[1..2]": "marko | peter",
    f"{NAMES}.collect {{ it.length() }}.sum()": "19",
    f"{NAMES}.join(',')": "josh,marko,peter,vadas",
    f"a = []; {NAMES}.limit(1).fill(a); a": "josh",
    f"t = {NAMES}; t.next(); [t.next(), t.hasNext(), t.toList(), t.hasNext()]":
        "marko | true | [peter, vadas] | false",
    f"t = {NAMES}; t.next(); t": "marko | peter | vadas",
    f"[{NAMES}.limit(1), [a: g.V(9)]]": "[josh] | {a=[]}",
    f"{ENDLESS}.next(3).size()": "3",
    "g.V().out().label().barrier().order().toBulkSet()":
        "person | person | software | software | software | software",
    "g.V().label().order().toSet()": "person | software",
    "g.V().label().groupCount().order(local).by(keys).next()": "person=4 | software=2",
    "[g.V(1).tryNext(), g.V(9).tryNext(), g.V(9).tryNext().orElse(0), g.V(1).tryNext().get().id()]":
        "Optional[v[1]] | Optional.empty | 0 | 1",
    "v = g.V(1).next(); [v.id, v.label(), v.value('age'), v.values('name')]": "1 | person | 29 | [marko]",
    "v = g.V(1).next(); [v.keys().sort(), v.property('x').isPresent()]": "[age, name] | false",
    "e = g.E(7).next(); [e.value('weight'), e.inVertex().value('name'), e.property('weight').key]":
        "0.5 | vadas | weight",
    "people = g.V(1, 2).toList(); g.V(people).values('age').sum()": "56",
    "p = g.V(4).as('a').in().path().next(); [p.objects(), p.labels(), p.get('a'), p[1], p.size()]":
        "[v[4], v[1]] | [[a], []] | v[4] | v[1] | 2",
    "t = g.V(1).out().out().tree().by('name').next(); [t.getLeafObjects().sort(), t.getObjectsAtDepth(2)]":
        "[lop, ripple] | [josh]",
    "g.V(1).map { it.get().value('name').toUpperCase() }": "MARKO",
    "least = 30; g.V().has('age').filter { it.get().value('age') > least }.id().order()": "4 | 6",
    "g.V(1).flatMap { g.V(it.get()).out('knows').values('name').order() }": "josh | vadas",
    "g.V(1).repeat(out()).until { it.loops() == 2 }.map { it.path().size() }": "3 | 3",
    f"{NAMES}.by {{ a, b -> b <=> a }}.limit(1)": "vadas",
    "g.V().hasLabel('software').order().by { it.value('name').length() }.id()": "3 | 5",
    "g.withSack(1).V(1).sack { total, v -> total + v.value('age') }.sack()": "30",
    "g.V().values('age').fold(0) { a, b -> a + b }": "123",
    "s = g.E(7, 8).subgraph('s').cap('s').next(); [s, s.traversal().V().id().order(), s.edges().size()]":
        "tinkergraph[vertices:3 edges:2] | [1, 2, 4] | 2",
    "g = graph.traversal(); h = traversal().withEmbedded(graph); [g.V().count(), h.E().count()]": "[6] | [6]",
    "g": "graphtraversalsource[tinkergraph[vertices:6 edges:6], standard]",
    "graph.features().toString().contains('>-- Transactions: false')": "true",
    "g.tx().commit()": "null",
    "g.V().out().explain().toString().startsWith('Traversal Explanation')": "true",
    "__.inject(1).union(identity(), V())": "1",
}  # fmt: skip


@pytest.fixture(scope="module")
def sample():
    return graph_from(modern())


def values_of(text, graphs, variables=None, budget=None, **options):
    results = run_script(text, graphs, {} if variables is None else variables, budget, **options)
    return [
        value
        for values, bulks in results
        for value, bulk in zip(values, bulks or [1] * len(values), strict=True)
        for _ in range(bulk)
    ]


@pytest.mark.parametrize("text", CASES)
def test_answer(text, sample):
    values = values_of(text, {"g": sample}, budget=Budget(memory=2**28))
    assert (" | ".join(map(to_string, values)) if values else None) == CASES[text]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("g.V(9).next()", "column 8: next.. found no result"),
        ("g.V(3).next().value('age')", r"v\[3\] has no property 'age'"),
        ("t = g.V(); t.next(); t.out()", "takes no more steps"),
        ("g.V(1).next().out()", r"as in g.V\(x\).out"),
        ("g.V().map { it.value('name') }", "column 16: A traverser has no method value"),
        ("g.V().count() + 1", r"Add next\(\)"),
        ("t = g.V().map { t.next() }; t.next()", "cannot read the traversal that it is a part of"),
    ],
)
def test_mistake(text, phrase, sample):
    with pytest.raises(ScriptError, match=phrase):
        values_of(text, {"g": sample})


def test_a_session_pages_through_a_traversal_under_each_requests_own_budget(sample):
    session, first = {}, Budget()
    values_of(f"t = {ENDLESS}.map {{ it.get().id() }}; t.next()", {"g": sample}, session, first)
    first.cancel()
    assert len(values_of("t.next(3000)", {"g": sample}, session)) == 3000
    with pytest.raises(QueryTimeout):
        values_of("t.size()", {"g": sample}, session, Budget(seconds=0.05))


def test_a_lambda_in_bytecode_has_the_graph_and_the_limits_of_its_query(sample):
    def mapped(script, budget=None):
        steps = Instruction("V", (1,)), Instruction("map", (Lambda(script),))
        return next(execute(sample, Bytecode(steps), budget)).values

    assert mapped("it.get().value('name') + g.V().count().next()") == ["marko6"]
    with pytest.raises(QueryTimeout, match=r"0\.05 s"):
        mapped("r = 1..1000; r.each { r.each { r.each { it } } }", Budget(seconds=0.05))
    with pytest.raises(LimitExceeded, match="limit of 1 MiB"):
        mapped("'xx' * 1000000", Budget(memory=2**20))
    parsed = parse_traversal("g.V(1).map { it.get().value('age') + g.V().count().next() }")
    assert next(execute(sample, parsed)).values == [35]


def test_returning_a_stored_traversal_drains_it(sample):
    session = {}
    assert len(values_of("t = g.V()", {"g": sample}, session)) == 6
    assert values_of("t", {"g": sample}, session) == []


def test_collecting_keeps_to_the_memory_limit(sample):
    with pytest.raises(LimitExceeded, match="memory limit"):
        values_of(f"{ENDLESS}.toList()", {"g": sample}, budget=Budget(memory=2**20))


@pytest.mark.parametrize("text", ["g.V(1)", "[[g.V(1).next()]][0]", "v = g.V(1).next(); v.keys(); v"])
def test_results_carry_properties_only_if_asked(text, sample):
    assert len(values_of(text, {"g": sample})[0].properties) == 2
    assert values_of(text, {"g": sample}, with_properties=False)[0].properties is None


def test_an_element_keeps_the_properties_of_its_own_graph(sample):
    session, empty = {}, Graph.empty()
    graphs = {"g": empty, "people": sample}
    assert values_of("people.V(1).next().value('name')", graphs) == ["marko"]
    assert values_of("people.V(1).map { it.get().value('name') }", graphs) == ["marko"]
    values_of("v = g.V(2).next(); []", {"g": sample, "other": empty}, session)
    assert values_of("v.value('name')", graphs, session) == ["vadas"]
