import pytest

from tests.support.wire_values import MARKO
from tinkergraph_cgdb.server.wire import Client, MalformedRequest, find_codec, negotiate, split_frame


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        (None, "application/json"),
        ("text/html,application/xml;q=0.9,*/*;q=0.8", "application/json"),
        ("application/json;q=0.5, text/plain", "text/plain"),
        ("Application/vnd.gremlin-v3.0+json; types=false", "application/vnd.gremlin-v3.0+json;types=false"),
        ("application/vnd.gremlin-v2.0+json;charset=UTF-8", "application/vnd.gremlin-v2.0+json"),
        ("text/plain;q=0", None),
        ("application/vnd.gremlin-v3.0+gryo", None),
    ],
)
def test_accept(accept, chosen):
    assert getattr(negotiate(accept), "mime_type", None) == chosen


@pytest.mark.parametrize(
    ("user_agent", "client"),
    [
        ("NotAvailable Gremlin-Python.3.8.3 3.11.7 Linux.6.1 x86_64", Client("python", (3, 8))),
        ("app gremlin-dotnet.3.10.0 x", Client("dotnet", (3, 10))),
        ("app Gremlin-Python.4.0.0-beta.3 x", Client("python", (4, 0), 3)),
        ("Python/3.11 aiohttp/3.9", Client()),
        (None, Client()),
    ],
)
def test_user_agent(user_agent, client):
    assert Client.from_user_agent(user_agent) == client


@pytest.mark.parametrize("frame", [b"", b"\x10short"])
def test_a_frame_needs_its_mime_type(frame):
    with pytest.raises(MalformedRequest, match="mime type"):
        split_frame(frame)


def test_plain_text():
    text = find_codec("text/plain")
    assert text.encode_response(None, 200, text.encode_items([MARKO, "é"], [1, 2])).decode() == (
        "==>v[1]\n==>é\n==>é\n"
    )
    assert text.encode_items(["a", "b"], max_bytes=6).size == 1
    assert text.open_body(None).finish(500, "late") == b"Error 500: late\n"
