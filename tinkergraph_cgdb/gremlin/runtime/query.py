"""What all the steps of one running query share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.java_random import JavaRandom
from tinkergraph_cgdb.gremlin.runtime.profile import Profile
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffects

State = TypeVar("State")


@dataclass(frozen=True)
class Settings:
    """How a query runs. No answer depends on these; tests vary them to show it."""

    batch_size: int = 16384
    rewrites: bool = True


@dataclass(frozen=True)
class Parameter:
    """Stands in a kept plan for a string, number, date or UUID that each run supplies."""

    number: int


@dataclass(frozen=True)
class Needs:
    """The columns that a plan's traversers carry besides their values."""

    whole_path: bool = False
    labels: bool = False
    came_from: bool = False
    sacks: bool = False


@dataclass
class SackRules:
    initial: Any = None
    merge: Callable[[Any, Any], Any] | None = None


@dataclass
class Query:
    graph: GraphReader
    budget: Budget
    needs: Needs
    batch_size: int
    side_effects: SideEffects
    sack: SackRules
    keeps_bulk: bool = True
    seed: int | None = None
    profile: Profile | None = None
    may_stop_early: bool = True
    parameters: Sequence[Any] = ()
    is_changing: bool = False  # it writes, so what it has read may not hold for long
    visible: GraphReader = field(init=False)  # the graph less the properties that a strategy hides

    def __post_init__(self) -> None:
        self.visible = self.graph
        self._states: dict[int, Any] = {}

    def bound(self, values: Iterable[Any]) -> tuple[Any, ...]:
        return tuple([self.parameters[v.number] if type(v) is Parameter else v for v in values])

    def state(self, step: object, make: Callable[[], State]) -> State:
        """What a step keeps for the whole query, in every run of the child traversal that it is in."""
        if id(step) not in self._states:
            self._states[id(step)] = make()
        return self._states[id(step)]  # type: ignore[no-any-return]

    def random(self, step: object) -> JavaRandom:
        """Each step draws from a sequence of its own, as under TinkerPop's SeedStrategy."""
        return self.state(step, lambda: JavaRandom(self.seed))
