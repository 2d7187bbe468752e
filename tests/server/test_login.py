import base64
import shutil
import signal
import ssl
import subprocess

import aiohttp
import pytest
from click.testing import CliRunner
from gremlin_python.driver.client import Client
from gremlin_python.driver.protocol import GremlinServerError

from tests.support.raw_client import call, connect, eventually, post
from tests.support.server import Server
from tinkergraph_cgdb.cli import passwd
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.server.users import read_users, set_password

PASSWORD = "sésame: open"


def basic(name, password):
    return {"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}


@pytest.fixture(scope="module")
def users(tmp_path_factory):
    path = tmp_path_factory.mktemp("login") / "users"
    assert CliRunner().invoke(passwd.command, [str(path), "ada"], input=PASSWORD + "\n").exit_code == 0
    return path


@pytest.fixture(scope="module")
def server(modern_file, users):
    with Server(modern_file, "--users", users) as running:
        yield running
        assert "Traceback" not in running.log


def test_the_file_holds_no_password_and_is_private(users):
    assert "open" not in users.read_text()
    assert users.stat().st_mode & 0o077 == 0


def test_a_plain_password_in_the_file_is_refused(tmp_path):
    (tmp_path / "users").write_text("# staff\nada:secret\n")
    with pytest.raises(InputError, match=r"line 2.*cgdb passwd") as raised:
        read_users(tmp_path / "users")
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize(("name", "password"), [("ada", PASSWORD), ("ada", "wrong"), ("bob", PASSWORD)])
def test_a_stock_driver_logs_in(server, name, password):
    client = Client(server.ws_url, "g", pool_size=1, username=name, password=password)
    try:
        assert client.submit("g.V().count()").all().result() == [6]
        assert (name, password) == ("ada", PASSWORD)
    except GremlinServerError as error:
        assert error.status_code == 401 and (name, password) != ("ada", PASSWORD)
    finally:
        client.close()


@pytest.mark.parametrize(
    ("sasl", "code"),
    [(base64.b64encode(f"\0ada\0{PASSWORD}".encode()).decode(), 200), ("é", 401), (7, 401), ("", 401)],
)
async def test_requests_are_held_until_the_login(socket, sasl, code):
    ids = [await socket.send("1"), await socket.send("2")]
    challenge = await socket.frame()
    assert (challenge["requestId"], challenge["status"]["code"]) == (ids[0], 407)
    await socket.send(op="authentication", processor="traversal", sasl=sasl)
    frames = [await socket.frame() for _ in ids]
    assert {(frame["requestId"], frame["status"]["code"]) for frame in frames} == {(id_, code) for id_ in ids}
    assert (await socket.status("3"))[0] == (200 if code == 200 else 407)


async def test_basic_on_the_upgrade_is_enough(server):
    async with connect(server, headers=basic("ada", PASSWORD)) as socket:
        assert await socket.ask("1") == [1]


@pytest.mark.parametrize(
    "path",
    ["/?gremlin=1", "/status", "/metrics", "/gremlin/status", "/gremlin/explain?gremlin=g.V()",
     "/gremlin/profile?gremlin=g.V()", "/pg/statistics/summary"],
)  # fmt: skip
async def test_every_endpoint_needs_the_login(server, path):
    refused = await call(server, "GET", path)
    assert refused.status == 401 and refused.headers["WWW-Authenticate"].startswith("Basic")
    assert (await call(server, "GET", path, headers=basic("ada", PASSWORD))).status == 200


async def test_health_needs_none_and_runs_nothing(server):
    assert (await call(server, "GET", "/health?gremlin=g.V()")).body == b'{"status":"healthy"}'


async def test_a_remembered_login_does_not_cover_another_password(server):
    assert (await post(server, "1", basic("ada", PASSWORD)))[0] == 200
    assert (await post(server, "1", basic("ada", "wrong")))[0] == 401
    assert (await post(server, "1", {"Authorization": "Basic %%%"}))[0] == 401


async def test_sighup_reads_the_users_again(server, users):
    set_password(users, "eve", "new")
    server.process.send_signal(signal.SIGHUP)
    server.wait_for_log("Reloaded")
    assert (await post(server, "1", basic("eve", "new")))[0] == 200


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
@pytest.mark.parametrize("workers", [1, 2])
async def test_tls(modern_file, tmp_path, workers):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *options], check=True, capture_output=True)
    trust = ssl.create_default_context(cafile=certificate)
    with Server(modern_file, "--tls-cert", certificate, "--tls-key", key, "--workers", workers) as server:
        with pytest.raises(aiohttp.ClientConnectorCertificateError):
            await call(server, "GET", "/health")
        assert (await call(server, "GET", "/health", ssl=trust)).status == 200
        async with connect(server, ssl=trust) as socket:
            assert len(await socket.ask("g.V().repeat(both()).times(11).id()")) == 83_160
        assert "Traceback" not in server.log


@pytest.mark.parametrize("workers", [1, 2])
async def test_a_removed_user_is_out_whatever_else_fails(modern_file, tmp_path, workers):
    users, path = tmp_path / "users", shutil.copy(modern_file, tmp_path / "graph.cgdb")
    for name in ("ada", "bob"):
        set_password(users, name, PASSWORD)
    ada, bob = basic("ada", PASSWORD), basic("bob", PASSWORD)

    async def statuses(login):  # workers take connections in turn
        return {(await post(server, "1", login))[0] for _ in range(workers)}

    async def is_out(login):
        return await statuses(login) == {401}

    async def is_in(login):
        return await statuses(login) == {200}

    with Server(path, "--users", users, "--workers", workers) as server:
        async with connect(server, headers=ada) as kept, connect(server, headers=bob) as by_header:
            async with connect(server) as by_sasl:
                assert (await by_sasl.status("1"))[0] == 407
                await by_sasl.send(
                    op="authentication", sasl=base64.b64encode(f"\0bob\0{PASSWORD}".encode()).decode()
                )
                assert (await by_sasl.frame())["status"]["code"] == 200
                set_password(users, "bob", None)
                path.unlink()
                server.process.send_signal(signal.SIGHUP)
                for socket in by_header, by_sasl:
                    assert (
                        await socket.socket.receive(timeout=30)
                    ).data == aiohttp.WSCloseCode.POLICY_VIOLATION
            await eventually(lambda: is_out(bob))
            assert await kept.ask("g.V().count()") == [6] and await is_in(ada)

        users.rename(tmp_path / "aside")
        server.process.send_signal(signal.SIGHUP)
        await eventually(lambda: is_out(ada))
        server.wait_for_log("nobody can log in")
        (tmp_path / "aside").rename(users)
        server.process.send_signal(signal.SIGHUP)
        await eventually(lambda: is_in(ada))
        assert "Traceback" not in server.log
