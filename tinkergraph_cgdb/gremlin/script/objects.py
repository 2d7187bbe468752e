"""The values that exist only inside scripts."""

from dataclasses import dataclass, field
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.gremlin.bytecode import Instruction
from tinkergraph_cgdb.gremlin.script.syntax import ClosureOf
from tinkergraph_cgdb.gremlin.structure import Edge, Subgraph, Vertex


@dataclass(slots=True, eq=False)
class TraversalSource:
    """`g`, or `__` if it has no graph. `size` and `depth` measure the traversals inside its instructions."""

    graph: GraphReader | None
    instructions: tuple[Instruction, ...] = ()
    size: int = 0
    depth: int = 0
    decimals: set[float] = field(default_factory=set)  # in the instructions: see `fractions`
    handles: list[Vertex | Edge] = field(default_factory=list)  # the elements in them


@dataclass(slots=True, eq=False)
class GraphHandle:
    """`graph`, or what subgraph() collected, which is traversed as a filtered view of its parent."""

    graph: GraphReader | None
    part: Subgraph | None = None


@dataclass(slots=True, eq=False)
class Transaction:
    source: TraversalSource


@dataclass(slots=True, eq=False)
class Variables:
    """The parameters and `def` variables of one script or one call of a closure."""

    values: dict[str, Any]
    outer: "Variables | None" = None


@dataclass(slots=True, eq=False)
class Closure:
    code: ClosureOf
    variables: Variables


@dataclass(frozen=True, slots=True)
class Namespace:
    """A class such as `P`, or a package on the way to one. It is only a prefix into our tables."""

    name: str


@dataclass(slots=True, eq=False)
class StrategyBuilder:
    name: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Optional:
    """What tryNext() gives. As in Java, it cannot hold null."""

    value: Any


ANONYMOUS = TraversalSource(None)
