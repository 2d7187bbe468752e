"""A format's own rules hold."""

from datetime import UTC, datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.contents import exactly
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.values import BigInteger, Long

MOMENT = datetime(2023, 11, 14, 22, 13, 20, 123456, UTC)


def test_neo4j_admin(bench):
    graph = bench.load(":ID,zip,f:float,n:int,b:boolean[]\n1,12,1.234,3000000000,true;TRUE;1;false\n")
    expected = {"zip": "12", "f": 1.234, "n": Long(3 * 10**9), "b": (True, False, False, False)}
    assert exactly(graph.vertices[1][1]) == exactly(expected)
    assert "no type 'ACTION'" in bench.refusal(":ID,:ACTION\n1,DELETE\n")


def test_single_quotes_and_bars(bench):
    graph = bench.advised(
        ("a-header.csv", ":ID;name;tags:string[];:LABEL"), ("a-1.csv", "1;'o''k';'x|y';A|B\n")
    )
    assert graph.vertices == {1: (label_of("AB"), {"name": "o'k", "tags": ("x", "y")})}
    assert bench.column("'a'", quote='"') == ["'a'"]


@pytest.mark.usefixtures("small_blocks")
def test_neptunes_rows_add_to_sets(bench):
    filler = "".join(f"f{n},a,{n},\n" for n in range(100))
    graph = bench.load(
        f"~id,~label,n:Int[],ok:Bool\nv,a,1;2;1,TRUE\n{filler}v,b,3;2,\n",
        "~id,n:Int,ok:Bool\nv,4,\nv,3,yes\n",
    )
    assert graph.vertices["v"] == (label_of("ab"), {"n": (1, 2, 3, 4), "ok": (True, False)})


@pytest.mark.parametrize(
    "files",
    [
        ["~id,n:Int(single)\nv,1\nv,2\n"],
        ["~id,~from,~to,n:Int\ne,v,v,1\ne,v,v,2\n"],
        ["id,n:Int[]\nv,1\nv,2\n"],
        ["~id,n:Int\nv,1\n", "id,n\nv,2\n"],
    ],
)
def test_other_rows_that_disagree_stop_the_build(bench, files):
    assert "'n' 2 here, but 1" in bench.refusal(*files)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_folders_named_key_equals_value_are_columns(bench, suffix):
    for source, folder in enumerate(["type=a%2Fb/year=2020", "type=c/year=__HIVE_DEFAULT_PARTITION__"]):
        path = bench.write(f"trips/{folder}/part-0.{suffix}", f"src,dst\n{source},5\n")
        if suffix == "parquet":
            pq.write_table(pa.table({"src": [source], "dst": [5]}), path)
    expected = [(0, "a/b", 5, {"year": 2020}), (1, "c", 5, {})]
    assert (
        bench.build(bench.folder / "trips").edges
        == bench.build(f"{bench.folder}/trips/*/*/*").edges
        == expected
    )


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("delimiter", ",\t")
def test_a_backslash_escapes_a_quote_only_where_nothing_else_fits(bench, delimiter):
    assert bench.column(*['"a\\\\b"'] * 100, '"say \\"hi\\""', delimiter=delimiter)[-2:] == [
        "a\\b",
        'say "hi"',
    ]
    assert bench.column('"C:\\"', '"a\\\\b"', delimiter=delimiter) == ["C:\\", "a\\\\b"]


def test_rs_row_names(bench):
    assert bench.load('"from" "to"\n"1" "a" "b"\n').edges == [("a", "edge", "b", {"column1": 1})]


def test_the_half_of_a_matrix_that_is_not_written_changes_sign(bench):
    banner = "%%MatrixMarket matrix coordinate "
    assert bench.load(banner + "real skew-symmetric\n2 2 1\n2 1 1.125\n").edges == [
        (1, "edge", 2, {"weight": -1.125}),
        (2, "edge", 1, {"weight": 1.125}),
    ]
    edges = bench.load(banner + "complex hermitian\n2 2 2\n1 1 5 0\n2 1 3 4\n").edges
    assert [(source, target, *found.values()) for source, _, target, found in edges] == [
        (1, 1, 5, 0),
        (1, 2, 3, -4),
        (2, 1, 3, 4),
    ]


@pytest.fixture(params=["Arrow", "pandas", "Parquet"])
def held(request, bench):
    def hold(**columns):
        table = pa.table(columns)
        if request.param == "Parquet":
            pq.write_table(table, path := bench.folder / f"{next(iter(columns))}.parquet")
            return path
        return table.to_pandas() if request.param == "pandas" else table

    return hold


def test_nanoseconds_with_a_zone(bench, held):
    whole, fine = (pa.array([1700000000123456000 + n], pa.timestamp("ns", "Asia/Tokyo")) for n in (0, 789))
    source = held(id=[1], whole=whole, fine=fine)
    found = bench.build(source).vertices[1][1]
    assert (found["whole"], found["fine"][:29]) == (MOMENT, "2023-11-14 22:13:20.123456789")
    assert bench.build(source, types={"fine": "date"}).vertices[1][1]["fine"] == MOMENT


def test_wide_decimals(bench, held):
    number = Decimal("1234567890" * 5 + ".5")
    assert bench.build(held(id=[1], n=pa.array([number], pa.decimal256(60, 1)))).vertices[1][1] == {
        "n": number
    }


def test_a_decimal_in_a_struct(bench, held):
    record = {"n": Decimal("0.1234567890123456789012345")}
    assert bench.build(held(id=[1], x=[record])).vertices[1][1] == {"x": record}


@pytest.mark.parametrize("type_", [pa.uint64(), pa.decimal128(20, 0)])
def test_ids_keep_their_identity_whatever_holds_them(bench, held, type_):
    big = 2**64 - 1
    sources = [held(id=pa.array([1, big, big - 1], type_)), held(source=[1], target=pa.array([big], type_))]
    assert exactly(bench.build(sources).edges) == exactly([(Long(1), "edge", BigInteger(big), {})])
    assert len(bench.build([sources[0], bench.write("e.csv", f"source,target\n1,{big}\n")]).edges) == 1


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_null_keeps_its_place_in_a_list(bench, make):
    lists = [[1, None, 2], [3, 4], None]
    vertices = bench.build(make({"id": [0, 1, 2], "x": lists})).vertices
    assert [vertices[n][1].get("x") for n in range(3)] == [[1, None, 2], (3, 4), None]
    edges = bench.build(make({"source": [0, 1, 2], "target": [0] * 3, "x": lists})).edges
    assert [found.get("x") for *_, found in edges] == lists


@pytest.mark.parametrize("header", ["~id,~label", ":ID,:LABEL"])
def test_spaces_between_labels(bench, header):
    assert bench.load(f"{header}\n1,A; B ;C D\n") == bench.load(f"{header}\n1,A;B;C D\n")
