"""Real clients against a running server. Each is installed once, into build/clients.

With GREMLIN_PORT set, the tests use the server on that loopback port, which holds the modern graph as `g`.
That is how the Console's transcripts and the drivers' answers are checked against Gremlin Server.
"""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.support.server import Server

BUILD = Path(__file__).resolve().parents[2] / "build" / "clients"
DRIVERS = Path(__file__).parent / "drivers"


@pytest.fixture(scope="session")
def port():
    if "GREMLIN_PORT" in os.environ:
        yield int(os.environ["GREMLIN_PORT"])
        return
    with Server() as server:
        yield server.port
        assert "Traceback" not in server.log


@pytest.fixture(scope="session")
def run():
    def run(*command, text="", status=0, **variables):
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        done = subprocess.run(
            list(map(str, command)), input=text, env=environment, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + (done.stderr if status else "")

    return run


@pytest.fixture(scope="session")
def installed(run):
    def installed(name, *command):
        """The folder that `command` fills, where it says {}. It gets its name only when it is complete."""
        if not (BUILD / name).exists():
            BUILD.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=BUILD) as scratch:
                partial = Path(scratch, name)
                run(*(str(word).replace("{}", str(partial)) for word in command))
                partial.rename(BUILD / name)
        return BUILD / name

    return installed


@pytest.fixture(scope="session")
def java(installed, run):
    def java(version, program, *arguments):
        maven = "mvn", "-q", "-B", "-f", DRIVERS / "pom.xml", "dependency:copy-dependencies"
        jars = installed(f"java-{version}", *maven, "-DoutputDirectory={}", f"-Dtinkerpop.version={version}")
        options = "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dfile.encoding=UTF-8"
        return run("java", "-cp", jars / "*", *options, DRIVERS / program, *arguments)

    return java
