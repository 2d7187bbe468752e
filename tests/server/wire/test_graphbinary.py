from datetime import UTC, datetime, timedelta
from decimal import Decimal
from importlib.metadata import version
from uuid import UUID

import pytest
from gremlin_python.driver.request import RequestMessage
from gremlin_python.driver.serializer import GraphBinarySerializersV1
from gremlin_python.process import strategies, traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.statics import long

from tests.support.wire_values import EVERY_VALUE, KNOWS, MARKO, PROFILE, exactly
from tinkergraph_cgdb.core.values import Char, Long
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, P, Strategy
from tinkergraph_cgdb.gremlin.structure import Entry, Tree, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import Order
from tinkergraph_cgdb.server.wire import Client, MalformedRequest, UnwritableResult, find_codec, split_frame
from tinkergraph_cgdb.server.wire.graphbinary_reader import read_value

MIME_TYPE = "application/vnd.graphbinary-v1.0"
JAVA = find_codec(MIME_TYPE, Client("java", (3, 8)))
ID = UUID("41d2e28a-20a4-4ab0-b379-d810dede3786")


def from_stock_driver(gremlin):
    message = RequestMessage("traversal", "bytecode", {"gremlin": gremlin.bytecode, "aliases": {"g": "g"}})
    mime_type, body = split_frame(bytes(GraphBinarySerializersV1().serialize_message(str(ID), message)))
    assert mime_type == MIME_TYPE
    return body


def to_stock_driver(values, bulks=None, version=(3, 8)):
    codec = find_codec(MIME_TYPE, Client("python", version))
    frame = codec.encode_response(ID, 200, codec.encode_items(values, bulks), attributes={"host": "here"})
    response = GraphBinarySerializersV1().deserialize_message(frame)
    assert (response["requestId"], response["status"]["attributes"]) == (str(ID), {"host": "here"})
    return response["result"]["data"]


def with_argument(value):
    """A request whose only argument is these bytes."""
    return b"\x81" + ID.bytes + b"\0\0\0\4eval\0\0\0\0" + b"\0\0\0\1\3\0\0\0\0\1x" + value


@pytest.mark.parametrize("value", EVERY_VALUE, ids=lambda value: type(value).__name__)
def test_every_value_comes_back_as_it_went(value):
    assert exactly(read_value(JAVA.encode_items([value]).data)) == exactly(value)


def test_every_value_can_be_a_key():
    values = [*EVERY_VALUE, Vertex([1]), Bytecode((Instruction("inject", ([1],)),))]
    pairs = b"".join(JAVA.encode_items([value, None]).data for value in values)
    assert len(read_value(b"\x0a\0" + len(values).to_bytes(4) + pairs)) == len(values)


def test_bytes_are_those_of_gremlin_server():
    vadas = Vertex(Long(2), "person", properties=[VertexProperty(Long(2), "name", "vadas", properties=[])])
    assert JAVA.encode_items([vadas]).data == bytes.fromhex(
        "1100 0200 0000000000000002 00000006 706572736f6e 0900 00000001"
        "1200 0200 0000000000000002 00000004 6e616d65 0300 00000005 7661646173 fe01 0900 00000000"
    )
    assert JAVA.encode_items(["a"], [4]).data == bytes.fromhex("2100 0000000000000004 0300 00000001 61")
    assert JAVA.encode_response(ID, 204) == bytes.fromhex(
        f"81 00 {ID.hex} 000000cc 00 00000000 00000000 00000000 fe01"
    )


def test_a_traversal_from_the_stock_driver():
    gremlin = (
        __.V(traversal.Bindings.of("x", long(2**40)))
        .has("a", traversal.P.within([1, 2]).or_(traversal.P.eq([3, 4])))
        .has("b", traversal.P.within(traversal.Binding("ids", [5, 6])))
        .order()
        .by(__.out(), traversal.Order.desc)
    )
    gremlin.bytecode.add_source("withStrategies", strategies.SeedStrategy(seed=7))
    request = JAVA.decode_request(from_stock_driver(gremlin))
    assert (request.id, request.op, request.processor) == (ID, "bytecode", "traversal")
    assert exactly(request.args["gremlin"]) == exactly(
        Bytecode(
            (
                Instruction("V", (Long(2**40),)),
                Instruction("has", ("a", P("or", (P("within", (1, 2)), P("eq", ([3, 4],)))))),
                Instruction("has", ("b", P("within", (5, 6)))),
                Instruction("order"),
                Instruction("by", (Bytecode((Instruction("out"),)), Order.DESC)),
            ),
            (Instruction("withStrategies", (Strategy("SeedStrategy", {"seed": 7}),)),),
        )
    )


def test_the_stock_driver_reads_results():
    vertex, edge, entry, profile = to_stock_driver([MARKO, KNOWS, Entry("a", 1), PROFILE], [3, 1, 1, 1])
    assert (vertex.bulk, [held.value for held in vertex.object.properties]) == (3, ["marko", "mark"])
    assert (edge.object.outV.id, edge.object.inV.id, edge.object.properties[0].value) == (1, 2, 0.5)
    assert entry.object == {"a": 1}
    assert profile.object["metrics"][0]["counts"] == {"traverserCount": 2, "elementCount": 4}


def test_each_driver_gets_types_that_it_can_read():
    moment = datetime(2020, 1, 2, 3, 4, 5, 6000, UTC)
    if not version("gremlinpython").startswith("3.7."):
        assert to_stock_driver([moment]) == [moment]
    assert to_stock_driver([moment], version=(3, 7)) == [moment.replace(tzinfo=None)]
    assert to_stock_driver([Tree([("a", Tree([("b", Tree())]))])]) == [{"a": {"b": {}}}]
    javascript = find_codec(MIME_TYPE, Client("javascript", (3, 8)))
    sent = javascript.encode_items([[Decimal("1.5"), Char("a"), timedelta(hours=1)]]).data
    assert exactly(read_value(sent)) == exactly([1.5, "a", "PT1H"])
    assert JAVA.properties_by_default
    assert not find_codec(MIME_TYPE, Client("python", (3, 6))).properties_by_default
    assert not find_codec(MIME_TYPE).properties_by_default


def test_properties_can_be_left_out_at_any_depth():
    assert read_value(JAVA.encode_items([[MARKO]], with_properties=False).data)[0].properties is None


def test_the_console_gets_strings():
    assert read_value(find_codec(MIME_TYPE + "-stringd").encode_items([{"a": MARKO}]).data) == "{a=v[1]}"


@pytest.mark.parametrize(("max_bytes", "count"), [(1, 1), (11, 1), (12, 2), (1000, 3)])
def test_a_batch_keeps_within_its_bytes_but_is_never_empty(max_bytes, count):
    assert JAVA.encode_items([1, 2, 3], max_bytes=max_bytes) == JAVA.encode_items([1, 2, 3][:count])


def test_a_number_that_outgrew_its_type_is_not_cut_short():
    assert read_value(JAVA.encode_items([[2**40, Long(2**70)]]).data) == [2**40, 2**70]


def test_half_a_surrogate_pair_is_written_as_java_writes_it():
    assert read_value(JAVA.encode_items(["a\ud83d"]).data) == "a?"


def test_results_that_cannot_be_sent():
    with pytest.raises(UnwritableResult, match="type object"):
        JAVA.encode_items([object()])
    with pytest.raises(UnwritableResult, match="more than a Long"):
        JAVA.encode_items([1], [2**63])
    endless = []
    endless.append(endless)
    with pytest.raises(LimitExceeded, match="nested"):
        JAVA.encode_items([endless])


@pytest.mark.parametrize(
    ("value", "complaint"),
    [
        ("0900 7fffffff", "claims 2147483647 members"),
        ("0300 ffffffff", "claims -1 bytes"),
        ("0300 00000001 ff", "utf-8"),
        ("0900 00000001" * 101 + "fe01", "nested more than 100"),
        ("2b00" + "00000001 fe01" * 200 + "00000000", "nested more than 100"),
        ("2000 0300 00000001 78", "not a valid T"),
        ("7700", "0x77 is not a type code"),
        ("0107 00000001", "not a value flag"),
        ("0000 00000001 78", "custom type 'x'"),
        ("0400 7fffffffffffffff", "cannot be read"),
        ("2200 7fffffff 00000001 01", "at most 4000 digits"),
        ("2a00 00000001 fe01 7fffffffffffffff", "bulks of a BulkSet"),
        ("1e00 00000003 616e64 00000002 fe01 fe01", "takes predicates"),
        ("fe01 00", "follow its end"),
    ],
    ids=lambda text: text[:24],
)
def test_a_malformed_request_is_named_and_keeps_its_id(value, complaint):
    with pytest.raises(MalformedRequest, match=complaint) as caught:
        JAVA.decode_request(with_argument(bytes.fromhex(value)))
    assert caught.value.request_id == ID


def test_a_request_cut_short_anywhere_is_malformed():
    body = with_argument(JAVA.encode_items([EVERY_VALUE]).data)
    assert len(JAVA.decode_request(body).args["x"]) == len(EVERY_VALUE)
    for length in range(len(body)):
        with pytest.raises(MalformedRequest):
            JAVA.decode_request(body[:length])
