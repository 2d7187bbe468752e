"""The endpoints behind the page. tests/page drives the page itself."""

import json
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from tests.support.server import Server


@pytest.fixture(scope="module")
def url():
    with Server(":memory:") as server:
        yield server.http_url


def ask(url, script, options=""):
    with urlopen(f"{url}/page/query?{options}", json.dumps({"gremlin": script}).encode()) as reply:
        return json.load(reply)


def test_only_a_browser_without_a_query_gets_the_page(url):
    accept = {"Accept": "text/html,*/*"}
    with urlopen(Request(url, headers=accept)) as reply:
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
        assert b"<title>cgdb</title>" in reply.read()
    with urlopen(Request(f"{url}/?gremlin=1", headers=accept)) as reply:
        assert json.load(reply)["status"]["code"] == 200


@pytest.mark.parametrize(
    "id_",
    [
        "7",
        "-9007199254740993L",
        "1.5d",
        r"""'it\'s "$x" \\ \n 😀'""",
        "UUID('6f1c1a52-1a2b-4c3d-8e4f-0123456789ab')",
    ],
)
def test_an_elements_key_finds_it_again(url, id_):
    made = ask(url, f"g.addV().property(id, {id_})")
    found = ask(url, f"g.V({made['vertices'][0]['key']})")
    assert (made["wrote"], found["wrote"]) == (True, False)
    assert found["vertices"] == made["vertices"]


def test_only_the_lists_of_value_maps_are_unwrapped(url):
    start = "g.addV().property('a', 1)"
    assert ask(url, f"{start}.valueMap()")["columns"][1]["cells"] == ["1"]
    assert ask(url, f"{start}.project('a').by(values().fold())")["columns"][1]["cells"] == ["[1]"]


def test_an_endless_result_is_cut_short(url):
    view = ask(url, "g.inject(1).repeat(identity()).emit()")
    assert (view["more"], len(view["columns"][0]["cells"])) == (True, 1000)


def test_a_download_never_writes_again(url):
    with pytest.raises(HTTPError) as refusal:
        ask(url, "g.addV('twice')", "format=json&again=1")
    with refusal.value as reply:
        assert "one that writes" in json.load(reply)["message"]
    assert ask(url, "g.V().hasLabel('twice').count()", "format=json&again=1") == [0]
