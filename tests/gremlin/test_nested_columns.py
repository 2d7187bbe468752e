"""Lists, maps and paths that stay in columns are the same as those that are made at once."""

import builtins
from functools import partial, reduce
from itertools import product
from random import Random

import numpy as np
import pytest

from tests.support.graphs import Many, graph_of
from tests.support.gremlin import answering, run, show
from tinkergraph_cgdb.cluster.packing import pack, unpack
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long, Map, equivalence_key
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import Results, Settings
from tinkergraph_cgdb.gremlin.runtime import query
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Elements,
    column_of,
    concatenate,
)
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, collections
from tinkergraph_cgdb.gremlin.semantics import apply_operator, ranks
from tinkergraph_cgdb.gremlin.tokens import Operator
from tinkergraph_cgdb.server.wire import find_codec
from tinkergraph_cgdb.server.wire.batches import encoded

MAKERS = (
    "groupCount('m').by('n').cap('m')", "group('m').by(out()).by(values('word').max()).cap('m')",
    "fold()", "values('n').fold()", "values('ratio').fold()", "values('mixed').fold()",
    "has('absent').fold()", "map(out().values('n').fold())", "local(both().values('word').fold())",
    "map(out().valueMap('n').fold())", "out().barrier().values('ratio').fold()", "valueMap()",
    "valueMap(true, 'n', 'tags')", "valueMap('n', 'rare')", "valueMap('n', 'n')",
    "valueMap('tags').by(unfold())", "elementMap('n', 'word')", "outE().elementMap()", "outE().valueMap()",
    "project('n', 'all').by('n').by(out().values('n').fold())", "group().by('word')", "groupCount().by('n')",
    "group().by('n').by(values('ratio').fold())", "map(both().groupCount().by('word'))",
    "group().by('word').by(groupCount().by('n'))", "outE().inV().path()", "out().out().path().by('n')",
    "emit().repeat(out()).times(2).path().by('n').by('ratio')", "as('a').out().as('a').select(all, 'a')",
    "aggregate('x').by('n').cap('x')", "out().local(aggregate('x')).cap('x')",
    "union(valueMap('n'), map(out().fold()), path(), groupCount().by('n'))",
)  # fmt: skip
MAKERS_OF_MIXTURES = (
    "valueMap(true, 'rare', 'tags')", "elementMap('tags', 'rare')", "as('rare').valueMap('rare', 'n')",
    "properties()", "outE().properties()", "properties('tags', 'rare')", "propertyMap()", "values()",
    "union(identity(), outE())", "outE().inV().path().unfold()",
    "union(properties('n'), outE().properties())",
    "union(values('n'), values('word'), valueMap('n'), out(), constant(null))", "map(properties().fold())",
    "union(identity(), outE()).as('x').label().path()", "emit().repeat(outE().inV()).times(2).path()",
    "map(out().fold()).as('l').unfold().both()", "map(both().values('n').fold().dedup(local))",
)  # fmt: skip
READERS = (
    "unfold().select(keys)", "select(values).unfold().dedup()", "dedup(local).unfold()",
    "select(keys).dedup()",
    "identity()", "unfold()", "unfold().unfold()", "count(local)", "sum(local)", "mean(local)", "min(local)",
    "max(local)", "dedup()", "groupCount()", "fold()", "barrier().fold().unfold()", "order().limit(5)",
    "order(local)", "order(local).by(values, desc)", "order(local).by('rare')", "limit(local, 2)",
    "tail(local, 2)", "range(local, 1, 3).unfold()", "skip(local, 500)", "select(keys)", "select(values)",
    "select(keys).limit(local, 1)", "select(values).unfold().count(local)", "select('n')", "select('ab')",
    "select(constant(id))", "project('x').by('n')", "format('%{n}')", "dedup(local)", "reverse()",
    "as('x').V().limit(3).where(within('x'))", "as('x').unfold().limit(3).select('x').count(local)",
    "map(unfold().count())", "where(count(local).is(gt(1)))", "union(limit(3), tail(1)).fold()",
    "all(gt(0))", "any(eq('ab'))", "none(within(1, 2.5))", "select('rare')",
    "order().by(select('n')).limit(3)",
    "asString()", "index()", "tree()", "intersect([1, 2, 'ab', 2])",
    *(f"{name}(V().limit(9).values('n').fold())" for name in ("merge", "difference", "disjunct", "combine")),
    "as('x').map(V().limit(40).fold()).disjunct(select('x'))",
)  # fmt: skip
READERS_OF_MIXTURES = (
    "key()", "value()", "id()", "label()", "element()", "hasKey('n')", "hasValue(gt(2))",
    "hasLabel('n', 'a', 'e')", "hasId(lt(30))", "is(gt(1))", "has('n', 2)", "values('n')", "valueMap()",
    "group().by(key).by(value)", "where(without('l'))", "hasLabel('e').otherV()", "simplePath()",
    "tree().by(label).by(hasLabel('a', 'n'))", "path().unfold().dedup()",
)  # fmt: skip


@pytest.fixture(scope="module")
def graph():
    random, vertices = Random(3), []
    for number in range(90):
        properties = {
            "n": random.randrange(6),
            "word": random.choice(("ab", "cd", "é")),
            "ratio": random.choice((0.1, 2.5, -7.0, 0.0, -0.0 if number == 50 else 1e9)),
            "mixed": random.choice((1, Long(1), 1.0, 2**31 - 1)),
            "tags": Many(*random.sample("xyz", random.randrange(1, 3))),
        }
        vertices.append((number, "ab"[number % 2], properties | ({"rare": number} if number % 3 else {})))
    edges = [(random.randrange(80), "e", random.randrange(90), {"n": number % 4}) for number in range(150)]
    return graph_of(vertices, edges)


def outcome(graph, text, fewest_nested, monkeypatch, size):
    monkeypatch.setattr(query, "FEWEST_NESTED", fewest_nested)
    try:
        return [show(value, ordered=True) for value in run(graph, text, settings=Settings(batch_size=size))]
    except QueryError as error:
        return str(error)


@pytest.mark.parametrize("maker", MAKERS)
def test_every_reader_of_every_form(graph, maker, monkeypatch):
    answered = 0
    for reader, size in product(READERS, (40, 16384)):
        text = f"g.V().{maker}.{reader}"
        in_columns = outcome(graph, text, 0, monkeypatch, size)
        assert in_columns == outcome(graph, text, 2**62, monkeypatch, size), text
        answered += type(in_columns) is list
    assert answered > len(READERS)


@pytest.mark.parametrize(
    "readers", [READERS, *([reader] for reader in READERS_OF_MIXTURES)], ids=lambda it: it[0]
)
def test_properties_and_values_of_several_types(graph, readers, monkeypatch):
    answered = set()
    for maker, reader, size in product(MAKERS_OF_MIXTURES, readers, (40, 16384)):
        text = f"g.V().{maker}.{reader}"
        in_columns = outcome(graph, text, 0, monkeypatch, size)
        assert in_columns == outcome(graph, text, 2**62, monkeypatch, size), text
        answered |= {reader} if type(in_columns) is list else set()
    assert answered == set(readers)


@pytest.mark.parametrize("name", ["min", "max"])
def test_extremes_of_strings_are_those_of_java(name):
    words = ["", "a", "é", "\uffff", "😀", "b\ue000", "b😀"]
    for some in [words[:4], words, *([*pair] for pair in product(words, repeat=2))]:
        graph = graph_of([(number, "v", {"word": word}) for number, word in enumerate(some * 3)])
        expected = getattr(builtins, name)(some, key=lambda word: word.encode("utf-16-be"))
        assert run(graph, f"g.V().values('word').{name}()", settings=Settings(batch_size=2)) == [expected]
        assert run(graph, f"g.V().group().by(label).by(values('word').{name}())") == [{"v": expected}]


@pytest.mark.parametrize("operator", [Operator.SUM, Operator.MIN, Operator.MAX])
def test_a_fold_of_numbers_keeps_to_the_operator(graph, operator):
    numbers = {
        "1": 1,
        "2147483647": 2**31 - 1,
        "2L": Long(2),
        "0.0d": 0.0,
        "-0.0d": -0.0,
        "1.7e308d": 1.7e308,
    }
    numbers["NaN"] = float("nan")
    for seed, first, second in product(numbers, repeat=3):
        expected = reduce(partial(apply_operator, operator), [numbers[it] for it in (seed, first, second)])
        (found,) = run(graph, f"g.inject({first}, {second}).fold({seed}, {operator.value})")
        assert equivalence_key(found) == equivalence_key(expected)


def test_a_map_of_different_keys_is_indexed_when_it_is_asked():
    made = Map.of_distinct([(5, "a"), (Long(5), "b"), ([0], "c")])
    assert (len(made), 0 in made, made[Long(5)], made[[0]]) == (3, False, "b", "c")
    made = Map.of_distinct([(1, "a"), (0, "b")])
    made[0] = "c"
    assert list(made.items()) == [(1, "a"), (0, "c")]


def test_a_list_that_many_rows_hold_is_made_once(graph):
    vertices = Elements(graph, Kind.VERTEX, np.arange(90))
    lists = collections(list, vertices, np.array([50, 0, 40]))
    first, second = lists.take(np.array([2, 2, 1])).to_list(), lists.take(slice(2, 3)).to_list()
    assert first == [vertices.to_list()[50:]] * 2 + [[]]
    assert first[0] is first[1] is second[0]


def test_a_few_rows_do_not_keep_the_members_of_all():
    lists = collections(list, column_of(range(3000), None), np.full(1000, 3))
    few = lists.take(np.array([7, 999]))
    assert few.to_list() == [[21, 22, 23], [2997, 2998, 2999]]
    assert len(few.members) == 6
    joined = concatenate([few, lists.take(slice(1, None)), few])
    assert type(joined) is Collections
    assert joined.to_list() == few.to_list() + lists.to_list()[1:] + few.to_list()


def test_lists_in_lists_in_a_loop_stay_within_the_limits(graph, monkeypatch):
    monkeypatch.setattr(query, "FEWEST_NESTED", 0)
    assert run(graph, "g.V().repeat(map(fold())).times(300).repeat(unfold()).times(300).count()") == [90]
    with pytest.raises(LimitExceeded):
        run(
            graph,
            "g.V().repeat(map(union(identity(), V()).fold())).times(9).fold()",
            budget=Budget(memory=10**5),
        )


def test_slices_of_one_list_are_one_slice_and_keep_no_more_than_they_need():
    lists = collections(list, column_of(range(5000), None), np.array([5000])).take(np.zeros(300, np.int64))
    long = lists.sliced(lambda sizes: (0 * sizes + 1, sizes))
    assert len(concatenate([long, lists]).members) == 4999 + 5000
    short = lists.sliced(lambda sizes: (sizes - 2, sizes))
    assert (short.to_list(), len(short.members)) == ([[4998, 4999]] * 300, 2)


def test_lists_that_share_their_members_are_not_spread_out_for_a_reply():
    lists = column_of(range(200), None)
    for _ in range(30):
        lists = collections(list, lists.take(np.arange(200).repeat(2)), np.full(200, 2))
    codec, budget = find_codec("application/vnd.graphbinary-v1.0"), Budget(memory=10**6)
    with answering(budget), pytest.raises(LimitExceeded):
        list(encoded([Results.of_column(lists, None, None, budget)], codec, 64, False, 2**19, True, budget))


def test_a_sort_by_a_list_that_all_rows_share_reads_it_once():
    class Counted(Budget):
        turns = 0

        def check(self):
            self.turns += 1

    shared, other = list(range(30_000)), list(range(1, 30_001))
    with answering(Counted()) as budget:
        found = ranks(Vector.of_objects([{"k": shared, "n": n % 2} for n in range(2000)] + [{"k": other}]))
    assert found.tolist() == [0, 1] * 1000 + [2]
    assert budget.turns < 10 * 2000  # a walk of the list takes over a hundred


def test_lists_that_come_as_objects_keep_their_rows_among_other_objects():
    lists = collections(list, column_of(range(100), None), np.full(100, 1))
    mixed = concatenate([lists, Vector.of_objects([None] * 100)]).take(
        np.arange(200).reshape(2, -1).T.ravel()
    )
    arrived = unpack(pack(mixed), None)
    assert concatenate([arrived, arrived]).to_list() == [it for n in range(100) for it in ([n], None)] * 2


def test_immense_values_that_share_their_parts_are_sorted(graph):
    immense = "g.inject(2, 1, 2).as('n').repeat(path()).times(60)"
    assert run(graph, f"{immense}.order().select('n')", budget=Budget(60)) == [1, 2, 2]


@pytest.mark.parametrize("loops", [2, 40])
def test_a_tree_of_any_depth(loops, monkeypatch):
    ring = graph_of([(n, "v", {}) for n in range(50)], [(n, "e", (n + 1) % 50, {}) for n in range(50)])
    text = f"g.V().repeat(outE().inV()).emit().times({loops}).tree()"
    assert outcome(ring, text, 0, monkeypatch, 16384) == outcome(ring, text, 2**62, monkeypatch, 16384)


def test_a_map_that_is_capped_in_a_loop_is_made_once(graph, monkeypatch):
    monkeypatch.setattr(query, "FEWEST_NESTED", 0)
    maps = run(graph, "g.V().groupCount('m').by('n').limit(1).repeat(map(cap('m'))).emit().times(3)")
    assert maps[0] is maps[1] is maps[2]
