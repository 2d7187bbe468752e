"""A vertex with several labels is found by each, wherever it is stored and however it is asked for."""

import json
import pickle
from collections import Counter
from urllib.request import Request, urlopen

import pytest
from click.testing import CliRunner

import tinkergraph_cgdb as cgdb
from tests.support.answers import answer
from tests.support.writing import read
from tinkergraph_cgdb.cli.main import cgdb as command
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.labels import LabelSet, label_of
from tinkergraph_cgdb.core.overlay.files import open_graph
from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.formats.export import FORMATS, export_graph

VERTICES = """~id,~label,name:String,hours:Int
ida,person;pilot,Ida,900
jon,person,Jon,
kim,pilot;person;pilot,Kim,40
lev,person::pilot,Lev,
max,pilot;robot,Max,
ned,depot,,
oda,a\\;b;std::vector,Oda,
"""
EDGES = """~id,~from,~to,~label
e1,ida,ned,at
e2,jon,ned,at
e3,max,ned,at
e4,lev,ida,knows;likes
"""
A_FEW_OF_EACH = ".group().by(label).by(limit(9).fold()).select(values).unfold().unfold()"

FOUND = {
    "g.V().hasLabel('person')": "ida jon kim",
    "g.V().hasLabel('pilot')": "ida kim max",
    "g.V().hasLabel('person', 'pilot')": "ida jon kim max",
    "g.V().hasLabel('person').hasLabel('pilot')": "ida kim",
    "g.V().hasLabel('person::pilot')": "ida kim lev",
    "g.V().hasLabel('pilot::person')": "ida kim",
    "g.V().hasLabel('std::vector').hasLabel('a;b')": "oda",
    "g.V().hasLabel('std')": "",
    "g.V().has(label, 'robot')": "max",
    "g.V().has('pilot', 'name', 'Kim')": "kim",
    "g.V().has('pilot', 'hours', gt(100))": "ida",
    "g.V('ida', 'jon', 'lev').hasLabel('pilot')": "ida",
    "g.V().hasLabel('pilot').hasId('ida', 'jon')": "ida",
    "g.V('ned').in().hasLabel('person')": "ida jon",
    "g.V().where(out().hasLabel('pilot'))": "lev",
    "g.V().hasLabel(neq('person'))": "lev max ned oda",
    "g.V().not(hasLabel('person'))": "lev max ned oda",
    "g.V().hasLabel(without('pilot', 'depot'))": "jon lev oda",
    "g.V().hasLabel(neq('person::pilot'))": "jon max ned oda",
    "g.V().hasLabel(startingWith('rob'))": "max",
    "g.V().hasLabel(notStartingWith('pil'))": "jon lev ned oda",
    "g.V().hasLabel(eq('pilot').and(neq('robot')))": "ida kim",
    "g.V().hasLabel(eq('robot').or(eq('depot')))": "max ned",
    "g.V().union(identity(), outE(), properties()).fold().unfold().hasLabel('pilot')": "ida kim max",
    "g.V().map{it.get()}.hasLabel('pilot')": "ida kim max",
    "g.V().where(label().is('person'))": "jon",
    f"g.V(){A_FEW_OF_EACH}": "ida jon kim lev max ned oda",
    f"g.V().hasLabel('person', 'pilot'){A_FEW_OF_EACH}": "ida jon kim max",
    "g.withStrategies(new SubgraphStrategy(vertices: hasLabel('person'))).V()": "ida jon kim",
}
COUNTED = {
    "g.V().hasLabel('pilot').count()": [3],
    "g.V().hasLabel('pilot', 'person').count()": [4],
    "g.V().hasLabel(neq('pilot')).count()": [4],
    "g.V().label().dedup().count()": [5],
    "g.V().hasLabel('person').groupCount().by(label)": [{"person": 1, "person::pilot": 2}],
    "g.V().groupCount().by(label).select('person::pilot')": [3],
    "g.E().outV().hasLabel('pilot').count()": [2],
    "g.V().hasLabel('person').properties().key().dedup()": ["name", "hours"],
    "g.V('kim').label()": ["person::pilot"],
    "g.V('lev').outE().label()": ["knows::likes"],
    "g.E().hasLabel('knows').count()": [0],
}


def assert_answers(path):
    for query, ids in FOUND.items():
        assert sorted(read(path, query + ".id()")) == ids.split(), query
    for query, expected in COUNTED.items():
        assert read(path, query) == expected, query


@pytest.fixture
def staff(tmp_path):
    (tmp_path / "nodes.csv").write_text(VERTICES)
    (tmp_path / "edges.csv").write_text(EDGES)
    cgdb.build([tmp_path / "nodes.csv", tmp_path / "edges.csv"], tmp_path / "staff.cgdb")
    return tmp_path / "staff.cgdb"


def test_each_member_finds_it(staff):
    assert_answers(staff)


@pytest.mark.parametrize("settings", [{"rewrites": False}, {"batch_size": 1}], ids=str)
def test_the_plan_makes_no_difference(staff, settings):
    with Graph(staff) as graph:
        for query, ids in FOUND.items():
            if "{" not in query:
                assert answer(query + ".id()", graph, **settings) == Counter(
                    map(equivalence_key, ids.split())
                )


@pytest.mark.parametrize("format", [*FORMATS, None])
def test_an_export_or_a_copy_keeps_the_sets(staff, tmp_path, format):
    if format:
        with Graph(staff) as graph:
            export_graph(graph, tmp_path / "exported", format)
    cgdb.build([tmp_path / "exported" if format else staff], tmp_path / "again.cgdb")
    assert_answers(tmp_path / "again.cgdb")


def test_the_log_and_a_compaction_keep_the_sets(staff, tmp_path):
    with Graph(staff) as graph:
        export_graph(graph, tmp_path / "staff.json")
    (tmp_path / "one.csv").write_text("~id,~label\nx,gone\n")
    cgdb.build([tmp_path / "one.csv"], copy := tmp_path / "copy.cgdb")
    with cgdb.serve(copy, writable=True, io_dir=tmp_path) as server:
        post(server, "g.V().drop().iterate(); g.io('staff.json').read().iterate()")
    assert_answers(copy)
    assert CliRunner().invoke(command, ["compact", str(copy)]).exit_code == 0
    assert_answers(copy)


def test_writes_tell_a_set_from_a_label_of_its_name(staff):
    with cgdb.open(staff, writable=True) as graph:
        graph.query("g.addV('person::pilot').property(id, 'new').addV('pilot').property(id, 'own')")
        assert graph.query("g.mergeV([(label): 'robot']).id()").to_list() == ["max"]
        graph.query("g.V('kim').drop()")
        assert sorted(graph.vertex_ids("pilot")) == ["ida", "max", "own"]
    assert sorted(read(staff, "g.V().hasLabel('person').id()")) == ["ida", "jon"]
    assert read(staff, "g.V().groupCount().by(label).select('person::pilot')") == [3]
    with open_graph(staff) as graph:
        labels = graph.catalogue.vertex_labels
    assert (labels["person::pilot"].count, labels[LabelSet(["pilot", "person"])].count) == (2, 1)


def test_the_schema_counts_each_member(staff):
    facts = json.loads(CliRunner().invoke(command, ["info", "--json", str(staff)]).output)
    assert dict(facts["vertices_by_member"]).items() >= {"person": 3, "pilot": 3, "person::pilot": 1}.items()
    assert facts["vertex_labels"]["pilot::robot"]["members"] == ["pilot", "robot"]
    assert facts["vertex_labels"]["person;pilot"]["count"] == 2
    assert "alone or in a set" in CliRunner().invoke(command, ["info", str(staff)]).output
    with cgdb.serve(staff) as server, urlopen(server.page_url + "pg/statistics/summary") as reply:
        summary = json.load(reply)["payload"]["graphSummary"]
    assert sorted(summary["nodeLabels"]) == sorted(dict(facts["vertices_by_member"]))


def test_a_set_has_no_order_and_no_repeats():
    assert label_of(["a", "", "a"]) == "a"
    assert label_of([label_of("ab"), "c"]) == label_of("cba") != "a::b::c"
    assert pickle.loads(pickle.dumps(label_of("ba"))).members == ("b", "a")


def post(server, script):
    with urlopen(Request(server.page_url, json.dumps({"gremlin": script}).encode())) as reply:
        assert reply.status == 200
