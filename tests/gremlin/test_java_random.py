"""The expected numbers were drawn from java.util.Random on JDK 17."""

import pytest

from tests.support.graphs import graph_of
from tests.support.writing import results
from tinkergraph_cgdb.gremlin.java_random import MOST_AHEAD, JavaRandom


def test_draws():
    random = JavaRandom(42)
    assert random.next_double() == 0.7275636800328681
    assert [random.next_int(bound) for bound in (10, 16, 1)] == [8, 0, 0]
    # Just above a power of two, half of all draws are thrown away.
    assert [random.next_int(2**30 + 1) for _ in range(3)] == [595021505, 196118093, 969067502]


def test_shuffle():
    items = list(range(8))
    JavaRandom(-7).shuffle(items)
    assert items == [6, 1, 3, 5, 7, 4, 0, 2]


def test_doubles_ahead_are_those_that_would_be_drawn():
    single, many = JavaRandom(3), JavaRandom(3)
    assert many.doubles_ahead(MOST_AHEAD).tolist() == [single.next_double() for _ in range(MOST_AHEAD)]
    many.skip_doubles(MOST_AHEAD)
    assert many.next_double() == single.next_double()


@pytest.mark.parametrize("size", [1, 2, 7, 8, 9, 1000])
def test_a_sample_is_what_removing_from_a_list_gives(size):
    random, left = JavaRandom(size), list(range(size))
    assert JavaRandom(size).sample(range(size), size) == [
        left.pop(random.next_int(len(left))) for _ in range(size)
    ]


def test_a_seeded_sample_walks_its_candidates_without_a_call_for_each(monkeypatch):
    random, left, expected = JavaRandom(5), list(range(3 * MOST_AHEAD)), []
    while len(expected) < 6:
        for at in range(len(left)):
            if random.next_double() * (3 * MOST_AHEAD - at) <= 1:
                expected.append(left.pop(at))
                break
    monkeypatch.delattr(JavaRandom, "next_double")
    script = "g.withStrategies(new SeedStrategy(seed:5)).inject(x).unfold().sample(6)"
    assert results(graph_of([]), script, x=list(range(3 * MOST_AHEAD))) == expected
