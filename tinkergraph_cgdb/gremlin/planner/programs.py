"""Where pageRank() and its like may stand, and what they start from."""

from dataclasses import replace

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.planner.sources import Sources
from tinkergraph_cgdb.gremlin.steps.algorithms import ShortestPath
from tinkergraph_cgdb.gremlin.steps.base import Traversal
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.programs import Program
from tinkergraph_cgdb.gremlin.steps.starts import Scan


def has_programs(root: Traversal, sources: Sources) -> bool:
    """Whether any step computes properties. Refuses what a GraphComputer would not run, or not as we do."""
    for key in ("vertices", "edges"):
        if sources.strategies.get("VertexProgramStrategy", {}).get(key) is not None:
            raise QueryError(f"A GraphComputer's filter on {key} is not supported. Use SubgraphStrategy")
    if not root.holds(Program, ShortestPath):
        return False
    if "VertexProgramRestrictionStrategy" in sources.strategies:
        raise QueryError("The TraversalSource does not allow the use of a GraphComputer")
    programs = sum(isinstance(step, Program) for step in root.all_steps)
    if programs and programs > sum(isinstance(step, Program) for step in root.steps):
        raise QueryError(
            "pageRank(), connectedComponent() and peerPressure() cannot be in a child traversal. "
            "Run them before it, and read their property in it"
        )
    return programs > 0


def with_starts_marked(root: Traversal) -> Traversal:
    """This is about the traversal as written, so it comes before strategies and rewrites."""
    steps = list(root.steps)
    for at, step in enumerate(steps[1:] if isinstance(steps[0], Scan) else (), 1):
        if isinstance(step, Program):
            steps[at] = replace(step, follows_start=True)
        elif not isinstance(step, Label):
            break
    return Traversal(tuple(steps))
