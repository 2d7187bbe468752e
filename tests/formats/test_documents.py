import json
import math
from datetime import UTC, datetime

import pytest

from tests.support.contents import contents, exactly
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.values import Float, Long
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
        ('{"id": {"@type": "g:Lambda", "@value": {}}}', "'g:Lambda' is not one"),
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
