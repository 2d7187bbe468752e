"""cgdb serve"""

import logging
import os
import re
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from math import inf, isnan
from pathlib import Path
from typing import Any, TypeVar

import click

from tinkergraph_cgdb.cli.sizes import SIZE
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.load import is_graph_file, open_as_asked
from tinkergraph_cgdb.server.lifecycle import serve
from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.memory import default_query_memory
from tinkergraph_cgdb.server.settings import Graphs, OpenGraphs, Served, Settings

_F = TypeVar("_F", bound=Callable[..., Any])
_DEFAULT = Limits()
_SPLIT_ABOVE = 500_000  # elements; a smaller scan ends before its pieces could be handed out
_COUNT = click.IntRange(min=1)
_SECONDS = click.FloatRange(0, 10**9)
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _option(name: str, kind: Any, default: Any, metavar: str, meaning: str) -> Callable[[_F], _F]:
    shown = default is not None
    return click.option(name, type=kind, default=default, show_default=shown, metavar=metavar, help=meaning)


@click.command("serve")
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@click.option("--graph", "aliased", metavar="ALIAS=SOURCE", multiple=True, help="Serve another graph.")
@_option("--host", str, Settings.host, "ADDRESS", "Where to listen.")
@_option("--port", click.IntRange(0, 65535), Settings.port, "PORT", "0 takes any free port.")
@_option("--workers", _COUNT, 1, "N", "Processes that share the port, or with --ray, its workers.")
@_option("--ray", str, None, "ADDRESS", "Run queries on this Ray cluster; `local` starts a private one.")
@_option("--split-above", click.IntRange(0), None, "N", f"With --ray, split larger scans: {_SPLIT_ABOVE}.")
@click.option("--partition", is_flag=True, help="With --ray, keep each worker to its own part of the file.")
@click.option("--writable", is_flag=True, help="Take writes, and keep them in a log beside each file.")
@click.option("--scratch", is_flag=True, help="Take writes, to copies that are never saved.")
@_option("--io-dir", _FOLDER, None, "FOLDER", "Let io().read() take GraphML and GraphSON from here.")
@_option("--users", _FILE, None, "FILE", "Require a login from this file, made by `cgdb passwd`.")
@_option("--tls-cert", _FILE, None, "FILE", "Serve wss and https with this PEM certificate chain.")
@_option("--tls-key", _FILE, None, "FILE", "Its private key, unless the same file holds it.")
@click.option("--allow-origin", metavar="ORIGIN", multiple=True, help="Let web pages from there call.")
@click.option("--allow-host", metavar="NAME", multiple=True, help="Answer to this host name too.")
@_option("--timeout", _SECONDS, _DEFAULT.timeout, "SECONDS", "Time for one query; 0 for no limit.")
@_option("--max-timeout", _SECONDS, None, "SECONDS", "The most time that a request may ask for.")
@_option(
    "--transaction-timeout",
    _SECONDS,
    _DEFAULT.transaction_timeout,
    "SECONDS",
    "Roll back a transaction that is idle this long and in a writer's way; 0 for never.",
)
@_option("--query-memory", SIZE, None, "SIZE", "Memory for one query: 1GiB, less on a small machine.")
@_option("--total-query-memory", SIZE, None, "SIZE", "Memory for all of a worker's queries: twice that.")
@_option("--max-request-size", SIZE, "10MiB", "SIZE", "The largest request.")
@_option("--max-depth", click.IntRange(4, 200), _DEFAULT.depth, "N", "How deeply a request may nest.")
@_option("--max-connections", _COUNT, _DEFAULT.connections, "N", "Open connections, for each worker.")
@_option("--max-queued", _COUNT, _DEFAULT.queued, "N", "Requests under way, for each worker.")
@_option("--max-sessions", _COUNT, _DEFAULT.sessions, "N", "Gremlin sessions, for each worker.")
@_option("--slow-query", _SECONDS, Settings.slow_query, "SECONDS", "Log slower queries; 0 for none.")
@click.option("--end-with-input", is_flag=True, hidden=True)  # how Python's serve() ties it to its caller
def command(sources: Sequence[str], aliased: Sequence[str], **options: Any) -> None:
    """Serve a graph to Gremlin clients, as `g`.

    SOURCE is a .cgdb file, files to build one from, or :memory: for an empty graph. With no graph at all,
    TinkerPop's "modern" sample is served.

    \b
        cgdb serve air.cgdb --port 8182
    """
    if any(isinstance(value, float) and isnan(value) for value in options.values()):
        raise click.UsageError("nan is not a number of seconds")
    if options["tls_key"] and not options["tls_cert"]:
        raise click.UsageError("--tls-key needs --tls-cert")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    settings = Settings(
        host=options["host"],
        port=options["port"],
        workers=options["workers"],
        limits=_limits(options),
        users=options["users"],
        tls_certificate=options["tls_cert"],
        tls_key=options["tls_key"],
        allowed_origins=options["allow_origin"],
        allowed_hosts=options["allow_host"],
        slow_query=options["slow_query"],
    )
    by_alias = _sources_by_alias(sources, aliased)
    writes = options["writable"] or options["scratch"] or [":memory:"] in by_alias.values()
    if options["ray"] is None and (options["partition"] or options["split_above"] is not None):
        raise click.UsageError("--partition and --split-above need --ray")
    if options["ray"] is not None and writes:
        raise InputError(
            "A graph on Ray is read-only, so --ray goes with none of --writable, --scratch and :memory:. "
            "Write on one machine, run `cgdb compact`, and serve that file on Ray"
        )
    if settings.workers > 1 and writes:
        raise InputError(
            "A writable graph cannot have --workers, since each would hold its own writes and a client "
            "might not read what it wrote. Leave out --workers"
        )
    if options["end_with_input"]:
        threading.Thread(target=_stop_at_end_of_input, daemon=True).start()
    with ExitStack() as stores:
        open_graphs = _Opener(
            by_alias, options["writable"], options["scratch"], options["io_dir"], settings.limits, stores
        )
        if options["ray"] is None:
            serve(settings, open_graphs)
        else:
            _serve_on_ray(settings, open_graphs, options)


def _serve_on_ray(settings: Settings, open_graphs: OpenGraphs, options: dict[str, Any]) -> None:
    from tinkergraph_cgdb.cluster.front import Front, whole_files
    from tinkergraph_cgdb.cluster.on_ray import fleet_on_ray, require_ray

    require_ray()
    whole_files(open_graphs())  # a mistake in them shows before a cluster is started
    split_above = _SPLIT_ABOVE if options["split_above"] is None else options["split_above"]
    with fleet_on_ray(options["ray"], settings.workers, settings.limits) as fleet:
        front = Front(fleet, split_above, options["partition"])
        serve(replace(settings, workers=1, cluster=front), lambda: front.roll_out(open_graphs()))


def _stop_at_end_of_input() -> None:
    while os.read(0, 4096):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


def _limits(options: dict[str, Any]) -> Limits:
    query_memory, total = options["query_memory"], options["total_query_memory"]
    if query_memory is None:
        workers_here = options["workers"] if options["ray"] in (None, "local") else 1
        share = default_query_memory(share=4 * workers_here)
        query_memory = int(min(_DEFAULT.query_memory, share, total or inf))
    return Limits(
        request_size=options["max_request_size"],
        depth=options["max_depth"],
        timeout=options["timeout"],
        max_timeout=options["max_timeout"] or inf,
        transaction_timeout=options["transaction_timeout"],
        query_memory=query_memory,
        total_query_memory=total or 2 * query_memory,
        connections=options["max_connections"],
        queued=options["max_queued"],
        sessions=options["max_sessions"],
    )


def _sources_by_alias(sources: Sequence[str], aliased: Sequence[str]) -> dict[str, list[str]]:
    """An alias that is given again gains a source, as a graph's node and edge files need."""
    by_alias = {"g": list(sources)} if sources or not aliased else {}
    for pair in aliased:
        match = re.fullmatch(r"([^\W\d][\w-]*)=(.+)", pair)
        if match is None:
            raise click.BadParameter(
                f"write {pair!r} as ALIAS=SOURCE, such as air=air.cgdb", param_hint="--graph"
            )
        by_alias.setdefault(match[1], []).append(match[2])
    return by_alias


class _Opener:
    """Opens every graph at first. Later calls open the read-only .cgdb files again, and build nothing."""

    def __init__(
        self,
        sources: dict[str, list[str]],
        writable: bool,
        scratch: bool,
        io_folder: Path | None,
        limits: Limits,
        stores: ExitStack,
    ) -> None:
        self._sources, self._limits = sources, limits
        self._writable, self._scratch, self._io_folder, self._stores = writable, scratch, io_folder, stores
        self._kept: dict[str | Path, Served] = {}

    def __call__(self) -> Graphs:
        return {alias: self._open(alias, sources) for alias, sources in self._sources.items()}

    def _open(self, alias: str, sources: list[str]) -> Served:
        if alias in self._kept:
            return self._kept[alias]
        is_file = len(sources) == 1 and (sources[0].endswith(".cgdb") or is_graph_file(Path(sources[0])))
        name = Path(sources[0]).resolve() if is_file else alias  # two aliases of one file share its store
        graph = self._kept.get(name) or open_as_asked(sources, self._writable, self._scratch)
        if isinstance(graph, Store) and name not in self._kept:
            self._stores.callback(graph.stop)  # a restart does not wait for a compaction
            graph.compaction_memory = self._limits.total_query_memory
            if self._io_folder is not None:
                from tinkergraph_cgdb.formats.io_folder import read_from

                graph.read_file = partial(read_from, self._io_folder)
        if isinstance(graph, Store) or not is_file:
            self._kept[alias] = self._kept[name] = graph
        return graph
