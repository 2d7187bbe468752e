"""What a build understood, in a few lines."""

from dataclasses import dataclass
from pathlib import Path

from tinkergraph_cgdb.core.catalogue import Catalogue, KeySummary, LabelSummary
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.load import LoadReport
from tinkergraph_cgdb.formats.reading import counted, printable

_MOST_LABELS = 20
_MOST_KEYS = 20
_MOST_NOTES = 30


@dataclass(frozen=True)
class BuildSummary:
    """Print it to see the labels, keys and types too."""

    path: Path
    vertices: int
    edges: int
    bytes: int
    skipped_rows: int
    notes: list[str]
    warnings: list[str]
    _catalogue: Catalogue

    @staticmethod
    def of(path: Path, report: LoadReport) -> "BuildSummary":
        with Graph(path) as graph:
            catalogue = graph.catalogue
        counts = catalogue.vertex_count, catalogue.edge_count, path.stat().st_size, report.skipped_rows
        return BuildSummary(path, *counts, report.notes, report.warnings, catalogue)

    def __str__(self) -> str:
        lines = _first(self.notes, _MOST_NOTES, "note")
        for title, labels in (
            ("Vertices", self._catalogue.vertex_labels),
            ("Edges", self._catalogue.edge_labels),
        ):
            if labels:
                lines += [
                    title,
                    *("  " + line for line in _first(_label_lines(labels), _MOST_LABELS, "label")),
                ]
        lines += _first([f"Warning: {warning}" for warning in self.warnings], _MOST_NOTES, "warning")
        counts = (
            counted(self.vertices, "vertex", "vertices"),
            counted(self.edges, "edge"),
            counted(self.bytes, "byte"),
        )
        return "\n".join(map(printable, [*lines, f"Built {self.path}: {', '.join(counts)}"]))

    __repr__ = __str__


def _first(lines: list[str], most: int, noun: str) -> list[str]:
    return (
        lines if len(lines) <= most else [*lines[:most], f"and {counted(len(lines) - most, 'more ' + noun)}"]
    )


def _label_lines(labels: dict[str, LabelSummary]) -> list[str]:
    largest = sorted(labels.items(), key=lambda entry: -entry[1].count)
    name_width = max(len(name) for name, _ in largest[:_MOST_LABELS])
    count_width = len(f"{largest[0][1].count:,}")
    return [
        f"{name:{name_width}}  {label.count:{count_width},}  "
        f"{', '.join(_first([_key(*entry) for entry in label.keys.items()], _MOST_KEYS, 'key'))}".rstrip()
        for name, label in largest
    ]


def _key(name: str, key: KeySummary) -> str:
    return f"{name}: {'|'.join(key.types)}{'[]' * (key.values > key.elements)}"
