"""Generated ids. They only ever rise, so none is given twice, even after a drop or a rollback."""

from collections.abc import Sequence
from typing import Any

from tinkergraph_cgdb.core.ids.spellings import spellings
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import QueryError

PROPERTY = 2  # after the two of `Kind`
NAMES = ("vertex", "edge", "property")
_NEAR_THE_END = 2**63 - 2**48


class FreshIds:
    def __init__(self, marks: Sequence[int]) -> None:
        self.marks = list(marks)  # the next id of a vertex, an edge and a vertex property

    def take(self, which: int, count: int) -> list[Long]:
        first = self.marks[which]
        if which != PROPERTY and max(self.marks[:PROPERTY]) < 2**31:
            first = max(self.marks[:PROPERTY])  # some viewers take ids to be unique across vertices and edges
        if first + count > 2**63:
            raise QueryError(f"No Long is left above the graph's {NAMES[which]} ids. Give one with T.id")
        self.marks[which] = first + count
        return list(map(Long, range(first, first + count)))

    def avoid(self, which: int, given: Sequence[Any]) -> None:
        """Keep above the users' own integers, but let no one of them use up the rest."""
        if given and {int, Long}.issuperset(map(type, given)) and (highest := max(given)) < _NEAR_THE_END:
            given = (highest,)
        for id_ in given:
            mark = self.marks[which]
            if not isinstance(id_, int):  # V(14) finds '14' too
                id_ = next((one for one in spellings(id_) if type(one) is Long), None)
            if isinstance(id_, int) and mark <= id_ < (_NEAR_THE_END if mark < _NEAR_THE_END else 2**63):
                self.marks[which] = int(id_) + 1

    def raise_to(self, marks: Sequence[int]) -> None:
        self.marks = list(map(max, self.marks, marks))
