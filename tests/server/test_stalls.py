"""No request holds the worker for 50 ms of processor time. benchmarks/stalls.py has many more, and larger."""

import random

import pytest

from tests.support.graphs import batches_of
from tests.support.raw_client import call, connect
from tests.support.stopwatch import WatchedServer
from tinkergraph_cgdb.core.build import BuildOptions, build_graph

COUNT = 150_000
NAMES = "g.V().values('name')"
TEXT = "x='a😀 '*500000;g.inject(x)"


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    path, rng = tmp_path_factory.mktemp("stalls") / "names.cgdb", random.Random(1)
    build_graph(batches_of((n, "v", {"name": f"é{rng.random()}"}) for n in range(COUNT)), path)
    notes = ((n, "v", {"note": str(rng.getrandbits(200))}) for n in range(30_000))
    build_graph(batches_of(notes), indexed := path.with_name("notes.cgdb"), BuildOptions(strings="fm"))
    with WatchedServer(path, "--graph", f"f={indexed}", "--timeout", 300) as server:
        yield server


async def longest_stretch(server, script, **options):
    """The least of three, since a busy machine may charge a process for time that it did not get."""
    stretches = []
    while len(stretches) < 3 and min(stretches, default=50) >= 50:
        server.stretches()
        async with connect(server) as socket:
            code, _ = await socket.status(script, **options)
        await call(server, "GET", "/health")
        stretches.append(max(server.stretches(), default=(0,))[0])
    return code, min(stretches)


@pytest.mark.parametrize(
    "script",
    [
        f"{NAMES}.order().tail(1)",
        "g.V().project('n').by('name').order().tail(1)",
        f"{NAMES}.map(fold()).order().tail(1)",
        f"{NAMES}.toList().groupBy{{it}}.size()",
        "g.withStrategies(new SeedStrategy(seed:1)).V().order().by(shuffle).tail(1).id()",
        "f.V().has('note',containing('1')).count()",
        f"{TEXT}.length()",
        f"{TEXT}.substring(5).split(' ').count(local)",
    ],
)
async def test_heavy_work_takes_turns(watched, script):
    code, milliseconds = await longest_stretch(watched, script)
    assert code == 200
    assert milliseconds < 50


async def test_so_does_a_large_request(watched):
    ids = list(range(-400_000, 0))
    code, milliseconds = await longest_stretch(watched, "g.V().hasId(within(ids))", bindings={"ids": ids})
    assert code == 204
    assert milliseconds < 50


async def test_a_pattern_stops_at_the_time_limit(watched):
    text, script = "".join(random.Random(1).choices("ab", k=10**6)), "g.inject(x).is(regex('a[ab]{900}[cd]'))"
    code, milliseconds = await longest_stretch(watched, script, bindings={"x": text}, evaluationTimeout=300)
    assert code == 598
    assert milliseconds < 50
