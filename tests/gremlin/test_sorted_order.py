"""After order(), batches and rewrites must give the very sequence that one traverser at a time gives."""

from random import Random

import pytest

from tests.support.graphs import graph_of
from tests.support.gremlin import run
from tinkergraph_cgdb.gremlin.engine import Settings

SIZE, DEPTH = 40, 2
SORTS = ("order().by(id, desc)", "fold().order(local).by(id, desc).unfold()", "union(order().by(id, desc))")
STEPS = (
    "out()", "both()", "in('a')", "bothE().otherV()", "has('k')", "simplePath()", "limit(2)", "limit(30)",
    "skip(1)", "tail(2)", "dedup()", "dedup().by('k')", "order().by('k')", "order().by(id)",
)  # fmt: skip
PARENTS = (
    "local({})", "union({}, {})", "coalesce({}, {})", "optional({})", "choose(has('k', lt(2)), {}, {})",
    "flatMap({})", "map({})", "not({})", "repeat({}).times(2).emit()",
    "local(both().group().by('k').by({}.fold()).order(local).by(keys).select(values).unfold().unfold())",
)  # fmt: skip


@pytest.fixture(scope="module")
def graph():
    random = Random(1)
    return graph_of(
        [(n, "v", {"k": random.randrange(4)} if n % 5 else {}) for n in range(SIZE)],
        [(random.randrange(SIZE), random.choice("ab"), random.randrange(SIZE)) for _ in range(60)],
    )


def write_steps(random, depth):
    return ".".join(write_step(random, depth) for _ in range(random.randint(1, 2)))


def write_step(random, depth):
    if not depth or random.random() < 0.4:
        return random.choice(STEPS)
    parent = random.choice(PARENTS)
    if depth < DEPTH and parent.startswith("repeat"):  # a child's own hops promise no order to keep
        parent = f"order().by(id).{parent}"
    return parent.format(*(f"__.{write_steps(random, depth - 1)}" for _ in range(2)))


@pytest.mark.parametrize("sort", SORTS)
def test_the_sequence_does_not_depend_on_batches_or_rewrites(graph, sort):
    random, telling = Random(sort), 0
    for _ in range(40):
        gremlin = f"g.V().{sort}.{write_steps(random, DEPTH)}.id()"
        found = run(graph, gremlin)
        assert found == run(graph, gremlin, settings=Settings(batch_size=1, rewrites=False)), gremlin
        telling += len(set(found)) > 2
    assert telling > 20
