"""Batches are bounded in bytes: a query on long texts streams within its limit, or is refused within it."""

import random
import tracemalloc
from contextlib import contextmanager

import pytest

from tests.support.graphs import Many, graph_of
from tests.support.gremlin import answering
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.tables import each_result
from tinkergraph_cgdb.server.wire import find_codec
from tinkergraph_cgdb.server.wire.batches import encoded
from tinkergraph_cgdb.server.wire.printing import FORMS, print_results

COUNT, LENGTH, LIMIT = 1000, 21_000, 8 << 20
TEXTS = "g.V().values('text')"


@pytest.fixture(scope="module")
def graph():
    rng = random.Random(1)
    lines = ["".join(rng.choices("abcdefgh", k=209)) + " " for _ in range(500)]
    texts = [f"{n:04}" + "".join(rng.choices(lines, k=100))[4:] for n in range(COUNT)]
    long = [(n, "long", {"text": text}) for n, text in enumerate(texts)]
    several = [(2 * COUNT + n, "several", {"notes": Many(*texts[n : n + 10])}) for n in range(50)]
    short = [(COUNT + n, "short", {"name": f"n{n}"}) for n in range(COUNT)]
    return graph_of(long + short + several, [(COUNT + n, "cites", n) for n in range(COUNT)])


@contextmanager
def within_the_limit():
    tracemalloc.start()
    try:
        with answering(Budget(memory=LIMIT)) as budget:
            yield budget
        assert (
            tracemalloc.get_traced_memory()[1] < LIMIT * 1.1
        )  # what it learns of its size comes a batch late
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("script", "total"),
    [
        (f"{TEXTS}.toUpper().length()", COUNT * LENGTH),
        (f"{TEXTS}.reverse().trim().substring(1000).length()", COUNT * (LENGTH - 1000) - COUNT),
        (f"{TEXTS}.concat(identity()).replace('a','b').length()", 2 * COUNT * LENGTH),
        (f"{TEXTS}.split(' ').combine(['x']).conjoin(' ').length()", COUNT * (LENGTH + 2)),
        (f"{TEXTS}.map{{it.get().size()}}", COUNT * LENGTH),
        ("g.V().format('%{text}').length()", COUNT * LENGTH),
        ("g.V().has('text',regex('[xy]')).count()", 0),
        ("g.V().hasNot('text').count()", COUNT + 50),
        ("g.V().hasLabel('long').valueMap().select('text').unfold().length()", COUNT * LENGTH),
        ("g.V().hasLabel('long').properties().value().length()", COUNT * LENGTH),
        ("g.V().hasLabel('long').project('t').by('text').select('t').length()", COUNT * LENGTH),
        ("g.V().hasLabel('short').map(out().values('text')).length()", COUNT * LENGTH),
        ("g.V().as('a').in().select('a').by('text').length()", COUNT * LENGTH),
        ("g.V().out().path().by('name').by('text').unfold().tail(1).length()", LENGTH),
        ("g.V().has('text').groupCount().by(values('text').length()).select(values).unfold()", COUNT),
        ("g.V().order().by('text').limit(1).values('text').length()", LENGTH),
        ("g.V().order().by('text').limit(20).values('text').length()", 20 * LENGTH),
        ("g.V().values('notes').toUpper().length()", 500 * LENGTH),
        ("g.V().hasLabel('short').constant('x'*21000).concat('y').length()", COUNT * (LENGTH + 1)),
    ],
)
def test_steps_stream(graph, script, total):
    with within_the_limit() as budget:
        assert sum(each_result(run_script(script, {"g": graph}, {}, budget))) == total


@pytest.mark.parametrize(
    "script",
    ["g.V()", "g.V().elementMap()", "g.V().out().path()", "g.V().project('v').by()", f"{TEXTS}.toUpper()"],
)
def test_replies_stream(graph, script):
    codec = find_codec("application/vnd.graphbinary-v1.0")
    with within_the_limit() as budget:
        batches = encoded(
            run_script(script, {"g": graph}, {}, budget), codec, 64, False, 1 << 19, True, budget
        )
        assert sum(len(items.data) for items, _ in batches) > COUNT * LENGTH
    with within_the_limit() as budget:
        assert sum(1 for _ in each_result(run_script(script, {"g": graph}, {}, budget))) >= COUNT


@pytest.mark.parametrize("form", FORMS)
def test_printing_a_long_text_many_times_streams(graph, form, tmp_path):
    script = "g.V().limit(1000).constant('x'*21000)"
    with within_the_limit() as budget, (tmp_path / "printed").open("wb") as out:
        print_results(form, script, run_script(script, {"g": graph}, {}, budget), out)
        assert out.tell() > COUNT * LENGTH


@pytest.mark.parametrize(
    "script",
    [
        f"{TEXTS}.fold()",
        f"{TEXTS}.order()",
        f"{TEXTS}.dedup().count()",
        f"{TEXTS}.groupCount()",
        f"{TEXTS}.aggregate('x').count()",
        f"{TEXTS}.toList().size()",
        f"{TEXTS}.replace('a','a'*9000)",
        "g.V().fold()",
        "g.V().valueMap().fold()",
        "g.V().group().by(label).by('text')",
        "g.V().hasLabel('long').fold().order(local).by('text').count(local)",
        "g.V().out().tree().by('name').by('text')",
        "g.E().subgraph('s').cap('s')",
    ],
)
def test_what_cannot_stream_is_refused_in_time(graph, script):
    with within_the_limit() as budget, pytest.raises(LimitExceeded, match="--query-memory"):
        sum(1 for _ in each_result(run_script(script, {"g": graph}, {}, budget)))
