import json
import math
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tests.support.contents import contents, exactly
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.labels import LabelSet, label_of
from tinkergraph_cgdb.core.values import Float, Long
from tinkergraph_cgdb.formats.elements import Property, Vertex, batches_of
from tinkergraph_cgdb.formats.sample import modern


def graphml(body, keys="", edgedefault="directed"):
    return f'<graphml>{keys}<graph edgedefault="{edgedefault}">\n{body}</graph></graphml>'


def key(name, type_, domain="node", inner="", more=""):
    return f'<key id="{name}" for="{domain}" attr.name="{name}" attr.type="{type_}" {more}>{inner}</key>'


def data(**values):
    return "".join(f'<data key="{name}">{value}</data>' for name, value in values.items())


def test_the_sample_is_the_modern_graph(bench):
    build_graph(modern(), bench.output)
    graph = contents(bench.output)
    assert exactly(graph.vertices[4]) == exactly(("person", {"name": "josh", "age": 32}))
    assert exactly(graph.edge_ids[12]) == exactly((6, "created", 3))
    assert (len(graph.vertices), len(graph.edges), graph.vertex_properties[6, "age"]) == (6, 6, [(11, {})])


def test_graphml_types_defaults_and_order(bench):
    keys = key("lit", "boolean", inner="<default>true</default>") + key("x", "float") + key("n", "long")
    keys += key("n", "double", "edge") + key("tags", "string", more='attr.list="string"')
    body = f'<edge source="1" target="2">{data(n="NaN", labelE="near")}</edge>'
    body += f'<node id="1">{data(labelV="lamp", lit="False", x=0.5, n=" 7 ", note=" a &amp; b ")}</node>'
    body += '<node id="2">' + data(tags='["a", "b"]') + "</node>"
    graph = bench.load(graphml(body, keys, "undirected"))
    assert exactly(graph.vertices) == exactly(
        {
            Long(1): ("lamp", {"lit": False, "x": Float(0.5), "n": Long(7), "note": " a & b "}),
            Long(2): ("vertex", {"lit": True, "tags": ("a", "b")}),
        }
    )
    assert exactly(graph.edges) == exactly([(Long(1), "near", Long(2), {"n": math.nan})])
    assert "stored once" in bench.said


def test_graphml_with_repeated_edge_ids_loses_no_edge(bench):
    body = (
        '<node id="a"/><node id="b"/><edge id="0" source="a" target="b"/><edge id="0" source="b" target="a"/>'
    )
    assert bench.load(graphml(body)).edges == [
        ("a", "edge", "b", {"id": "0"}),
        ("b", "edge", "a", {"id": "0"}),
    ]


def test_graphml_of_yed_and_apoc(bench):
    drawing = '<data key="d"><y:Shape xmlns:y="y"><y:NodeLabel>Group<y:Model/></y:NodeLabel></y:Shape></data>'
    body = (
        f'<node id="g">{drawing}<graph><node id="n" labels=":A:B">{data(labels=":A:B")}</node></graph></node>'
    )
    body += f'<edge source="g" target="n" label="HAS">{data(label="HAS")}</edge>'
    graph = bench.load(graphml(body))
    assert graph.vertices == {"g": ("vertex", {"label": "Group"}), "n": (label_of("AB"), {})}
    assert graph.edges == [("g", "HAS", "n", {})]


@pytest.mark.parametrize("encoding", ["ISO-8859-2", "UTF-16", "UTF-8"])
def test_graphml_in_its_declared_encoding(bench, encoding):
    content = f'<?xml version="1.0" encoding="{encoding}"?>' + graphml('<node id="Łódź"/>')
    assert list(bench.load(content.encode(encoding)).vertices) == ["Łódź"]


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "text">]', '[<!ENTITY e SYSTEM "secret.txt">]', 'SYSTEM "secret.dtd"']
)
def test_xml_entities_are_never_expanded(bench, doctype):
    bench.write("secret.txt", "secret")
    bench.write("secret.dtd", '<!ENTITY e "secret">')
    content = f"<!DOCTYPE graphml {doctype}>" + graphml(f'<node id="a">{data(x="&e;")}</node>')
    assert "entity 'e' is not expanded" in bench.refusal(content)


def test_bad_graphml_is_named(bench):
    content = graphml(f'<node id="a"/>\n<node id="b">{data(n="1.5")}</node>', key("n", "int"))
    assert "line 3: key 'n': '1.5' is not a valid int" in bench.refusal(content)
    assert list(bench.load(content, skip_bad_rows=True).vertices) == ["a"]
    assert "line 2, column" in bench.refusal(graphml('<node id="a"/>')[:-10])


def typed(type_, value):
    return {"@type": f"g:{type_}", "@value": value}


ANN = {
    "id": typed("Int64", 1),
    "label": "person",
    "outE": {"knows": [{"id": "e", "inV": "1", "properties": {"since": typed("Date", 1000)}}]},
    "properties": {
        "home": [{"id": "p", "value": "Ulm", "properties": {"to": 2001}}, {"id": "q", "value": "Rom"}]
    },
}
BO = {"id": "1", "label": "person", "inE": {"knows": [{"id": "e", "outV": typed("Int64", 1)}]}}


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    "content",
    [
        f"{json.dumps(ANN)}\r\n\r\n{json.dumps(BO)}",
        f"// exported\n{json.dumps(ANN, indent=2)}{json.dumps(BO, indent=2)}",
        json.dumps([ANN, BO], indent=30),
        json.dumps({"vertices": [ANN, BO]}).encode("utf-16"),
    ],
)
def test_graphson_keeps_ids_and_multi_and_meta_properties(bench, content):
    graph = bench.load(content)
    assert exactly(graph.vertices) == exactly(
        {Long(1): ("person", {"home": ("Ulm", "Rom")}), "1": ("person", {})}
    )
    assert graph.edges == [(1, "knows", "1", {"since": datetime(1970, 1, 1, 0, 0, 1, tzinfo=UTC)})]
    assert list(graph.edge_ids) == ["e"]
    assert graph.vertex_properties == {(1, "home"): [("p", {"to": 2001}), ("q", {})]}


def test_graphson_with_incoming_edges_only(bench):
    assert bench.load(json.dumps([{"id": typed("Int64", 1)}, BO])).edges == [(1, "knows", "1", {})]


def test_graphson_1_with_classes(bench):
    values = [
        "java.util.ArrayList",
        [{"@class": "java.util.HashMap", "id": 0, "value": ["java.lang.Long", 5]}],
    ]
    vertex = {
        "@class": "java.util.HashMap",
        "id": 1,
        "properties": {"@class": "java.util.HashMap", "n": values},
    }
    assert exactly(bench.load(json.dumps(vertex)).vertices) == exactly({1: ("vertex", {"n": Long(5)})})


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"id": 2, "label": "cut', "not valid JSON"),
        ('{"id": {"@type": "g:Int32", "@value": 2147483648}}', "not a valid g:Int32"),
        ('{"label": "person"}', "no 'id'"),
        ('{"id": 2, "properties": {"a": 5}}', "expected a list"),
        ("17", "expected an object"),
        ('{"id": 2, "x": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_of_json_is_named_or_skipped(bench, line, words):
    content = f'{{"id": 1, "outE": {{}}}}\n{line}\n{{"id": 3}}\n'
    message = bench.refusal(content)
    assert "input1, line 2: " in message
    assert words in message
    assert sorted(bench.load(content, skip_bad_rows=True).vertices) == [1, 3]


def test_apoc_json(bench):
    graph = bench.load(
        '{"type":"node","id":"0","labels":["A","B"],"properties":{"tags":["x","y"],"n":9007199254740993}}\n'
        '{"type":"relationship","id":"0","label":"IS","properties":{"r":["x"]},"start":{"id":"0"},"end":{"id":"0"}}'
    )
    assert graph.vertices == {0: (label_of("AB"), {"tags": ("x", "y"), "n": 2**53 + 1})}
    assert graph.edges == [(0, "IS", 0, {"r": ["x"]})]


@pytest.mark.parametrize(
    ("document", "ends"),
    [
        ({"nodes": [{"id": 7}, {"id": 0}], "edges": [{"source": 7, "target": 0}]}, (7, 0)),
        ({"links": [{"source": 1, "target": 0}], "nodes": [{"name": "a"}, {"name": "b"}]}, (1, 0)),
        ({"links": [{"source": "b", "target": "a"}], "nodes": [{"name": "a"}, {"name": "b"}]}, ("b", "a")),
        ({"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}, ("b", "a")),
        (
            {
                "elements": {
                    "nodes": [{"data": {"id": "a"}}],
                    "edges": [{"data": {"source": "a", "target": "a"}}],
                }
            },
            "aa",
        ),
        ({"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1.0, "target": 0.0}]}, (1, 0)),
        ([{"id": "a", "size": 2}, {"id": "b"}, {"from": "a", "to": "b"}], "ab"),
    ],
)
def test_what_the_ends_in_node_link_json_refer_to(bench, document, ends):
    assert bench.load(json.dumps(document)).edges == [(ends[0], "edge", ends[1], {})]


def test_a_label_that_differs_for_each_node_is_a_caption(bench):
    nodes = [{"id": n, "label": f"name {n}"} for n in range(30)]
    assert bench.load(json.dumps({"nodes": nodes})).vertices[3] == ("vertex", {"label": "name 3"})
    nodes = [{"id": n, "label": "person"} for n in range(30)]
    assert bench.load(json.dumps({"nodes": nodes})).vertices[3] == ("person", {})


def test_a_wrapped_document_that_is_cut_short_is_never_half_read(bench):
    content = json.dumps({"nodes": [{"id": 1}, {"id": 2}]}, indent=1)
    assert "not valid JSON" in bench.refusal(content[:-12], skip_bad_rows=True)


@pytest.mark.parametrize(("id_", "end", "stored"), [('"1"', "1", "1"), ("1", '"1"', 1)])
def test_ends_find_vertices_whose_ids_have_the_other_type(bench, id_, end, stored):
    graph = bench.load(f'{{"nodes":[{{"id":{id_}}}],"links":[{{"source":{end},"target":{end}}}]}}')
    assert graph.edges == [(stored, "edge", stored, {})]


def test_ends_keep_their_types_where_the_ids_of_vertices_are_mixed(bench):
    graph = bench.load('{"nodes":[{"id":1},{"id":"1"}],"links":[{"source":1,"target":"1"}]}')
    assert graph.edges == [(1, "edge", "1", {})]


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("adjacency", '{"nodes":[{"id":0},{"id":1}],"adjacency":[[{"id":1}],[]]}'),
        ("arcs", '{"nodes":[{"id":0},{"id":1}],"arcs":[{"source":0,"target":1}]}'),
        ("nodes", '{"graph":{"nodes":{"a":{"age":3}},"edges":[{"source":"a","target":"a"}]}}'),
    ],
)
def test_elements_in_an_unknown_form_are_not_left_out(bench, key, text):
    assert f"'{key}' holds vertices or edges" in bench.refusal(text)


def test_a_float_that_needs_more_digits_makes_its_whole_key_a_double(bench):
    keys = key("at", "float") + key("x", "float") + key("hex", "double")
    body = "".join(
        f'<node id="{n}">{data(at=at, x=0.1, hex="0x1.8p+1")}</node>'
        for n, at in enumerate([0.1, 1700000128.0, 1700000123.5])
    )
    found = [properties for _, properties in bench.load(graphml(body, keys)).vertices.values()]
    assert exactly([entry["at"] for entry in found]) == exactly([0.1, 1700000128.0, 1700000123.5])
    assert {(type(entry["x"]), entry["hex"]) for entry in found} == {(Float, 3.0)}


def test_a_long_that_needs_more_digits_keeps_them(bench):
    graph = bench.load(graphml(f'<node id="a">{data(n=2**64 - 1)}</node>', key("n", "long")))
    assert graph.vertices["a"][1] == {"n": 2**64 - 1}


def test_graphml_keeps_what_stands_outside_data(bench):
    body = '<node id="a" name="Ann"><desc>tall</desc><port name="p"/></node>'
    graph = bench.load(graphml(body + '<edge source="a" target="a" sourceport="p"/>'))
    assert graph.vertices == {"a": ("vertex", {"name": "Ann", "desc": "tall"})}
    assert graph.edges == [("a", "edge", "a", {"sourceport": "p"})]


@pytest.mark.parametrize(
    "content",
    [
        '<graphml><graph><node id="a"/></graph><graph><node id="a"/></graph></graphml>',
        '{"nodes": [{"id": 1}]}{"nodes": [{"id": 1}]}',
        '[{"vertices": [{"id": 1}]}, {"vertices": [{"id": 1}]}]',
    ],
)
def test_two_graphs_in_one_file_are_not_merged(bench, content):
    assert "a build makes one graph" in bench.refusal(content, skip_bad_rows=True)


@pytest.mark.parametrize("with_ids", [True, False])
def test_graphson_edges_are_read_once_under_whichever_end_they_are(bench, with_ids):
    def edges(end, vertex, *ids):
        return {"next": [{end: vertex} | ({"id": id_} if with_ids else {}) for id_ in ids]}

    records = [
        {"id": "a", "outE": edges("inV", "b", 1), "inE": edges("outV", "b", 4)},
        {"id": "b", "inE": edges("outV", "a", 1, 2), "outE": edges("inV", "b", 3)},
    ]
    assert [edge[0] + edge[2] for edge in bench.load(json.dumps(records)).edges] == ["ab", "ab", "ba", "bb"]
    assert not bench.summary.warnings


def test_a_providers_own_value_is_kept_with_its_type(bench):
    shape = {"@type": "maps:Shape", "@value": {"at": [typed("Double", 1.5)]}}
    graph = bench.load(json.dumps({"id": 1, "properties": {"place": [{"value": shape}]}}))
    assert graph.vertices[1][1] == {"place": {"@type": "maps:Shape", "@value": {"at": [1.5]}}}


@pytest.mark.parametrize("form", ['{"id": 1, "x": %s}', '{"id": 1, "properties": {"x": [{"value": %s}]}}'])
@pytest.mark.parametrize(
    "value", ["0.10000000000000001", "1234567890.12345678901", "1e400", "18446744073709551615"]
)
def test_json_loses_no_digit(bench, form, value):
    found = bench.load(form % value).vertices[1][1]["x"]
    assert found == (0.1 if value.startswith("0.1") else Decimal(value))


def test_the_kind_of_json_is_not_taken_from_its_first_records(bench):
    bare = [{"id": n, "label": "stop"} for n in range(150)]
    for edge in ({"id": 150, "source": 0, "target": 1}, {"id": 150, "outV": 0, "inV": 1}):
        assert bench.load(json.dumps([*bare, edge])).edges == [(0, "edge", 1, {})]


def test_a_first_record_with_links_is_no_wrapper(bench):
    assert list(bench.load('{"id": 1, "links": []}\n{"id": 2, "links": []}').vertices) == [1, 2]


def test_positions_beside_integer_ids(bench):
    def document(*ids):
        return json.dumps({"nodes": [{"id": id_} for id_ in ids], "links": [{"source": 0, "target": 1}]})

    assert bench.load(document(10, 20)).edges == [(10, "edge", 20, {})]
    assert "rename that key" in bench.refusal(document(1, 2))
    assert bench.load(document(1, 2).replace('"id"', '"code"')).vertices[0] == ("vertex", {"code": 1})
    assert len(bench.load(document(1, 2), create_missing_vertices=True).vertices) == 3


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"id": 1, "children": [{"id": 2}]}, "nested under 'children'"),
        ({"name": "a", "parts": [{"name": "b"}]}, "nested under 'parts'"),
        ([{"id": "a", "roads": [{"to": "b"}]}, {"id": "b"}], "nested under 'roads'"),
        ([{"id": "a", "roads": ["b"]}, {"id": "b"}], "nested under 'roads'"),
        ([{"id": 1, "from": "2020-01-01", "to": "2021-01-01"}], "hold no ids"),
        ([[1, 2], [2, 3]], "List every vertex under 'nodes'"),
        ({"nodes": [{"id": 1}], "links": [], "old": {"ties": [{"x": 1, "y": 1}]}}, "'old' holds"),
        ({"nodes": [{"id": "a"}], "ties": [["a", "a"]]}, "'ties' holds"),
        ({"nodes": [{"id": "a"}], "links": [], "more": [{"x": "a", "y": "a"}]}, "'more' holds"),
        ({"people": [{"id": "a"}], "links": [{"source": "a", "target": "a"}]}, "'people' holds"),
        ({"people": [{"id": "a"}], "ties": [{"x": "a", "y": "a"}]}, "which key holds the ids"),
        ({"nodes": [{"code": "a"}], "links": [{"source": "a", "target": "a"}]}, "which key holds the ids"),
    ],
)
def test_json_that_proves_no_reading_stops_the_build(bench, document, words):
    assert words in bench.refusal(json.dumps(document), skip_bad_rows=True)


def test_what_belongs_to_the_whole_graph_is_named(bench):
    categories = [{"name": "tall"}, {"name": "short"}, {"least": 1, "most": 1}]
    bench.load(json.dumps({"nodes": [{"id": 1}], "links": [], "categories": categories}))
    assert "belong to no vertex or edge: ['categories']" in bench.said


def test_neptunes_json(bench):
    graph = bench.load(
        '{"~id": "a", "~label": ["x", "y"]}\n{"~id": "e", "~label": "k", "~from": "a", "~to": "a"}'
    )
    assert graph.vertices == {"a": (LabelSet(["x", "y"]), {})}
    assert graph.edge_ids == {"e": ("a", "k", "a")}


def test_cosmos_db(bench):
    system = {"_rid": "r", "_ts": 5, "pk": "p"}
    homes = [{"id": "h1", "_value": "Ulm", "_meta": {"to": 2001}}, {"id": "h2", "_value": "Rom"}]
    edge = {"id": "e", "label": "knows", "_isEdge": True, "_vertexId": "1", "_sink": "2", "_sinkLabel": "man"}
    documents = [{"id": "2", "label": "man"}, {"id": "1", "label": "man", "home": homes}, edge]
    graph = bench.load(json.dumps({"_rid": "r", "Documents": [entry | system for entry in documents]}))
    assert graph.vertices == {"1": ("man", {"home": ("Ulm", "Rom"), "pk": "p"}), "2": ("man", {"pk": "p"})}
    assert graph.edges == [("1", "knows", "2", {"pk": "p"})]
    assert graph.vertex_properties["1", "home"] == [("h1", {"to": 2001}), ("h2", {})]


def test_batches_are_bounded_in_bytes():
    vertices = (Vertex(n, n, "page", [Property("text", "x" * 2**20)]) for n in range(40))
    sizes = [len(batch.ids) for batch in batches_of("pages", vertices)]
    assert sum(sizes) == 40
    assert max(sizes) <= 16


PEOPLE = json.dumps([{"id": name, "age": 3} for name in "abc"])


@pytest.mark.parametrize("people", [PEOPLE, f'{{"nodes": {PEOPLE}}}', "id,age\na,3\nb,3\nc,3\n"])
@pytest.mark.parametrize("payments", ['[{"id": "p", "payer": "a", "payee": "b"}]', "id,payer,payee\np,a,b\n"])
def test_json_records_and_tables_are_judged_together(bench, people, payments):
    assert "--ends payer,payee" in bench.refusal(people, payments)
    assert bench.load(people, payments, ends=("payer", "payee")).edge_ids == {"p": ("a", "edge", "b")}


def test_edges_with_unknown_keys_are_settled_by_naming_the_ends(bench):
    content = f'{{"nodes": {PEOPLE}, "links": [{{"n1": "a", "n2": "b"}}]}}'
    assert "--ends" in bench.refusal(content, skip_bad_rows=True)
    assert bench.load(content, ends=("n1", "n2")).edges == [("a", "edge", "b", {})]


def test_a_drawing_tools_captions_and_directions_are_no_labels(bench):
    nodes = [{"id": 1, "label": "Ann Lee"}, {"id": 2, "label": "Bo Ek"}]
    edge = {"type": "Directed", "label": "met"}
    graph = bench.load(json.dumps({"nodes": nodes, "edges": [{"from": 1, "to": 2, **edge}]}))
    assert (graph.vertices[1], graph.edges) == (("vertex", {"label": "Ann Lee"}), [(1, "edge", 2, edge)])
