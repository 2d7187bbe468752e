"""Deaths at chosen moments, limits, and the life of files."""

import gc
import logging
import os
import shutil
import time
from itertools import count
from typing import NamedTuple

import pytest

from tests.support.cluster import LocalCluster, placement
from tests.support.gremlin import run, show
from tinkergraph_cgdb.cluster import fleet
from tinkergraph_cgdb.cluster.link import FRONT
from tinkergraph_cgdb.cluster.streams import MOST_TRIES, Chunk, Stream
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import DamagedFile, LimitExceeded, QueryTimeout
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import execute
from tinkergraph_cgdb.gremlin.script import parse_traversal, run_script
from tinkergraph_cgdb.server.failures import WorkerLost


@pytest.fixture
def cluster():
    with LocalCluster() as running:
        yield running


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def kill_at(cluster, method, nth):
    """Kills whoever gets the nth such call. The list then holds that worker."""
    calls, killed = count(1), []

    def before_call(worker, called):
        if called == method and next(calls) == nth:
            cluster.kill(worker)
            killed.append(worker)

    cluster.before_call = before_call
    return killed


@pytest.mark.parametrize(
    ("text", "method", "nth"),
    [
        ("g.V(1).values('name')", "begin", 1),
        ("g.V().values('name').fold()", "begin", 2),
        ("g.V().groupCount().by('rank')", "begin", 4),
        ("g.V().both().both().both().count()", "deliver", 8),
        ("g.V().connectedComponent().valueMap()", "deliver", 7),
    ],
)
def test_the_work_of_a_dead_worker_is_done_once_by_others(cluster, graph, text, method, nth):
    served = cluster.serve(graph)
    killed = kill_at(cluster, method, nth)
    assert cluster.ask(served, text) == run(graph, text) and killed
    until(lambda: not cluster.running())


@pytest.mark.parametrize("merges", [True, False])
def test_a_stream_goes_on_where_it_was(cluster, graph, merges):
    served = cluster.serve(graph)
    bytecode = parse_traversal("g.V().as('a').V().as('b').outE().has('rank', gt(2)).select('a').id()")
    assert served.explain(bytecode).startswith("Split")

    def read_past_a_death(budget):
        results = execute(served, bytecode, budget)
        values = next(results).values
        callers = [{run.caller for run in worker._runs.values()} for worker in cluster.workers]
        cluster.kill(next(at for at, own in enumerate(callers) if own and (FRONT in own) == merges))
        return values + [value for part in results for value in part.values]

    assert cluster.job(read_past_a_death) == [v for part in execute(graph, bytecode) for v in part.values]
    until(lambda: not cluster.running())


def test_a_reply_that_cannot_be_resumed_fails(cluster, graph):
    served = cluster.serve(graph)

    def read_past_a_death(budget):
        results = execute(served, parse_traversal("g.V().V().V().limit(100000000).coin(0.5).id()"), budget)
        next(results)
        kill_at(cluster, "more", 1)
        list(results)

    with pytest.raises(WorkerLost, match="part of the reply"):
        cluster.job(read_past_a_death)


def test_a_worker_is_enlisted_again_after_any_error(cluster, monkeypatch, caplog):
    monkeypatch.setattr(fleet, "_SECONDS_AFTER_AN_ERROR", 0)
    errors = [OSError("no room to map it")]

    def before_call(_, method):
        if method == "meet" and errors:
            raise errors.pop()

    cluster.before_call = before_call
    cluster.on_loop(lambda: cluster.kill(1))
    until(lambda: not errors and cluster.fleet.living == [0, 1, 2])
    assert "no room to map it" in caplog.text


def test_a_query_that_kills_its_workers_is_given_up(cluster, graph):
    served, killed = cluster.serve(graph), []
    cluster.before_call = lambda worker, method: method == "begin" and killed.append(cluster.kill(worker))
    with pytest.raises(WorkerLost, match="died under the query"):
        cluster.ask(served, "g.V(1)")
    assert len(killed) == MOST_TRIES
    cluster.before_call = lambda *_: None
    assert show(cluster.ask(served, "g.V(1)")) == "[v[1]]"


@pytest.mark.parametrize(
    "text",
    [
        "g.V().V().V().V().has('rank').id().sum()",
        "g.V().both().both().V().V().V().id().sum()",
    ],
)
def test_a_time_limit_stops_every_worker(cluster, graph, text):
    with pytest.raises(QueryTimeout, match=r"0\.05 s"):
        cluster.ask(cluster.serve(graph), text, seconds=0.05)
    until(lambda: not cluster.running())


def test_the_memory_limit_holds_on_workers(graph):
    with LocalCluster(query_memory=2**20) as cluster, pytest.raises(LimitExceeded, match="--query-memory"):
        cluster.ask(cluster.serve(graph), "g.V().as('a').V().path().dedup().count()")


def test_a_half_read_traversal_does_no_work(cluster, graph):
    served = cluster.serve(graph)
    first_then_endless = "g.inject(1).emit(loops().is(0)).repeat(identity())"
    results = execute(served, parse_traversal(first_then_endless), Budget())
    assert cluster.job(lambda _: next(results).values) == [1]
    busy = time.process_time()
    time.sleep(0.2)
    assert time.process_time() - busy < 0.1 and cluster.running() == 1
    cluster.on_loop(results.close)
    until(lambda: not cluster.running())


@pytest.fixture
def endless_after_its_first_piece(graph):
    first = run(graph, "g.V().limit(300).id()")
    return f"g.V().has('zone').or(id().is(within({first})), constant(1).repeat(identity()).until(is(2)))"


class Script(NamedTuple):
    """As a worker runs a request that has no session."""

    version: int
    text: str

    def run(self, worker, budget):
        for results in run_script(self.text, {"g": worker.graph(self.version)}, {}, budget):
            yield Chunk(show(results.values).encode())


def test_pieces_end_with_a_script_that_leaves_them_unread(cluster, graph, endless_after_its_first_piece):
    served = cluster.serve(graph)
    assert placement(served, endless_after_its_first_piece).startswith("Split")
    script = Script(served.version.key, f"t = {endless_after_its_first_piece}; t.hasNext()")
    assert cluster.job(lambda _: list(Stream(cluster.front.workers, script))) == [Chunk(b"[true]")]
    until(lambda: not cluster.running())


def test_what_a_session_leaves_half_read_has_no_pieces_and_goes_with_it(
    cluster, graph, endless_after_its_first_piece, caplog
):
    graphs, session = {"g": cluster.serve(graph)}, [{}]
    script = f"t = {endless_after_its_first_piece}; t.hasNext()"
    (results,) = cluster.job(lambda budget: list(run_script(script, graphs, session[0], budget)))
    assert results.values == [True] and cluster.running() == 1
    session.clear()
    gc.collect()
    until(lambda: not cluster.running())
    assert caplog.messages == []


def test_a_session_still_splits_what_is_read_whole_before_its_first_result(cluster, graph):
    graphs, begun = {"g": cluster.serve(graph)}, set()
    cluster.before_call = lambda worker, method: method == "begin" and begun.add(worker)
    text = "g.V().has('rank').out().dedup().count()"
    (results,) = cluster.job(lambda budget: list(run_script(f"{text}.next()", graphs, {}, budget)))
    assert results.values == run(graph, text) and begun == {0, 1, 2}


def copies(caplog):
    return sum("Copied" in message for message in caplog.messages)


def test_a_file_is_copied_once_to_each_node_that_lacks_it(cluster, random_file, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    path = shutil.copy(random_file, tmp_path / "graph.cgdb")
    graph = Graph(path)
    damaged = bytearray(random_file.read_bytes())
    damaged[100] ^= 1
    (tmp_path / "damaged").write_bytes(damaged)
    os.replace(tmp_path / "damaged", path)  # as if the nodes had another file at that path
    served = cluster.serve(graph)
    assert copies(caplog) == 2

    cluster.on_loop(lambda: cluster.kill(0))
    until(lambda: sum("Worker 0 is process" in message for message in caplog.messages) == 1)
    assert copies(caplog) == 2  # its neighbour still had the copy
    assert cluster.ask(served, "g.E().has('rank').count()") == run(graph, "g.E().has('rank').count()")
    with pytest.raises(DamagedFile), LocalCluster("a") as other:
        other.serve(Graph(path))


def test_shared_storage_needs_no_copy_and_a_version_goes_with_its_last_user(cluster, random_file, caplog):
    caplog.set_level(logging.INFO)
    served = cluster.serve(Graph(random_file))
    assert copies(caplog) == 0 and cluster.serve(Graph(random_file)) is served
    assert all(worker._held for worker in cluster.workers)
    del served
    gc.collect()
    until(lambda: not any(worker._held for worker in cluster.workers))
