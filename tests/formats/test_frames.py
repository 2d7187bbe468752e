from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.contents import exactly
from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import find_files
from tinkergraph_cgdb.formats.reading import Reading, ReadOptions
from tinkergraph_cgdb.formats.tables import columnar

HOSTILE = "a\"; DROP TABLE x; --' {0}"


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_tables_from_python(bench, make):
    people = make({"id": [1, 2**53 + 1], "zip": ["007", None], "age": [1.5, None], HOSTILE: [True, False]})
    graph = bench.build(
        [{"person": people}, make({"source": [1], "target": [2**53 + 1], "label": ["knows"]})]
    )
    assert graph.vertices == {
        1: ("person", {"zip": "007", "age": 1.5, HOSTILE: True}),
        2**53 + 1: ("person", {HOSTILE: False}),
    }
    assert graph.edges == [(1, "knows", 2**53 + 1, {})]


def test_a_named_pandas_index_is_a_column(bench):
    frame = pd.DataFrame({"id": [4], "kind": pd.Categorical(["oak"])}).set_index("id")
    assert bench.build(frame).vertices == {4: ("vertex", {"kind": "oak"})}


def test_parquet_keeps_types_and_takes_its_path_as_text(bench):
    moment = datetime(2024, 1, 31, 8, tzinfo=UTC)
    cases = {
        "byte": (pa.array([1], pa.int8()), Byte(1)),
        "int": (pa.array([1], pa.int32()), 1),
        "huge": (pa.array([2**64 - 1], pa.uint64()), BigInteger(2**64 - 1)),
        "float": (pa.array([0.5], pa.float32()), Float(0.5)),
        "money": (pa.array([Decimal("1.10")]), Decimal("1.10")),
        "day": (pa.array([date(2024, 1, 31)]), moment.replace(hour=0)),
        "moment": (pa.array([moment], pa.timestamp("ms", "Asia/Tokyo")), moment),
        "blob": (pa.array([b"\0\xff"]), b"\0\xff"),
        "digits": (pa.array(["12"]), "12"),
        "many": (pa.array([[1, 2]]), (Long(1), Long(2))),
        "record": (pa.array([{"a": [1.5]}]), {"a": [1.5]}),
        "Name": (pa.array(["upper"]), "upper"),
        "name": (pa.array(["lower"]), "lower"),
    }
    path = bench.write("it's [a]*.parquet", b"")
    pq.write_table(pa.table({"id": ["a"]} | {key: cells for key, (cells, _) in cases.items()}), path)
    pq.write_table(pa.table({"id": ["other"]}), path.with_name("it's a.parquet"))
    expected = {key: value for key, (_, value) in cases.items()}
    assert exactly(bench.build(path).vertices) == exactly({"a": ("vertex", expected)})


def test_durations_and_dates_out_of_range(bench):
    table = pa.table({"id": [1], "took": [timedelta(days=2)], "at": pa.array([10**18], pa.timestamp("us"))})
    assert bench.build(table).vertices[1][1] == {"took": timedelta(days=2), "at": "33658-09-27 01:46:40"}
    assert "'at' is text" in bench.said


def test_a_bad_row_of_a_table_is_named(bench):
    with pytest.raises(InputError, match="row 2: column 'target' is empty"):
        bench.build(pd.DataFrame({"source": [1, 2], "target": [2, None]}))
    edges = bench.build(pd.DataFrame({"source": [1, 2], "target": [2, None]}), skip_bad_rows=True).edges
    assert exactly(edges) == exactly([(Long(1), "edge", Long(2), {})])


def test_networkx(bench):
    graph = nx.MultiGraph()
    graph.add_node("a", label="person", age=np.int64(3), tags=["x", "y"])
    graph.add_edges_from([("a", (0, 1), {"weight": np.float64(0.5)}), ("a", (0, 1), {"weight": 2.0})])
    built = bench.build(graph)
    assert built.vertices == {"a": ("person", {"age": 3, "tags": ("x", "y")}), "(0, 1)": ("vertex", {})}
    assert built.edges == [("a", "edge", "(0, 1)", {"weight": 0.5}), ("a", "edge", "(0, 1)", {"weight": 2.0})]
    assert "stored once" in bench.said


@pytest.mark.parametrize(
    ("source", "words"), [(5, "of type int"), (pa.table({"a": [1]}), "'source' and a 'target'")]
)
def test_what_is_no_source(bench, source, words):
    with pytest.raises(InputError, match=words):
        bench.build(source)


def test_spaces_around_a_columns_name_are_dropped(bench):
    assert bench.build(pd.DataFrame({" ID ": [1], " Name ": ["Ann"]})).vertices == {
        1: ("vertex", {"Name": "Ann"})
    }


def test_a_large_row_group_is_read_in_pieces(bench, monkeypatch):
    path = bench.folder / "texts.parquet"
    pd.DataFrame({"id": range(9000), "text": [f"{n:100}" for n in range(9000)]}).to_parquet(path)
    whole = bench.build(path)
    monkeypatch.setattr(columnar, "_LARGEST_GROUP", 100_000)
    monkeypatch.setattr(columnar, "_GROUP_BYTES", 100_000)
    assert bench.build(path) == whole
    with Reading(ReadOptions()) as reading:
        chunks = columnar.parquet_table(*find_files(path, reading), reading).chunks(True)
        assert max(len(chunk.lines) for chunk in chunks) < 4500
