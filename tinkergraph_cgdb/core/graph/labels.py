"""The labels of one kind of element, each of which owns a range of positions."""

from collections.abc import Sequence
from functools import lru_cache

from tinkergraph_cgdb.core.graph.boundaries import Boundaries
from tinkergraph_cgdb.core.labels import LabelTable, StoredLabel, from_stored_form
from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector


class LabelRanges:
    def __init__(self, entries: list[tuple[StoredLabel, int]]) -> None:
        self.table = table = LabelTable(from_stored_form(stored) for stored, _ in entries)
        self.names = table.labels
        self.counts = [count for _, count in entries]
        self.boundaries = Boundaries(self.counts)
        self._marks = lru_cache(maxsize=256)(lambda labels: table.marks(labels).tobytes())

    def ranges(self, labels: Sequence[str]) -> list[range]:
        if not labels:
            return [range(self.boundaries.total)] if self.names else []
        return list(map(self.boundaries.span, self.table.matching(labels)))

    def own_ranges(self, label: str) -> list[range]:
        code = self.table.code_of.get(label)
        return [] if code is None else [self.boundaries.span(code)]

    def labels(self, elements: Indexes) -> Vector:
        return self.table.shown(self.boundaries.ranges_of(elements))

    def has_label(self, elements: Indexes, labels: Sequence[str]) -> Mask:
        return self.boundaries.within(elements, self._marks(tuple(labels)))
