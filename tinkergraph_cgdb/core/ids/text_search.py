"""Text predicates on vertices' ids, through the search that string columns have: an FM-index if stored."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.reader import HasText, positions_of
from tinkergraph_cgdb.core.succinct.permutation import Permutation
from tinkergraph_cgdb.core.vectors import Indexes

_MOST_FOUND_IN_ANY_CASE = 1 << 16


class _Part:
    """One part of the map that `vertex_ids` describes."""

    def __init__(self, file: GraphFile, entry: dict[str, Any], first: int) -> None:
        self._file, self._entry, self._first = file, entry, first
        self.count: int = sum(family["count"] for family in entry["families"])
        self.has_text = any(family["form"] == "STRING" for family in entry["families"])

    @cached_property
    def _texts(self) -> Run:
        (family,) = (family for family in self._entry["families"] if family["form"] == "STRING")
        return Run(*self._file.lazy_section(family["run"]))

    @cached_property
    def _ranks(self) -> Permutation | None:
        section = self._entry.get("ranks")
        return None if section is None else Permutation(self._file.section(section))

    def candidates(self, wanted: HasText, most: int) -> Iterator[Indexes | range]:
        """Ranks. A family that has no index gives all of its own, unless none of them can match."""
        # Imported late, as in Run.search: opening a graph has no use for it.
        from tinkergraph_cgdb.core.columns.search.index import search_run

        first, before_number = 0, wanted.text.rstrip("-0123456789")
        for family in self._entry["families"]:
            whole = range(first, first + family["count"])
            if family["form"] == "STRING":
                rows = search_run(self._texts, wanted, most)
                yield whole if rows is None else rows + first
            elif family["form"] == "OBJECT" or before_number in family.get("prefix", ""):
                yield whole
            first = whole.stop

    def positions(self, ranks: Indexes) -> Indexes:
        return self._first + (ranks if self._ranks is None else self._ranks.invert(ranks))


class IdTextSearch:
    def __init__(self, file: GraphFile, parts: list[dict[str, Any]]) -> None:
        self._parts, count = [], 0
        for entry in parts:
            self._parts.append(_Part(file, entry, count))
            count += self._parts[-1].count
        self._most = max(count // 4, _MOST_FOUND_IN_ANY_CASE)

    def search(self, wanted: HasText) -> Indexes | None:
        if not any(part.has_text for part in self._parts):
            return None
        found, room = [np.empty(0, np.int64)], self._most
        for part in self._parts:
            for ranks in part.candidates(wanted, room):
                room -= len(ranks)
                if room < 0:
                    return None
                found.append(part.positions(positions_of(ranks)))
        return np.sort(np.concatenate(found))
