"""Work and memory follow what is asked for, not the size of the graph or of the result."""

from contextvars import copy_context
from itertools import islice

import pytest

from tests.support.graphs import graph_of
from tests.support.gremlin import run
from tinkergraph_cgdb.errors import LimitExceeded, QueryCancelled, QueryError, QueryTimeout
from tinkergraph_cgdb.gremlin.budget import ANSWERING, Budget
from tinkergraph_cgdb.gremlin.engine import Settings, execute
from tinkergraph_cgdb.gremlin.planner.plan import make_plan
from tinkergraph_cgdb.gremlin.script import parse_traversal

SIZE, DEGREE = 2000, 10


class Counting:
    """A graph that counts the neighbours and values that it hands out."""

    def __init__(self, graph):
        self.graph = graph
        self.handed_out = 0

    def __getattr__(self, name):
        return getattr(self.graph, name)

    def values(self, kind, elements, key):
        self.handed_out += len(elements)
        return self.graph.values(kind, elements, key)

    def expand(self, *arguments):
        self.expansion = self.graph.expand(*arguments)
        return CountedExpansion(self, self.expansion)


class CountedExpansion:
    def __init__(self, counter, expansion):
        self.counter, self.expansion = counter, expansion

    def take(self, limit):
        hops = self.expansion.take(limit)
        self.counter.handed_out += len(hops.rows)
        return hops


@pytest.fixture(scope="module")
def ring():
    """Each vertex points at the next ten, so there are cycles everywhere."""
    return graph_of(
        [(n, "even" if n % 2 == 0 else "odd", {"n": n, "name": f"v{n}"}) for n in range(SIZE)],
        [(n, "next", (n + step) % SIZE) for n in range(SIZE) for step in range(1, DEGREE + 1)],
        order="input",
    )


@pytest.mark.parametrize("rewrites", [True, False])
@pytest.mark.parametrize(
    ("gremlin", "results"),
    [
        ("g.V().repeat(out()).emit().limit(5)", 5),
        ("g.V().out().out().out().out().limit(5)", 5),
        ("g.V().out().out().out().dedup().limit(5).valueMap()", 5),
        ("g.V(1).repeat(out().simplePath()).until(hasId(25)).path().limit(1)", 1),
        ("g.V(1, 2).where(out().out().out().out().out().out().out().has('n'))", 2),
        ("g.V(1, 2).map(repeat(out()).emit())", 2),
        ("g.V(1, 2).local(repeat(out()).emit().limit(2))", 4),
    ],
)
def test_a_limit_stops_the_work(ring, gremlin, results, rewrites):
    graph = Counting(ring)
    assert len(run(graph, gremlin, settings=Settings(rewrites=rewrites), budget=Budget(20))) == results
    assert graph.handed_out < SIZE * DEGREE / 2


@pytest.mark.parametrize(
    "gremlin",
    ["g.V().local(repeat(out()).emit()).limit(5)", "g.V().union(repeat(out()).emit(), identity()).limit(5)"],
)
def test_an_endless_child_streams(ring, gremlin):
    assert len(run(ring, gremlin, budget=Budget(20, memory=64 << 20))) == 5


@pytest.mark.parametrize(
    ("gremlin", "results"),
    [
        ("g.V(1, 2).where(local(repeat(out()).emit()))", 2),
        ("g.V(1, 2).where(union(repeat(out()).emit(), identity()))", 2),
        ("g.V(1, 2).local(out().optional(repeat(out()).emit()).limit(2))", 4),
        ("g.V(1, 2).local(out().order().repeat(out()).emit().limit(2))", 4),
    ],
)
def test_an_endless_child_of_a_child_stops_when_its_reader_has_enough(ring, gremlin, results):
    assert len(run(ring, gremlin, budget=Budget(20, memory=64 << 20))) == results


def test_hops_keep_the_order_of_a_sorted_list(ring):
    found = run(ring, "g.V().fold().order(local).by('n', desc).unfold().out().values('n')")
    for at, start in enumerate(reversed(range(SIZE))):
        assert {(n - start) % SIZE for n in found[at * DEGREE : (at + 1) * DEGREE]} == set(
            range(1, DEGREE + 1)
        )


def test_millions_of_results_stream_in_a_small_budget(ring):
    budget = Budget(memory=1 << 20)
    results = execute(ring, parse_traversal("g.V().as('a').out().out().out().select('a').id()"), budget)
    sizes = [len(values) if bulks is None else sum(bulks) for values, bulks in results]
    assert sum(sizes) == SIZE * DEGREE**3
    assert max(sizes) <= 1024
    assert budget.held == 0


def test_hops_merge_so_a_count_costs_edges_and_not_paths(ring):
    graph = Counting(ring)
    assert run(graph, "g.V().repeat(out()).times(12).count()") == [SIZE * DEGREE**12]
    assert graph.handed_out <= 12 * SIZE * DEGREE


def test_a_count_past_a_long_is_an_error_and_not_a_wrong_number(ring):
    with pytest.raises(LimitExceeded, match=r"2\^63"):
        run(ring, "g.V().repeat(out()).times(70).count()")


@pytest.mark.parametrize(
    "gremlin",
    [
        "g.V().repeat(both()).times(6).path().fold()",
        "g.V().repeat(both().simplePath()).emit().count()",
        "g.V().as('a').both().both().both().order().by('n').select('a')",
        "g.V().as('a').both().both().as('b').select('a', 'b').dedup().count()",
        "g.V().both().both().both().both().both().both().fold()",
        "g.V().as('a').both().both().group().by(select('a')).by(path().fold())",
        "g.V().as('a').both().both().both().aggregate('x').select('a')",
        "g.V().both().both().both().tree()",
        "g.withSack([1]).inject(1).repeat(sack(addAll).by(sack())).sack()",
        "g.inject([1, 2]).repeat(map(union(unfold(), unfold()).fold([], addAll)))",
    ],
)
def test_the_memory_limit_holds(ring, gremlin):
    with pytest.raises(LimitExceeded, match="memory limit"):
        run(ring, gremlin, budget=Budget(20, memory=4 << 20))


@pytest.mark.parametrize("gremlin", ["g.inject(1).repeat(identity())", "g.V().repeat(out()).count()"])
def test_a_loop_without_end_times_out(ring, gremlin):
    with pytest.raises(QueryTimeout, match=r"0\.05 s"):
        run(ring, gremlin, budget=Budget(0.05), settings=Settings(rewrites=False))


IMMENSE_TREE = "g.inject(1).repeat(path()).times(60)"
IMMENSE_BAG = "g.V().repeat(both()).times(6).aggregate('x').cap('x')"


@pytest.mark.parametrize(
    "gremlin",
    [
        IMMENSE_TREE + ".dedup()",
        "g.inject(1).repeat(project('a', 'b')).times(60).order()",
        IMMENSE_TREE + ".as('a').where(eq('a'))",
        IMMENSE_TREE + ".is(within([1]))",
        "g.inject(1).repeat(project('a', 'b')).times(60).groupCount()",
        IMMENSE_BAG + ".order()",
        "g.V().fold().as('a').V().select('a').sample(local, 1999)",
        "g.inject('a').repeat(concat(identity())).times(22).as('a').V().select('a').is(containing('ab'))",
        IMMENSE_BAG + ".skip(local, 127999999999L)",
    ],
)
def test_a_walk_of_one_immense_value_times_out(ring, gremlin):
    budget, request = Budget(0.1), copy_context()
    request.run(ANSWERING.set, budget)
    with pytest.raises(QueryTimeout):
        request.run(run, ring, gremlin + ".count()", budget=budget)


def test_a_message_quotes_only_the_start_of_an_immense_value(ring):
    with pytest.raises(QueryError, match=r"met the Path path\[1, path\[1\], path.{20,40}\.{4} Check"):
        run(ring, IMMENSE_TREE + ".sum()")


def test_planning_a_long_traversal_can_be_cancelled(ring):
    bytecode = parse_traversal("g.V()" + ".out()" * 1000)
    budget, request = Budget(), copy_context()
    budget.cancel()
    request.run(ANSWERING.set, budget)
    with pytest.raises(QueryCancelled):
        request.run(make_plan, bytecode)


def test_a_cancelled_query_stops(ring):
    budget = Budget()
    results = execute(ring, parse_traversal("g.V().repeat(out()).emit()"), budget)
    assert len(list(islice(results, 2))) == 2
    budget.cancel()
    with pytest.raises(QueryCancelled):
        next(results)


def test_a_traversal_too_long_to_run_is_refused_clearly(ring):
    with pytest.raises(LimitExceeded, match="too long"):
        run(ring, "g.V(1)" + ".out().limit(1)" * 2000)
