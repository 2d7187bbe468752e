from random import Random

import pytest

from tests.support.graphs import graph_from
from tests.support.plain_scripts import check_plain
from tests.support.random_traversals import write_traversal
from tinkergraph_cgdb.errors import ScriptError
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.script import run_script

PLAIN = [
    "g.V().has('person', \"name\", 'mar$ko').out().values('é😀')",
    "\n g.V(1, -2, 3L, 2147483648, -2147483648, 017, 0, 0x1f, 1_000, 1.5, -0.0, 2e3, 1.5f, 3b, 10n) ;\n",
    "g.V(999999999999999999, 9223372036854775807L, 9223372036854775808)",
    "g\n  .V( x,\n n, nothing )\n  .order().by(T.id, Order.desc).by(label, desc).\nlimit(local, 1)",
    "g.V().where(__.in('a').not(out()).is(not(P.gt(1)))).has('k', within(x)).has('k', TextP.containing('a'))",
    "g.inject([1, [true, null], []], NaN, Long.MAX_VALUE).valueMap().with(WithOptions.tokens)",
    "g.with('evaluationTimeout', 500).with('batchSize', n).V().next()",
]
OTHERS = [
    "", "g", "h.V()", "g.out()", "g.V", "g.V\n()", "g.V()\ng.E()", "g.V(1,)", "g.V(", "g.V('a", "g.V('a'c)",
    "g.V('''a''')", "g.V('a\\n')", 'g.V("$n")', "g.V(1 + 1)", "g.V(08)", "g.V(1..3)", "g.V(1e-3)", "g.V(g)",
    "g.V(nested)", "g.V(unknown)", "g.V([a: 1])", "g.V().map { it }", "g.V().is(gt(1).and(lt(3)))",
    "g.V().is(gt())", "g.V().next().id()", "g.V().next(1)", "g.V().where(out().next())", "g.V() // note",
    "g.V()[0]", "g.withSack(1).V()", "g.V(n$)", "g.V(né)", "g.V()\0", "g.V(" + "[" * 99 + "]" * 99 + ")",
]  # fmt: skip


@pytest.mark.parametrize("text", PLAIN)
def test_it_reads_what_the_interpreter_would(text):
    assert check_plain(text)


def test_it_leaves_the_rest_to_the_parser():
    assert list(filter(check_plain, OTHERS)) == []


def test_random_traversals_and_damaged_scripts():
    assert sum(check_plain(write_traversal(seed, 100).text) for seed in range(150)) > 50
    random, still_plain = Random(0), 0
    for _ in range(5000):
        text = random.choice(PLAIN)
        at = random.randrange(len(text))
        still_plain += check_plain(text[:at] + random.choice("\n .,;()[]'\"-_0eLx$") + text[at + at % 2 :])
    assert still_plain > 500


def test_a_mistake_in_the_last_call_has_its_place():
    with pytest.raises(ScriptError, match=r"Line 2, column 3: next\(\) found no result"):
        list(run_script("g.V('next')\n .next();", {"g": graph_from(modern())}, {}))
