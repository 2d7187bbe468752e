import gc
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import P, T

import tinkergraph_cgdb as cgdb
from tests.support.server import remote_g

ENDLESS = "g.V().repeat(both()).until(has('absent')).path()"


def test_a_traversal_gives_what_a_server_gives(modern):
    questions = [
        lambda g: g.V().count(),
        lambda g: g.V().has("age", P.gt(30)).value_map(True),
        lambda g: g.E().element_map(),
        lambda g: g.V().both().both().id_(),
        lambda g: g.V(1).out_e().in_v().path(),
        lambda g: g.V().group().by(T.label).by(__.values("age").mean()),
        lambda g: g.inject(datetime(2020, 1, 2, tzinfo=UTC), {1, 2}, 0.5, None),
        lambda g: g.V().properties(),
    ]
    with cgdb.serve() as server:
        connection = DriverRemoteConnection(server.url, "g")
        try:
            for ask in questions:
                local, remote = (
                    ask(modern.traversal()).to_list(),
                    ask(remote_g(connection)).to_list(),
                )
                assert local == remote != []
                assert list(map(type, local)) == list(map(type, remote))
        finally:
            connection.close()
    assert modern.traversal().V().count().promise(lambda done: done.next()).result() == 6


def test_a_query_is_a_script_or_a_traversal(modern):
    result = modern.query(
        "g.V().has('name', within(names)).values('age').order()", {"names": ["josh", "marko"]}
    )
    assert (len(result), result[0], result.to_list(), repr(result)) == (2, 29, [29, 32], "Result([29, 32])")
    assert list(modern.query(__.V().both().both().count())) == [30]
    assert len(modern.query("g.V().both().both()")) == 30


def test_tables(modern):
    frame = modern.query("g.V().order().by(id).valueMap(true)").to_pandas()
    assert list(frame.columns) == ["id", "label", "name", "age", "lang"]
    assert frame["age"].dropna().tolist() == [29, 27, 32, 35]
    assert modern.query("g.E(7)").to_arrow().to_pylist() == [
        {"id": 7, "label": "knows", "OUT": 1, "IN": 2, "weight": 0.5}
    ]
    assert modern.query("g.V(99)").to_pandas().empty


def test_tables_lose_nothing(scratch):
    scratch.query("g.addV().property('id', 9007199254740993L).property('x', 1).addV().property('x', 'one')")
    result = scratch.query("g.V()")
    assert result.to_pandas()["id"][0] == 9007199254740993
    assert result.to_arrow().column_names == ["~id", "label", "id", "x"]
    assert result.to_arrow()["x"].to_pylist() == ["1", "one"]


@pytest.mark.parametrize(
    "script",
    [
        "g.E().hasLabel('knows').subgraph('s').cap('s')",
        "g.V(1).outE('knows').inV().path()",
        "g.V(1).outE('knows').inV().path().by(elementMap())",
    ],
)
def test_networkx(modern, script):
    graph = modern.query(script).to_networkx()
    assert sorted(graph.edges(keys=True, data="weight")) == [(1, 2, 7, 0.5), (1, 4, 8, 1.0)]
    assert graph.nodes[4] == {"label": "person", "name": "josh", "age": 32}


def test_arrays(modern):
    assert sorted(modern.vertex_ids("software")) == [3, 5]
    assert modern.degrees(np.array([1, 3]), "both").tolist() == [3, 3]
    assert dict(zip(modern.vertex_ids(), modern.degrees(labels="created"), strict=True))[4] == 2
    offsets, found = modern.neighbours([4, 2, 1], labels=["created"])
    assert (offsets.tolist(), sorted(found[:2]), found[2]) == ([0, 2, 2, 3], [3, 5], 3)
    ages = modern.values("age", [6, 3, 1])
    assert (ages.tolist(), ages.dtype) == ([35, None, 29], np.int64)
    assert modern.values("name", [3]).tolist() == ["lop"]
    assert modern.values("lang", [1, 2]).count() == 0
    assert [len(part) for part in modern.neighbours([])] == [1, 0]
    with pytest.raises(cgdb.InputError, match="No vertex has the id 99"):
        modern.degrees([1, 99])


def test_arrays_see_writes(scratch):
    scratch.query(
        "g.addV().property(id, 'a').property(list, 'n', 1).property(list, 'n', 2).as('a')"
        ".addV().property(id, 9007199254740993L).property('n', 3).addE('to').from('a')"
    )
    assert scratch.values("n", ["a", 9007199254740993]).tolist() == [[1, 2], [3]]
    assert scratch.neighbours(["a"])[1].tolist() == [9007199254740993]


def test_transactions_and_the_log(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    cgdb.build(tmp_path / "edges.csv", tmp_path / "g.cgdb")
    with cgdb.open(tmp_path / "g.cgdb", writable=True) as graph:
        g = graph.traversal()
        for ending, count in (("rollback", 2), ("commit", 3)):
            transaction = g.tx()
            inside = transaction.begin()
            inside.add_v("new").iterate()
            assert (inside.V().count().next(), g.V().count().next()) == (3, 2)
            getattr(transaction, ending)()
            assert g.V().count().next() == count
        with pytest.raises(cgdb.QueryError, match="has ended"):
            inside.add_v().iterate()
    with cgdb.open(tmp_path / "g.cgdb") as graph:
        assert repr(graph) == "<Graph of 3 vertices and 1 edges>"
        with pytest.raises(cgdb.QueryError, match="writable=True"):
            graph.traversal().add_v().iterate()
    with pytest.raises(cgdb.CgdbError, match="closed"):
        graph.query("g.V()")


def test_threads_share_a_graph(modern, scratch):
    def work(number):
        scratch.traversal().add_v().property("n", number).iterate()
        return modern.query("g.V().both().both().count()")[0]

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(work, range(100))) == {30}
    assert sorted(scratch.values("n")) == list(range(100))


def test_ctrl_c_and_time_limits_stop_a_query(modern):
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    gc.disable()  # Python discards an interrupt that lands in a collector's callback, as in Hypothesis's
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            modern.query(ENDLESS, timeout=20)
    finally:
        gc.enable()
        timer.cancel()
    with pytest.raises(cgdb.QueryTimeout):
        modern.query(ENDLESS, timeout=0.02)
    with pytest.raises(cgdb.QueryTimeout):
        modern.traversal().with_("evaluationTimeout", 20).V().repeat(__.both()).path().to_list()
    assert modern.query("g.V().count()")[0] == 6


def test_a_value_without_a_gremlin_type(modern):
    with pytest.raises(cgdb.QueryError, match="no Gremlin type"):
        modern.query("g.V(x)", {"x": object()})
    assert modern.traversal().V(*modern.vertex_ids("software")).count().next() == 2


@pytest.mark.parametrize("number", [2**63 - 1, -(2**63), 2**63, -(2**63) - 1, 2**71, -(2**71), -(2**71) - 1])
def test_an_integer_of_any_size_can_be_bound(modern, number):
    assert modern.query("g.inject(x).asString()", {"x": number}).to_list() == [str(number)]
    assert modern.query("g.inject(x)", {"x": number}).to_list() == [number]


def test_importing_the_package_loads_no_library():
    code = "import sys, tinkergraph_cgdb; print({'numpy', 'duckdb', 'aiohttp'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_file_opens_without_the_engine_and_answers_without_the_builder(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n1,2\n")
    cgdb.build(tmp_path / "edges.csv", tmp_path / "graph.cgdb")
    code = """
import sys, tinkergraph_cgdb
from concurrent.futures import ThreadPoolExecutor
late = {"gremlin_python", "tinkergraph_cgdb.gremlin.engine", "tinkergraph_cgdb.core.build"}
graph = tinkergraph_cgdb.open("graph.cgdb")
print(graph.degrees([1]).tolist(), late & set(sys.modules))
asks = [lambda: graph.query("g.E().count()")[0], lambda: graph.traversal().V().count().next()]
print(list(ThreadPoolExecutor().map(lambda ask: ask(), asks)))
import tinkergraph_cgdb.cli.query, tinkergraph_cgdb.cli.serve
print(late - set(sys.modules))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert printed.splitlines() == ["[1] set()", "[1, 2]", "{'tinkergraph_cgdb.core.build'}"]
