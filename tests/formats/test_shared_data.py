"""Files that other tools wrote, checked against independent readers and against each other."""

import csv
import gzip
import json
from collections import Counter

import networkx as nx
import pyarrow.parquet as pq
import pytest

from tests.support.contents import contents, exactly
from tinkergraph_cgdb import build
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.export import FORMATS, export_graph
from tinkergraph_cgdb.formats.sample import modern

pytestmark = pytest.mark.shared


@pytest.fixture
def sample(bench, shared):
    return lambda name: bench.build(shared / "data/exports" / name)


def rows(path, **dialect):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8", newline="") as file:
        return list(csv.reader(file, **dialect))


def test_every_sample_has_its_recorded_counts(bench, shared, sample):
    _, *expected = rows(shared / "data/exports/expected.tsv", delimiter="\t")
    assert len(expected) == 24
    for name, _, vertices, edges, directed, *_ in expected:
        graph = sample(name)
        assert (name, len(graph.vertices), len(graph.edges)) == (name, int(vertices), int(edges))
        assert ("stored once" in bench.said) == (directed == "no" and name != "d3-miserables.json"), name


@pytest.mark.parametrize(
    "name", ["-v1.json", "-typed-v1.json", "-wrapped-v3.json", "-tinkergraph-v3.json", ".xml"]
)
def test_the_modern_graph_in_every_form(bench, sample, name):
    build_graph(modern(), bench.output)
    expected = contents(bench.output)
    found = sample("tinkerpop-modern" + name)
    assert found[:3] == expected[:3]
    if name.endswith("v3.json"):
        assert exactly(tuple(found)) == exactly(tuple(expected))


def test_the_crew_and_the_sink(sample):
    crew = sample("tinkerpop-crew-v3.json")
    assert crew.vertices[1][1]["location"] == ("san diego", "santa cruz", "brussels", "santa fe")
    assert crew.vertex_properties[1, "location"][0] == (6, {"startTime": 1997, "endTime": 2001})
    assert sample("tinkerpop-sink-typed-v2.json").edge_ids[1001] == (1000, "self", 1000)


@pytest.mark.parametrize("name", ["gephi-lesmis", "igraph-lesmis", "networkx-karate", "yed-shopping-cart"])
def test_graphml_agrees_with_networkx(shared, sample, name):
    graph, theirs = sample(f"{name}.graphml"), nx.read_graphml(shared / f"data/exports/{name}.graphml")
    for id_, (label, properties) in graph.vertices.items():
        drawn = ("x", "y", "shape_type") if name.startswith("yed") else ()
        expected = {
            key: value for key, value in theirs.nodes[str(id_)].items() if key not in drawn and value != ""
        }
        assert label == "vertex"
        assert {key: value for key, value in properties.items() if value != ""} == pytest.approx(expected)
    for source, _, target, properties in graph.edges:
        between = theirs[str(source)][str(target)]
        candidates = between.values() if theirs.is_multigraph() else [between]
        assert any(properties.items() <= found.items() for found in candidates)


def test_the_movie_graph_is_the_same_in_four_forms(sample):
    def by_name(graph, with_roles=True):
        names = {id_: found.get("name") or found["title"] for id_, (_, found) in graph.vertices.items()}
        return {names[id_]: vertex for id_, vertex in graph.vertices.items()}, sorted(
            (
                names[source],
                label,
                names[target],
                sorted(item for item in found.items() if with_roles or item[0] != "roles"),
            )
            for source, label, target, found in graph.edges
        )

    lines = sample("apoc-movies.jsonl")
    assert lines.vertices[1] == ("Person", {"born": 1964, "name": "Keanu Reeves"})
    assert (1, "ACTED_IN", 0, {"roles": ["Neo"]}) in lines.edges
    assert by_name(sample("apoc-movies.graphml")) == by_name(sample("apoc-movies-all.csv")) == by_name(lines)
    assert by_name(sample("neo4j-admin-movies"), with_roles=False) == by_name(lines, with_roles=False)


def test_les_miserables_is_the_same_in_four_forms(shared, sample):
    def weights(name, key, caption=None):
        graph = sample(name)
        names = {id_: found[caption] if caption else id_ for id_, (_, found) in graph.vertices.items()}
        return {
            frozenset((names[source], names[target])): found[key] for source, _, target, found in graph.edges
        }

    expected = {frozenset(ends): weight for *ends, weight in nx.les_miserables_graph().edges(data="weight")}
    assert weights("gephi-lesmis", "Weight", "Label") == expected
    assert weights("networkx-lesmis-node-link.json", "weight") == expected
    assert weights("igraph-lesmis.graphml", "weight", "name") == expected
    d3 = json.loads((shared / "data/exports/d3-miserables.json").read_text())
    assert weights("d3-miserables.json", "value", "name") == {
        frozenset(d3["nodes"][link[end]]["name"] for end in ("source", "target")): link["value"]
        for link in d3["links"]
    }


def test_neptunes_two_layouts_agree(sample):
    gremlin = sample("neptune-export")
    assert (gremlin.vertices[1][0], gremlin.vertices[1][1]["lat"]) == ("airport", 33.6366996765137)
    assert gremlin.edge_ids[79] == (1, "route", 35)
    assert exactly(sample("neptune-opencypher")[:3]) == exactly(gremlin[:3])


def test_edge_lists_and_matrices(shared, sample):
    def written(name, skip=0):
        lines = (shared / "data/exports" / name).read_text().splitlines()
        return sorted([tuple(map(float, line.split())) for line in lines if line[0] not in "#%"][skip:])

    for name, skip in [
        ("snap-as20graph.txt", 0),
        ("suitesparse-karate.mtx", 1),
        ("suitesparse-west0067.mtx", 1),
    ]:
        edges = sample(name).edges
        assert sorted((source, target, *found.values()) for source, _, target, found in edges) == written(
            name, skip
        )


def test_parquet(shared, sample):
    graph, folder = sample("parquet-ldbc"), shared / "data/exports/parquet-ldbc"
    for person in pq.read_table(folder / "person.parquet").to_pylist():
        label, found = graph.vertices[f"person:{person['id']}"]
        assert (label, found["lastName"], found["birthday"].date()) == (
            "person",
            person["lastName"],
            person["birthday"],
        )
    ends = pq.read_table(
        folder / "person_knows_person.parquet", columns=["Person1Id", "Person2Id"]
    ).to_pylist()
    assert {edge[:3] for edge in graph.edges} == {
        (f"person:{row['Person1Id']}", "knows", f"person:{row['Person2Id']}") for row in ends
    }


def test_every_cell_of_the_small_ldbc_graph(bench, shared):
    def as_text(found):
        return {key: ";".join(value) if type(value) is tuple else str(value) for key, value in found.items()}

    vertices, edges = {}, Counter()
    for path in (shared / "data/ldbc-snb-small").iterdir():
        header, *table = rows(path, delimiter="|", quoting=csv.QUOTE_NONE)
        source, *rest = path.name.split("_")[:-2]
        for row in table:
            filled = [(key, cell) for key, cell in zip(header, row, strict=True) if cell]
            if rest:
                edges[f"{source}:{row[0]}", rest[0], f"{rest[1]}:{row[1]}", *filled[2:]] += 1
            else:
                vertices[f"{source}:{row[0]}"] = source, dict(filled)
    graph = bench.build(shared / "data/ldbc-snb-small")
    assert {id_: (label, as_text(found)) for id_, (label, found) in graph.vertices.items()} == vertices
    assert Counter((*edge[:3], *as_text(edge[3]).items()) for edge in graph.edges) == edges


def test_the_larger_ldbc_graph(bench, shared):
    summary = build(shared / "data/ldbc-snb-sf0.1", bench.output)
    assert (summary.vertices, summary.edges, summary.warnings) == (327_588, 1_477_965, [])
    with Graph(bench.output) as graph:
        assert (len(graph.catalogue.vertex_labels), len(graph.catalogue.edge_labels)) == (8, 15)
        assert graph.catalogue.vertex_labels["comment"].keys["length"].types == ("Long",)


def test_air_routes_is_the_same_in_every_format_and_after_every_export(bench, shared):
    folder = shared / "data/air-routes"
    expected = bench.build(folder / "tinkerpop/air-routes-v3.json.gz")[:3]
    assert bench.build(folder / "tinkerpop/air-routes.graphml.gz")[:3] == expected
    assert bench.build(str(folder / "*.csv"))[:3] == expected
    with Graph(bench.output) as graph:
        assert [export_graph(graph, bench.folder / format, format) for format in FORMATS] == [[]] * 4
    assert [format for format in FORMATS if bench.build(bench.folder / format)[:3] != expected] == []


def test_ordinary_tables_load_through_a_mapping(bench, shared):
    flights = f"""
        [[vertices]]
        file = '{shared}/data/openflights/airports.dat.gz'
        label = "airport"
        columns = ["id", "name", "city", "country", "iata", "icao", "lat", "lon",
                   "feet", "utc", "dst", "zone", "type", "origin"]
        id = "id"
        null = '\\N'
        [[edges]]
        file = '{shared}/data/openflights/routes.dat.gz'
        label = "route"
        columns = ["airline", "airline_id", "from_code", "from", "to_code", "to",
                   "codeshare", "stops", "aircraft"]
        source = "from"
        target = "to"
        null = '\\N'
    """
    summary = build(bench.write("flights.toml", flights), bench.output, skip_bad_rows=True)
    assert (summary.vertices, summary.edges, summary.skipped_rows) == (7_698, 66_771, 892)
    ratings = f"""
        [[vertices]]
        file = '{shared}/data/movielens-small/movies.csv.gz'
        label = "movie"
        id = "movieId"
        lists = {{ genres = "|" }}
        [[vertices]]
        file = '{shared}/data/movielens-small/links.csv.gz'
        label = "movie"
        id = "movieId"
        [[edges]]
        file = '{shared}/data/movielens-small/ratings.csv.gz'
        label = "rated"
        source = "userId"
        source_label = "user"
        target = "movieId"
        target_label = "movie"
    """
    graph = bench.load(ratings)
    assert (len(graph.vertices), len(graph.edges)) == (9_742 + 610, 100_836)
    assert (graph.vertices["movie:1"][1]["imdbId"], graph.vertices["movie:1"][1]["genres"][1]) == (
        "0114709",
        "Animation",
    )


@pytest.mark.parametrize("form", ["to_pandas", "to_arrow", "csv"])
def test_air_routes_is_the_same_from_its_tables_of_results(bench, shared, form):
    expected = bench.build(f"{shared}/data/air-routes/*.csv")[:3]
    vertices, *edges = bench.from_results(bench.output, ["g.V()", "g.E().elementMap()"], form)[:3]
    if form == "csv":  # which has no types, and one text spells a date
        vertices[0][1]["date"] = f"{vertices[0][1]['date']:%Y-%m-%d %H:%M:%S %Z}"
    assert (vertices, *edges) == expected
