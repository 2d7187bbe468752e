from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal

_Result = TypeVar("_Result")

READS_PATH: int
READS_CAME_FROM: int
READS_KEYS: int
WRITES_KEYS: int
USES_SACK: int
IS_RANDOM: int
CHANGES_GRAPH: int
CUTS_SHORT: int

class cached(Generic[_Result]):
    def __init__(self, compute: Callable[[Any], _Result]) -> None: ...
    def __get__(self, instance: Any, owner: type | None = None) -> _Result: ...

class Reads:
    keys: frozenset[str] | None
    are_its_own: bool
    def __init__(self, keys: frozenset[str] | None, are_its_own: bool) -> None: ...

class Parent:
    only_tests: ClassVar[bool]
    @property
    def reads(self) -> Reads | None: ...
    def properties_read(self) -> Sequence[str] | None: ...
    @property
    def children(self) -> tuple[Traversal, ...]: ...
    def with_children(self, change: Callable[[Traversal], Traversal]) -> Self: ...

class StepList:
    @property
    def all_steps(self) -> tuple[Step, ...]: ...
    @property
    def traits(self) -> int: ...
    def holds(self, *kinds: type) -> bool: ...
    def with_steps(self, steps: Sequence[Step]) -> Self: ...

def traits_of(step: Step) -> int: ...
