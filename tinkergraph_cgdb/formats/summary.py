"""What a build understood, in a few lines."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tinkergraph_cgdb.core.catalogue import Catalogue, KeySummary, LabelSummary
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.load import LoadReport
from tinkergraph_cgdb.formats.reading import counted, printable, shown

_MOST_LABELS = 20
_MOST_KEYS = 20
_MOST_NOTES = 30


@dataclass(frozen=True)
class BuildSummary:
    path: Path
    vertices: int
    edges: int
    bytes: int
    skipped_rows: int
    description: str  # how the files were read; the labels, counts, keys and types; the size
    warnings: list[str]  # what was left out

    def __repr__(self) -> str:
        return "\n".join([*(f"Warning: {warning}" for warning in self.warnings), self.description])


def summarise(path: Path, report: LoadReport) -> BuildSummary:
    with Graph(path) as graph:
        catalogue = graph.catalogue
    vertices, edges, size = catalogue.vertex_count, catalogue.edge_count, path.stat().st_size
    lines = _first(report.notes, _MOST_NOTES, "note") + _first(list(_near_twins(catalogue)), 5, "such pair")
    for title, labels in (("Vertices", catalogue.vertex_labels), ("Edges", catalogue.edge_labels)):
        if labels:
            lines.append(title)
            lines += ["  " + line for line in _first(_label_lines(labels), _MOST_LABELS, "label")]
    counts = counted(vertices, "vertex", "vertices"), counted(edges, "edge"), counted(size, "byte")
    description = "\n".join(map(printable, [*lines, f"Built {path}: {', '.join(counts)}"]))
    warnings = list(map(printable, report.warnings))
    return BuildSummary(path, vertices, edges, size, report.skipped_rows, description, warnings)


def _near_twins(catalogue: Catalogue) -> Iterator[str]:
    """Text is never normalised, but these are most often slips."""
    for kind, labels in (("vertex", catalogue.vertex_labels), ("edge", catalogue.edge_labels)):
        keys = {key for label in labels.values() for key in label.keys}
        for noun, names in (("labels", set(labels)), ("keys", keys)):
            first_spelled: dict[str, str] = {}
            for name in sorted(names):
                plain = re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", name).casefold())
                if (first := first_spelled.setdefault(plain, name)) != name:
                    yield f"the {kind} {noun} {shown(first)} and {shown(name)} look alike, but are kept apart"


def _first(lines: list[str], most: int, noun: str) -> list[str]:
    more = [f"and {counted(len(lines) - most, 'more ' + noun)}"] if len(lines) > most else []
    return lines[:most] + more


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
