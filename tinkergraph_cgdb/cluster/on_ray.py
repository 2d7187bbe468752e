"""Everything that knows Ray: starting or joining a cluster, the actors, and calls to them."""

import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from tinkergraph_cgdb.cluster.fleet import Fleet
from tinkergraph_cgdb.cluster.janitor import janitor
from tinkergraph_cgdb.cluster.link import Link, Lost
from tinkergraph_cgdb.cluster.worker import Whereabouts, Worker
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.server.lifecycle import collect_regularly, tune_process
from tinkergraph_cgdb.server.limits import Limits

LOCAL = "local"
_AUTO = "auto"
_MOST_CALLS = 1 << 16  # that wait in one actor; most wait for a task, and the server limits those
_SECONDS_TO_START = 120
_SECONDS_TO_CONNECT = 10
_SHORT_FOLDER = "/tmp" if os.path.isdir("/tmp") else None
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}


def require_ray() -> None:
    if find_spec("ray") is None:
        raise InputError("--ray needs Ray. Install it with `pip install 'tinkergraph-cgdb[ray]'`")


@contextmanager
def fleet_on_ray(address: str, workers: int, limits: Limits) -> Iterator[Fleet]:
    """Ray ends the workers, and a private cluster, with this process, even if it is killed."""
    if address == _AUTO:  # as Ray would, but so that its `local` is private too
        address = os.environ.get("RAY_ADDRESS") or _AUTO
    with ExitStack() as stack:
        with chdir(os.sep):  # Ray has its workers import from the current folder before anything else
            if address == LOCAL:
                _start_private_cluster(workers, stack)
            else:
                _join(address)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Ray's handler prints a native stack trace
        ray = _ray()
        stack.callback(ray.shutdown)
        actor = ray.remote(
            num_cpus=1, max_restarts=-1, max_concurrency=_MOST_CALLS, scheduling_strategy="SPREAD"
        )(_Actor)
        link = _Actors([actor.remote() for _ in range(workers)])
        link.await_start()
        fleet = Fleet(link, limits)
        stack.callback(fleet.close)
        fleet.start()
        yield fleet


def keep_ray_private() -> None:
    """Makes the clusters that this process starts listen on loopback alone, and call nowhere.

    Ray reads these settings when it is imported.
    """
    os.environ.update(
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # on Linux too, it makes the node's address loopback
    )
    # Even with the dashboard and usage statistics off, this process asks three clouds' metadata services
    # where it is, and no setting stops that. Nothing that we use needs it.
    node = import_module("ray._private.node").Node
    if not hasattr(node, "start_api_server"):
        raise InputError(
            f"Ray {version('ray')} cannot be kept from probing for a cloud. "
            "Install Ray 2.61, or start a cluster yourself and give --ray its address"
        )
    node.start_api_server = lambda *_, **__: None


def _ray() -> Any:
    return import_module("ray")


def _start_private_cluster(workers: int, stack: ExitStack) -> None:
    # Other users of the machine can reach loopback, and whoever reaches Ray can run code in it.
    os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
    keep_ray_private()
    # Not TMPDIR, which may be too long for the path of a socket.
    folder = stack.enter_context(
        tempfile.TemporaryDirectory(prefix="cgdb-", dir=_SHORT_FOLDER, ignore_cleanup_errors=True)
    )
    _ray().init(
        LOCAL,
        num_cpus=workers,
        num_gpus=0,
        resources={"TPU": 0},  # or Ray would ask Google's metadata service about any that it finds
        include_dashboard=False,
        _temp_dir=folder,
        **_QUIET,
    )
    stack.enter_context(janitor(folder))


def _join(address: str) -> None:
    if "://" in address:
        raise InputError(
            f"--ray cannot use {address}, as Ray Client adds a hop to every call. "
            "Run the server on a node of the cluster, with --ray auto or --ray HOST:6379"
        )
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ.setdefault("RAY_gcs_server_port_wait_time_s", "1")  # or Ray tries 20 times, 40 s each
    try:
        if address != _AUTO:
            _knock(address)
        _ray().init(address, **_QUIET)
    except Exception as error:  # Ray has no class for these
        raise InputError(
            f"Cannot join a Ray cluster at {address!r}: {str(error).strip() or type(error).__name__}\n"
            "Run the server on one of its nodes, or start a private one with --ray local"
        ) from None


def _knock(address: str) -> None:
    """Ray takes long to give up on a closed port, and may blame its token."""
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 1 << 16):
        raise ValueError("that is not HOST:PORT, such as 10.0.0.1:6379, nor auto")
    socket.create_connection((host.strip("[]"), int(port)), _SECONDS_TO_CONNECT).close()


class _Actor(Worker):
    def __init__(self) -> None:
        ray = _ray()
        super().__init__(ray.get_runtime_context().get_node_id(), ray.util.get_node_ip_address())

    async def release(self) -> str:
        return version("tinkergraph-cgdb")

    async def meet(self, link: Link, number: int, limits: Limits) -> Whereabouts:
        is_new = self.number is None
        whereabouts = await super().meet(link, number, limits)
        if is_new:
            tune_process(limits)
            collect_regularly(self.peers.scheduler)
        return whereabouts


class _Actors:
    """A `Link`. A handle stays good when Ray starts its actor again."""

    def __init__(self, handles: list[Any]) -> None:
        self._handles = handles

    def __len__(self) -> int:
        return len(self._handles)

    async def call(self, worker: int, method: str, *arguments: Any) -> Any:
        try:
            return await getattr(self._handles[worker], method).remote(*arguments)
        except Exception as error:
            errors = _ray().exceptions
            cause = error.cause if isinstance(error, errors.RayTaskError) else error
            if isinstance(cause, Lost | errors.RayError):
                raise Lost from None
            raise

    def await_start(self) -> None:
        ray, ours = _ray(), version("tinkergraph-cgdb")
        cure = f"Install tinkergraph-cgdb {ours} beside Ray on every node"
        asked = [handle.release.remote() for handle in self._handles]
        try:
            releases = ray.get(ray.wait(asked, num_returns=len(asked), timeout=_SECONDS_TO_START)[0])
        except ray.exceptions.RayError as error:
            raise InputError(
                f"A worker did not start: {str(error).strip().splitlines()[-1]}. {cure}"
            ) from None
        if len(releases) < len(asked):
            raise InputError(
                f"Only {len(releases)} of {len(asked)} workers started in {_SECONDS_TO_START} s. "
                "Each needs a free processor of the Ray cluster: add nodes, or lower --workers"
            )
        for other in set(releases) - {ours}:
            raise InputError(f"A node has tinkergraph-cgdb {other}. {cure}")
