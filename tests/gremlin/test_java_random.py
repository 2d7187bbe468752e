"""The expected numbers were drawn from java.util.Random on JDK 17."""

from tinkergraph_cgdb.gremlin.java_random import JavaRandom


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
