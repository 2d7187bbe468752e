"""A session on a server, over a WebSocket in GraphSON 3.

A driver could only cancel a query by closing its connection, and the session's variables would go with it.
"""

import asyncio
import json
from base64 import b64encode
from contextlib import suppress
from typing import Any
from uuid import uuid4

import aiohttp
from yarl import URL

from tinkergraph_cgdb.cli.prompt.backend import Schema
from tinkergraph_cgdb.errors import InputError, QueryError
from tinkergraph_cgdb.server.wire.graphson_reader import read_value

_MIME_TYPE = b"application/vnd.gremlin-v3.0+json"
_SCHEMES = {"ws": "http", "wss": "https", "http": "http", "https": "https"}
_PARTIAL, _LOG_IN = 206, 407
_PATIENCE = 5.0  # seconds, for all but a query


class RemoteBackend:
    def __init__(self, url: str, alias: str, login: tuple[str, str] | None) -> None:
        try:
            given = URL(url)
            self._url = given.with_scheme(_SCHEMES[given.scheme]).with_user(None)
        except (KeyError, ValueError):
            raise InputError("Write a server's address as ws://HOST:PORT, or with wss for TLS") from None
        self._alias = alias
        self._login = login or ((given.user, given.password or "") if given.user else None)
        self._runner = asyncio.Runner()  # which turns Ctrl-C into the cancelling of a task
        self._http: aiohttp.ClientSession | None = None
        self._socket: aiohttp.ClientWebSocketResponse | None = None
        self._session = ""
        try:
            self.run("0", 1)  # so that a wrong address, login or alias shows at once
        except BaseException:
            self.close()
            raise

    def run(self, script: str, most: int) -> list[Any]:
        return self._runner.run(self._run(script, most))

    def schema(self) -> Schema | None:
        """None from a server without Neptune's summary, such as Gremlin Server."""
        with suppress(aiohttp.ClientError, TimeoutError, ValueError, KeyError, TypeError):
            found = self._runner.run(self._get("/pg/statistics/summary", g=self._alias))["payload"][
                "graphSummary"
            ]
            keys = {key for entry in found["nodeProperties"] + found["edgeProperties"] for key in entry}
            return Schema(
                found["numNodes"], found["numEdges"], found["nodeLabels"], found["edgeLabels"], sorted(keys)
            )
        return None

    def close(self) -> None:
        self._runner.run(self._disconnect())
        self._runner.close()

    async def _run(self, script: str, most: int) -> list[Any]:
        if self._socket is None:
            await self._connect()
        request_id = str(uuid4())
        results: list[Any] = []
        is_running = True
        try:
            await self._send(
                request_id, "eval", gremlin=script, aliases={"g": self._alias}, session=self._session
            )
            while is_running and len(results) < most:
                reply = await self._reply_to(request_id)
                code = reply["status"]["code"]
                is_running = code in (_PARTIAL, _LOG_IN)
                if code == _LOG_IN:
                    await self._log_in(request_id)
                elif code >= 300:
                    raise QueryError(reply["status"]["message"])
                else:
                    results += reply["result"]["data"] or ()
        except (ConnectionError, aiohttp.ClientError):
            await self._disconnect()
            raise QueryError(
                "The connection was lost, and the variables with it. The next query reconnects"
            ) from None
        finally:
            if is_running and self._socket is not None:
                await self._cancel(request_id)
        return results[:most]

    async def _connect(self) -> None:
        headers = {"Authorization": f"Basic {_base64(':'.join(self._login))}"} if self._login else {}
        self._http = aiohttp.ClientSession(headers=headers, timeout=aiohttp.ClientTimeout(connect=_PATIENCE))
        url = self._url.with_path("/gremlin") if self._url.path == "/" else self._url
        try:
            self._socket = await self._http.ws_connect(url, max_msg_size=0)
        except (aiohttp.ClientError, TimeoutError) as error:
            await self._disconnect()
            raise InputError(f"No Gremlin server answers at {self._url.authority}: {error}") from None
        self._session = str(uuid4())

    async def _disconnect(self) -> None:
        http, self._http, self._socket = self._http, None, None
        if http is not None:
            await http.close()

    async def _log_in(self, request_id: str) -> None:
        if self._login is None:
            raise QueryError("The server wants a login. Give --user")
        await self._send(request_id, "authentication", sasl=_base64("\0".join(("", *self._login))))

    async def _send(self, request_id: str, op: str, **args: Any) -> None:
        assert self._socket is not None
        message = {"requestId": request_id, "op": op, "processor": "session", "args": args}
        await self._socket.send_bytes(bytes((len(_MIME_TYPE),)) + _MIME_TYPE + json.dumps(message).encode())

    async def _reply_to(self, request_id: str) -> Any:
        """Passes over what is left of the replies to cancelled queries."""
        assert self._socket is not None
        while True:
            frame = await self._socket.receive()
            if not isinstance(frame.data, bytes | str):
                raise ConnectionResetError
            reply = read_value(frame.data.encode() if isinstance(frame.data, str) else frame.data)
            if reply["requestId"] is None or str(reply["requestId"]) == request_id:
                return reply

    async def _cancel(self, request_id: str) -> None:
        with suppress(aiohttp.ClientError, TimeoutError, ValueError):
            await self._get("/gremlin/status", cancelQuery="true", queryId=request_id)

    async def _get(self, path: str, **parameters: str) -> Any:
        if self._http is None:
            raise aiohttp.ClientConnectionError
        async with (
            asyncio.timeout(_PATIENCE),
            self._http.get(self._url.with_path(path), params=parameters) as reply,
        ):
            return await reply.json()


def _base64(text: str) -> str:
    return b64encode(text.encode()).decode()
