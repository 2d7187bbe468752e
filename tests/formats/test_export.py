import csv
import math
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import networkx as nx
import pyarrow.parquet as pq
import pytest

from tests.support.contents import contents, exactly
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import Edge, Property, Vertex, batches_of
from tinkergraph_cgdb.formats.export import FORMATS, export_graph
from tinkergraph_cgdb.formats.sample import modern

AWKWARD = ' a,"b";\\c\r\n<&>{} é🚪 '
PLAIN = {
    "byte": Byte(-1),
    "short": Short(2),
    "int": 3,
    "long": Long(2**63 - 1),
    "float": Float(0.10000000149011612),
    "double": 0.1 + 0.2,
    "nan": math.nan,
    "infinite": -math.inf,
    "yes": True,
    "date": datetime(1931, 5, 17, 1, 2, 3, 456789, UTC),
    "empty": "",
    "digits": "007",
    "a:int": "text",
    "id": 5,
    "label": "caption",
    "~id": "own",
    AWKWARD.strip(): AWKWARD,
}
RICH = {
    "big": BigInteger(10**30),
    "decimal": Decimal("1.234567890123456789012345678900"),
    "uuid": UUID(int=5),
    "char": Char("c"),
    "bytes": b"\0\xff",
    "duration": timedelta(days=-1, microseconds=5),
    "offset": datetime(2024, 1, 1, tzinfo=timezone(timedelta(hours=5, minutes=30))),
    "list": [1, "a", [Long(2)], None],
    "set": Set([1, Long(1)]),
    "map": Map([(1, {"a": 2.0})]),
    "control": "\0\x1b",
}


def properties(values):
    return [Property(*entry) for entry in values.items()]


def round_trip(bench, elements, format):
    original = bench.folder / "original.cgdb"
    build_graph(batches_of("test", elements), original)
    with Graph(original) as graph:
        losses = export_graph(graph, bench.folder / "out [1]", format)
    return contents(original), bench.build(bench.folder / "out [1]"), "\n".join(losses)


@pytest.mark.parametrize("format", FORMATS)
def test_building_from_an_export_gives_the_same_graph(bench, format):
    plain, lists, many = PLAIN, {"roles": ["a", AWKWARD], "ns": [1, 2]}, ("x;y", AWKWARD, "x;y")
    if format == "csv":  # the next test has what Neptune does not take
        plain = {key: value for key, value in PLAIN.items() if key != AWKWARD.strip()}
        plain |= {"date": PLAIN["date"].replace(microsecond=456000), 'a"b;é': AWKWARD}
        lists, many = {}, many[:2]
    several = [Property("many", value) for value in many]
    elements = [
        Vertex(1, AWKWARD, "a;b/../c", [*properties(plain), *several, Property("mixed", 1)]),
        Vertex(2, "7", "a;b/../c", [Property("many", "one"), Property("mixed", "1")]),
        Vertex(3, "lone", AWKWARD, []),
        Edge(4, Long(10), "near", AWKWARD, "7", properties(plain | lists)),
        Edge(5, Long(11), "near", AWKWARD, "7", []),
        Edge(6, Long(12), "self", "7", "7", []),
        Edge(7, Long(13), "near", "7", AWKWARD, []),
    ]
    before, after, _ = round_trip(bench, elements, format)
    assert exactly(after[:3]) == exactly(before[:3])


def test_csv_holds_only_what_neptunes_loader_takes(bench):
    values = {"a b": 1, "a,b": 2, "a_b": 3, "at": PLAIN["date"]}
    elements = [
        Vertex(1, "v", "a", [*properties(values), *(Property("n", n) for n in (1, 2, 1))]),
        Edge(2, "e", "b", "v", "v", properties({"roles": ["x", "y"]})),
    ]
    _, _, losses = round_trip(bench, elements, "csv")
    edges, nodes = (
        list(csv.DictReader(path.read_text().splitlines()))
        for path in sorted((bench.folder / "out [1]").iterdir())
    )
    assert edges == [{"~id": "e", "~from": "v", "~to": "v", "~label": "b", "roles:String": '["x", "y"]'}]
    columns = {"a_b_:Int": "1", "a_b__:Int": "2", "a_b:Int": "3", "n:Int[]": "1;2"}
    assert nodes == [{"~id": "v", "~label": "a", "at:Date": "1931-05-17T01:02:03.456Z", **columns}]
    expected = ["'a b' is written as", "'a,b' is written as", "milliseconds", "written once", "List values"]
    assert [words for words in expected if words not in losses] == []


RICH_ELEMENTS = [
    Vertex(1, 1, "a", [Property(key, value, f"id of {key}", {"since": 2009}) for key, value in RICH.items()]),
    Vertex(2, UUID(int=1), "a", []),
    Edge(3, "e", "b", 1, UUID(int=1), properties(RICH)),
]


def test_graphson_holds_everything(bench):
    before, after, losses = round_trip(bench, RICH_ELEMENTS, "graphson")
    assert (exactly(tuple(after)), losses) == (exactly(tuple(before)), "")


@pytest.mark.parametrize("format", ["csv", "parquet", "graphml"])
def test_other_formats_say_what_they_cannot_hold(bench, format):
    _, after, losses = round_trip(bench, RICH_ELEMENTS, format)
    assert after.vertices["1"][1]["decimal"] == str(RICH["decimal"])
    expected = [
        "BigDecimal values of 'decimal'",
        "meta-properties",
        "offsets",
        "vertex ids",
        "ids of vertex properties",
    ]
    assert [words for words in expected if words not in losses] == []
    assert ("control characters" in losses) == (format == "graphml")


def test_parquet_says_when_it_renames_a_key(bench):
    _, after, losses = round_trip(
        bench, [Vertex(1, 1, "a", properties({"Name": "x", "name": "y"}))], "parquet"
    )
    assert after.vertices[1][1] == {"Name": "x", "_name": "y"}
    assert losses == "the key 'name' is written as the column '_name'"


def test_a_hub_is_written_in_pieces(bench, monkeypatch):
    monkeypatch.setattr("tinkergraph_cgdb.formats.export.graphson.BATCH_ELEMENTS", 3)
    elements = [Vertex(n, n, "v", []) for n in range(9)]
    elements += [Edge(n, n, "ab"[n % 2], 4, n % 9, [Property("n", n)]) for n in range(20)]
    before, after, _ = round_trip(bench, elements, "graphson")
    assert after == before


def test_other_tools_read_the_exports(bench):
    build_graph(modern(), bench.output)
    with Graph(bench.output) as graph:
        export_graph(graph, bench.folder / "modern.graphml.gz")
        export_graph(graph, bench.folder / "modern.parquet")
    read = nx.read_graphml(bench.folder / "modern.graphml.gz")
    assert read.nodes["1"] == {"labelV": "person", "name": "marko", "age": 29}
    assert read.edges["1", "2"]["weight"] == 0.5
    (people,) = (bench.folder / "modern.parquet").glob("nodes-*-person.parquet")
    assert {"~id": 1, "~label": "person", "name": "marko", "age": 29} in pq.read_table(people).to_pylist()


def test_an_export_replaces_an_earlier_one_but_no_other_folder(bench):
    build_graph(modern(), bench.output)
    stale = bench.write("out/nodes-9-old.csv", "~id\n99\n")
    mine = bench.write("mine/notes.txt", "keep")
    with Graph(bench.output) as graph:
        export_graph(graph, stale.parent)
        with pytest.raises(InputError, match="not an earlier export"):
            export_graph(graph, mine.parent)
    assert (stale.exists(), mine.read_text()) == (False, "keep")
