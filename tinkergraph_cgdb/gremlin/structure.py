"""The values that only traversals make: elements as objects, paths, trees and metrics.

An element's `properties` is None until they are loaded. Its `position` is -1 if a client sent it.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.turns import if_many_in_turns, in_turns, listed_in_turns
from tinkergraph_cgdb.core.values import Map, Set, equivalence_key


class Element:
    """Two elements of one kind are the same if their ids are."""

    __slots__ = ()
    id: Any
    label: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element) and type(other) is type(self) and self.id == other.id

    def __hash__(self) -> int:
        try:
            return hash(self.id)
        except TypeError:
            return hash(equivalence_key(self.id))


@dataclass(slots=True, eq=False)
class Vertex(Element):
    id: Any
    label: str = "vertex"
    position: int = -1
    properties: "list[VertexProperty] | None" = None


@dataclass(slots=True, eq=False)
class Edge(Element):
    id: Any
    label: str
    out_vertex: Vertex
    in_vertex: Vertex
    position: int = -1
    properties: "list[Property] | None" = None


@dataclass(slots=True, eq=False)
class VertexProperty(Element):
    id: Any
    label: str  # its key
    value: Any
    owner: Any = field(default=None, repr=False)  # a Vertex, or its position
    properties: "list[Property] | None" = None

    @property
    def key(self) -> str:
        return self.label

    def meta_properties(self, keys: Sequence[str] = ()) -> "list[Property]":
        """Only these copies know their owner, since a cycle would keep values until a full collection."""
        return [Property(p.key, p.value, self) for p in self.properties or () if not keys or p.key in keys]


@dataclass(slots=True, eq=False)
class Property:
    key: str
    value: Any
    owner: Any = field(default=None, repr=False)  # an Edge or its position, or a VertexProperty

    def equivalence_key(self) -> Hashable:
        return Property, self.key, equivalence_key(self.value)

    def __eq__(self, other: object) -> bool:
        return type(other) is Property and self.equivalence_key() == other.equivalence_key()


@dataclass(slots=True)
class Entry:
    """One entry of a map, as unfold() gives it."""

    key: Any
    value: Any

    def equivalence_key(self) -> Hashable:
        return Entry, equivalence_key(self.key), equivalence_key(self.value)


@dataclass(slots=True)
class Path:
    objects: list[Any]
    labels: list[tuple[str, ...]]  # one tuple for each object

    def equivalence_key(self) -> Hashable:
        return Path, equivalence_key(self.objects), tuple(map(frozenset, self.labels))


class Tree(Map):
    """Maps each object to the Tree below it."""

    __slots__ = ()

    def equivalence_key(self) -> Hashable:
        return equivalence_key(Map(self.items()))


class BulkSet:
    """A multiset in order of first insertion. Iterating repeats each member by its bulk."""

    __slots__ = ("_members",)

    def __init__(self, members: Iterable[tuple[Any, int]] = ()) -> None:
        self._members: dict[Hashable, list[Any]] = {}
        for member, bulk in if_many_in_turns(members):
            self.add(member, bulk)
        freed_in_turns(self._members)

    def add(self, member: Any, bulk: int = 1) -> None:
        self._members.setdefault(equivalence_key(member), [member, 0])[1] += bulk

    def bulks(self) -> list[tuple[Any, int]]:
        return listed_in_turns((member, bulk) for member, bulk in self._members.values())

    def __contains__(self, member: object) -> bool:
        return equivalence_key(member) in self._members

    def __iter__(self) -> Iterator[Any]:
        return in_turns(member for member, bulk in self.bulks() for _ in range(bulk))

    def __len__(self) -> int:
        return sum(bulk for _, bulk in self._members.values())

    def __bool__(self) -> bool:
        return bool(self._members)

    def equivalence_key(self) -> Hashable:
        return BulkSet, frozenset((key, bulk) for key, (_, bulk) in self._members.items())

    def __repr__(self) -> str:
        return f"BulkSet({self.bulks()!r})"


@dataclass(slots=True, eq=False)
class Subgraph:
    """What subgraph() collects."""

    vertices: list[Vertex]
    edges: list[Edge]


@dataclass(slots=True)
class Traverser:
    """What a closure gets as `it`, and a result with its bulk on the wire."""

    value: Any
    bulk: int = 1
    loops: int = 0
    sack: Any = None
    path: Path | None = None

    def equivalence_key(self) -> Hashable:
        return Traverser, equivalence_key(self.value)


@dataclass(slots=True, eq=False)
class Metrics:
    id: str
    name: str
    nanoseconds: int
    counts: dict[str, int]  # traverserCount and elementCount
    annotations: dict[str, Any]
    nested: "list[Metrics]"


@dataclass(slots=True, eq=False)
class TraversalMetrics:
    nanoseconds: int
    metrics: list[Metrics]


@dataclass(slots=True, eq=False)
class Explanation:
    original: list[str]
    intermediate: list[tuple[str, str, list[str]]]  # the rewrite, its category, and the steps after it
    final: list[str]


MAPS = (dict, Map)
COLLECTIONS = (list, Set, BulkSet)


def copy_of(value: Any) -> Any:
    """A collection or a map as a new one with the same members. Anything else cannot change."""
    if isinstance(value, MAPS):
        return type(value)(value.items())
    if isinstance(value, list):
        return list(value)
    return BulkSet(value.bulks()) if type(value) is BulkSet else Set(value) if type(value) is Set else value
