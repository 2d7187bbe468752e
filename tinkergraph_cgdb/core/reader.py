"""The one protocol through which the engine sees a graph: arrays of positions in, arrays out.

A position is an element's place in this file, not its public id. A `rows` array says which item of
the call's input each result belongs to, and never decreases.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.labels import LabelTable
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector


class Kind(IntEnum):
    VERTEX = 0
    EDGE = 1


class Direction(Enum):
    OUT = "OUT"
    IN = "IN"
    BOTH = "BOTH"

    __hash__ = object.__hash__  # they are the keys of many maps, and Enum's is Python


class Run(Protocol):
    """Ascending positions: a range, an array, or anything else that numpy can list."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> "Run": ...


def positions_of(run: Run) -> Indexes:
    return np.arange(run.start, run.stop) if isinstance(run, range) else np.asarray(run)


def in_pieces(runs: Iterable[Run], size: int) -> Iterator[Indexes]:
    for run in runs:
        for start in range(0, len(run), size):
            yield positions_of(run[start : start + size])


class Hops(NamedTuple):
    rows: Indexes
    targets: Indexes  # neighbours, or edges if those were asked for


class Expansion(Protocol):
    def take(self, limit: int) -> Hops:
        """The next `limit` hops, so that a hub comes in pieces. Fewer come only at the end."""


class PropertyValues(NamedTuple):
    rows: Indexes  # left out where an element lacks the key, repeated for a multi-property
    values: Vector


class VertexProperties(NamedTuple):
    rows: Indexes
    values: Vector
    ids: Vector
    meta: list[dict[str, Any]] | None  # None if no property of this key has meta-properties


@dataclass(frozen=True)
class OneOf:
    """Values equal to any of these. Numbers match by value, and an integer also the floats it rounds to."""

    values: tuple[Any, ...]


@dataclass(frozen=True)
class Between:
    """Numbers, dates or strings from `low` to `high`, both included. None leaves an end open."""

    low: Any
    high: Any


@dataclass(frozen=True)
class HasText:
    """Strings that hold `text` at the given place."""

    text: str
    place: Literal["anywhere", "start", "end"]


class StoredRun(Protocol):
    """A `core.columns.run.Run`."""

    type: ValueType

    def take(self, indexes: Indexes) -> Vector: ...


class StoredColumn(Protocol):
    first_id: int  # of its first value, where the source gave the properties no ids

    def open(self) -> Any:
        """Its `core.columns.column.Column`."""


class Weights(Protocol):
    """About how many bytes it takes to read some keys of one element."""

    usual: int  # in the label where that is most
    most: int

    def of(self, kind: Kind, elements: Indexes) -> Indexes: ...


class GraphReader(Protocol):
    """Where a call takes `labels`, none means every label, and an unknown label matches nothing.
    A vertex with a set of labels answers to each member, and to the joined name.

    A reader's class may also have `columns(kind, elements)`. It gives each key's column, in order,
    if the elements all have one label and those columns hold all their properties; else None.
    It may have `has_one_each(kind, elements, key)`, which is true only if each of them, or for None
    every element, has exactly one value.
    """

    @property
    def catalogue(self) -> Catalogue: ...

    def extent(self, kind: Kind) -> int:
        """Every position is below this. Writes leave gaps, so it may be more than the count."""

    def ranges(self, kind: Kind, labels: Sequence[str] = ()) -> Sequence[Run]:
        """The positions of the elements with these labels, ascending. Neighbouring ranges may be joined."""

    def own_ranges(self, kind: Kind, label: str) -> Sequence[Run]:
        """As `ranges`, for exactly one of the catalogue's labels, and not the sets that it is a member of."""

    def find(self, kind: Kind, ids: Sequence[Any]) -> Indexes:
        """The position of each public id, or -1. An integer id is found by 3, 3L, 3.0 and '3' alike."""

    def ids(self, kind: Kind, elements: Indexes) -> Vector: ...

    def search_vertex_ids(self, wanted: HasText) -> Indexes | None:
        """As `search`, in the string forms of the vertices' ids."""

    def labels(self, kind: Kind, elements: Indexes) -> Vector:
        """As `label()` shows them: codes into one dictionary, the same object in every call."""

    def label_table(self, kind: Kind) -> LabelTable: ...

    def label_codes(self, kind: Kind, elements: Indexes) -> Indexes:
        """Into `label_table`."""

    def has_label(self, kind: Kind, elements: Indexes, labels: Sequence[str]) -> Mask: ...

    def degrees(self, vertices: Indexes, direction: Direction, labels: Sequence[str] = ()) -> Indexes: ...

    def expand(
        self, vertices: Indexes, direction: Direction, labels: Sequence[str] = (), edges: bool = False
    ) -> Expansion:
        """Each vertex's neighbours, or its edges. BOTH gives OUT and then IN, so a self-loop twice.

        Neighbours and edges come in the same order.
        """

    def ends(self, edges: Indexes, direction: Direction) -> Indexes:
        """The vertex that each edge leaves (OUT) or enters (IN)."""

    def keys(self, kind: Kind, elements: Indexes) -> Sequence[str]:
        """At least the keys that these elements have, in the order that the source first gave them."""

    def values(self, kind: Kind, elements: Indexes, key: str) -> PropertyValues: ...

    def vertex_properties(self, vertices: Indexes, key: str) -> VertexProperties: ...

    def weights(self, kind: Kind, elements: Indexes) -> Indexes:
        """About how many bytes each element's properties take once read. It does not read them."""

    def key_weights(self, keys: frozenset[str] | None) -> Weights:
        """For these keys, or for all. It is quick, and leaves out written values, which are in memory."""

    def note_scanned(self, weight: int) -> None:
        """A scan says how much it has read and will not need again, so that its pages do not pile up."""

    def search(
        self, kind: Kind, key: str, wanted: OneOf | Between | HasText, labels: Sequence[str] = ()
    ) -> Indexes | None:
        """Ascending positions that include every match, or None if a scan is as good.

        All have those labels. Some may not match: the caller applies its own rules of comparison.
        """


def stored_labels(graph: GraphReader, kind: Kind, elements: Indexes) -> list[str]:
    """Each element's label as the catalogue has it, so a set is still a `LabelSet`."""
    return list(map(graph.label_table(kind).labels.__getitem__, graph.label_codes(kind, elements).tolist()))
