"""What goes into a graph from numpy and pandas, and the shape of what comes out."""

import pickle
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import P

import tinkergraph_cgdb as cgdb

MOMENT = "2020-01-02T03:04:05.000006"
AS_TEXT = [
    (np.datetime64(MOMENT + "789", "ns"), MOMENT + "Z"),
    (np.datetime64(MOMENT, "us"), MOMENT + "Z"),
    (np.datetime64("1969-12-31T23:59:59.9999999", "ps"), "1969-12-31T23:59:59.999999Z"),
    (np.datetime64(1500, "as"), "1970-01-01T00:00Z"),
    *((np.datetime64("1970-01-01", unit), "1970-01-01T00:00Z") for unit in ("Y", "M", "W", "D", "h", "s")),
    (np.array(MOMENT, "datetime64[ns]"), MOMENT + "Z"),
    (pd.Timestamp(MOMENT + "789"), MOMENT + "Z"),
    (pd.Timestamp(MOMENT, tz="Europe/Paris"), MOMENT + "+01:00"),
    (pd.Timestamp("2020-10-25T01:30Z").tz_convert("Europe/Paris"), "2020-10-25T02:30+01:00"),
    (datetime.fromisoformat(MOMENT), MOMENT + "Z"),
    (date(2020, 1, 2), "2020-01-02T00:00Z"),
    (np.timedelta64(1500, "ns"), "PT0.000001S"),
    (np.timedelta64(2, "W"), "PT336H"),
    (pd.Timedelta(days=2, seconds=1), "PT48H1S"),
    (timedelta(days=2), "PT48H"),
    (timedelta(seconds=-1), "PT-1S"),
    *((null, "null") for null in (np.datetime64("NaT", "ns"), np.timedelta64("NaT", "s"), pd.NaT, pd.NA)),
    (np.float32(0.3), "0.3"),
    (np.longdouble(0.5), "0.5"),
    (np.uint64(2**64 - 1), str(2**64 - 1)),
    (2**40, str(2**40)),
    (Decimal("1.10"), "1.10"),
    *(
        (kind(np.array([MOMENT, "NaT"], "datetime64[ns]")), f"[{MOMENT}Z, null]")
        for kind in (np.array, list, pd.Series, pd.Index, pd.array)
    ),
    (np.array([[1000], [2000]], "timedelta64[ns]"), "[[PT0.000001S], [PT0.000002S]]"),
    (np.ma.MaskedArray(np.array([MOMENT] * 2, "datetime64[ns]"), [False, True]), f"[{MOMENT}Z, null]"),
    (pd.Series([1, None], dtype="Int64"), "[1, null]"),
    ({"at": np.datetime64(MOMENT, "ns")}, f"{{at={MOMENT}Z}}"),
]


@pytest.mark.parametrize(("value", "text"), AS_TEXT, ids=repr)
def test_a_value_keeps_its_meaning(modern, value, text):
    assert modern.query("[x].toString()", {"x": value})[0] == f"[{text}]"
    as_text = __.inject(0).constant([value])
    as_text.bytecode.add_step("asString")  # which gremlinpython 3.7.0 lacks
    assert modern.query(as_text)[0] == f"[{text}]"


@pytest.mark.parametrize(
    "value",
    [
        np.datetime64("10000-01-01"),
        np.datetime64(2**62, "s"),
        np.timedelta64(1, "M"),
        np.timedelta64(2**62, "D"),
    ],
    ids=repr,
)
def test_a_time_that_cannot_be_held_is_refused(modern, value):
    with pytest.raises(cgdb.QueryError, match=r"out of range|no fixed length"):
        modern.query("x", {"x": value})


def test_times_are_found_as_values_and_as_ids(scratch):
    moments = np.array([MOMENT, "2021-01-01"], "datetime64[ns]")
    scratch.query("g.addV().property(id, n).property('name', 'a number')", {"n": moments[0].astype(int)})
    for moment in moments:
        scratch.query("g.addV().property(id, t).property('name', 'a time').property('at', t)", {"t": moment})
    for ids in (moments, list(moments), pd.Series(moments), moments.astype("datetime64[us]").tolist()):
        assert scratch.values("name", ids).tolist() == ["a time"] * 2
    g = scratch.traversal()
    assert g.V(moments).count().next() == 2
    assert g.V().has("at", P.within(moments)).count().next() == 2
    assert g.V().has("at", P.gt(pd.Timestamp(moments[0]))).count().next() == 1
    assert scratch.distances(moments[1])[0].tolist() == [datetime(2021, 1, 1)]


@pytest.mark.parametrize(
    ("query", "row"),
    [
        ("g.V(1).values('name').fold()", {"value": ["marko"]}),
        ("g.V(1).project('name').by(values('name').fold())", {"name": ["marko"]}),
        ("g.V(1).group().by('name').by('age')", {"marko": [29]}),
        ("g.V(1).valueMap('name').by(unfold().fold())", {"name": ["marko"]}),
        ("g.V(1).valueMap('name').select('name')", {"value": ["marko"]}),
        ("g.V(1).valueMap('name').iterate(); [[name: ['marko']]]", {"name": ["marko"]}),
        (__.V(1).values("name").fold(), {"value": ["marko"]}),
        ("g.V(1).valueMap('name')", {"name": "marko"}),
        (
            "n = 1; rows = g.V(n).valueMap('name').order().by(select('name')).limit(3).toList()",
            {"name": "marko"},
        ),
        (__.V(1).value_map("name").dedup(), {"name": "marko"}),
    ],
    ids=str,
)
def test_only_the_lists_of_value_maps_are_unwrapped(modern, query, row):
    assert modern.query(query).to_arrow().to_pylist() == [row]
    assert modern.query(query).to_pandas().to_dict("records") == [row]


def test_a_multi_property_is_a_list_in_every_result(scratch):
    scratch.query(
        "g.addV().property(id, 1).property('tag', 'a').property('name', 'x').as('a')"
        ".addV().property(list, 'tag', 'b').property(list, 'tag', 'c')"
        ".addE('to').from('a').property('tag', 'd').property('stops', ['e'])"
    )
    vertices = [scratch.query(f"g.V(1){ending}") for ending in ("", ".valueMap()")]
    edges = [scratch.query(f"g.E(){ending}") for ending in ("", ".valueMap()", ".elementMap()")]
    scratch.close()
    vertices += pickle.loads(pickle.dumps(vertices))
    for result in vertices:
        assert result.to_arrow().select(["tag", "name"]).to_pylist() == [{"tag": ["a"], "name": "x"}]
    for result in edges:
        assert result.to_arrow().select(["tag", "stops"]).to_pylist() == [{"tag": "d", "stops": ["e"]}]
    assert vertices[0].to_networkx().nodes[1] == {"label": "vertex", "tag": ["a"], "name": "x"}


@pytest.mark.parametrize("labels", ["know", ["created", "know"]])
@pytest.mark.parametrize(
    "method", ["pagerank", "components", "triangles", "betweenness", "distances", "degrees", "neighbours"]
)
def test_an_unknown_edge_label_is_refused(modern, method, labels):
    with pytest.raises(cgdb.InputError, match=r"No edge has the label 'know'\. Try 'knows'"):
        getattr(modern, method)(*[1][: method == "distances"], labels=labels)


def test_an_unknown_vertex_label_or_key_is_refused(modern):
    with pytest.raises(cgdb.InputError, match="No vertex has the label 'knows'"):
        modern.vertex_ids("knows")
    with pytest.raises(cgdb.InputError, match=r"No vertex has the property 'nam'\. Try 'name'"):
        modern.values("nam")
    with pytest.raises(cgdb.QueryError, match="has no length"):
        modern.distances(1, weight="age")
