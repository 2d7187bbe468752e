"""GEXF, GML, Pajek and NetworkX's edge list, and the ways in which NetworkX alone would misread them."""

import math
import sys

import networkx as nx
import numpy as np
import pytest

WRITERS = {"gexf": nx.write_gexf, "gml": nx.write_gml, "pajek": nx.write_pajek, "edges": nx.write_edgelist}


def gexf(nodes, edges="", attributes="", graph="", namespace="http://gexf.net/1.3"):
    return (
        f'<gexf xmlns="{namespace}" xmlns:viz="{namespace}/viz"><graph {graph}>{attributes}'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


def values(**given):
    return (
        "<attvalues>"
        + "".join(f'<attvalue for="{k}" value="{v}"/>' for k, v in given.items())
        + "</attvalues>"
    )


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_what_networkx_writes(bench, format, kind):
    written = [("Åke", "Åke", 1e-05), ("Åke", "bo", 2.5), ("Åke", "bo", 3.0), ("bo", "cy", 0.1 + 0.2)]
    graph = kind()
    graph.add_weighted_edges_from(written)
    WRITERS[format](graph, bench.folder / "saved")
    built = bench.build(bench.folder / "saved")
    name = {id_: properties.get("label", id_) for id_, (_, properties) in built.vertices.items()}
    assert sorted((name[a], name[b], found["weight"]) for a, _, b, found in built.edges) == sorted(written)
    assert {label for label, _ in built.vertices.values()} == {"vertex"}
    assert ("stored once" in bench.said) == (kind is nx.MultiGraph and format != "edges")


@pytest.mark.parametrize("content", [gexf(""), "graph [ ]", "*Vertices 1", "a b {}"])
def test_without_networkx_the_message_says_what_to_install(bench, monkeypatch, content):
    monkeypatch.setitem(sys.modules, "networkx", None)
    assert "pip install 'tinkergraph-cgdb[networkx]'" in bench.refusal(content)


def test_gml_of_other_tools(bench):
    graph = bench.load(
        'Creator "a graph [ tool"\r\nVersion 1\r\n# a " comment\r\ngraph\r\n[\r\n'
        'node [ id 7 label "Zoë" note "one\n\n two 1e5 NaN" ] node [ id 3 label "Zoë" size NaN at [ x 1 ] ]\n'
        "edge [ source 3 target 7 value 1e-05 key 5 id 9 ] edge [ source 3 target 7 key 6 value -Inf id 8 ] ]"
    )
    assert graph.vertices[7] == ("vertex", {"label": "Zoë", "note": "one\n\n two 1e5 NaN"})
    assert math.isnan(graph.vertices[3][1]["size"])
    assert graph.vertices[3][1]["at"] == {"x": 1}
    assert graph.edges == [
        (3, "edge", 7, {"value": 1e-05, "key": 5}),
        (3, "edge", 7, {"value": -math.inf, "key": 6}),
    ]
    assert sorted(graph.edge_ids) == [8, 9]
    assert "stored once" in bench.said


@pytest.mark.parametrize("namespace", ["http://www.gephi.org/gexf", "http://www.gexf.net/1.1draft", ""])
def test_gexf_keeps_every_edge_as_it_is_written(bench, namespace):
    edges = '<edge id="0" source="b" target="a"/><edge id="0" source="b" target="a" type="mutual" kind="k"/>'
    edges += '<edge id="1" source="a" target="b" type="directed" label="to" weight="2"/>'
    graph = bench.load(gexf('<node id="a" label="A"/><node id="b" label="A"/>', edges, namespace=namespace))
    assert graph.vertices == dict.fromkeys("ab", ("vertex", {"label": "A"}))
    assert graph.edges == [
        ("a", "edge", "b", {"id": "1", "type": "directed", "label": "to", "weight": 2.0}),
        ("b", "edge", "a", {"id": "0", "type": "mutual", "kind": "k"}),
        ("b", "edge", "a", {"id": "0", "type": "undirected"}),
    ]


def test_gexf_attributes(bench):
    attributes = (
        '<attributes class="node"><attribute id="n" title="n" type="short"><default>4</default></attribute>'
        '<attribute id="l" title="label" type="string"/><attribute id="k" title="kind" type="char"/>'
        '</attributes><attributes class="node" mode="dynamic"><attribute id="d" title="d" type="float"/>'
        "</attributes>"
    )
    nodes = (
        f'<node id="1" label="One" start="3">{values(n="null", l="own", k="x")}<viz:color hex="#fff"/></node>'
    )
    nodes += '<node id="2" pid="1"><attvalues><attvalue for="d" value="0.5" start="1"/></attvalues></node>'
    assert bench.load(gexf(nodes, attributes=attributes), label_column="kind").vertices == {
        1: ("x", {"n": 4, "label": "own", "gexf.label": "One", "start": 3.0}),
        2: ("vertex", {"n": 4, "pid": "1", "d": [[0.5, 1.0, None]]}),
    }
    assert "positions are left out" in bench.said


def test_pajek_with_several_sections(bench):
    graph = bench.load(
        '% by hand\n*Network n\n*Vertices 4\n1 "O\'Hara \\ Co" 0.1 0.2 0.3 ic Red\n%\n2 "O\'Hara \\ Co"\n'
        '3 c 1 2 box\n*Arcs :1 "pays"\n2 1 0.5 l "a b"\n\n*Edges\n4 3\n*Arcslist\n1 2 3\n'
    )
    assert graph.vertices == {
        1: ("vertex", {"label": "O'Hara \\ Co", "x": 0.1, "y": 0.2, "z": 0.3, "ic": "Red"}),
        2: ("vertex", {"label": "O'Hara \\ Co"}),
        3: ("vertex", {"label": "c", "x": 1.0, "y": 2.0, "shape": "box"}),
        4: ("vertex", {}),
    }
    assert graph.edges == [
        (1, "edge", 2, {}),
        (1, "edge", 3, {}),
        (2, "pays", 1, {"weight": 0.5, "l": "a b"}),
        (4, "edge", 3, {}),
    ]


def test_pajeks_matrix_of_two_modes(bench):
    graph = bench.load("*Vertices 3 1\n*Matrix\n0.0 0.5\n")
    assert graph.edges == [(1, "edge", 3, {"weight": 0.5})]
    assert [graph.vertices[id_][1]["mode"] for id_ in (1, 2, 3)] == [1, 2, 2]


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_an_edge_list_keeps_its_texts(bench, delimiter):
    data = {"note": "a  #b,\t{np.int64(1)}", "key": np.float64(0.5)}
    content = f"# made by hand\n#1{delimiter}2{delimiter}{data}\n" * 2
    assert bench.load(content).edges == [("#1", "edge", "2", data)] * 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
        ("graph [ node [ id 1 ] ] graph [ node [ id 1 ] ]", "more than one graph"),
        ("graph [ node [ id 1 ]", "cannot be read as GML"),
        ("graph [ node 5 ]", "cannot be read as GML"),
        (gexf('<node id="a"/>', '\n\n<edge source="a" target="b"/>'), "line 3: "),
        (gexf('<node id="a"/><node id="a"/>'), "two nodes share an id"),
        (gexf(f'<node id="a">{values(x=1)}</node>'), "No attribute defined"),
        (gexf("<node/>"), "'id' is missing"),
        ('<!DOCTYPE gexf [<!ENTITY e "text">]>' + gexf('<node id="&e;"/>'), "entity 'e' is not expanded"),
        ("*Vertices 2\n*Arcs\n1 2 heavy", "line 3: expected the numbers of two vertices"),
        ("*Vertices 2\n*Arcs\n1 3", "line 3: the vertices are numbered from 1 to 2"),
        ("*Vertices 2\n3 c", "line 2: expected a number up to 2"),
        ("*Vertices 2\n*Partition p\n*Vertices 2\n1\n2", "Keep only that network"),
        ("*Partition p\n*Vertices 1\n1\n*Network n", "Keep only that network"),
        ("A title\n*Vertices 2\n*Matrix\n0 1 1\n1 0 1", "line 4: expected a row of 2"),
        ("*Vertices 99999999999", "at most 10,000,000"),
        ("a b {}\nNew York Rome {}", "line 2: expected two ids"),
        ("a b {'x': open('made', 'w')}", "a dictionary of plain values"),
    ],
)
def test_what_cannot_be_read_whole_is_named(bench, content, words):
    assert words in bench.refusal(content)
