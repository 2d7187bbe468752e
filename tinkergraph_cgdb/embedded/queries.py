"""Gremlin on an open graph.

The engine and gremlinpython take longer to import than all the rest, so `Graph` imports this on first use.
As one import, it is safe across threads and ends before a query's timeout starts.
"""

from collections.abc import Mapping
from math import inf
from typing import Any

from gremlin_python.driver.remote_connection import RemoteStrategy
from gremlin_python.process.graph_traversal import GraphTraversalSource
from gremlin_python.process.traversal import Traversal, TraversalStrategies
from gremlin_python.structure.graph import Graph

from tinkergraph_cgdb.embedded.access import Access
from tinkergraph_cgdb.embedded.connection import DriverRequest, LocalConnection
from tinkergraph_cgdb.embedded.driver_values import to_engine
from tinkergraph_cgdb.embedded.memory_limit import MemoryLimit
from tinkergraph_cgdb.embedded.result import Result
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.tables import listed


def traversal_source(access: Access, memory: MemoryLimit) -> GraphTraversalSource:
    """Put together here, since 3.7 has no with_(), and 3.8 warns of with_remote()."""
    source = GraphTraversalSource(Graph(), TraversalStrategies())
    source.remote_connection = LocalConnection(access, memory)
    source.traversal_strategies.add_strategies([RemoteStrategy(source.remote_connection)])
    return source


def run(
    access: Access,
    memory: MemoryLimit,
    gremlin: str | Traversal,
    bindings: Mapping[str, Any] | None,
    timeout: float | None,
    query_memory: float | str | None,
) -> Result:
    if not isinstance(gremlin, str | Traversal):
        raise InputError("query() takes a script, or a traversal without its to_list() or next()")
    variables = dict(to_engine(dict(bindings))) if bindings else {}
    with access.request() as graph:
        if isinstance(gremlin, str):
            with memory.answering(timeout or inf, query_memory) as budget:
                values = listed(run_script(gremlin, {"g": graph}, variables, budget), budget)
        else:
            request = DriverRequest(gremlin.bytecode, timeout or inf)
            with memory.answering(request.seconds, query_memory) as budget:
                values = listed(request.run(graph, budget), budget)
        catalogue = access.lasting_catalogue()
    query = gremlin if isinstance(gremlin, str) else list(gremlin.bytecode.step_instructions)
    return Result(values, query, catalogue)
