"""Starts the server, and acts on signals."""

import asyncio
import errno
import ipaddress
import logging
import os
import signal
import socket
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial

from tinkergraph_cgdb.core import crew
from tinkergraph_cgdb.core.turns import core_count
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.gremlin.script import limits as script_limits
from tinkergraph_cgdb.server.connections import Connections
from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.memory import postpone_full_collections
from tinkergraph_cgdb.server.origins import OriginPolicy
from tinkergraph_cgdb.server.resources import Resources
from tinkergraph_cgdb.server.router import Router
from tinkergraph_cgdb.server.scheduler import Scheduler
from tinkergraph_cgdb.server.service import Service
from tinkergraph_cgdb.server.settings import OpenGraphs, Settings
from tinkergraph_cgdb.server.siblings import Siblings
from tinkergraph_cgdb.server.supervisor import Supervisor

if sys.platform == "win32":
    from asyncio import run as run_loop
else:
    import resource

    from uvloop import run as run_loop

log = logging.getLogger(__name__)

_BACKLOG = 1024
_FRAMES_A_LEVEL = 15  # that parsing or running one level of a request may take
_COLLECTION_SECONDS = 10.0


def serve(settings: Settings, open_graphs: OpenGraphs) -> None:
    """Serve until SIGTERM or SIGINT. The port is claimed first, and listens once the graphs are open."""
    if settings.workers > 1 and not hasattr(os, "fork"):
        raise InputError("This system cannot fork, so leave out --workers")
    with ExitStack() as stack:
        listeners = _bind(settings, stack)
        addresses = [listener.getsockname()[0].partition("%")[0] for listener in listeners]
        loopback = all(ipaddress.ip_address(address).is_loopback for address in addresses)
        origins = OriginPolicy(settings, loopback)
        resources = Resources(settings, open_graphs)
        if not loopback:
            _warn_of_exposure(settings)
        tune_process(settings.limits, core_count() // settings.workers)
        resources.open_graphs()
        _raise_open_file_limit()
        for listener in listeners:
            listener.listen(_BACKLOG)
        announce = partial(_announce, settings, resources, listeners[0].getsockname()[1])

        def run_worker(siblings: Siblings | None) -> None:
            async def work() -> None:
                worker = _Worker(Service(settings, resources, siblings), origins)
                if siblings is None:
                    await worker.listen(listeners)
                    announce()
                else:
                    worker.join(siblings)
                await worker.run()

            run_loop(work())

        if settings.workers == 1:
            run_worker(None)
        else:
            Supervisor(listeners, settings.workers, run_worker, resources.reload).run(announce)


def tune_process(limits: Limits, own_cores: int = 1) -> None:
    """For a process that runs queries, before it opens graphs."""
    crew.resize(own_cores - 1)
    postpone_full_collections()
    sys.setswitchinterval(0.0005)  # so that a thread that decodes soon gives way to the loop
    script_limits.max_depth = limits.depth
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_A_LEVEL * limits.depth))


def collect_regularly(scheduler: Scheduler) -> None:
    scheduler.collect_when_cheap()
    asyncio.get_running_loop().call_later(_COLLECTION_SECONDS, collect_regularly, scheduler)


class _Worker:
    def __init__(self, service: Service, origins: OriginPolicy) -> None:
        self._service = service
        self._loop = asyncio.get_running_loop()
        self._router = Router(service, origins)
        self._connections: Connections = service.connections
        self._servers: list[asyncio.Server] = []
        self._stop = asyncio.Event()
        self._reloading = threading.Lock()

    async def listen(self, listeners: Sequence[socket.socket]) -> None:
        self._handle_signals()
        with suppress(NotImplementedError):
            self._loop.add_signal_handler(signal.SIGINT, self._interrupt)
        for listener in listeners:
            self._servers.append(
                await self._loop.create_server(
                    self._connections, sock=listener, ssl=self._service.resources.tls, backlog=_BACKLOG
                )
            )

    def join(self, siblings: Siblings) -> None:
        self._handle_signals()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which tells us
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        connect = partial(
            self._loop.connect_accepted_socket, self._connections, ssl=self._service.resources.tls
        )
        siblings.listen(connect, self._service.answer)

    async def run(self) -> None:
        collect_regularly(self._service.scheduler)
        await self._stop.wait()
        for server in self._servers:
            server.close()
        await self._service.drain()
        await self._router.close_websockets()
        self._connections.pre_shutdown()
        await self._connections.shutdown(timeout=5.0)

    def _handle_signals(self) -> None:
        if sys.platform != "win32":
            self._loop.add_signal_handler(signal.SIGTERM, self._stop.set)
            self._loop.add_signal_handler(signal.SIGHUP, self._reload)

    def _interrupt(self) -> None:
        if self._stop.is_set():
            self._service.stop_all()
        self._stop.set()

    def _reload(self) -> None:
        has_users = self._service.resources.reload_users()
        self._router.close_revoked_websockets()
        if self._service.cluster is None:
            self._reload_files(has_users)
        else:  # files take a while to reach the workers, and the old ones are served meanwhile
            threading.Thread(target=self._reload_files, args=(has_users,), daemon=True).start()

    def _reload_files(self, has_users: bool) -> None:
        with self._reloading:
            if self._service.resources.reload_files() and has_users:
                log.info("Reloaded")


def _bind(settings: Settings, stack: ExitStack) -> list[socket.socket]:
    host, port = settings.host.strip("[]"), settings.port
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    except (OSError, UnicodeError):
        raise InputError(f"Cannot find the host {host!r}. Give --host an address of this machine") from None
    listeners = []
    for family, address in dict.fromkeys((family, address) for family, _, _, _, address in found):
        try:
            listener = stack.enter_context(socket.socket(family))
            if sys.platform != "win32":
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((address[0], port, *address[2:]))
        except OSError as error:
            if error.errno not in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                raise InputError(
                    f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port"
                ) from None
        else:
            listener.setblocking(False)
            listeners.append(listener)
            port = listener.getsockname()[1]
    if not listeners:
        raise InputError(f"Cannot listen on {host}. Give --host an address of this machine")
    return listeners


def _raise_open_file_limit() -> None:
    if sys.platform != "win32":
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = 10240 if hard == resource.RLIM_INFINITY else hard  # macOS grants no more
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def _warn_of_exposure(settings: Settings) -> None:
    if settings.users is None:
        log.warning(
            "Warning: listening on %s without a login, so anyone who can reach it can read the graphs. "
            "Require one with --users",
            settings.host,
        )
    elif settings.tls_certificate is None:
        log.warning("Warning: passwords cross the network unencrypted. Turn on TLS with --tls-cert")


def _announce(settings: Settings, resources: Resources, port: int) -> None:
    for alias, graph in resources.graphs.items():
        catalogue = graph.catalogue
        log.info(
            "%s: %s vertices, %s edges", alias, f"{catalogue.vertex_count:,}", f"{catalogue.edge_count:,}"
        )
    host = settings.host.strip("[]")
    scheme = "ws" if resources.tls is None else "wss"
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    log.info("Look at it in a browser: %s://%s/", scheme.replace("ws", "http"), address)
    log.info("Listening on %s://%s/gremlin", scheme, address)
