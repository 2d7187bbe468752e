"""Running a traversal given as text, and showing its results with their types."""

from contextlib import contextmanager
from decimal import Decimal

from tinkergraph_cgdb.core.turns import ANSWERING
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Set, Short
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS, BulkSet, Entry, Path

SUFFIXES = {Byte: "b", Short: "s", Long: "L", BigInteger: "n", Float: "f", Decimal: "m", Char: "c"}


@contextmanager
def answering(budget):
    """Puts the work that is handed no budget under this one, as a request does."""
    token = ANSWERING.set(budget)
    try:
        yield budget
    finally:
        ANSWERING.reset(token)


def run(graph, gremlin, **options):
    """Each result as often as its bulk says."""
    return [
        value
        for values, bulks in execute(graph, parse_traversal(gremlin), **options)
        for value, bulk in zip(values, bulks or [1] * len(values), strict=True)
        for _ in range(bulk)
    ]


def show(value, ordered=False):
    """Much as gremlin-lang writes it: 1L, 'a', [1, 2.0], {1}, [a:1]. Sets and maps sort unless `ordered`."""
    arrange = list if ordered else sorted
    if type(value) is Entry:
        return f"[{show(value.key, ordered)}:{show(value.value, ordered)}]"
    if isinstance(value, MAPS):
        entries = arrange(f"{show(key, ordered)}:{show(item, ordered)}" for key, item in value.items())
        return f"[{', '.join(entries) or ':'}]"
    if isinstance(value, Set | BulkSet):
        return f"{{{', '.join(arrange(show(item, ordered) for item in value))}}}"
    if type(value) is list:
        return f"[{', '.join(show(item, ordered) for item in value)}]"
    if type(value) is Path:
        return f"path{show(value.objects, ordered)}"
    return (f"'{value}'" if isinstance(value, str) else to_string(value)) + SUFFIXES.get(type(value), "")
