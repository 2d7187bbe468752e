"""A runaway query outside a server ends in an error that names the option."""

import resource
import subprocess
import sys

import pytest
from gremlin_python.process.graph_traversal import __

import tinkergraph_cgdb as cgdb

HELD = "g.V().repeat(both()).times(40).path().fold()"
GATHERED = "g.V().repeat(both()).times(40).path()"
BULKED = "g.V().repeat(both()).times(40)"
DOUBLED = "g.inject('ab').repeat(concat(identity())).times(40)"


@pytest.fixture(scope="module")
def small():
    with cgdb.open(query_memory="8MB") as graph:
        yield graph


@pytest.mark.parametrize("script", [HELD, GATHERED, BULKED, DOUBLED])
def test_a_script_and_its_results_keep_to_the_limit(small, script):
    with pytest.raises(cgdb.QueryError, match=r"limit of 8 MiB.*query_memory="):
        small.query(script, timeout=20)
    assert small.query("g.V().count()").to_list() == [6]


def test_so_does_a_traversal(small):
    g = small.traversal().with_("evaluationTimeout", 20_000)
    for runaway in g.V().repeat(__.both()).times(40).path(), g.V().repeat(__.both()).times(40):
        with pytest.raises(cgdb.QueryError, match="query_memory="):
            runaway.to_list()
    assert g.V().repeat(__.both()).times(40).next().label in ("person", "software")


def test_one_query_may_have_a_limit_of_its_own(small):
    many = "g.V().repeat(both()).times(10).path()"
    with pytest.raises(cgdb.QueryError, match="query_memory="):
        small.query(many)
    assert len(small.query(many, query_memory=2**30)) == small.query(many + ".count()")[0]


@pytest.mark.parametrize("size", ["plenty", 0, -1, True, float("nan"), [1]])
def test_what_is_no_size_is_refused(size):
    with pytest.raises(cgdb.InputError, match="not a size"):
        cgdb.open(query_memory=size)


def capped(*arguments, given=None):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))

    return subprocess.run(
        [sys.executable, *arguments], input=given, text=True, capture_output=True, preexec_fn=cap
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is read from /proc")
@pytest.mark.parametrize(
    ("arguments", "given", "limit"),
    [
        (["query", ":memory:", DOUBLED], None, ""),
        (["shell"], HELD, ""),
        (["query", "--query-memory", "8MB", ":memory:", DOUBLED], None, "8 MiB"),
        (["shell", "--query-memory", "8MB"], GATHERED, "8 MiB"),
    ],
)
def test_commands_keep_within_the_memory_that_there_is(arguments, given, limit):
    ended = capped("-m", "tinkergraph_cgdb", *arguments, given=given)
    assert ended.returncode == 1
    assert ended.stderr.startswith(f"Error: The query needs more than its memory limit of {limit}")
    assert "--query-memory" in ended.stderr
