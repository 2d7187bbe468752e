"""A worker's graph. A traversal on it draws in the other workers where that pays."""

from collections.abc import Iterator
from dataclasses import replace

from tinkergraph_cgdb.cluster.split.choice import SplitScan, choose
from tinkergraph_cgdb.cluster.split.sharing import Shared
from tinkergraph_cgdb.cluster.streams import Workers
from tinkergraph_cgdb.cluster.versions import Version
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import ReadOnlyError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.engine import Distributed, Results, execute_here
from tinkergraph_cgdb.gremlin.planner.plan import Plan
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Traversal


class VersionedGraph(Graph, Distributed):
    def __init__(self, file: GraphFile, version: Version, worker_count: int) -> None:
        self.path, self.file = None, file
        self.version, self.worker_count = version, worker_count

    def explain(self, bytecode: Bytecode) -> str:
        said = []

        def only_say(plan: Plan, query: Query) -> Plan:
            choice = choose(plan, query, bytecode, self.version, self.worker_count)
            said.append(f"On one replica: {choice}" if isinstance(choice, str) else choice.describe())
            return replace(plan, root=Traversal())

        try:
            list(execute_here(self, bytecode, None, False, share=only_say))
        except ReadOnlyError:
            return "Nowhere: it writes, and a cluster is read-only"
        return said[0]


class Replica(VersionedGraph):
    def __init__(self, file: GraphFile, version: Version, peers: Workers) -> None:
        super().__init__(file, version, len(peers.link))
        self._peers = peers

    def execute(
        self, bytecode: Bytecode, budget: Budget, with_properties: bool, *, on_demand: bool = False
    ) -> Iterator[Results]:
        """`on_demand`: it may be left half read between requests, when nothing would stop its pieces."""

        def share(plan: Plan, query: Query) -> Plan:
            choice = choose(plan, query, bytecode, self.version, self.worker_count)
            if isinstance(choice, str) or (on_demand and isinstance(choice, SplitScan) and choice.runs_ahead):
                return plan
            return replace(plan, root=Traversal(choice.steps(Shared(self._peers, self.version, bytecode))))

        return execute_here(self, bytecode, budget, with_properties, share=share)
