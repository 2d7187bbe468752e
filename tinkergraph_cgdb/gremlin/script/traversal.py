"""A traversal as a script holds it: built in place step by step, then read once from front to back."""

from collections import deque
from collections.abc import Iterator
from contextvars import ContextVar
from math import inf
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.gremlin import engine
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction
from tinkergraph_cgdb.gremlin.script.fractions import decimals_source
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.objects import GraphHandle, TraversalSource
from tinkergraph_cgdb.gremlin.structure import Subgraph

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

# A session may build a traversal in one request and read it in others. Each pays for its own part.
RUNNING: ContextVar["Interpreter"] = ContextVar("running")


class Traversal:
    """`size`, `depth`, `decimals` and `handles` are as in a source, and cover its steps too."""

    __slots__ = ("_batches", "_ready", "decimals", "depth", "handles", "size", "source", "steps")
    _ready: deque[list[Any]]  # of a value and its bulk

    def __init__(self, source: TraversalSource) -> None:
        self.source = source
        self.steps: list[Instruction] = []
        self.size = source.size
        self.depth = source.depth
        self.decimals, self.handles = set(source.decimals), list(source.handles)
        self._batches: Iterator[engine.Results] | None = None

    @property
    def started(self) -> bool:
        return self._batches is not None

    def bytecode(self) -> Bytecode:
        return Bytecode(tuple(self.steps), self.source.instructions + decimals_source(self.decimals))

    def add(self, step: Instruction) -> None:
        if self._batches is not None:
            raise Mistake("This traversal has been read from, so it takes no more steps. Start a new one")
        self.steps.append(step)

    def hand_over(self, run: "Interpreter", with_properties: bool) -> Iterator[engine.Results]:
        """The engine's own batches, for a traversal that has not started. Nothing is left in it."""
        self._batches, self._ready = iter(()), deque()
        return self._execute(run, run.budget, with_properties)

    def _execute(self, run: "Interpreter", budget: Budget, with_properties: bool) -> Iterator[engine.Results]:
        bytecode = self.bytecode()
        if self.source.graph is None:
            bytecode = Bytecode(bytecode.steps, (*bytecode.sources, Instruction("withoutGraph")))
        graph = run.graph_of(self.source)
        return engine.execute(graph, bytecode, budget, with_properties=with_properties, handles=self.handles)

    def has_next(self) -> bool:
        if self._batches is None:
            run = RUNNING.get()
            # An element does not say which graph it is from, so only the default one's can load later.
            eager = run.graph_of(self.source) is not run.default_graph
            self._ready = deque()
            self._batches = self._execute(run, _SharedBudget(), eager)
        while not self._ready:
            try:
                batch = next(self._batches, None)
            except ValueError:
                if getattr(self._batches, "gi_running", False):
                    raise Mistake("A closure cannot read the traversal that it is a part of") from None
                raise
            if batch is None:
                return False
            bulks = batch.bulks or [1] * len(batch.values)
            self._ready.extend(map(list, zip(batch.values, bulks, strict=True)))
        return True

    def take(self, most: float) -> tuple[Any, Any]:
        """The next value, and how many copies of it were taken. Call it after has_next()."""
        value, bulk = self._ready[0]
        if bulk <= most:
            self._ready.popleft()
        else:
            self._ready[0][1], bulk = bulk - most, most
        return GraphHandle(self.source.graph, value) if type(value) is Subgraph else value, bulk

    def bulked(self) -> Iterator[tuple[Any, int]]:
        while self.has_next():
            yield self.take(inf)

    def __iter__(self) -> Iterator[Any]:
        while self.has_next():
            yield self.take(1)[0]


class _SharedBudget(Budget):
    """The running script's time, and its spare memory. What the traversal holds goes when it goes."""

    __slots__ = ()

    def __init__(self) -> None:
        budget = RUNNING.get().budget
        super().__init__(budget.seconds, budget.memory)

    def check(self) -> None:
        RUNNING.get().budget.check()

    def afford(self, size: float) -> None:
        RUNNING.get().budget.afford(self.held + size)
