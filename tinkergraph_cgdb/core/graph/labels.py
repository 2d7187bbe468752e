"""The labels of one kind of element, each of which owns a range of positions."""

from collections.abc import Sequence
from functools import lru_cache

from tinkergraph_cgdb.core.graph.boundaries import Boundaries
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector, object_array


class LabelRanges:
    def __init__(self, entries: list[tuple[str, int]]) -> None:
        self.names = [name for name, _ in entries]
        self.counts = [count for _, count in entries]
        self.boundaries = Boundaries(self.counts)
        self._dictionary = object_array(self.names)
        self._code_of = code_of = {name: code for code, name in enumerate(self.names)}

        @lru_cache(maxsize=256)
        def marks(labels: tuple[str, ...]) -> bytes:
            chosen = set(labels) or code_of
            return bytes(name in chosen for name in code_of)

        self._marks = marks

    def codes(self, labels: Sequence[str]) -> Sequence[int]:
        """Ascending. No labels means all, and an unknown one is left out."""
        if not labels:
            return range(len(self.names))
        if len(labels) == 1:
            code = self._code_of.get(labels[0])
            return () if code is None else (code,)
        return sorted({self._code_of[label] for label in labels if label in self._code_of})

    def ranges(self, labels: Sequence[str]) -> list[range]:
        if not labels:
            return [range(self.boundaries.total)] if self.names else []
        return list(map(self.boundaries.span, self.codes(labels)))

    def labels(self, elements: Indexes) -> Vector:
        return Vector(ValueType.STRING, self.boundaries.ranges_of(elements), self._dictionary)

    def has_label(self, elements: Indexes, labels: Sequence[str]) -> Mask:
        return self.boundaries.within(elements, self._marks(tuple(labels)))
