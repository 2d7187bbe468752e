"""`tinkergraph_cgdb.serve`: `cgdb serve` in a child process.

A process of its own has its own core, and leaves the caller's signals, event loop and collector alone.
"""

import logging
import re
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from os import PathLike, fspath
from typing import Any, Self

from tinkergraph_cgdb.errors import InputError

_log = logging.getLogger("tinkergraph_cgdb")
_LISTENING = re.compile(r"Listening on (ws(s?://\S+:(\d+)/)gremlin)$")
_SECONDS_TO_STOP = 10


def serve(
    *sources: str | PathLike[str],
    port: int = 0,
    graphs: Mapping[str, str | PathLike[str]] | None = None,
    **options: Any,
) -> "Server":
    """Start a server, and return once it answers. It ends with `close()`, or else with this program.

    The default port is any free one. `graphs` maps more aliases to sources, and `options` are those of
    `cgdb serve`: `writable=True`, `timeout=5`, `allow_origin=["http://localhost:5173"]`.
    """
    aliased = [f"{alias}={fspath(source)}" for alias, source in (graphs or {}).items()]
    paths = [fspath(source) for source in sources]
    flags = _flags({"port": port, "graph": aliased, "end_with_input": True, **options})
    return Server([sys.executable, "-P", "-m", "tinkergraph_cgdb", "serve", *flags, "--", *paths])


class Server:
    """A running server. Get one from `serve`."""

    url: str  # for drivers: ws://127.0.0.1:PORT/gremlin
    page_url: str  # for a browser, and for HTTP requests
    port: int

    def __init__(self, command: list[str]) -> None:
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            start_new_session=True,  # so that Ctrl-C in a notebook's cell leaves it running
        )
        self._relay = threading.Thread(target=self._relay_log, daemon=True)
        try:
            listening = self._await_listening()
        except BaseException:
            self._process.kill()
            self._process.communicate()
            raise
        self.url, self.page_url, self.port = listening[1], "http" + listening[2], int(listening[3])
        self._relay.start()

    def close(self) -> None:
        """Running queries get ten seconds to finish."""
        assert self._process.stdin is not None
        self._process.terminate()
        try:
            self._process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process.stdin.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Server at {self.url}, with its page at {self.page_url}>"

    def _await_listening(self) -> re.Match[str]:
        lines: list[str] = []
        for line in self._process.stderr or ():
            if listening := _LISTENING.search(line):
                for earlier in lines:
                    _pass_on(earlier)
                return listening
            lines.append(line)
        said = "".join(lines).strip()
        raise InputError(f"The server did not start: {said.partition('Error: ')[2] or said}")

    def _relay_log(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as lines:
            for line in lines:
                _pass_on(line)


def _pass_on(line: str) -> None:
    _log.log(
        logging.WARNING if "Warning:" in line or "A fault" in line else logging.INFO, "%s", line.rstrip()
    )


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                yield flag if value is True else f"{flag}={value}"
