"""Starts our server and TinkerPop's on free loopback ports, and stops them again."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from conformance.jvm import BUILD, java

HOST = "127.0.0.1"
ON_RAY = ("--ray=local", "--workers=2", "--split-above=0", "--partition")  # which splits all that can be
_STARTUP_SECONDS = 180


def our_server(graphs: Mapping[str, Path | str], *options: str) -> AbstractContextManager[int]:
    aliases = [f"--graph={alias}={source}" for alias, source in graphs.items()]
    serve = [sys.executable, "-m", "tinkergraph_cgdb", "serve", *aliases, *options]
    return _serving(
        "cgdb-on-ray" if ON_RAY[0] in options else "cgdb", lambda port: [*serve, f"--port={port}"]
    )


def reference_server(graphs: Mapping[str, Path], password: str) -> AbstractContextManager[int]:
    """It runs any Groovy, so it answers only those who have the password."""
    aliases = [f"{alias}={source}" for alias, source in graphs.items()]
    return _serving(
        "reference",
        lambda port: java("ReferenceServer", port, *aliases, brief=False),
        REFERENCE_PASSWORD=password,
    )


@contextmanager
def _serving(name: str, command_for: Callable[[int], list[str]], **environment: str) -> Iterator[int]:
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    BUILD.mkdir(parents=True, exist_ok=True)
    log = BUILD / f"{name}.log"
    with (
        log.open("w") as output,
        subprocess.Popen(
            command_for(port), stdout=output, stderr=output, env=os.environ | environment
        ) as server,
    ):
        try:
            deadline = time.monotonic() + _STARTUP_SECONDS
            while not _listens(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"The {name} server did not start:\n{log.read_text()}")
                time.sleep(0.1)
            yield port
        finally:
            server.terminate()  # so that it can stop what it has started
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
