"""Reading an HTTP request within the limits, and the replies that every endpoint shares."""

from typing import Any
from urllib.parse import parse_qsl

import msgspec
from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from tinkergraph_cgdb.server.failures import Failure
from tinkergraph_cgdb.server.limits import Limits, RequestTooLarge
from tinkergraph_cgdb.server.wire import MalformedRequest
from tinkergraph_cgdb.server.wire.conversions import too_deep
from tinkergraph_cgdb.server.wire.graphson_reader import with_longs


async def read_body(request: web.BaseRequest, limit: int) -> bytes:
    if (request.content_length or 0) > limit:
        raise RequestTooLarge(limit)
    if request.headers.get("Expect", "").lower() == "100-continue":
        await request.writer.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        request.writer.output_size = 0  # or aiohttp takes the reply for begun
    parts, size = [], 0
    try:
        while part := await request.content.readany():
            size += len(part)
            if size > limit:
                raise RequestTooLarge(limit)
            parts.append(part)
    except (web.RequestPayloadError, HttpProcessingError):
        raise MalformedRequest("The body does not match its Content-Encoding or Transfer-Encoding") from None
    return b"".join(parts)


def read_fields(request: web.BaseRequest, body: bytes, limits: Limits) -> dict[str, Any]:
    """The query string, under the body's fields. The body is JSON whatever its stated type, or a form."""
    fields = _nest(list(request.query.items())) if request.query_string else {}
    text = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    if not text:
        return fields
    if request.content_type == "application/x-www-form-urlencoded" and not text.startswith((b"{", b"[")):
        return fields | _nest(parse_qsl(text.decode(errors="replace"), keep_blank_values=True))
    try:
        document = msgspec.json.decode(text)
    except RecursionError:
        raise MalformedRequest(f"In the body, {too_deep(limits.depth)}") from None
    except (msgspec.DecodeError, UnicodeError) as error:
        raise MalformedRequest(f"The body could not be parsed: {error}") from None
    if type(document) is not dict:
        raise MalformedRequest('The body must be a JSON object, such as {"gremlin": "g.V().count()"}')
    return fields | with_longs(document, limits.depth)


def _nest(pairs: list[tuple[str, str]]) -> dict[str, Any]:
    """bindings.x=1 stands for {"bindings": {"x": "1"}}."""
    fields: dict[str, Any] = {}
    groups: dict[str, dict[str, str]] = {}
    for name, value in pairs:
        group, dot, member = name.partition(".")
        if dot and group in ("bindings", "aliases"):
            groups.setdefault(group, {})[member] = value
        else:
            fields[name] = value
    return fields | groups


def json_response(document: Any, status: int = 200) -> web.Response:
    return web.Response(body=msgspec.json.encode(document), status=status, content_type="application/json")


def error_response(status: int, message: str) -> web.Response:
    return json_response({"message": message.encode(errors="replace").decode()}, status)


def failure_response(failure: Failure, request_id: object) -> web.Response:
    document = {"message": failure.message, "requestId": request_id, "Exception-Class": failure.exception}
    return json_response(document, failure.http_status)


def common_headers(request: web.BaseRequest) -> dict[str, str]:
    """For a request whose origin has been allowed."""
    headers = {"X-Content-Type-Options": "nosniff"}
    origin = request.headers.get("Origin")
    return headers if origin is None else headers | {"Access-Control-Allow-Origin": origin, "Vary": "Origin"}
