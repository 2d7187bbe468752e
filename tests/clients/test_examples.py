import shutil
from pathlib import Path

import pytest

from tests.support.server import Server

pytestmark = pytest.mark.clients
EXAMPLES = Path(__file__).parents[2] / "examples"
CITIES = "Dallas, Houston, New York, San Francisco\n"


@pytest.fixture(scope="module")
def air_port():
    with Server(EXAMPLES / "air") as server:
        yield server.port


def test_javascript(run, air_port, tmp_path):
    folder = shutil.copytree(EXAMPLES / "javascript", tmp_path / "javascript")
    run("npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix", folder)
    assert run("node", folder / "routes.js", air_port) == CITIES


def test_java(run, air_port, tmp_path):
    folder = shutil.copytree(EXAMPLES / "java", tmp_path / "java")
    run("mvn", "-q", "-B", "-f", folder / "pom.xml", "dependency:copy-dependencies")
    java = "java", "-XX:TieredStopAtLevel=1", "-cp", folder / "target/dependency/*"
    assert run(*java, folder / "Routes.java", air_port) == CITIES


def test_the_consoles_connection(run, shared, air_port, tmp_path):
    (tmp_path / "remote.yaml").write_text(
        (EXAMPLES / "remote.yaml").read_text().replace("8182", str(air_port))
    )
    typed = (
        f":remote console\n:remote connect tinkerpop.server {tmp_path}/remote.yaml session\n:remote console\n"
    )
    typed += "home = g.V().has('code', 'AUS').next()\ng.V(home).values('city')"  # which needs that session
    printed = run(shared / "tinkerpop" / "console", "--port", air_port, "-", text=typed)
    assert printed.splitlines()[-1] == "==>Austin"
