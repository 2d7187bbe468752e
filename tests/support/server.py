"""Runs `cgdb serve` in a process of its own, on a free loopback port."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gremlin_python.process.anonymous_traversal import traversal


def remote_g(connection):
    """With either gremlinpython: 3.7 lacks with_(), and 3.8 warns of with_remote()."""
    source = traversal()
    return getattr(source, "with_", source.with_remote)(connection)


class Server:
    """`with Server("air.cgdb", "--timeout", 5) as server:` gives `server.port`, `.ws_url` and `.http_url`."""

    def __init__(self, *arguments, port=0, program=("-m", "tinkergraph_cgdb")):
        self._command = [sys.executable, *program, "serve", "--port", port, *arguments]

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                list(map(str, self._command)), stderr=log, stdin=subprocess.DEVNULL
            )
        try:
            listening = self.wait_for_log(r"Listening on ws(s?)://\S+:(\d+)/gremlin", seconds=300)
        except BaseException:
            self.__exit__()
            raise
        self.port = int(listening[2])
        self.ws_url = f"ws{listening[1]}://127.0.0.1:{self.port}/gremlin"
        self.http_url = f"http{listening[1]}://127.0.0.1:{self.port}"
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._folder.cleanup()

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, pattern, seconds=30):
        deadline = time.monotonic() + seconds
        while True:
            ended = self.process.poll() is not None
            if match := re.search(pattern, self.log):
                return match
            assert not ended and time.monotonic() < deadline, f"no {pattern!r} in the log:\n{self.log}"
            time.sleep(0.02)
