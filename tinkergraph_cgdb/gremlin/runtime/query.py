"""What all the steps of one running query share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from secrets import randbits
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.java_random import JavaRandom
from tinkergraph_cgdb.gremlin.runtime.profile import Profile
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffects


@dataclass(frozen=True)
class Settings:
    """How a query runs. No answer depends on these; tests vary them to show it."""

    batch_size: int = 16384
    rewrites: bool = True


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
    visible: GraphReader = field(init=False)  # the graph less the properties that a strategy hides

    def __post_init__(self) -> None:
        self.visible = self.graph

    @cached_property
    def _generators(self) -> dict[int, JavaRandom]:
        return {}

    def random(self, step: object) -> JavaRandom:
        """Each step draws from a sequence of its own, as under TinkerPop's SeedStrategy."""
        if id(step) not in self._generators:
            self._generators[id(step)] = JavaRandom(randbits(48) if self.seed is None else self.seed)
        return self._generators[id(step)]
