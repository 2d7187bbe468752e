"""Keeps out web pages that the user merely visited, since any of them can make the browser call us."""

import ipaddress
import shlex
from urllib.parse import urlsplit

from aiohttp import web

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.server.page.endpoints import FILE_PATHS
from tinkergraph_cgdb.server.settings import Settings
from tinkergraph_cgdb.server.wire import Client

_DEFAULT_PORTS = {"http": 80, "ws": 80, "https": 443, "wss": 443}
_PAGE = "X-Cgdb-Page"
_LONGEST_SHOWN = 300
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


def _shown(text: str) -> str:
    """A client's text, for a log and for a command that may be pasted from it."""
    return shlex.quote(ascii(text[:_LONGEST_SHOWN])[1:-1])


def _is_from_no_other_page(request: web.BaseRequest) -> bool:
    """Signs that no page can give to another origin. They matter where a proxy hides our address."""
    headers = request.headers
    if headers.get("Upgrade", "").lower() == "websocket":
        # The Java driver sends an Origin. A page cannot choose the User-Agent of a WebSocket.
        return Client.from_user_agent(headers.get("User-Agent")).version is not None
    # A header of our page's own needs a preflight from elsewhere, and its files hold nothing of the graph.
    return headers.get("Sec-Fetch-Site") == "same-origin" or _PAGE in headers or request.path in FILE_PATHS


class OriginPolicy:
    def __init__(self, settings: Settings, on_loopback: bool) -> None:
        self._origins: set[Origin | str] = set()
        for origin in settings.allowed_origins:
            parsed = origin if origin in ("*", "null") else _parse(origin)
            if parsed is None:
                raise InputError(
                    f"--allow-origin {origin} is not an origin. Write one as http://localhost:5173"
                )
            self._origins.add(parsed)
        hosts = settings.allowed_hosts
        self._proxies = {_parse(f"{scheme}://{host}") for host in hosts for scheme in ("http", "https")}
        self._checks_names = on_loopback or bool(hosts)
        self._hosts = set(map(self._host_name, ("localhost", settings.host, *hosts)))
        self._last_good_host = ""

    def refusal(self, request: web.BaseRequest) -> str | None:
        """Why a request may not run, if it may not, with the option that lets it in."""
        headers = request.headers
        host = headers.get("Host", "")
        if host != self._last_good_host:
            if not self._knows(name := self._host_name(host)):
                return f"An unknown host name was refused. Allow it with --allow-host {_shown(name)}"
            self._last_good_host = host
        # Browsers send no Origin for an image, a script or a link.
        page = headers.get("Origin") or headers.get("Referer")
        if page is None and headers.get("Sec-Fetch-Site") not in ("cross-site", "same-site"):
            return None
        page = "null" if page == "file://" else page  # two spellings for a page that was opened from a file
        origin = _parse(page or "")
        if "*" in self._origins or (origin or page) in self._origins:
            return None
        if origin is None:
            option = "null" if page == "null" else "'*', which lets in every page"
            return f"A web page that hides its origin was refused. Allow it with --allow-origin {option}"
        scheme, name, port = origin
        called = _parse(f"{scheme}://{host}")
        # A Host with that name and another port shows that the origin is a neighbour, not our proxy.
        is_neighbour = called is not None and called[1] == name and called[2] != _DEFAULT_PORTS.get(scheme)
        if origin == called or (origin in self._proxies and not is_neighbour):
            return None
        if self._knows(name) and _is_from_no_other_page(request):
            return None
        address = f"[{name}]" if ":" in name else name
        address += "" if port == _DEFAULT_PORTS.get(scheme) else f":{port}"
        cure = f"--allow-origin {_shown(f'{scheme}://{address}')}"
        if scheme in _DEFAULT_PORTS:
            cure += f" or, if a proxy for this server is there, --allow-host {_shown(address)}"
        return f"A request from another origin was refused. Allow it with {cure}"

    def _knows(self, name: str) -> bool:
        """A foreign page reaches loopback as its own origin only through a name that it controls."""
        name = name.removesuffix(".")
        return (
            not self._checks_names or name in self._hosts or name.endswith(".localhost") or _is_address(name)
        )

    @staticmethod
    def _host_name(host: str) -> str:
        parsed = _parse(f"http://{host}")
        return host if parsed is None else parsed[1].removesuffix(".")
