import csv

import pytest

from tests.support.contents import exactly
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.values import Long

NODES = "id,label\n1,tree\n2,tree\n"


def test_neptune(bench):
    graph = bench.load(
        "~id,~from,~to,~label,tags:String[]\ne1,a,b,near,x;y\n,b,a,,\n",
        "~id,~label,dc\\:title:String,type\na,oak;tree,Old,broad\nb,,,\n",
    )
    assert graph.vertices == {
        "a": (label_of(["oak", "tree"]), {"dc:title": "Old", "type": "broad"}),
        "b": ("vertex", {}),
    }
    assert graph.edges == [("a", "near", "b", {"tags": ["x", "y"]}), ("b", "edge", "a", {})]
    assert graph.edge_ids["e1"] == ("a", "near", "b")


def test_neo4j_admin_with_id_spaces_and_a_header_file(bench):
    graph = bench.load(
        ("films_part1.csv", "1,Heat,x\n"),
        ("films_header.csv", ":ID(Film),title,:IGNORE\n"),
        "personId:ID(Person),:LABEL\n1,Actor\n",
        ":START_ID(Person),:END_ID(Film),:TYPE\n1,1,PLAYED\n",
    )
    assert graph.vertices == {
        "Film:1": ("Film", {"id": "1", "title": "Heat"}),
        "Person:1": ("Actor", {"personId": "1"}),
    }
    assert graph.edges == [("Person:1", "PLAYED", "Film:1", {})]


def test_apoc(bench):
    graph = bench.load(
        '"_id","_labels","born","tags","_start","_end","_type","roles"\n'
        '"0",":A:B","","[""x"",""y""]",,,,\n"1",":A","1964","",,,,\n,,,,"1","0","IN","[""Neo""]"\n'
    )
    assert graph.vertices == {0: (label_of("AB"), {"tags": ("x", "y")}), 1: ("A", {"born": 1964})}
    assert graph.edges == [(1, "IN", 0, {"roles": ["Neo"]})]


def test_gephi(bench):
    graph = bench.load("Id,Label\na,Ann\nb,Bo\n", "Source,Target,Type,Id,Label\na,b,Undirected,0,met\n")
    assert graph.vertices["a"] == ("vertex", {"Label": "Ann"})
    assert graph.edges == [("a", "edge", "b", {"Label": "met"})]
    assert "stored once" in bench.said
    mixed = bench.load("Source,Target,Type\na,b,Undirected\nb,a,Directed\n")
    assert [edge[3] for edge in mixed.edges] == [{"Type": "Undirected"}, {"Type": "Directed"}]


@pytest.mark.parametrize(
    ("people", "places", "edges", "header"),
    [
        ("person_0_0.csv", "place_0_0.csv", "person_livesIn_place_0_0.csv", "Person.id|Place.id"),
        ("person/part-0.csv", "place/part-0.csv", "person_livesIn_place/part-0.csv", "PersonId|PlaceId"),
    ],
)
def test_ldbc(bench, people, places, edges, header):
    graph = bench.load(
        (people, "id|language\n1|de;en\n"),
        (places, "id|type|name\n1|city|Ulm \n"),
        (edges, f"{header}\n1|1\n"),
    )
    assert graph.vertices == {
        "person:1": ("person", {"id": 1, "language": ("de", "en")}),
        "place:1": ("place", {"id": 1, "type": "city", "name": "Ulm "}),
    }
    assert graph.edges == [("person:1", "livesIn", "place:1", {})]


def test_type_is_the_label_before_label_is_and_a_lone_source_is_a_property(bench):
    nodes = "id\ttype\tlabel\tsource\n1\tbook\tfirst\tshelf\n"
    graph = bench.load(nodes, "source\ttype\ttarget\n1\tcites\t1\n")
    assert graph.vertices == {1: ("book", {"label": "first", "source": "shelf"})}
    assert graph.edges == [(1, "cites", 1, {})]
    assert "labelled by column 'type'" in bench.said
    assert bench.load(nodes, label_column="label").vertices[1] == (
        "first",
        {"type": "book", "source": "shelf"},
    )
    assert bench.load(nodes, label_column="").vertices[1][0] == "vertex"


@pytest.mark.parametrize(
    "header", ["source,target", "From,To", "src,dst", "Source ID,Target ID", "node_1,node_2"]
)
def test_names_of_the_ends(bench, header):
    assert bench.load(f"{header}\n1,2\n").edges == [(1, "edge", 2, {})]


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n",
        "1\t2\r\n2  3 \r\n",
        "1,2\n2,3",
        "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n# more\n2\t3\n",
        "% sym\n% 2 3 3\n1 2\n2 3\n",
        "# id pairs\n1 2\n2 3\n",
        "Links\n\n1;2\n2;3\n",
    ],
)
def test_edge_lists(bench, content):
    graph = bench.load(content)
    assert (sorted(graph.vertices), graph.edges) == ([1, 2, 3], [(1, "edge", 2, {}), (2, "edge", 3, {})])


def test_edge_lists_with_weights_or_words(bench):
    assert bench.load("1 2 0.5\n").edges == [(1, "edge", 2, {"weight": 0.5})]
    assert len(bench.load("ann bo\nbo cy\n").edges) == 2
    assert "--no-header" in bench.refusal("ann bo\ncy di\n")
    assert len(bench.load("ann bo\ncy di\n", no_header=True).edges) == 2


@pytest.mark.parametrize(
    "content", ["userId,movieId\n1,2\n2,1\n", "1,Ann\n2,Bo\n", "name,code\nIndonesia,id\nPeru,pe\n"]
)
def test_a_table_that_only_looks_like_a_known_one_gets_a_mapping_to_write(bench, content):
    assert ']]\nfile = "input1"' in bench.refusal(content)


def test_what_only_looks_like_a_header_or_a_comment_is_not_dropped_in_silence(bench):
    assert len(bench.load("here from\nfrom to\nto here\n").edges) == 3
    assert ("#tag", "edge", "a", {}) in bench.advised("a b\nb a\n#tag a\n").edges
    assert len(bench.load("a b\nb a\n#tag a\n", comments="#").edges) == 2


def test_likely_slips_are_kept_and_pointed_out(bench):
    graph = bench.load("id,label,full_name\n1,person,Ann\n", "id,label,Full Name\n2,PERSON,Bo\n")
    assert graph.vertices == {1: ("person", {"full_name": "Ann"}), 2: ("PERSON", {"Full Name": "Bo"})}
    expected = ["'PERSON' and 'person'", "'Full Name' and 'full_name'"]
    assert [words for words in expected if words not in bench.said] == []


def test_matrix_market(bench):
    banner = "%%MatrixMarket matrix coordinate "
    graph = bench.load(banner + "real symmetric\n% note\n3 3 1\n2 1 -.5\n")
    assert (sorted(graph.vertices), graph.edges) == ([1, 2, 3], [(2, "edge", 1, {"weight": -0.5})])
    assert "stored once" in bench.said
    assert bench.load(banner + "pattern general\n1 2 1\n1 1\n").edges == [("row:1", "edge", "column:1", {})]
    assert "promises 2 entries, but has 1" in bench.refusal(banner + "pattern general\n3 3 2\n1 1\n")
    assert "line 3" in bench.refusal(banner + "pattern general\n3 3 1\n1 4\n")


def test_ids_are_integers_only_if_all_are_in_all_files(bench):
    big = [2**53, 2**53 + 1, 2**63 - 1]
    assert exactly(sorted(bench.load("id\n" + "\n".join(map(str, big))).vertices)) == exactly(
        list(map(Long, big))
    )
    graph = bench.load("id\n7\n", "source,target\n7,7\n", "id\n8\n007\n")
    assert (set(graph.vertices), graph.edges) == ({"7", "8", "007"}, [("7", "edge", "7", {})])
    assert "because '007' on line 3" in bench.said


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            [NODES, "source,target\n1,2\n2,hornbeam\n"],
            ["input2, line 3", "hornbeam", "--create-missing-vertices"],
        ),
        ([NODES, "source,target\n1,02\n"], ["input2, line 2", "02"]),
        (["id,name\n7001,Market\n7001,Depot\n"], ["input1, line 3", "7001"]),
        (["id,a\n1,x\n2,x,y\n"], ["line 3", "3 cells", "'2,x,y'"]),
        (["id\ta\n1\tx\n2\n"], ["line 3", "1 cell,"]),
        (["id,a\n,x\n"], ["line 2", "'id' is empty"]),
        (['id,a\n1,"x\n2,y\n'], ["line 2", "never closed"]),
        (['id,a\n1,"x"y\n'], ["line 2", "closing quote"]),
        (["id,a,a\n1,2,3\n"], ["2 columns are named 'a'"]),
        (["~id,a:integr\n1,2\n"], ["no type 'integr'"]),
        (["~id,~from\n1,2\n"], ["only one end"]),
        (["id,a,n\n1,x,2\n2,y,3\nTotal,,5\n"], ["line 4", "totals"]),
    ],
)
def test_a_bad_row_stops_the_build_and_leaves_the_earlier_file(bench, files, words):
    bench.load(NODES)
    earlier = bench.output.read_bytes()
    message = bench.refusal(*files)
    assert [word for word in words if word not in message] == []
    assert bench.output.read_bytes() == earlier


@pytest.mark.usefixtures("small_blocks")
def test_skipped_rows_are_counted_and_listed(bench):
    nodes = 'id,n:int\n1,1\n2,x\n3,"open\n4,4\n=5\n' + "".join(f"{n},{n}\n" for n in range(10, 200)) + "1,9\n"
    graph = bench.load(nodes, "source,target\n1,4\n1,2\n1,nowhere\n", skip_bad_rows=True)
    assert graph.vertices == {n: ("vertex", {"n": n}) for n in [1, 4, *range(10, 200)]}
    assert graph.edges == [(1, "edge", 4, {})]
    with (bench.folder / "graph.bad-rows.csv").open(newline="") as file:
        listed = {(row["file"][-1], int(row["line"])): row["row"] for row in csv.DictReader(file)}
    assert listed == {
        ("1", 3): "2,x",
        ("1", 4): '3,"open',
        ("1", 6): "'=5",
        ("1", 197): "1,9",
        ("2", 3): "1,2",
        ("2", 4): "1,nowhere",
    }
    assert bench.summary.skipped_rows == 6
    bench.load(NODES, skip_bad_rows=True)
    assert not (bench.folder / "graph.bad-rows.csv").exists()


def test_missing_ends_can_be_created(bench):
    graph = bench.load(NODES, "source,target\n1,x\n", create_missing_vertices=True)
    assert graph.vertices == {"1": ("tree", {}), "2": ("tree", {}), "x": ("vertex", {})}


def test_rows_are_added_to_a_graph_file(bench):
    today = bench.load("id,name\n1,Ann\n2,Bo\n", "source,target\n1,2\n")
    tomorrow = bench.build(
        [bench.output, bench.write("new", "id\n3\n"), bench.write("links", "from,to\n3,1\n")]
    )
    assert tomorrow.vertices == today.vertices | {3: ("vertex", {})}
    assert tomorrow.edges == [*today.edges, (3, "edge", 1, {})]
    assert today.edge_ids.items() < tomorrow.edge_ids.items()
    with_words = bench.build(
        [bench.output, bench.write("new", "id\nx\n"), bench.write("links", "from,to\nx,1\n")]
    )
    assert ("x", "edge", "1", {}) in with_words.edges


def test_a_source_is_never_overwritten(bench):
    bench.output = bench.write("nodes.csv", NODES)
    assert "not a graph file" in bench.refusal(NODES)
    assert bench.output.read_text() == NODES


MAPPING = """
[[vertices]]
file = "data/films*"
label = "film"
columns = ["film", "title", "genres", "year"]
id = "film"
null = '\\N'
lists = { genres = "|" }
types = { year = "int" }

[[edges]]
file = "data/ratings"
label = "rated"
source = "userId"
source_label = "user"
target = "filmId"
target_label = "film"
properties = ["stars"]
rename = { stars = "rating" }
"""


def test_a_mapping(bench):
    bench.write("data/films.dat", '1,"Heat",Crime|Drama,1995\n2,Up,Family,\\N\n')
    bench.write("data/ratings", "Ratings\nuserId,filmId,stars,at\n1,1,4.5,0\n1,2,3,0\n")
    graph = bench.load(("graph.toml", MAPPING))
    assert graph.vertices == {
        "film:1": ("film", {"id": 1, "title": "Heat", "genres": ("Crime", "Drama"), "year": 1995}),
        "film:2": ("film", {"id": 2, "title": "Up", "genres": "Family"}),
        "user:1": ("user", {"id": 1}),
    }
    assert graph.edges == [
        ("user:1", "rated", "film:1", {"rating": 4.5}),
        ("user:1", "rated", "film:2", {"rating": 3}),
    ]
    assert bench.build(bench.folder) == graph
    assert "no column 'film_id2'" in bench.refusal(MAPPING.replace('"filmId"', '"film_id2"'))
    assert "unknown field `lsts`" in bench.refusal(MAPPING.replace("lists", "lsts"))


def test_the_mapping_in_an_error_works_as_it_stands(bench):
    message = bench.refusal("userId,filmId,stars\n1,2,5\n")
    assert bench.load(("graph.toml", message[message.index("[[edges]]") :])).edges == [
        (1, "edge", 2, {"stars": 5})
    ]


def test_several_label_columns(bench):
    graph = bench.load(":ID,:LABEL,:LABEL\n1,A,B;C\n2,,B\n3,,\n")
    assert graph.vertices == {1: (label_of("ABC"), {}), 2: ("B", {}), 3: ("vertex", {})}


@pytest.mark.parametrize("option", [{"label_column": "knd"}, {"types": {"knd": "int"}}, {"ends": "kind,knd"}])
def test_an_option_that_names_no_column_stops_the_build(bench, option):
    assert "names 'knd', but the columns are ['id', 'kind']" in bench.refusal("id,kind\n1,a\n", **option)


def test_the_options_in_a_neo4j_header_apply(bench):
    graph = bench.load('"key:ID{id-type:string, label:Movie}"\n1\n')
    assert graph.vertices == {1: ("Movie", {"key": "1"})}


@pytest.mark.parametrize(
    ("zone", "hours"), [("Europe/Stockholm", [9, 8, 10, 13]), ("-02:00", [12, 12, 10, 13])]
)
def test_a_header_can_name_the_zone_of_its_dates(bench, zone, hours):
    cells = "2020-01-01T10:00", "2020-07-01 10:00:00", "2020-01-01T10:00Z", "2020-01-01T10:00:00.5-03:00"
    assert [date.hour for date in bench.column(*cells, header=f"x:datetime{{timezone:{zone}}}")] == hours


def test_an_unknown_zone_is_refused(bench):
    assert "'Mars/Base' is not known" in bench.refusal("id,x:datetime{timezone:Mars/Base}\n1,2020-01-01\n")
