"""Asks a server over HTTP, and puts its typed GraphSON into a form that can be compared."""

import json
from base64 import urlsafe_b64encode
from collections import Counter
from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection
from typing import Any

from conformance.servers import HOST


@dataclass(frozen=True)
class Failure:
    """Any two refusals agree, since the wording is each server's own."""

    message: str = field(compare=False)


Answer = Counter[Hashable] | Failure


class Client:
    def __init__(self, port: int, password: str | None = None) -> None:
        self._port = port
        login = urlsafe_b64encode(f"cgdb:{password}".encode()).decode()  # the alphabet that it reads
        self._login = {"Authorization": f"Basic {login}"} if password else {}

    def ask(self, alias: str, script: str, language: str) -> Answer:
        """With properties, though they are not compared: asked for tokens, the reference may never reply."""
        body = {"gremlin": script, "language": language, "aliases": {"g": alias}}
        headers = {
            "Content-Type": "application/json",
            "Accept": "application/vnd.gremlin-v3.0+json",
            "User-Agent": "Gremlin-Java.3.8.1",  # an unknown client is sent the dates of 3.7
            **self._login,
        }
        with closing(HTTPConnection(HOST, self._port, timeout=120)) as connection:
            connection.request("POST", "/gremlin", json.dumps(body).encode(), headers)
            try:
                response = connection.getresponse()
            except TimeoutError:
                raise SystemExit(f"No answer on port {self._port} to {script}") from None
            reply = json.loads(response.read())
        if response.status != 200 or reply["status"]["code"] >= 400:
            return Failure(reply.get("message") or reply["status"]["message"])
        return Counter(map(comparable, reply["result"]["data"]["@value"]))


def comparable(value: Any) -> Hashable:
    """Keeps every type and the order of lists, and drops the order of sets, maps and trees."""
    if not isinstance(value, dict):
        return value  # type: ignore[no-any-return]
    kind, content = value["@type"].partition(":")[2], value["@value"]
    match kind:
        case "List":
            return kind, *map(comparable, content)
        case "Set":
            return kind, _unordered(map(comparable, content))
        case "Map" | "BulkSet":
            members = list(map(comparable, content))
            return kind, _unordered(zip(members[::2], members[1::2], strict=True))
        case "Tree":
            return kind, _unordered((comparable(node["key"]), comparable(node["value"])) for node in content)
    if isinstance(content, dict):
        return kind, *(comparable(content[name]) for name in sorted(content) if name != "properties")
    return kind, repr(content)


def _unordered(members: Any) -> tuple[Hashable, ...]:
    return tuple(sorted(members, key=repr))


def describe_difference(ours: Answer, theirs: Answer) -> str:
    if isinstance(ours, Failure) or isinstance(theirs, Failure):
        return f"    ours:      {str(ours)[:300]}\n    reference: {str(theirs)[:300]}"
    return (
        f"    only ours, of {ours.total()}:      {str(dict(ours - theirs))[:300]}\n"
        f"    only the reference's, of {theirs.total()}: {str(dict(theirs - ours))[:300]}"
    )
