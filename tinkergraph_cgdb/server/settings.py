"""Everything that `cgdb serve` tells the server."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.server.cluster import Cluster
from tinkergraph_cgdb.server.limits import Limits

Served = Graph | Snapshot | Store
Graphs = Mapping[str, Served]  # by alias
OpenGraphs = Callable[[], Graphs]  # called at the start, and again for each SIGHUP


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8182
    workers: int = 1
    limits: Limits = field(default_factory=Limits)
    users: Path | None = None
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    allowed_origins: tuple[str, ...] = ()
    allowed_hosts: tuple[str, ...] = ()
    slow_query: float = 1.0  # seconds; 0 logs none
    cluster: Cluster | None = None
