"""What the page asks for. These paths are private to it, and may change with it."""

from collections import deque
from collections.abc import Iterator
from functools import cache
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec
from aiohttp import web

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.description import describe
from tinkergraph_cgdb.core.overlay.description import describe_with_log
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.turns import account_for
from tinkergraph_cgdb.errors import QueryError, ReadOnlyError
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.gremlin.script.value_maps import gives_value_maps
from tinkergraph_cgdb.gremlin.tables import each_result
from tinkergraph_cgdb.server.arguments import find_graph
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.failures import InvalidRequest
from tinkergraph_cgdb.server.http import HttpQuery, read_message
from tinkergraph_cgdb.server.http_messages import json_response, read_body
from tinkergraph_cgdb.server.page.views import view_of
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.wire import find_codec
from tinkergraph_cgdb.server.wire.printing import FORMS, print_results

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    # With trusted types and no policy, the browser refuses every way of turning text into markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'",
    "Cache-Control": "no-cache",
    "Vary": "Accept",
}
_MOST_ROWS = 1000

FILE_PATHS = tuple(f"/page/{file.name}" for file in _STATIC.iterdir() if file.suffix in _TYPES)


def is_visit(request: web.BaseRequest) -> bool:
    """Whether a request for `/` is a browser's, as opposed to a query."""
    if request.method not in ("GET", "HEAD") or request.body_exists:
        return False
    return "text/html" in request.headers.get("Accept", "") and not {"gremlin", "query"} & set(request.query)


async def file(service: Service, request: web.BaseRequest, connection: Connection) -> web.Response:
    path = _STATIC / (request.path.rstrip("/").rpartition("/")[2] or "index.html")
    return web.Response(
        body=_content(path), content_type=_TYPES[path.suffix], charset="utf-8", headers=_HEADERS
    )


@cache
def _content(path: Path) -> bytes:
    return path.read_bytes()


async def facts(service: Service, request: web.BaseRequest, connection: Connection) -> web.Response:
    """What `cgdb info` knows. Labels and keys go in lists, since JavaScript reorders an object's keys."""
    graphs = service.resources.graphs
    alias = request.query.get("graph") or ("g" if "g" in graphs else next(iter(graphs)))
    graph = _settled(find_graph(graphs, alias))
    assert isinstance(graph, Graph | Snapshot)
    with graph.file.unchanged():
        found = describe(graph) if isinstance(graph, Graph) else describe_with_log(graph)
    for labels in ("vertex_labels", "edge_labels"):
        found[labels] = [label | {"keys": _listed(label["keys"])} for label in _listed(found[labels])]
    return json_response(found | {"alias": alias, "aliases": list(graphs)})


async def query(service: Service, request: web.BaseRequest, connection: Connection) -> web.StreamResponse:
    """The first results, ready to show; or, with `?format=`, all of them as a file."""
    if request.query.get("format", "csv") not in FORMS:
        raise InvalidRequest(f"[format] must be one of {', '.join(FORMS)}")
    body = await read_body(request, service.limits.request_size)
    message = await service.decode(len(body), read_message, request, body, service.limits)
    codec = find_codec("application/json")
    assert codec is not None
    return await _PageQuery(service, connection, request, message, codec).respond()


class _PageQuery(HttpQuery):
    __slots__ = ()

    def send_results(self) -> None:
        form = self._request.query.get("format")
        try:
            body = self._view() if form is None else self._file(form)
        except ReadOnlyError:
            if "again" not in self._request.query:
                raise
            raise QueryError("This runs the query again, so it is not done for one that writes") from None
        self.check_files()
        if self.transactions is not None:
            self.transactions.end_request()
        self.send_whole(deque((body,)), "application/json" if form is None else "application/octet-stream")

    def results(self) -> Iterator[Results]:
        """The chosen graph is `g`. A query that is run again, to profile or download it, cannot write."""
        graphs, options = self.service.resources.graphs, self._request.query
        served = {**graphs, "g": find_graph(graphs, options.get("graph", "g"))}
        if "again" in options:
            served = {alias: _settled(graph) for alias, graph in served.items()}
        return self.evaluate(served, {})

    def _view(self) -> bytes:
        first = list(islice(each_result(self.results()), _MOST_ROWS + 1))
        view = view_of(first[:_MOST_ROWS], _MOST_ROWS, gives_value_maps(str(self.arguments.gremlin)))
        more = view["more"] or len(first) > _MOST_ROWS
        return msgspec.json.encode(view | {"more": more, "wrote": self._has_written()})

    def _has_written(self) -> bool:
        graphs = self.transactions.graphs(self.service.resources.graphs) if self.transactions else {}
        return any(isinstance(graph, Session) and graph.request_has_written for graph in graphs.values())

    def _file(self, form: str) -> bytes:
        out = _CountedBytes()
        print_results(form, str(self.arguments.gremlin), self.results(), out)
        return out.getvalue()


class _CountedBytes(BytesIO):
    def write(self, data: Any) -> int:
        account_for(self.tell() + len(data))
        return super().write(data)


def _settled(graph: Any) -> Any:
    return graph.snapshot() if isinstance(graph, Store) else graph


def _listed(by_name: dict[str, Any]) -> list[dict[str, Any]]:
    return [entry | {"name": name} for name, entry in by_name.items()]
