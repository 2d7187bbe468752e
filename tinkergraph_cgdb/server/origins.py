"""Keeps out web pages that the user merely visited, since any of them can make the browser call us."""

import ipaddress
from collections.abc import Iterable, Mapping
from urllib.parse import urlsplit

from tinkergraph_cgdb.errors import InputError

_DEFAULT_PORTS = {"http": 80, "ws": 80, "https": 443, "wss": 443}
Origin = tuple[str, str, int | None]


def _parse(url: str) -> Origin | None:
    try:
        parts = urlsplit(url)
        port = parts.port or _DEFAULT_PORTS.get(parts.scheme)
    except ValueError:
        return None
    return (parts.scheme, parts.hostname, port) if parts.scheme and parts.hostname else None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class OriginPolicy:
    """`hosts` are the names that we may be called by, or None for any."""

    def __init__(self, origins: Iterable[str], hosts: Iterable[str] | None) -> None:
        self._origins: set[Origin | str] = set()
        for origin in origins:
            parsed = origin if origin in ("*", "null") else _parse(origin)
            if parsed is None:
                raise InputError(
                    f"--allow-origin {origin} is not an origin. Write one as http://localhost:5173"
                )
            self._origins.add(parsed)
        self._hosts = None if hosts is None else {"localhost", *map(self._host_name, hosts)}
        self._last_good_host = ""

    def refusal(self, headers: Mapping[str, str]) -> str | None:
        """Why a request with these headers may not run, if it may not."""
        host = headers.get("Host", "")
        if host != self._last_good_host:
            if not self._knows(host):
                return f"This server does not answer to the name {host!r}. Allow it with --allow-host"
            self._last_good_host = host
        # Browsers send no Origin for an image, a script or a link.
        page = headers.get("Origin") or headers.get("Referer")
        if page is None and headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            page = "a hidden origin"
        if page is None or self._allows(page, host):
            return None
        return f"Requests from web pages at {page} are refused. Allow an origin with --allow-origin"

    def _knows(self, host: str) -> bool:
        """A foreign page reaches loopback as its own origin only through a name that it controls."""
        if self._hosts is None:
            return True
        name = self._host_name(host)
        return name in self._hosts or name.endswith(".localhost") or _is_address(name)

    def _allows(self, page: str, host: str) -> bool:
        origin = _parse(page)
        if "*" in self._origins or (origin or page) in self._origins:
            return True
        # The Java driver sends the server's own address as its origin.
        return origin is not None and origin == _parse(f"{origin[0]}://{host}")

    @staticmethod
    def _host_name(host: str) -> str:
        parsed = _parse(f"http://{host}")
        return host if parsed is None else parsed[1].removesuffix(".")
