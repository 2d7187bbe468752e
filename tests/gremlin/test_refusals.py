"""Traversals that TinkerPop 3 runs, to an answer or a write that nobody meant."""

import json
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.driver.protocol import GremlinServerError
from gremlin_python.driver.serializer import GraphBinarySerializersV1, GraphSONSerializersV3d0
from gremlin_python.process.anonymous_traversal import traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import Bindings, P

from tests.support.graphs import graph_from
from tests.support.gremlin import run
from tests.support.server import Server
from tests.support.writing import ask, results, sample_file
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.values import Set
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.script import names

MODERN = graph_from(modern())
CHILD = "constant('marko')"
OPERANDS = {name: ", ".join([CHILD] * (count or 1)) for name, count in names.PREDICATES.items()}
OPERANDS["not"] = f"eq({CHILD})"
PREDICATES = [
    *(f"P.{name}({operands})" for name, operands in OPERANDS.items()),
    f"without(['a', {CHILD}])",
    f"neq([[a: {CHILD}]])",
    f"eq(1).or(gt(1).and(neq({CHILD})))",
]
TAKING_VALUES = [
    "hasId({})", "hasLabel({})", "hasLabel('a', {})", "properties().hasKey({})", "properties().hasValue({})",
    "is({})", "is([{}])", "V({})", "E([1, {}])", "has('name', {})", "has('name', [{}])", "has(id, {})",
    "has(label, {})", "has('person', 'name', {})", "has({}, 'name', 'marko')", "not(has('name', {}))",
    "constant({})", "fold({}, assign)", "fold().difference([{}])", "mergeV([name: {}])",
    "mergeV([:]).option(onMatch, [name: single({})])",
]  # fmt: skip
TAKING_PREDICATES = [
    "has('name', {})", "hasId({})", "hasLabel({})", "is({})", "where({})", "where('a', {})", "fold().all({})",
    "fold().any({})", "fold().none({})", "choose({}, out())", "choose(label()).option({}, out())",
]  # fmt: skip


def assert_refused(script, words):
    for ask_one_way in (results, run):  # Groovy, and the bytecode of gremlin-lang
        with pytest.raises(QueryError, match=words):
            ask_one_way(MODERN, script)


@pytest.mark.parametrize("step", TAKING_VALUES)
def test_a_traversal_is_no_value(step):
    assert_refused(f"g.V().{step.format(CHILD)}", "run it first and pass its result")


@pytest.mark.parametrize("step", TAKING_PREDICATES)
def test_a_traversal_is_no_operand(step):
    for predicate in PREDICATES:
        assert_refused(f"g.V().{step.format(predicate)}", "take values, not a traversal")


@pytest.mark.parametrize("source", ["withSack({})", "withSideEffect('x', {})"])
def test_a_traversal_is_no_value_of_a_source(source):
    assert_refused(f"g.{source.format(CHILD)}.V()", "take values, not a traversal")


@pytest.mark.parametrize(
    "child",
    [
        "identity()", "toUpper()", "select('a').values('name')", "V(1).values('name').limit(1)",
        "V(1).values('name').is(neq('x'))", "coalesce(constant('marko')).is('marko')",
        "union(is('josh'), constant('marko'))", "sack()", "is(neq('x')).constant('marko')",
    ],
)  # fmt: skip
def test_has_refuses_a_child_that_gives_a_value(child):
    assert_refused(f"g.V().as('a').has('name', {child})", "only if that tests the value")


@pytest.mark.parametrize(
    "child",
    [
        "is('marko')", "not(is(neq('marko')))", "toUpper().is('MARKO')", "is('x').or().is('marko')",
        "union(is('x'), is('marko'))", "filter { it.get() == 'marko' }", "is('marko').limit(1)",
        "as('n').V(1).values('name').where(eq('n'))",
    ],
)  # fmt: skip
def test_has_keeps_a_child_that_tests_the_value(child):
    assert results(MODERN, f"g.V().has('name', {child}).id()") == [1]


@pytest.mark.parametrize(
    "script",
    [
        "g.V([]).drop()", "g.E([]).drop()", "g.V(ids).property('a', 1)", "g.V(none).drop().iterate()",
        "g.V([], ids).drop()", "g.V(1).V(ids).drop()", "g.V(1).addE('a').to(V(ids))",
        "g.V(ids).sideEffect(outE().drop())", "g.inject(1).union(E(ids)).drop()",
        "g.V(g.V().has('age', 99).toList()).drop()", "graph.vertices(ids).drop()",
        "g.V(ids).sideEffect { g.V(it.get()).drop().iterate() }.iterate()",
        "g.V(ids).filter { g.V(it.get()).map { v -> g.V(v.get()).drop().toList() }.hasNext() }",
    ],
)  # fmt: skip
def test_a_write_does_not_start_from_an_empty_list(script):
    store = Store.in_memory(MODERN)
    with pytest.raises(QueryError, match="empty list of ids"):
        ask(store, script, ids=[], none=Set())
    assert ask(store, "g.V(ids).count()", ids=[]) == ask(store, "g.E([]).count()") == [6]


def test_a_script_may_write_after_it_has_read_from_an_empty_list():
    script = (
        "n = g.V([]).map { g.V(it.get()).count().next() }.sum().next(); g.addV().property('n', n).values()"
    )
    assert ask(Store.in_memory(MODERN), script) == [6]


def test_a_kept_plan_tells_an_empty_list_from_none():
    store = Store.in_memory(MODERN)
    assert ask(store, "g.V().property('a', 1).count()") == [6]
    assert ask(store, "g.V(ids).property('a', 1).count()", ids=[1]) == [1]
    with pytest.raises(QueryError, match="empty list of ids"):
        ask(store, "g.V(ids).property('a', 1).count()", ids=[])
    assert ask(store, "g.V().hasId(ids).property('a', 1).count()", ids=[]) == [0]


def test_a_driver_s_bytecode_is_refused_too(tmp_path):
    with Server(sample_file(tmp_path), "--writable") as server:
        for serializer in (GraphBinarySerializersV1(), GraphSONSerializersV3d0()):
            connection = DriverRemoteConnection(server.ws_url, "g", message_serializer=serializer)
            g = traversal().with_remote(connection)
            try:
                for start, words in (
                    (g.V([]), "empty list"),
                    (g.E(set()), "empty list"),
                    (g.V(Bindings.of("ids", [])), "empty list"),
                    (g.V().has("name", __.constant("marko")), "tests the value"),
                    (g.V().has("name", P.neq(__.constant("marko"))), "not a traversal"),
                ):
                    with pytest.raises(GremlinServerError, match=words):
                        start.drop().iterate()
                assert g.V([]).count().next() == 6
            finally:
                connection.close()


def test_what_a_driver_of_tinkerpop_4_sends_is_refused_too():
    """It sends gremlin-lang over HTTP."""
    with Server("--scratch") as server:

        def post(script):
            body = {"gremlin": script, "language": "gremlin-lang", "g": "g", "bindings": {"ids": []}}
            with urlopen(f"{server.http_url}/gremlin", json.dumps(body).encode()) as reply:
                return reply.read()

        for start, words in (
            ("g.V(ids)", b"empty list"),
            ("g.V({})", b"empty list"),
            ("g.V().has('name',__.constant('marko'))", b"tests the value"),
            ("g.V().has('name',neq(__.constant('marko')))", b"not a traversal"),
        ):
            with pytest.raises(HTTPError) as refusal:
                post(f"{start}.drop().discard()")
            with refusal.value as reply:
                assert words in reply.read()
        assert b"[6]" in post("g.V().count().asString()").replace(b'"', b"")
