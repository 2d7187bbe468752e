from datetime import UTC, datetime

import pytest

from tests.support.wire_values import COLLECTIONS, KNOWS, MARKO, PROFILE, SCALARS, SUBGRAPH, exactly
from tinkergraph_cgdb.gremlin.structure import BulkSet, Tree, Vertex
from tinkergraph_cgdb.gremlin.tokens import Order
from tinkergraph_cgdb.server.wire import Client, MalformedRequest, find_codec
from tinkergraph_cgdb.server.wire.graphbinary_reader import read_value

MIME_TYPE = "application/vnd.graphbinary-v4.0"
CODEC = find_codec(MIME_TYPE)


def sent(value, codec=CODEC):
    return read_value(codec.encode_items([value]).data, version=4)


def test_values_come_back_as_they_went():
    values = [*SCALARS, *COLLECTIONS, MARKO, KNOWS, SUBGRAPH]
    assert exactly(sent(values)) == exactly(values)


@pytest.mark.parametrize(
    ("value", "layout"),
    [
        (Vertex(1, "a"), "1100 0100 00000001 00000001 0300 00000001 61 0900 00000000"),
        (BulkSet([(True, 3)]), "0902 00000001 2700 01 0000000000000003"),
        (datetime(2020, 1, 2, tzinfo=UTC), "0400 000007e4 01 02 0000000000000000 00000000"),
    ],
)
def test_layouts_that_changed(value, layout):
    assert CODEC.encode_items([value]).data == bytes.fromhex(layout)


def test_types_that_are_gone_go_as_plain_values():
    assert sent(Order.DESC) == "desc"
    assert sent(PROFILE)["metrics"][0]["metrics"][0]["name"] == "Hop"
    tree = Tree([("a", Tree())])
    assert type(sent(tree, find_codec(MIME_TYPE, Client("python", (4, 0), beta=1)))) is dict
    assert type(sent(tree, find_codec(MIME_TYPE, Client("python", (4, 0), beta=3)))) is Tree


def test_a_body_ends_with_its_status():
    body = CODEC.open_body(None, bulked=True)
    chunks = body.add(CODEC.encode_items([True], [2])), body.finish(500, "a", "B")
    assert b"".join(chunks) == bytes.fromhex(
        "84 01 2700 01 0200 0000000000000002 fd0000 000001f4 00 00000001 61 00 00000001 42"
    )
    assert CODEC.open_body(None).finish() == bytes.fromhex("84 00 fd0000 000000c8 01 01")


@pytest.mark.parametrize("version_byte", [b"\x81", b"\x84"])
def test_a_request_gets_the_names_of_version_3(version_byte):
    fields = CODEC.encode_items([{"g": "air", "timeoutMs": 5, "bindings": {"g": "air", "x": 1}}]).data[2:]
    body = version_byte + fields + b"\0\0\0\5g.V()"
    assert CODEC.decode_request(body).args == {
        "gremlin": "g.V()",
        "language": "gremlin-lang",
        "aliases": {"g": "air"},
        "evaluationTimeout": 5,
        "bindings": {"x": 1},
    }
    with pytest.raises(MalformedRequest, match="claims 5 bytes"):
        CODEC.decode_request(body[:-1])
