"""A reading is taken only if the files prove it. Otherwise the advice leads to the right graph."""

import random

import pandas as pd
import pytest

from tinkergraph_cgdb.errors import InputError

PEOPLE = "id,name\na,Ann\nb,Bo\nc,Cy\n"
RING = [("a", "b"), ("b", "c"), ("c", "a")]
PAIRS = [(n % 30, (7 * n + n // 30 + 3) % 30) for n in range(60)]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).lstrip()


def ends(graph):
    return [(source, target) for source, _, target, _ in graph.edges]


@pytest.mark.parametrize("header", ["id,payer,payee", "id,subject,object", "ID,Wer,Wen"])
@pytest.mark.parametrize("others", [[PEOPLE], []])
def test_edges_with_an_id_and_unfamiliar_ends(bench, header, others):
    graph = bench.advised(*others, f"{header}\n7,a,b\n8,b,c\n9,c,a\n")
    assert (sorted(graph.vertices), ends(graph), sorted(graph.edge_ids)) == (["a", "b", "c"], RING, [7, 8, 9])


@pytest.mark.usefixtures("small_blocks")
def test_ids_are_looked_for_in_the_whole_of_the_other_file(bench):
    people = "id,name\n" + "".join(f"{n},n{n}\n" for n in range(1000))
    assert ends(bench.advised(people, "id,payer,payee\n1,900,950\n2,901,999\n")) == [(900, 950), (901, 999)]


def test_the_mapping_gives_the_reading_that_the_option_does_not(bench):
    message = bench.refusal(PEOPLE, "id,mother,father\nd,a,b\n")
    graph = bench.load(("graph.toml", message[message.index("[[") :]))
    assert graph.vertices["d"] == ("vertex", {"mother": "a", "father": "b"})


def test_edges_prove_a_table_with_foreign_keys_to_hold_vertices(bench):
    graph = bench.load(PEOPLE, "id,name,mother,father\nd,Di,a,b\n", "source,target\nd,c\n")
    assert (len(graph.vertices), ends(graph)) == (4, [("d", "c")])


@pytest.mark.parametrize(
    "content",
    [
        "id,x,y\n1,1,2\n2,2,3\n3,3,1\n",
        "id,name,nick\n1,a,a\n2,b,b\n3,c,c\n",
        "id,p,q\n1,yes,no\n2,no,yes\n3,no,no\n",
    ],
)
def test_columns_that_only_happen_to_share_values(bench, content):
    assert len(bench.load(content).vertices) == 3


def test_vertices_with_columns_named_as_ends(bench):
    graph = bench.advised("id,from,to\n1,1990,1994\n2,1994,2001\n", "source,target\n2,1\n")
    assert (graph.vertices[1][1], ends(graph)) == ({"from": 1990, "to": 1994}, [(2, 1)])
    assert "join its own ids" in bench.refusal("id,name,from,to\n1,A,1,3\n2,B,3,5\n", "source,target\n1,2\n")
    assert "hold no ids" in bench.refusal("id,from,to\n1,2020-01-01,2021-01-01\n")


def test_edges_that_name_their_ends_by_another_column(bench):
    graph = bench.advised(PEOPLE, "source,target\nAnn,Bo\n")
    assert (graph.vertices["Ann"], ends(graph)) == (("vertex", {"id": "a"}), [("Ann", "Bo")])


def test_two_pairs_that_are_named_as_ends(bench):
    links = "source,target,source_id,target_id\nAnn,Bo,a,b\n"
    assert ends(bench.advised(PEOPLE, links)) == ends(bench.advised(links)) == [("a", "b")]
    assert ends(bench.load(PEOPLE, "source,target,from,to\na,b,1990,1994\n")) == [("a", "b")]


def test_tables_that_share_only_their_ids_are_not_merged_unasked(bench):
    files = "id,name\n1,Ann\n", "id,people\n1,500\n", "source,target\n1,1\n"
    assert bench.advised(*files).vertices == {1: ("vertex", {"name": "Ann", "people": 500})}
    message = bench.refusal(*files)
    mapping = message[message.index("[[") :]
    for label in ("person", "city", "livesIn", "person", "city"):
        mapping = mapping.replace("\n# ", "\n", 1).replace('""', f'"{label}"', 1)
    assert bench.load(("graph.toml", mapping)).edges == [("person:1", "livesIn", "city:1", {})]
    assert len(bench.load("id,name\n1,Ann\n", "id,people\n2,500\n").vertices) == 2
    assert "mapping" in bench.refusal("id,name\n1,Ann\n", "id,name\n1,Ulm\n")


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (
            "gene1 gene2 score\na b 4\nb c 5\n",
            [("a", "edge", "b", {"score": 4}), ("b", "edge", "c", {"score": 5})],
        ),
        ("h,r,t\na,likes,b\nb,hates,c\n", [("a", "likes", "b", {}), ("b", "hates", "c", {})]),
        ("a\tlikes\tb\nb\tlikes\tc\n", [("a", "likes", "b", {}), ("b", "likes", "c", {})]),
        ("a is b\nc is b\n", [("a", "is", "b", {}), ("c", "is", "b", {})]),
        ("0 8 1\n1 9 2\n2 8 0\n", [(0, "8", 1, {}), (1, "9", 2, {}), (2, "8", 0, {})]),
        (
            ",0,1\n0,7,8\n1,7,9\n2,8,9\n",
            [(7, "edge", 8, {"column1": 0}), (7, "edge", 9, {"column1": 1}), (8, "edge", 9, {"column1": 2})],
        ),
        ("id,from_stop,to_stop\n1,10,20\n", [(10, "edge", 20, {})]),
        ("0,1\n7,8\n8,9\n", [(7, "edge", 8, {}), (8, "edge", 9, {})]),
        ('"a, b",c\nx,y\ny,z\n', [("x", "edge", "y", {}), ("y", "edge", "z", {})]),
    ],
)
def test_the_advice_for_a_lone_table(bench, content, edges):
    assert bench.advised(content).edges == edges


@pytest.mark.parametrize(
    ("content", "seen"),
    [
        ("9 9 2\n1 2 5\n2 3 6\n", "size line"),
        ("3 2\n1 2\n2 3\n", "size line"),
        ("3\n1 2\n2 3\n", "size line"),
        ("500 300\n" + "".join(f"{n // 2} {n}\n" for n in range(300)), "size line"),
        ("3 2\n2\n1 3\n2\n", "size line"),
        ("a b c\nb c\nc a\n", "adjacency list"),
        ("0,1,0\n0,0,1\n1,0,0\n", "adjacency matrix"),
        ("0 2.5\n1.5 0\n", "adjacency matrix"),
        (",a,b\na,0,1\nb,0,0\n", "adjacency matrix"),
        (",x,y\na,0,1\nb,1,1\n", "adjacency matrix"),
        ("id,a,b\na,0,1\nb,0,0\n", "adjacency matrix"),
        ("1 2 3\n2 3 4\n3 4 1\n4 1 2\n", "its neighbours"),
        ("0,1\n5,0\n7,5\n", "pandas"),
        ("4 3\n2 3\n1\n1 4\n3\n", "size line"),
        ("4 2 0\n2\n1\n4\n3\n", "size line"),
        ("10 200\n35 410\n72 380\n", "nothing shows"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 6\n", "DIMACS"),
        ("0,1,2\n5,6,0.5\n", "pandas"),
        ("0.5 1.5\n2.5 0.5\n3.5 1\n", "not two ids"),
        ("1,34\n2,36\n3,30\n", "nothing shows"),
        ("1 2 3 4 5\n1 3 3 4 5\n", "nothing shows"),
    ],
)
def test_what_contradicts_an_edge_list(bench, content, seen):
    assert seen in bench.refusal(content).splitlines()[0]


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 1), (0, 2), (1, 2)],
        [(1, 2, 5), (2, 3, 1), (3, 1, 7)],
        [(n, 0) for n in range(1, 300)],
        [(n + 5, n // 20) for n in range(900)],
        [(n // 9, n + 99) for n in range(2000)],
        [(999, 500), *((n // 2, n) for n in range(300))],
        list(zip(*[iter(random.Random(0).sample(range(10**6), 900))] * 3, strict=True)),
    ],
)
def test_what_does_not(bench, rows):
    assert len(bench.load("\n".join(",".join(map(str, row)) for row in rows)).edges) == len(rows)


@pytest.mark.parametrize(
    ("header", "row", "advice"),
    [
        ("filmId,imdbId,tmdbId", "{n},{far},{near}", 'id = "filmId"'),
        ("userId,filmId,stars", "{near},{n},{near}.0", "--ends userId,filmId"),
        ("kind,x_index,x_id,y_index,y_id", "k,{n},{near},{far},{near}", "--ends x_index,y_index"),
        ("user,friend", "{far},{farther}", "--ends user,friend"),
    ],
)
def test_the_advice_for_a_long_table(bench, header, row, advice):
    far = random.Random(0).sample(range(1000, 9999), 200)
    rows = (row.format(n=n, near=n % 5, far=far[n], farther=far[-n - 1]) for n in range(100))
    assert advice in bench.refusal("\n".join([header, *rows]))


def test_the_two_sides_of_a_bipartite_graph_are_numbered_apart(bench):
    assert ends(bench.load("% bip unweighted\n% 2 2 1\n1 1\n2 1\n")) == [
        ("left:1", "right:1"),
        ("left:2", "right:1"),
    ]


@pytest.mark.parametrize(
    ("side", "vertex"),
    [("1,7\n2,7\n3,9\n", {"column2": 7}), ("1\n2\n3\n", {}), ("1 oak\n2 elm\n3 ash\n", {"column2": "oak"})],
)
def test_a_side_file_is_neither_edges_nor_left_out(bench, side, vertex):
    bench.write("in/g.links", "1,2\n1,3\n")
    bench.write("in/g.more", side)
    with pytest.raises(InputError) as caught:
        bench.build(bench.folder / "in")
    graph = bench.following(str(caught.value), [])
    assert (graph.vertices[1][1], ends(graph)) == (vertex, [(1, 2), (1, 3)])


def test_an_edge_list_adds_no_vertices_to_a_table_of_them(bench):
    assert "--create-missing-vertices" in bench.refusal("id\n1\n2\n", "1 2\n1 34\n")


def test_ends_from_python(bench):
    frame = pd.DataFrame({"id": [7, 8, 9], "payer": list("abc"), "payee": list("bca")})
    with pytest.raises(InputError, match=r"(?s)--ends payer,payee \(`ends=` in Python\).*'~id'"):
        bench.build(frame)
    for given in ("payer,payee", ("payer", "payee"), [("payer", "payee")]):
        assert ends(bench.build(frame, ends=given)) == RING
    assert sorted(bench.build(frame.rename(columns={"id": "~id"})).vertices) == [7, 8, 9]
    with pytest.raises(InputError, match="two columns"):
        bench.build(frame, ends="payer")


@pytest.mark.parametrize(
    ("nodes", "edges"),
    [
        ("Id,Label\n1,Ann\n2,Bo\n3,Bo\n", "Source,Target,Weight\n1,2,1\n"),
        ("id,label\n1,Ann\n2,Bo\n3,Cy\n4,Di\n", "source,target\n1,2\n"),
        ("id,label\n1,Ann\n2,Bo\n3,Cy\n", "from,to\n1,2\n"),
        ("id,label\n1,Ann Lee\n2,Bo Ek\n", "source,target\n1,2\n"),
        ("id,label\n1,Ann\n2,Ann\n", "Source,Target,Type\n1,2,Non orienté\n"),
        ("id,label\n" + "".join(f"{n},Ann{n}\n" for n in range(300)), "source,target\n1,2\n"),
    ],
)
def test_a_caption_is_no_label(bench, nodes, edges):
    graph = bench.load(nodes, edges)
    assert ({label for label, _ in graph.vertices.values()}, graph.edges[0][1]) == ({"vertex"}, "edge")
    assert next(iter(graph.vertices[1][1].values())).startswith("Ann")


def test_labels_that_only_start_as_captions_or_directions_do(bench):
    assert bench.load("id,label\n" + "".join(f"{n},L{n % 250}\n" for n in range(1000))).vertices[1] == (
        "L1",
        {},
    )
    films = bench.load("source,target,type\n" + "1,2,directed\n" * 250 + "1,2,wrote\n")
    assert (films.edges[0], films.edges[-1]) == ((1, "directed", 2, {}), (1, "wrote", 2, {}))


def test_edges_whose_ids_repeat_keep_them_as_a_property(bench):
    graph = bench.load("id,source,target\n1,a,b\n1,b,c\n", "~id,~from,~to\n5,c,a\n")
    assert [found for *_, found in graph.edges] == [{"id": 1}, {"id": 1}, {}]
    assert graph.edge_ids[5] == ("c", "edge", "a")
    assert len(bench.load("id,source,target\n1,a,b\n1,a,b\n").edges) == 1
    assert "other ends" in bench.refusal("~id,~from,~to\n1,a,b\n1,b,c\n")


def test_ids_written_as_fractions(bench):
    assert ends(bench.load("id\n1.0\n20.0\n", "source,target\n1,20.00\n")) == [(1, 20)]
    assert sorted(bench.load("id\n1\n1.0\n").vertices) == ["1", "1.0"]
    assert ends(bench.load("source,target\n1.0,1.1\n1.1,1.10\n")) == [("1.0", "1.1"), ("1.1", "1.10")]


def test_integers_that_recur_as_ends_do(bench):
    assert ends(bench.advised("id,a,b\n1,1,2\n2,2,3\n3,3,1\n")) == [(1, 2), (2, 3), (3, 1)]
    assert len(bench.load("id,won,lost\n1,1,2\n2,2,2\n3,3,1\n").vertices) == 3


@pytest.mark.parametrize(
    "files",
    [
        ('[{"id":1,"name":"Ann"}]', '[{"id":1,"people":5}]'),
        (",id,name\n0,1,Ann\n1,2,Bo\n", ",id,people\n0,1,5\n1,2,6\n"),
        ("id,name,on\n1,Ann,true\n2,Bo,true\n", "id,people,on\n1,5,true\n2,6,true\n"),
        (
            table("id,name", ((n, "x") for n in range(300))),
            table("id,x", ((n, 1) for n in range(600, 290, -1))),
        ),
    ],
)
def test_what_does_not_prove_that_tables_describe_the_same_vertices(bench, files):
    assert "tells vertices apart" in bench.refusal(*files)


def test_what_does(bench):
    assert len(bench.load("id,name,x\n1,Ann,1\n2,Bo,1\n", "id,name,y\n1,Ann,2\n").vertices) == 2


@pytest.mark.parametrize("lead", [range(60), [9000] * 60])
def test_ends_after_a_row_number_or_a_time(bench, lead):
    rows = [(first, *pair) for first, pair in zip(lead, PAIRS, strict=True)]
    assert sorted(ends(bench.advised(("edges.csv", table("", rows))))) == sorted(PAIRS)


def test_triples_whose_ends_do_not_meet(bench):
    graph = bench.advised(table("", ((f"a{n}", "is", f"b{n}") for n in range(9))))
    assert graph.edges[0] == ("a0", "is", "b0", {})


@pytest.mark.parametrize(
    ("content", "seen"),
    [
        (table("60,30", PAIRS), "size line"),
        (table("31,30", PAIRS), "size line"),
        (table("30\n60", PAIRS), "size line"),
        (table("0,1", (pair for pair in PAIRS if 0 not in pair)).replace(",", "\t"), "pandas"),
        ("1,0,1\n0,1,1\n1,1,0\n0,0,1\n", "matrix"),
        ("0,0,1,1,2\n1,2,2,3,3\n", "all the sources and all the targets"),
        ("id,user_id,film_id\n1,5,70\n2,5,71\n", "look like the ends"),
        ("id,name,from,to\n1,Gil,1998,2004\n", "hold no ids"),
        ("id,name,from,to\n1,Bar,17:00,23:00\n", "hold no ids"),
        ("source,target\n1.23457E+17,5\n", "rounded the id"),
        ("|source|target|\n|---|---|\n|a|b|\n", "a rule under the header"),
        ("id,x\n1,5\n2,6\n\nSource: ours,\n", "among integer ids"),
        ("source,source_type,target,target_type\n1,user,1,film\n", "both 'user' and 'film'"),
        ("Variable,Meaning\nid,the id\nx,a number\n", "names no 'id'"),
        ('{"source":{"0":1,"1":2},"target":{"0":2,"1":3}}', "orient='records'"),
        (table("id,won,lost", ((n, *pair) for n, pair in enumerate([(1, 1), *PAIRS]))), "look like the ends"),
        (table("", ((n % 50 * 200, n % 7, 9999 - 37 * n) for n in range(99))), "triples"),
        ("id,name\na,A\n\nsource,target\nb,c\n", "two tables"),
        ("id,name,,source,target\n1,A,,1,2\n2,B,,2,1\n", "two tables"),
        (table("", ((150 + n % 40, 50 + n % 37, 30) for n in range(500))), "nothing shows"),
        (table("", ((n, 20 + n % 17) for n in range(500))), "a class or a measurement"),
        (table("", ((1 + n // 30, *pair) for n, pair in enumerate(PAIRS))), "second and third"),
        ('"from","to"\n"a","b"\n"c",NA\n', "among quoted ids"),
        ('{"nodes":[{"id":1,"x":2,"x":3}],"links":[]}', "two values under the key 'x'"),
        ("a,b,c\n0,1,0\n0,0,1\n1,0,0\n", "adjacency matrix"),
        ("a:ID,b:ID\n1,2\n", "several columns"),
    ],
)
def test_the_cause_is_named(bench, content, seen):
    assert seen in bench.refusal(content).splitlines()[0]


def test_a_file_that_is_named_for_vertices(bench):
    assert "about vertices" in bench.refusal("1,2\n1,3\n", ("node_features.txt", "1,2\n1,3\n3,1\n"))


def test_gephis_own_headers(bench):
    edges = "Source,Target,Type,Id,Label,timeset,Weight\n1,2,Yönlü,0,,,1\n"
    assert bench.load(edges).edges == [(1, "edge", 2, {"Type": "Yönlü", "Weight": 1})]
    graph = bench.load("Id,Label\n1,Ann\n2,Ann\n", "Source,Target\n1,2\n")
    assert graph.vertices[1] == ("vertex", {"Label": "Ann"})


def test_ids_written_with_an_exponent(bench):
    assert ends(bench.load("id\n12\n1e+05\n", "from,to\n1.200000000000000000e+01,100000\n")) == [(12, 100000)]
    assert sorted(bench.load("id\n1e+20\n1e5\n").vertices) == ["1e+20", "1e5"]


def test_folders_that_name_an_end_or_the_label_of_json(bench):
    bench.write("in/label=person/part-0.json", '{"id":1}\n{"id":2}\n')
    (bench.folder / "in/src=1").mkdir()
    pd.DataFrame({"dst": [2]}).to_parquet(bench.folder / "in/src=1/part-0.parquet")
    assert bench.build(bench.folder / "in").vertices == {1: ("person", {}), 2: ("person", {})}
    assert ends(bench.build(bench.folder / "in/src=1")) == [(1, 2)]


@pytest.mark.parametrize("prefix", ["", "u"])
def test_ends_that_meet_only_beyond_the_first_rows(bench, prefix):
    rows = ((n, f"{prefix}{n % 3000}", f"{prefix}{(n + 1500) % 3000}") for n in range(6000))
    assert "--ends wer,wen" in bench.refusal(table("id,wer,wen", rows))


def test_two_files_that_each_number_a_whole_graph(bench):
    graphml = '<graphml><graph><node id="n0"/><node id="n{}"/></graph></graphml>'.format
    assert "a graph of their own" in bench.refusal(graphml(1), graphml(2))
    assert len(bench.load(graphml(1), graphml(2).replace("n0", "a")).vertices) == 4


def test_json_ids_that_differ_in_a_last_zero(bench):
    assert len(bench.load('{"nodes":[{"id":1.1},{"id":1.10}],"links":[]}').vertices) == 2


@pytest.mark.parametrize(
    "content",
    [
        "id,label,name\n1,Person,Ann\n2,Company,Acme\n3,City,Oslo\n4,Product,Pen\n",
        "Id,Label,Name\n1,Person,Ann\n2,Person,Bo\n3,City,Oslo\n",
        "id,label,type\n1,Ann,Person\n2,Ann,Person\n",
    ],
)
def test_labels_beside_names(bench, content):
    assert bench.load(content, "Source,Target\n1,2\n").vertices[1][0] == "Person"


def test_names_show_that_rows_are_vertices(bench):
    assert len(bench.load("id,name,wins,losses\n1,a,1,2\n2,b,2,3\n3,c,3,1\n").vertices) == 3
    assert len(bench.load("id\n1\n2\n", "id,title,stock,stars\n7,a,1,2\n8,b,2,2\n").vertices) == 4


def test_small_weights_are_no_tails(bench):
    assert len(bench.load("1 2 2\n1 3 4\n2 3 1\n").edges) == 3
    assert "triples" in bench.refusal("10 1 11\n11 2 12\n10 1 12\n")
