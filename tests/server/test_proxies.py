"""The headers that a proxy passes on. tests/clients has a real one."""

import re

import aiohttp
import pytest

from tests.support.raw_client import call, connect, post
from tests.support.server import Server

JAVA = {"User-Agent": "NotAvailable Gremlin-Java.3.8.1 17 Linux amd64"}
BROWSER = {"User-Agent": "Mozilla/5.0"}
NAME, AT_8080 = "graph.test", {"Origin": "http://graph.test:8080"}
SAME_ORIGIN = {"Sec-Fetch-Site": "same-origin"}


@pytest.fixture(scope="module")
def server(modern_file):
    with Server(modern_file, "--allow-host", NAME, "--allow-host", "ported.test:8443") as running:
        yield running


@pytest.mark.parametrize(
    ("headers", "by_http", "by_websocket"),
    [
        ({"Origin": "https://graph.test"}, True, True),
        ({"Origin": "https://ported.test:8443"}, True, True),
        ({"Origin": "https://ported.test:8443", "Host": "ported.test"}, True, True),
        ({"Origin": "https://ported.test", "Host": "127.0.0.1"}, False, False),
        ({"Origin": "http://graph.test", "Host": "graph.test:8182"}, False, False),
        (AT_8080 | BROWSER, False, False),
        (AT_8080 | BROWSER | {"Host": NAME, "Sec-Fetch-Site": "same-site"}, False, False),
        (AT_8080 | JAVA, False, True),
        (AT_8080 | JAVA | {"Host": NAME}, False, True),
        (AT_8080 | SAME_ORIGIN | {"Host": NAME}, True, False),
        (AT_8080 | {"X-Cgdb-Page": "1"}, True, False),
        # A name that was pointed at the proxy is its page's own origin too.
        ({"Origin": "http://other.test:8080", "X-Cgdb-Page": "1"} | SAME_ORIGIN, False, False),
        ({"Origin": "http://other.test", "Host": "other.test"} | SAME_ORIGIN, False, False),
    ],
    ids=str,
)
async def test_only_our_own_origin_is_let_in(server, headers, by_http, by_websocket):
    assert (await post(server, "1", headers))[0] == (200 if by_http else 403)
    try:
        async with connect(server, headers=headers) as socket:
            assert by_websocket and await socket.ask("1") == [1]
    except aiohttp.WSServerHandshakeError as error:
        assert not by_websocket and error.status == 403


async def test_another_origin_gets_no_leave_to_send_the_header_of_the_page(server):
    asking = AT_8080 | {"Access-Control-Request-Headers": "x-cgdb-page"}
    assert (await call(server, "OPTIONS", "/page/query", headers=asking)).status == 403


async def test_a_refusal_is_logged_with_its_option(modern_file):
    with Server(modern_file) as server:
        before = server.log
        for headers in (
            *[{"Referer": "http://tool.test:5173/a?secret"}] * 3,
            {"Host": "graph.test:80"},
            {"Origin": "null"},
            {"Origin": "http://$(id)\x9b" + "x" * 5000},
            *({"Origin": f"http://page{number}.test"} for number in range(50)),
        ):
            assert (await post(server, "1", headers))[0] == 403
        lines = server.log.removeprefix(before).splitlines()
    options = [re.search(r"--allow-\S+ \S+", line)[0] for line in lines]
    assert options[:3] == [
        "--allow-origin http://tool.test:5173",
        "--allow-host graph.test",
        "--allow-origin null",
    ]
    assert options[3].startswith(r"--allow-origin 'http://$(id)\x9bxx")
    assert len(lines) == 10 and max(map(len, lines)) < 1000


@pytest.mark.parametrize("origin", ["file://", "app://tool", "http://tool.test:5173"])
async def test_the_logged_option_lets_in_that_origin_and_not_every_page(modern_file, origin):
    with Server(modern_file) as refusing:
        assert (await post(refusing, "1", {"Origin": origin}))[0] == 403
        option = re.search(r"--allow-\S+ \S+", refusing.log)[0].split()
        assert ("--allow-host" in refusing.log) == origin.startswith("http")
    with Server(modern_file, *option) as allowing:
        assert (await post(allowing, "1", {"Origin": origin}))[0] == 200
        assert (await post(allowing, "1", {"Origin": "http://other.test"}))[0] == 403
