"""A traversal's results as a multiset, to compare two ways of running it."""

from collections import Counter
from itertools import repeat

from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.gremlin.engine import Settings, execute
from tinkergraph_cgdb.gremlin.script import parse_traversal


def answer(text, graph, language="gremlin-lang", **settings):
    counts = Counter()
    batches = execute(
        graph, parse_traversal(text, language=language), with_properties=False, settings=Settings(**settings)
    )
    for values, bulks in batches:
        for value, bulk in zip(values, bulks or repeat(1), strict=False):
            counts[equivalence_key(value)] += bulk
    return counts
