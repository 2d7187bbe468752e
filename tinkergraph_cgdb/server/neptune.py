"""The endpoints of Amazon Neptune that Graph Explorer and graph-notebook call."""

import asyncio
from collections import Counter, deque
from typing import Any

from aiohttp import web

from tinkergraph_cgdb.core.catalogue import Catalogue, LabelSummary
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.server.arguments import find_graph
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.failures import InvalidRequest
from tinkergraph_cgdb.server.http import HttpQuery, is_query_id, read_message
from tinkergraph_cgdb.server.http_messages import error_response, json_response, read_body, read_fields
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.wire import find_codec

TINKERPOP_VERSION = "3.8.1"
_ENDINGS = (".toList()", ".toSet()", ".next()", ".iterate()", ".explain()", ".profile()")


async def status(service: Service, request: web.BaseRequest, connection: Connection) -> web.Response:
    from importlib.metadata import version  # slow to import

    return json_response(
        {
            "status": "healthy",
            "startTime": f"{service.started:%a %b %d %H:%M:%S UTC %Y}",
            "dbEngineVersion": version("tinkergraph-cgdb"),
            "role": "writer" if service.resources.is_writable else "reader",
            "gremlin": {"version": f"tinkerpop-{TINKERPOP_VERSION}"},
            "graphs": list(service.resources.graphs),
        }
    )


async def query_status(service: Service, request: web.BaseRequest, connection: Connection) -> web.Response:
    """List the queries under way, or report or cancel one."""
    fields = read_fields(request, await read_body(request, service.limits.request_size), service.limits)
    query_id = request.path.removeprefix("/gremlin/status").strip("/") or fields.get("queryId")
    cancel = request.method == "DELETE" or str(fields.get("cancelQuery", "false")).lower() != "false"
    if (cancel or query_id) and not is_query_id(query_id):
        raise InvalidRequest("[queryId] must name a query that /gremlin/status lists")
    if cancel:
        if any(await service.ask_all("cancel", str(query_id))):
            return json_response({"status": "200 OK"})
    else:
        answers = await service.ask_all("queries")
        queries = [query for answer in answers for query in answer["queries"]]
        if not query_id:
            accepted = sum(answer["accepted"] for answer in answers)
            return json_response(
                {"acceptedQueryCount": accepted, "runningQueryCount": len(queries), "queries": queries}
            )
        for query in queries:
            if query["queryId"] == query_id:
                return json_response(query)
    return error_response(404, f"No query with the id {query_id} is running")


async def plan(service: Service, request: web.BaseRequest, connection: Connection) -> web.StreamResponse:
    """/gremlin/explain and /gremlin/profile end the script with the step of their name."""
    body = await read_body(request, service.limits.request_size)
    message = await service.decode(len(body), read_message, request, body, service.limits)
    step = request.path.rstrip("/").rpartition("/")[2]
    script = str(message.args["gremlin"]).rstrip("; \t\r\n")
    for ending in _ENDINGS:
        script = script.removesuffix(ending)
    message.args["gremlin"] = f"{script}\n.{step}()"
    codec = find_codec("text/plain")
    assert codec is not None
    return await _Report(service, connection, request, message, codec).respond()


class _Report(HttpQuery):
    __slots__ = ()

    def send_results(self) -> None:
        lines = (f"{to_string(value)}\n" for part in self.results() for value in part.values)
        parts = deque(line.encode(errors="replace") for line in lines)
        self.check_files()
        if self.transactions is not None:
            self.transactions.end_request()
        self.send_whole(parts, self.codec.mime_type)


async def summary(service: Service, request: web.BaseRequest, connection: Connection) -> web.Response:
    mode = request.query.get("mode", "basic").lower()
    if mode not in ("basic", "detailed"):
        raise InvalidRequest("[mode] must be basic or detailed")
    graph = find_graph(service.resources.graphs, request.query.get("g", "g"))

    def sum_up() -> dict[str, Any]:
        catalogue = graph.catalogue
        return _summarise(catalogue) | (_structures(catalogue) if mode == "detailed" else {})

    with graph.file.unchanged():
        summed_up = await asyncio.to_thread(sum_up)  # it reads every change since the last compaction
    payload = {
        "version": "v1",
        "lastStatisticsComputationTime": f"{service.started:%Y-%m-%dT%H:%M:%S}.000Z",
        "graphSummary": summed_up,
    }
    return json_response({"status": "200 OK", "payload": payload})


def _summarise(catalogue: Catalogue) -> dict[str, Any]:
    vertex_keys, edge_keys = _count_values(catalogue.vertex_labels), _count_values(catalogue.edge_labels)
    labels = catalogue.vertices_by_member()
    return {
        "numNodes": catalogue.vertex_count,
        "numEdges": catalogue.edge_count,
        "numNodeLabels": len(labels),
        "numEdgeLabels": len(catalogue.edge_labels),
        "nodeLabels": list(labels),
        "edgeLabels": list(catalogue.edge_labels),
        "numNodeProperties": len(vertex_keys),
        "numEdgeProperties": len(edge_keys),
        "nodeProperties": [{key: count} for key, count in vertex_keys.most_common()],
        "edgeProperties": [{key: count} for key, count in edge_keys.most_common()],
        "totalNodePropertyValues": vertex_keys.total(),
        "totalEdgePropertyValues": edge_keys.total(),
    }


def _count_values(labels: dict[str, LabelSummary]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for label in labels.values():
        counts.update({name: key.values for name, key in label.keys.items()})
    return counts


def _structures(catalogue: Catalogue) -> dict[str, Any]:
    """One structure for each label, which is how the catalogue counts."""
    outgoing: dict[str, dict[str, None]] = {label: {} for label in catalogue.vertex_labels}
    for connection in catalogue.connections:
        outgoing[connection.out_label][connection.edge_label] = None
    return {
        "nodeStructures": [
            {
                "count": label.count,
                "nodeProperties": list(label.keys),
                "distinctOutgoingEdgeLabels": list(outgoing[name]),
            }
            for name, label in catalogue.vertex_labels.items()
        ],
        "edgeStructures": [
            {"count": label.count, "edgeProperties": list(label.keys)}
            for label in catalogue.edge_labels.values()
        ],
    }
