"""The expected texts are Gremlin Server's."""

import json
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from struct import pack, unpack
from uuid import UUID

import pytest
from gremlin_python.driver.request import RequestMessage
from gremlin_python.driver.serializer import (
    GraphBinarySerializersV1,
    GraphSONSerializersV2d0,
    GraphSONSerializersV3d0,
)
from gremlin_python.process import strategies, traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.statics import long
from hypothesis import given
from hypothesis import strategies as st

from tests.support.wire_values import ELEMENTS, EVERY_VALUE, KNOWS, MARKO, PROFILE, SCALARS, exactly
from tinkergraph_cgdb.core.values import Float, Long, Map, Set
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.bytecode import Strategy
from tinkergraph_cgdb.gremlin.structure import BulkSet, Entry, Path, Tree, Vertex
from tinkergraph_cgdb.gremlin.tokens import Direction, T
from tinkergraph_cgdb.server.wire import Client, MalformedRequest, UnwritableResult, find_codec, split_frame
from tinkergraph_cgdb.server.wire.graphson_reader import read_value

ID = UUID("41d2e28a-20a4-4ab0-b379-d810dede3786")
CURRENT = Client("java", (3, 8))


def codec(version, typed=True, client=CURRENT):
    return find_codec(
        f"application/vnd.gremlin-v{version}.0+json" + ("" if typed else ";types=false"), client
    )


def written(value, version, typed=True, client=CURRENT):
    return codec(version, typed, client).encode_items([value]).data.decode()


def request_with(argument):
    return (
        f'{{"op":"eval","args":{{"x":{argument}}},"requestId":{{"@type":"g:UUID","@value":"{ID}"}}}}'.encode()
    )


@pytest.mark.parametrize("value", EVERY_VALUE, ids=lambda value: type(value).__name__)
def test_every_value_comes_back_as_it_went(value):
    assert exactly(read_value(written(value, 3).encode())) == exactly(value)


@pytest.mark.parametrize("version", [2, 4])
def test_scalars_and_elements_come_back_in_the_other_versions(version):
    values = [*SCALARS, *ELEMENTS]
    assert exactly(read_value(written(values, version).encode())) == exactly(values)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_untyped_text_is_strict_json(version):
    text = written(EVERY_VALUE, version, typed=False)
    assert len(json.loads(text, parse_constant=pytest.fail)) == len(EVERY_VALUE)
    assert "@type" not in text


@given(st.text(), st.floats(allow_nan=False), st.floats(width=32, allow_nan=False), st.integers())
def test_strings_and_numbers_lose_nothing(text, double, single, integer):
    back = json.loads(written([text, double, Float(single), integer], 3, typed=False))
    assert (back[0], float(back[1]), back[3]) == (text, double, integer)
    assert unpack("f", pack("f", float(back[2])))[0] == single


@pytest.mark.parametrize(
    ("version", "typed", "value", "text"),
    [
        (3, True, Entry("a", Long(2)), '{"@type":"g:Map","@value":["a",{"@type":"g:Int64","@value":2}]}'),
        (3, True, BulkSet([("a", 4)]), '{"@type":"g:BulkSet","@value":["a",{"@type":"g:Int64","@value":4}]}'),
        (3, True, Decimal("1E+10"), '{"@type":"gx:BigDecimal","@value":1E+10}'),
        (2, True, BulkSet([("a", 3), ("b", 1)]), '["a","a","a","b"]'),
        (2, True, Path(["a"], [("x",)]), '{"@type":"g:Path","@value":{"labels":[["x"]],"objects":["a"]}}'),
        (2, True, Tree([("a", Tree())]),
         '{"@type":"g:Tree","@value":[{"key":"a","value":{"@type":"g:Tree","@value":[]}}]}'),
        (3, False, [Float(0.10000000149011612), float("nan"), b"\1\2", Set([T.ID])],
         '[0.1,"NaN","AQI=",["id"]]'),
        (3, False, Map([(KNOWS, 1), (Direction.IN, 2), ([1, MARKO], 3), (1.5, 4)]),
         '{"7":1,"IN":2,"[1, v[1]]":3,"1.5":4}'),
        (3, False, KNOWS, '{"id":7,"label":"knows","inVLabel":"person","outVLabel":"person","inV":2,"outV":1,'
                          '"properties":{"weight":{"key":"weight","value":0.5}}}'),
        (3, False, MARKO, '{"id":1,"label":"person","properties":{"name":['
                          '{"id":0,"value":"marko","label":"name","properties":{"since":1997}},'
                          '{"id":1,"value":"mark","label":"name","properties":{"since":2001}}]}}'),
        (1, False, KNOWS, '{"id":7,"label":"knows","type":"edge","inVLabel":"person","outVLabel":"person",'
                          '"inV":2,"outV":1,"properties":{"weight":0.5}}'),
        (1, False, Tree([(Vertex(2), Tree())]),
         '{"2":{"key":{"id":2,"label":"vertex","type":"vertex","properties":{}},"value":{}}}'),
    ],
)  # fmt: skip
def test_text(version, typed, value, text):
    assert written(value, version, typed) == text


def test_an_edge_in_version_4():
    assert json.loads(written(KNOWS, 4, typed=False)) == {
        "id": 7, "label": ["knows"], "type": "edge", "inV": {"id": 2, "label": ["person"]},
        "outV": {"id": 1, "label": ["person"]}, "properties": {"weight": [0.5]},
    }  # fmt: skip


def test_the_envelope():
    assert codec(3).encode_response(ID, 200, codec(3).encode_items(["a"])).decode() == (
        f'{{"requestId":"{ID}","status":{{"message":"","code":200,'
        '"attributes":{"@type":"g:Map","@value":[]}},'
        '"result":{"data":{"@type":"g:List","@value":["a"]},"meta":{"@type":"g:Map","@value":[]}}}'
    )
    assert json.loads(codec(2).encode_response(None, 499, message='a "b"')) == {
        "requestId": None,
        "status": {"message": 'a "b"', "code": 499, "attributes": {}},
        "result": {"data": None, "meta": {}},
    }


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize("batches", [[], [[]], [["a"], [], ["b", "c"]]])
def test_a_streamed_body_ends_with_its_status(version, batches):
    body = codec(version).open_body(ID)
    chunks = [body.add(codec(version).encode_items(batch)) for batch in batches]
    reply = read_value(b"".join(chunks) + body.finish(500, "late", "ServerErrorException"))
    assert reply["result"]["data"] == [value for batch in batches for value in batch]
    assert (reply["status"]["code"], reply["status"]["message"]) == (500, "late")


@pytest.mark.parametrize(("version", "stock"), [(2, GraphSONSerializersV2d0), (3, GraphSONSerializersV3d0)])
def test_with_the_stock_driver(version, stock):
    gremlin = (
        __.V(traversal.Bindings.of("x", long(2**40)))
        .has("a", traversal.P.within([1, 2]).or_(traversal.P.eq([3, 4])).and_(traversal.P.between(1.5, 2)))
        .has("b", traversal.P.not_(traversal.TextP.regex("a")))
        .inject(datetime(2020, 1, 2, tzinfo=UTC), timedelta(hours=1, seconds=1.5), ID, {"k": [None, True]})
        .order()
        .by(__.out(), traversal.Order.desc)
    )
    gremlin.bytecode.add_source("withStrategies", strategies.SubgraphStrategy(vertices=__.has("a")))

    def decoded(serializer):
        message = RequestMessage(
            "traversal", "bytecode", {"gremlin": gremlin.bytecode, "aliases": {"g": "g"}}
        )
        mime_type, body = split_frame(bytes(serializer().serialize_message(str(ID), message)))
        return find_codec(mime_type).decode_request(body)

    assert exactly(decoded(stock)) == exactly(decoded(GraphBinarySerializersV1))

    frame = codec(version).encode_response(ID, 200, codec(version).encode_items([MARKO, KNOWS], [3, 1]))
    vertex, edge = stock().deserialize_message(frame)["result"]["data"]
    assert (vertex.bulk, [held.value for held in vertex.object.properties]) == (3, ["marko", "mark"])
    assert (edge.object.outV.id, edge.object.inV.id, edge.object.properties[0].value) == (1, 2, 0.5)


def test_the_stock_driver_reads_a_profile():
    frame = codec(3).encode_response(ID, 200, codec(3).encode_items([PROFILE]))
    (profile,) = GraphSONSerializersV3d0().deserialize_message(frame)["result"]["data"]
    assert (profile["dur"], profile["metrics"][0]["metrics"][0]["name"]) == (3.0, "Hop")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[1, 3000000000, 1.0]", [1, Long(3000000000), 1.0]),
        ('{"@value": "9007199254740993", "@type": "g:Int64"}', Long(9007199254740993)),
        ('{"@type": "g:Date", "@value": 1000}', datetime(1970, 1, 1, 0, 0, 1, tzinfo=UTC)),
        ('{"@type": "gx:Duration", "@value": "-P1DT2M"}', -timedelta(days=1, minutes=2)),
        ('{"@type": "g:SeedStrategy", "@value": {"seed": 1}}', Strategy("SeedStrategy", {"seed": 1})),
        ('{"@type": "g:Int32", "@value": null}', None),
    ],
)
def test_what_other_drivers_send(text, value):
    assert exactly(codec(3).decode_request(request_with(text)).args["x"]) == exactly(value)


def test_dates_suit_the_client():
    utc = datetime(1970, 1, 1, 0, 0, 1, tzinfo=UTC)
    local = utc.astimezone(timezone(timedelta(hours=1)))
    date = '{"@type":"g:Date","@value":1000}'
    assert written(utc, 3) == '{"@type":"gx:OffsetDateTime","@value":"1970-01-01T00:00:01Z"}'
    assert written(local, 3, client=Client("python", (3, 7))) == date
    assert written(utc, 3, client=Client()) == date
    assert "1970-01-01T01:00:01+01:00" in written(local, 3, client=Client())
    assert written(utc, 3, typed=False, client=Client()) == '"1970-01-01T00:00:01Z"'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[1,", "JSON is malformed"),
        ("[" * 101 + "]" * 101, "nested more than 100"),
        ("[" * 100_000 + "]" * 100_000, "nested more than 100"),
        ('{"@type":"janusgraph:Geoshape","@value":1}', "not a GraphSON type"),
        ('{"@type":"g:Int64","@value":9223372036854775808}', "does not fit in 64 bits"),
        ('{"@type":"g:Int64","@value":1.5}', "not an integer"),
        ('{"@type":"g:Int32","@value":true}', "a number must come"),
        ('{"@type":"gx:BigInteger","@value":1e999999999}', "at most 4000 digits"),
        ('{"@type":"gx:BigDecimal","@value":"NaN"}', "must be finite"),
        ('{"@type":"g:Map","@value":[1]}', "even number"),
        ('{"@type":"g:Bytecode","@value":{"step":[[]]}}', "start with its name"),
        ('{"@type":"g:Vertex","@value":{}}', "lacks its field 'id'"),
        ('{"@type":"g:T","@value":"x"}', "not a valid T"),
    ],
    ids=lambda text: text[:24],
)
def test_a_malformed_request_is_named_and_keeps_its_id(text, complaint):
    with pytest.raises(MalformedRequest, match=complaint) as caught:
        codec(3).decode_request(request_with(text))
    assert caught.value.request_id == ID


@pytest.mark.parametrize("body", [b"", b"[]", b'{"op":"eval","requestId":"1"}', b'{"op":1}', b'"\xff"'])
def test_what_is_no_request(body):
    with pytest.raises(MalformedRequest):
        codec(3).decode_request(body)


def test_results_that_cannot_be_sent():
    with pytest.raises(UnwritableResult, match="type object"):
        written(object(), 3)
    with pytest.raises(LimitExceeded, match="MiB to send"):
        written(BulkSet([("a", 2**70)]), 2)
