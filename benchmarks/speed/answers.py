"""The stores must agree before they are timed."""

from collections import Counter
from collections.abc import Iterator
from itertools import repeat
from random import Random

from benchmarks.speed.peers import Server
from benchmarks.speed.workloads.question import Question, filled
from conformance.answers import Client, Failure, describe_difference
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.structure import Entry, Path

MOST_VALUES = 2000


def answer(graph: Graph, gremlin: str) -> list:
    return [
        value
        for results in execute(graph, parse_traversal(gremlin))
        for value, bulk in zip(results.values, results.bulks or repeat(1), strict=False)
        for _ in range(bulk)
    ]


def parameters(graph: Graph, gremlin: str) -> list:
    values = sorted(answer(graph, gremlin))
    Random(1).shuffle(values)
    return [value if isinstance(value, str) else int(value) for value in values[:MOST_VALUES]]


def _cells(value: object) -> Iterator[str]:
    match value:
        case dict():
            yield from _cells(list(value.values()))
        case Entry():
            yield from _cells([value.key, value.value])
        case Path():
            yield from _cells(value.objects)
        case list() | tuple():
            yield from (cell for member in value for cell in _cells(member))
        case str() | bool():
            yield str(value)
        case _ if value is not None:
            yield str(float(value))


def _table(rows: list) -> Counter:
    """Gremlin nests what Cypher puts side by side, so a row is the bag of its plain values."""
    return Counter(tuple(sorted(_cells(row))) for row in rows)


def difference_between(gremlin: str, ours: Server, theirs: Server, any_of_many: bool) -> str | None:
    mine, reference = (Client(server.port).ask("g", gremlin, "gremlin-lang") for server in (ours, theirs))
    failed = isinstance(mine, Failure) or isinstance(reference, Failure)
    if failed or (mine.total() != reference.total() if any_of_many else mine != reference):
        return f"The other server gives another answer to {gremlin}\n{describe_difference(mine, reference)}"
    return None


def difference_from_ladybug(question: Question, value: object, graph: Graph, ladybug) -> str | None:
    gremlin = filled(question.gremlin, value)
    mine, theirs = answer(graph, gremlin), ladybug.execute(question.cypher, {"x": value}).get_all()
    if len(mine) == 1 < len(theirs) and isinstance(mine[0], dict):  # group() gives all its rows as one map
        mine = list(mine[0].items())
    mine, theirs = _table(mine), _table(theirs)
    if mine.total() != theirs.total() if question.any_of_many else mine != theirs:
        return f"Ladybug gives another answer to {gremlin}\n{describe_difference(mine, theirs)}"
    return None
