"""The server's end. It keeps the connections, limits and sessions, and the workers run the queries."""

import pickle
from collections.abc import Iterator
from typing import Any, NamedTuple

from tinkergraph_cgdb.cluster.fleet import Fleet
from tinkergraph_cgdb.cluster.link import FRONT
from tinkergraph_cgdb.cluster.replica import VersionedGraph
from tinkergraph_cgdb.cluster.split.choice import holds_closures
from tinkergraph_cgdb.cluster.streams import Chunk, Stream, Workers
from tinkergraph_cgdb.cluster.versions import Version, marks_of
from tinkergraph_cgdb.cluster.worker import Worker
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.gremlin.budget import ANSWERING, Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.engine import Results, execute, execute_here
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.server.cluster import Batching, Unstarted
from tinkergraph_cgdb.server.query import Query
from tinkergraph_cgdb.server.scheduler import Scheduler
from tinkergraph_cgdb.server.settings import Graphs
from tinkergraph_cgdb.server.wire import Client, Items, find_codec
from tinkergraph_cgdb.server.wire.batches import encoded
from tinkergraph_cgdb.server.wire.messages import Frames


def whole_files(graphs: Graphs) -> dict[str, Graph]:
    files = {alias: graph for alias, graph in graphs.items() if isinstance(graph, Graph)}
    for alias in graphs.keys() - files.keys():
        raise InputError(
            f"The graph {alias} has writes in its log, and --ray serves only the file. "
            "Fold them in with `cgdb compact`"
        )
    return files


class Front:
    """The server's `Cluster`."""

    workers: Workers

    def __init__(self, fleet: Fleet, split_above: int, partition: bool) -> None:
        self.fleet = fleet
        self._split_above, self._partition = split_above, partition

    def attach(self, scheduler: Scheduler) -> None:
        self.workers = Workers(self.fleet.link, FRONT, scheduler, lambda: self.fleet.living)

    def roll_out(self, graphs: Graphs) -> Graphs:
        """The same graphs, once every worker has them."""
        return {alias: self._rolled_out(graph) for alias, graph in whole_files(graphs).items()}

    def batches(self, query: Query, request: Unstarted, batching: Batching) -> Iterator[tuple[Items, bool]]:
        arguments, codec = query.arguments, query.codec
        gremlin = arguments.gremlin
        served: Any = request.served  # held until the end, so that the workers keep these versions
        graphs = arguments.graphs(served) if isinstance(gremlin, str) else {"g": arguments.graph(served)}
        task = _Request(
            gremlin,
            {name: graph.version.key for name, graph in graphs.items()},
            request.variables,
            arguments.language,
            arguments.with_properties,
            (codec.mime_type, codec.client),
            batching,
        )
        for data, size, last, is_framed in Stream(self.workers, task):
            yield (Frames if is_framed else Items)(data, size), last
            if last:
                return
            query.budget.check()

    def _rolled_out(self, graph: Graph) -> VersionedGraph:
        header = graph.file.header
        served = self.fleet.graphs.get(header.table_checksum)
        if served is None:
            graph.file.verify()
            partitioned = self._partition or header.file_bytes > self.fleet.least_memory() / 2
            served = _Remote(graph, Version(header, marks_of(graph), self._split_above, partitioned), self)
            self.fleet.roll_out(served)
        return served


class _Remote(VersionedGraph):
    """For scripts that run in the server: a session's variables stay here, and so outlive any worker."""

    def __init__(self, graph: Graph, version: Version, front: Front) -> None:
        super().__init__(graph.file, version, len(front.fleet.link))
        self.path = graph.path
        self._front = front

    def execute(self, bytecode: Bytecode, budget: Budget, with_properties: bool) -> Iterator[Results]:
        if holds_closures(bytecode):  # they may read and write the variables
            yield from execute_here(self, bytecode, budget, with_properties)
            return
        # A script may leave the traversal half read in a variable, and nothing must run meanwhile.
        on_demand = budget is not ANSWERING.get()
        task = _Traversal(self.version.key, bytecode, with_properties, on_demand)
        for chunk in Stream(self._front.workers, task, on_demand=on_demand):
            budget.check()
            yield Results(*pickle.loads(chunk.data))

    def explain(self, bytecode: Bytecode) -> str:
        if holds_closures(bytecode):
            return "On one replica, or for a session in the server: a closure may keep state"
        return super().explain(bytecode)


class _Request(NamedTuple):
    gremlin: str | Bytecode
    versions: dict[str, int]
    variables: dict[str, Any]
    language: str
    with_properties: bool
    codec: tuple[str, Client]
    batching: Batching

    def run(self, worker: Worker, budget: Budget) -> Iterator[Chunk]:
        graphs = {name: worker.graph(key) for name, key in self.versions.items()}
        wanted, codec = self.with_properties, find_codec(*self.codec)
        assert codec is not None
        if isinstance(self.gremlin, str):
            results = run_script(
                self.gremlin, graphs, self.variables, budget, language=self.language, with_properties=wanted
            )
        else:
            results = execute(graphs["g"], self.gremlin, budget, with_properties=wanted)
        size, bulked, max_bytes, opcode, request_id = self.batching
        for items, last in encoded(
            results, codec, size, bulked, max_bytes, wanted, budget, opcode, request_id
        ):
            yield Chunk(items.data, items.size, last, type(items) is Frames)


class _Traversal(NamedTuple):
    version: int
    bytecode: Bytecode
    with_properties: bool
    on_demand: bool

    def run(self, worker: Worker, budget: Budget) -> Iterator[Chunk]:
        graph = worker.graph(self.version)
        for results in graph.execute(self.bytecode, budget, self.with_properties, on_demand=self.on_demand):
            yield Chunk(pickle.dumps((results.values, results.bulks)))
