from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.java_random import JavaRandom
from tinkergraph_cgdb.gremlin.runtime.profile import Profile
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffects
from tinkergraph_cgdb.gremlin.tokens import Operator

_State = TypeVar("_State")

@dataclass(frozen=True)
class Settings:
    batch_size: int = ...
    rewrites: bool = ...

@dataclass(frozen=True)
class Parameter:
    number: int

@dataclass
class SackRules:
    initial: Any = None
    merge: Callable[[Any, Any], Any] | None = None
    operator: Operator | None = None
    supplier: Callable[[], Any] | None = None
    split: Callable[[Any], Any] | None = None
    in_place: bool = False

@dataclass(frozen=True)
class Needs:
    whole_path: bool = False
    labels: bool = False
    came_from: bool = False
    sacks: bool = False

class Query:
    graph: GraphReader
    visible: GraphReader
    budget: Budget
    needs: Needs
    batch_size: int
    side_effects: SideEffects
    sack: SackRules
    keeps_bulk: bool
    seed: int | None
    profile: Profile | None
    may_stop_early: bool
    takes_short_cuts: bool
    parameters: Sequence[Any]
    may_nest: bool
    is_changing: bool
    def __init__(
        self,
        graph: GraphReader,
        budget: Budget,
        needs: Needs,
        batch_size: int,
        side_effects: SideEffects,
        sack: SackRules,
        keeps_bulk: bool = True,
        seed: int | None = None,
    ) -> None: ...
    def seeing_everything(self) -> Query: ...
    def nests(self, members: int) -> bool: ...
    def bound(self, values: Iterable[Any]) -> tuple[Any, ...]: ...
    def state(self, step: object, make: Callable[[], _State]) -> _State: ...
    def random(self, step: object) -> JavaRandom: ...
