"""has() on a column's bytes gives what it gives on strings."""

from random import Random

import pytest

from tests.support.graphs import Many, graph_of
from tests.support.gremlin import run
from tinkergraph_cgdb.gremlin.engine import Settings
from tinkergraph_cgdb.gremlin.steps.stored_text import TEXT_TESTS


@pytest.fixture(scope="module")
def graph():
    random = Random(0)

    def text(number):
        return "".join(random.choices("abé", k=random.randrange(4))) + str(number) * (number % 3 > 0)

    vertices = [
        (
            n,
            "a",
            {
                "dense": text(n),
                "many": Many(*map(text, range(n, n + n % 3))),
                "mixed": text(n) if n % 9 else n,
            },
        )
        for n in range(300)
    ] + [(n, "b", {"dense": text(n)} if n % 2 else {}) for n in range(300, 500)]
    return graph_of(vertices, [(n, "next", n * 7 % 300) for n in range(300)])


@pytest.mark.parametrize("name", TEXT_TESTS)
@pytest.mark.parametrize("key", ["dense", "many", "mixed"])
def test_every_test_of_text(name, key, graph):
    for text in ("", "ab", "é", "1"):
        has = f".has('{key}', {name}('{text}'))"
        for query in (f"g.V().hasLabel('a'){has}.out(){has}.id()", f"g.V().hasLabel('b'){has}.id()"):
            one_by_one = run(graph, query, settings=Settings(batch_size=8, rewrites=False))
            assert sorted(run(graph, query)) == sorted(one_by_one)
