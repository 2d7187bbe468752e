from typing import Any, TypeAlias

from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms.lists import Lists

_Array: TypeAlias = NDArray[Any]

def claim(targets: _Array, depths: _Array, depth: int) -> _Array: ...
def chain(owners: _Array, heads: _Array, first: int) -> _Array: ...
def unite(vertices: _Array, rows: _Array, targets: _Array, up: _Array) -> None: ...
def flatten(up: _Array, start: int, stop: int) -> None: ...
def pull_least(lists: Lists, start: int, stop: int, old: _Array, new: _Array) -> bool: ...
def pull_votes(
    lists: Lists,
    start: int,
    stop: int,
    old: _Array,
    new: _Array,
    own: _Array,
    strengths: _Array,
    tally: _Array,
) -> bool: ...
def order_by_length(lists: Lists, start: int, stop: int, order: _Array) -> None: ...
def pull_ranks(
    lists: Lists,
    start: int,
    stop: int,
    order: _Array,
    ranks: _Array,
    shares: _Array,
    next_shares: _Array,
    fractions: _Array,
    teleport: float,
) -> tuple[float, float]: ...
def count_triangles(lists: Lists, start: int, stop: int, marks: _Array, counts: _Array) -> int: ...

class Brandes:
    totals: _Array
    def __init__(self, lists: Lists) -> None: ...
    def start(self, source: int) -> None: ...
    def advance(self) -> bool: ...

class Dijkstra:
    distances: _Array
    order: _Array
    settled: int
    def __init__(
        self, lists: Lists, source: int, limit: float, is_goal: _Array | None, goals: int
    ) -> None: ...
    def advance(self) -> int | None: ...
