import asyncio
import gzip
import json
from uuid import uuid4

import aiohttp
import pytest

from tests.support.raw_client import RUNAWAY, UNTYPED, becomes_idle, call, connect, eventually, post, running

VERSION_4 = {"Accept": "application/vnd.gremlin-v4.0+json;types=false"}


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("GET", "/?gremlin=h.V(x).values('name')&bindings.x=2&aliases.h=g", None),
        ("POST", "/", '{"gremlin": "g.V(x).values(\'name\')", "bindings": {"x": 2}, "other": 1}'),
        ("POST", "/gremlin/", '{"query": "g.V(2).values(\'name\')"}'),
        ("POST", "/gremlin", {"gremlin": "g.V(2).values('name')"}),
    ],
)
async def test_ways_to_send_a_script(server, method, path, body):
    response = await call(server, method, path, data=body, headers={"Accept": UNTYPED})
    assert response.headers["Content-Type"] == UNTYPED
    assert json.loads(response.body)["result"]["data"] == ["vadas"]


async def test_the_default_is_typed_and_integers_are_longs(server):
    request_id = str(uuid4())
    _, reply = await post(server, "x", {"Accept": "*/*"}, bindings={"x": 1}, requestId=request_id)
    assert reply["requestId"] == request_id
    assert reply["result"]["data"] == {"@type": "g:List", "@value": [{"@type": "g:Int64", "@value": 1}]}


async def test_plain_text(server):
    response = await call(server, "GET", "/?gremlin=g.V(1,2)", headers={"Accept": "text/plain"})
    assert response.body.decode().split() == ["==>v[1]", "==>v[2]"]
    assert response.headers["X-Content-Type-Options"] == "nosniff"


async def test_bytecode_in_a_whole_request_message(server):
    mime = "application/vnd.gremlin-v3.0+json"
    code = {"@type": "g:Bytecode", "@value": {"step": [["V", 2], ["values", "name"]]}}
    message = {
        "requestId": str(uuid4()),
        "op": "bytecode",
        "processor": "traversal",
        "args": {"gremlin": code},
    }
    response = await call(server, "POST", "/", data=json.dumps(message), headers={"Content-Type": mime})
    [traverser] = json.loads(response.body)["result"]["data"]["@value"]
    assert traverser["@value"]["value"] == "vadas"


@pytest.mark.parametrize("headers", [None, VERSION_4])
@pytest.mark.parametrize("count", [0, 1, 50_000])
async def test_results_of_any_number_arrive_whole(server, headers, count):
    status, reply = await post(server, "g.inject(xs).unfold()", headers, bindings={"xs": list(range(count))})
    assert (status, reply["status"]["code"], reply["result"]["data"]) == (200, 200, list(range(count)))


@pytest.mark.parametrize(
    ("method", "options", "status", "words"),
    [
        ("GET", {}, 400, "no gremlin script"),
        ("POST", {"data": "{"}, 400, "could not be parsed"),
        ("POST", {"data": b'{"gremlin": "\xff"}'}, 400, "could not be parsed"),
        ("POST", {"json": [1]}, 400, "JSON object"),
        ("POST", {"json": {"gremlin": [1]}}, 400, "[gremlin]"),
        ("POST", {"json": {"gremlin": "1", "requestId": "x"}}, 400, "UUID"),
        ("POST", {"json": {"gremlin": "1", "queryId": [1]}}, 400, "[queryId]"),
        ("POST", {"json": {"gremlin": "1", "aliases": {"g": "nowhere"}}}, 400, "nowhere"),
        ("POST", {"json": {"gremlin": "1"}, "headers": {"Accept": "image/png"}}, 400, "Accept"),
        ("POST", {"data": '{"a":' + "[" * 10**5}, 400, "--max-depth"),
        (
            "POST",
            {"data": gzip.compress(b" " * 2**24), "headers": {"Content-Encoding": "gzip"}},
            413,
            "10 MiB",
        ),
        ("PUT", {"json": {"gremlin": "1"}}, 405, "GET and POST"),
        ("POST", {"json": {"gremlin": "g.V("}}, 500, "Line 1"),
        ("POST", {"json": {"gremlin": RUNAWAY, "evaluationTimeout": 20}}, 500, "--timeout"),
        ("GET", {"params": {"gremlin": "g.addV('x')"}}, 500, "read-only"),
    ],
)
async def test_failures(server, method, options, status, words):
    response = await call(server, method, "/gremlin", **options)
    assert response.status == status and words in json.loads(response.body)["message"]


async def test_version_4_fields(server):
    _, reply = await post(server, "g.V(x).values('name')", VERSION_4, parameters="['x':2]", g="g")
    assert reply["result"]["data"] == ["vadas"]
    _, reply = await post(server, "g.V().count()", VERSION_4, g="empty")
    assert reply["result"]["data"] == [0]
    status, reply = await post(server, RUNAWAY, VERSION_4, timeoutMillis=20)
    assert (status, reply["status"]["code"]) == (200, 500)
    assert reply["status"]["exception"] == "ServerTimeoutExceededException"


async def test_version_4_reports_a_failure_that_follows_results(server):
    script = "g.inject(xs).unfold().choose(is(lt(99999)), identity(), fail('late'))"
    status, reply = await post(server, script, VERSION_4, bindings={"xs": list(range(10**5))})
    assert status == 200 and reply["result"]["data"][:3] == [0, 1, 2]
    assert reply["status"]["exception"] == "ServerFailStepException"


async def test_a_client_that_leaves_stops_its_query(server):
    request = asyncio.create_task(post(server, RUNAWAY, evaluationTimeout=0))
    await eventually(lambda: running(server))
    request.cancel()
    await becomes_idle(server)


async def test_a_query_is_listed_and_cancelled(server):
    request = asyncio.create_task(post(server, RUNAWAY, queryId="mine"))
    [query] = await eventually(lambda: running(server))
    assert (query["queryId"], query["queryString"]) == ("mine", RUNAWAY)
    assert json.loads((await call(server, "GET", "/gremlin/status/mine")).body)["queryId"] == "mine"
    assert (await call(server, "GET", "/gremlin/status?cancelQuery=&queryId=mine")).status == 200
    status, reply = await request
    assert status == 500 and "cancelled" in reply["message"]
    assert (await call(server, "DELETE", "/gremlin/status/mine")).status == 404


async def test_a_websocket_query_is_cancelled_by_its_request_id(server, socket):
    request_id = await socket.send(RUNAWAY)
    await eventually(lambda: running(server))
    await call(server, "POST", "/gremlin/status", data={"cancelQuery": "true", "queryId": request_id})
    assert "cancelled" in (await socket.frame())["status"]["message"]


async def test_status_and_summary(server):
    assert json.loads((await call(server, "GET", "/status")).body)["status"] == "healthy"
    response = await call(server, "GET", "/pg/statistics/summary?mode=detailed")
    summary = json.loads(response.body)["payload"]["graphSummary"]
    assert (summary["numNodes"], summary["numEdges"]) == (6, 6)
    assert sorted(summary["nodeLabels"]) == ["person", "software"]
    assert sorted(summary["edgeLabels"]) == ["created", "knows"]
    assert summary["nodeProperties"] == [{"name": 6}, {"age": 4}, {"lang": 2}]
    assert sorted(structure["count"] for structure in summary["nodeStructures"]) == [2, 4]


@pytest.mark.parametrize(("path", "title"), [("explain", "Final Traversal"), ("profile", ">TOTAL")])
@pytest.mark.parametrize("ending", ["", ".toList()"])
async def test_explain_and_profile(server, path, title, ending):
    response = await call(server, "POST", f"/gremlin/{path}", json={"gremlin": f"g.V().out(){ending}"})
    assert response.content_type == "text/plain" and title in response.body.decode()


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({"Origin": "http://tool.test:5173"}, True),
        ({"Origin": "http://tool.test:5174"}, False),
        ({"Origin": "https://tool.test:5173"}, False),
        ({"Origin": "null"}, False),
        ({"Origin": "http://127.0.0.1:1"}, False),
        ({"Origin": "http://localhost:7", "Host": "localhost:7"}, True),
        ({"Origin": "http://other.test:7", "Host": "other.test:7"}, False),
        ({"Host": "127.0.0.1.other.test"}, False),
        ({"Host": "[::1]:7"}, True),
        ({"Referer": "http://other.test/page"}, False),
        ({"Sec-Fetch-Site": "cross-site"}, False),
        ({"Sec-Fetch-Site": "none"}, True),
    ],
)
async def test_origin_and_host(server, headers, allowed):
    status, reply = await post(server, "g.V().count()", headers)
    assert status == (200 if allowed else 403)
    assert allowed or "--allow-" in reply["message"]
    try:
        async with connect(server, headers=headers) as socket:
            assert allowed and await socket.ask("1") == [1]
    except aiohttp.WSServerHandshakeError as error:
        assert not allowed and error.status == 403


async def test_an_allowed_page_can_read_preflights_errors_and_long_replies(server):
    origin = {"Origin": "http://tool.test:5173"}
    preflight = await call(
        server, "OPTIONS", "/", headers=origin | {"Access-Control-Request-Headers": "a, b"}
    )
    assert preflight.headers["Access-Control-Allow-Headers"] == "a, b"
    failure = await call(server, "GET", "/", headers=origin)
    long = await call(server, "GET", "/?gremlin=(1..9000).toList()", headers=origin)
    for response in preflight, failure, long:
        assert response.headers["Access-Control-Allow-Origin"] == origin["Origin"]


async def test_credentials_sent_to_an_open_server_are_ignored(server):
    headers = {"Authorization": "Basic YTpi"}
    assert (await post(server, "1", headers))[0] == 200
    async with connect(server, headers=headers) as socket:
        assert await socket.ask("1") == [1]
