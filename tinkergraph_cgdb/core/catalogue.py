"""What tools ask for when they connect, known without reading the graph."""

from collections import Counter
from dataclasses import dataclass

from tinkergraph_cgdb.core.labels import members_of


@dataclass(frozen=True)
class KeySummary:
    elements: int  # that have the key
    values: int  # more than `elements` where there are multi-properties
    types: tuple[str, ...]  # TinkerPop's names: "Integer", "String"


@dataclass(frozen=True)
class LabelSummary:
    count: int
    keys: dict[str, KeySummary]


@dataclass(frozen=True)
class Connection:
    out_label: str
    edge_label: str
    in_label: str
    count: int


@dataclass(frozen=True)
class DegreeSummary:
    """For one edge label: how many vertices have such edges, and the most that one has."""

    sources: int
    targets: int
    max_out: int
    max_in: int


@dataclass(frozen=True)
class Catalogue:
    """Labels are in the order of their ranges of positions. A set of labels is one entry."""

    vertex_count: int
    edge_count: int
    vertex_labels: dict[str, LabelSummary]
    edge_labels: dict[str, LabelSummary]
    connections: tuple[Connection, ...]
    degrees: dict[str, DegreeSummary]

    def vertices_by_member(self) -> Counter[str]:
        """How many vertices have each label, alone or in a set."""
        counts: Counter[str] = Counter()
        for label, summary in self.vertex_labels.items():
            counts.update(dict.fromkeys(members_of(label), summary.count))
        return counts
