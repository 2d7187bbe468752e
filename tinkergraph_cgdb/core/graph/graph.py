"""`GraphReader` over a file. Opening reads the directory's root; each part opens on its first use."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from tinkergraph_cgdb.core.catalogue import Catalogue, Connection, DegreeSummary, KeySummary, LabelSummary
from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.columns.unpacked import UNPACKED
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.graph.labels import LabelRanges
from tinkergraph_cgdb.core.graph.properties import Properties, StoredColumn
from tinkergraph_cgdb.core.graph.topology import Topology
from tinkergraph_cgdb.core.graph.weights import KeyWeights
from tinkergraph_cgdb.core.ids.edge_ids import EdgeIds
from tinkergraph_cgdb.core.ids.text_search import IdTextSearch
from tinkergraph_cgdb.core.ids.vertex_ids import VertexIds
from tinkergraph_cgdb.core.labels import LabelTable
from tinkergraph_cgdb.core.reader import (
    Between,
    Direction,
    Expansion,
    HasText,
    Kind,
    OneOf,
    PropertyValues,
    VertexProperties,
)
from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector
from tinkergraph_cgdb.errors import CgdbError

T = TypeVar("T")

_MOST_SCANNED_BYTES = 32 << 20
_MOST_WEIGHED = 1024  # sets of keys


class _Once(Generic[T]):
    """A cached property of which every thread gets the same value, even if two work it out."""

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make = make

    def __get__(self, graph: Any, owner: type) -> T:
        if graph is None:
            return self  # type: ignore[return-value]
        value: T = graph.__dict__.setdefault(self._make.__name__, self._make(graph))
        return value


class Graph:
    """Safe across threads. The calls are described in `core.reader`."""

    _scanned = 0

    def __init__(self, path: Path | str) -> None:
        self.path: Path | None = Path(path)
        self.file = GraphFile.open(self.path)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        graph = cls.__new__(cls)
        graph.path, graph.file = None, GraphFile(":memory:", memoryview(content))
        return graph

    @classmethod
    def empty(cls) -> Self:
        from tinkergraph_cgdb.core.build.pipeline import build_in_memory  # a reader has no other use for it

        return cls.from_bytes(build_in_memory(()))

    def close(self) -> None:
        """The file is unmapped as soon as the queries that are still reading it have ended."""
        self.__dict__ = {"path": self.path, "file": _ClosedFile()}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @_Once
    def _vertex_labels(self) -> LabelRanges:
        return LabelRanges(self.file.entry("vertex_labels"))

    @_Once
    def _edge_labels(self) -> LabelRanges:
        return LabelRanges(self.file.entry("edge_labels"))

    @_Once
    def _vertex_ids(self) -> VertexIds:
        return VertexIds(self.file, self.file.entry("vertex_ids"))

    @_Once
    def _id_text_search(self) -> IdTextSearch:
        return IdTextSearch(self.file, self.file.entry("vertex_ids"))

    @_Once
    def _edge_ids(self) -> EdgeIds:
        return EdgeIds(self.file, self._edge_labels.boundaries.total)

    @_Once
    def _vertex_properties(self) -> Properties:
        return Properties(self.file, self.file.entry("vertex_properties"), self._vertex_labels)

    @_Once
    def _edge_properties(self) -> Properties:
        return Properties(self.file, self.file.entry("edge_properties"), self._edge_labels)

    @_Once
    def _key_weights(self) -> dict[frozenset[str] | None, KeyWeights]:
        return {}

    @_Once
    def _topology(self) -> Topology:
        section = self.file.entry("lane_index")
        lanes = None if section is None else Column(*self.file.lazy_section(section))
        return Topology(self.file, self.file.entry("shards"), self._edge_labels.names, lanes)

    @_Once
    def _catalogue(self) -> Catalogue:
        vertices, edges = self._vertex_labels, self._edge_labels
        statistics = dict(zip(edges.names, self.file.entry("statistics"), strict=True))
        return Catalogue(
            vertices.boundaries.total,
            edges.boundaries.total,
            _summaries(vertices, self.file.entry("vertex_properties")),
            _summaries(edges, self.file.entry("edge_properties")),
            tuple(
                Connection(vertices.names[out_label], label, vertices.names[in_label], count)
                for label, entry in statistics.items()
                for out_label, in_label, count in entry["connections"]
            ),
            {label: DegreeSummary(*entry["degrees"]) for label, entry in statistics.items()},
        )

    @property
    def catalogue(self) -> Catalogue:
        return self._catalogue

    # Kind.VERTEX is 0 and Kind.EDGE is 1. Testing that is several times quicker than naming a member.

    def extent(self, kind: Kind) -> int:
        return (self._edge_labels if kind else self._vertex_labels).boundaries.total

    def ranges(self, kind: Kind, labels: Sequence[str] = ()) -> list[range]:
        return (self._edge_labels if kind else self._vertex_labels).ranges(labels)

    def own_ranges(self, kind: Kind, label: str) -> list[range]:
        return (self._edge_labels if kind else self._vertex_labels).own_ranges(label)

    def find(self, kind: Kind, ids: Sequence[Any]) -> Indexes:
        return (self._edge_ids if kind else self._vertex_ids).find(ids)

    def ids(self, kind: Kind, elements: Indexes) -> Vector:
        return (self._edge_ids if kind else self._vertex_ids).ids(elements)

    def search_vertex_ids(self, wanted: HasText) -> Indexes | None:
        return self._id_text_search.search(wanted)

    def labels(self, kind: Kind, elements: Indexes) -> Vector:
        return (self._edge_labels if kind else self._vertex_labels).labels(elements)

    def label_table(self, kind: Kind) -> LabelTable:
        return (self._edge_labels if kind else self._vertex_labels).table

    def label_codes(self, kind: Kind, elements: Indexes) -> Indexes:
        return (self._edge_labels if kind else self._vertex_labels).boundaries.ranges_of(elements)

    def has_label(self, kind: Kind, elements: Indexes, labels: Sequence[str]) -> Mask:
        return (self._edge_labels if kind else self._vertex_labels).has_label(elements, labels)

    def degrees(self, vertices: Indexes, direction: Direction, labels: Sequence[str] = ()) -> Indexes:
        return self._topology.degrees(vertices, direction, labels)

    def expand(
        self, vertices: Indexes, direction: Direction, labels: Sequence[str] = (), edges: bool = False
    ) -> Expansion:
        return self._topology.expand(vertices, direction, labels, edges)

    def ends(self, edges: Indexes, direction: Direction) -> Indexes:
        return self._topology.ends(edges, direction)

    def keys(self, kind: Kind, elements: Indexes) -> Sequence[str]:
        return (self._edge_properties if kind else self._vertex_properties).keys(elements)

    def columns(self, kind: Kind, elements: Indexes) -> dict[str, StoredColumn] | None:
        return (self._edge_properties if kind else self._vertex_properties).columns_of(elements)

    def has_one_each(self, kind: Kind, elements: Indexes | None, key: str) -> bool:
        return (self._edge_properties if kind else self._vertex_properties).has_one_each(elements, key)

    def values(self, kind: Kind, elements: Indexes, key: str) -> PropertyValues:
        return (self._edge_properties if kind else self._vertex_properties).values(elements, key)

    def vertex_properties(self, vertices: Indexes, key: str) -> VertexProperties:
        return self._vertex_properties.vertex_properties(vertices, key)

    def weights(self, kind: Kind, elements: Indexes) -> Indexes:
        return (self._edge_properties if kind else self._vertex_properties).weights(elements)

    def key_weights(self, keys: frozenset[str] | None) -> KeyWeights:
        known = self._key_weights
        if (weights := known.get(keys)) is None:
            if len(known) >= _MOST_WEIGHED:
                known.clear()
            columns = self._vertex_properties.columns_for(keys), self._edge_properties.columns_for(keys)
            weights = known[keys] = KeyWeights(
                columns, (self._vertex_labels.counts, self._edge_labels.counts)
            )
        return weights

    def note_scanned(self, weight: int) -> None:
        self._scanned += weight
        if self._scanned >= _MOST_SCANNED_BYTES:
            self._scanned = 0
            self.file.release()
            UNPACKED.clear()

    def has_given_property_ids(self) -> bool:
        """Whether any vertex property has an id from the source, as opposed to a generated one."""
        by_key = self._vertex_properties.columns.values()
        return any(stored.open().ids is not None for by_label in by_key for stored in by_label.values())

    def search(
        self, kind: Kind, key: str, wanted: OneOf | Between | HasText, labels: Sequence[str] = ()
    ) -> Indexes | None:
        return (self._edge_properties if kind else self._vertex_properties).search(key, wanted, labels)


class _ClosedFile:
    def __getattr__(self, name: str) -> Any:
        raise CgdbError("The graph is closed. Open it again.")


def _summaries(labels: LabelRanges, properties: dict[str, Any]) -> dict[str, LabelSummary]:
    summaries = [LabelSummary(count, {}) for count in labels.counts]
    for column in properties.get("columns", ()):
        summary = KeySummary(column["elements"], column["values"], tuple(column["types"]))
        summaries[column["label"]].keys[properties["keys"][column["key"]]] = summary
    return dict(zip(labels.names, summaries, strict=True))
