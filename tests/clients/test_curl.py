import json

import pytest

pytestmark = pytest.mark.clients


@pytest.fixture
def curl(run, port):
    return lambda *options: run(
        "curl", "--silent", "--noproxy", "*", *options, f"http://127.0.0.1:{port}/gremlin"
    )


def test_a_post_gets_typed_graphson(curl):
    reply = json.loads(curl("-d", '{"gremlin": "g.V().count()"}'))
    assert reply["status"]["code"] == 200
    assert reply["result"]["data"] == {"@type": "g:List", "@value": [{"@type": "g:Int64", "@value": 6}]}


def test_untyped_json_with_bindings(curl):
    body = json.dumps({"gremlin": "g.V().has('name', x).elementMap()", "bindings": {"x": "josh"}})
    reply = json.loads(curl("-H", "Accept: application/vnd.gremlin-v3.0+json;types=false", "-d", body))
    assert reply["result"]["data"] == [{"id": 4, "label": "person", "name": "josh", "age": 32}]


def test_a_get_in_plain_text(curl):
    text = curl("-H", "Accept: text/plain", "--get", "--data-urlencode", "gremlin=g.V(1, 2)")
    assert text.splitlines() == ["==>v[1]", "==>v[2]"]


def test_a_failure_is_json_with_status_500(curl):
    body, status = curl("-w", "\n%{http_code}", "-d", """{"gremlin": "g.V().fail('on purpose')"}""").rsplit(
        "\n", 1
    )
    assert (status, "on purpose" in json.loads(body)["message"]) == ("500", True)
