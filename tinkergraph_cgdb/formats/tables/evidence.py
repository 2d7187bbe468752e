"""What the values of a build's tables show: which columns can hold ids, and whose ids they are."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, combinations, islice
from operator import eq

import numpy as np

from tinkergraph_cgdb.core.build.digests import Digests, digests_of
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.formats.ids import ids_as_texts
from tinkergraph_cgdb.formats.tables.roles import NUMBER, Pair, is_named_id, name_at, names_ends
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS, Table, to_the_end

NO_ID = re.compile(r"(?i)[-+]?\d*[.,]\d+(e.*)?|\d+([-/.])\d\d?\2\d+([T ]\d+:.*)?|true|false")
_MOST_CANDIDATES = 30
_FULL = 0.9  # some edges may dangle


class Parts:
    """The files of one table, its first rows by column, and the roles that its names propose."""

    def __init__(self, tables: list[Table], id_: int | None, pairs: list[Pair]) -> None:
        self.tables, self.id, self.pairs = tables, id_, pairs
        self.first = next((table for table in tables if table.sample), tables[0])
        self.names = [name_at(self.first.header, at) for at in range(len(self.first.header))]
        rows = list(islice(chain.from_iterable(table.sample for table in tables), SAMPLE_ROWS))
        self.columns = [
            [row[at].removesuffix(".0") if at < len(row) else "" for row in rows]
            for at in range(len(self.names))
        ]

    def values(self, *indexes: int) -> set[str]:
        return {cell for at in indexes for cell in self.columns[at] if cell}

    def digests(self, at: int) -> Iterator[Digests]:
        """Of a whole column, a chunk at a time."""
        for table in self.tables:
            yield from (digests_of(ids_as_texts(chunk.column(at).cells)) for chunk in table.chunks(True))

    @cached_property
    def candidates(self) -> list[int]:
        """The columns that can hold ends: first those that are named as ids are."""
        filled = (at for at, cells in enumerate(self.columns) if at != self.id and any(cells))
        fitting = (at for at in filled if not any(map(NO_ID.fullmatch, self.columns[at])))
        return sorted(islice(fitting, _MOST_CANDIDATES), key=lambda at: not is_named_id(self.names[at]))

    def candidate_pairs(self) -> list[Pair]:
        return list(combinations(sorted(self.candidates), 2))

    def meeting(self, pair: Pair) -> int:
        """How many values the two columns share, in rows where they differ."""
        rows = [row for row in zip(*(self.columns[at] for at in pair), strict=True) if row[0] != row[1]]
        return len({one for one, _ in rows if one} & {other for _, other in rows})

    def looks_like_ends(self, pair: Pair) -> bool:
        """By their names, or else by values that recur from one column in the other."""
        meeting, values = self.meeting(pair), self.values(*pair)
        one, other = (self.names[at] for at in pair)
        if names_ends(one, other, bool(meeting)) or (meeting and is_named_id(one) and is_named_id(other)):
            return True
        is_full = all(all(self.columns[at]) for at in pair)
        are_shared = 2 * meeting >= min(len(self.values(at)) for at in pair)
        # Measurements share numbers too, but then some row has the same one twice, or they are coordinates.
        can_be_measured = any(map(NUMBER.fullmatch, values)) and (
            any(map(eq, *(self.columns[at] for at in pair))) or {one.lower(), other.lower()} <= {*"xyz"}
        )
        return is_full and are_shared and len(values) > 2 and not can_be_measured


class Evidence:
    """It reads a table through only when a question turns on that."""

    def __init__(self, tables: list[Parts]) -> None:
        self._tables = tables
        self._found: dict[Parts, set[str]] = {}

    def vertices(self, *but: Parts) -> list[Parts]:
        return [table for table in self._tables if table.id is not None and not (table.pairs or table in but)]

    def ends(self, *but: Parts) -> set[str]:
        edges = (table for table in self._tables if table.pairs and table not in but)
        return {end for table in edges for end in table.values(*table.pairs[0])}

    def ids(self, *tables: Parts) -> set[str]:
        """Those of the values in all first rows that these tables have as ids, anywhere in their files."""
        return set().union(*map(self._ids_of, tables))

    def full_of_ids(self, table: Parts) -> Pair | None:
        """The likeliest two columns whose values are other tables' ids."""
        ids = self.ids(*self.vertices(table)) if len(table.candidates) > 1 else set()
        full = [at for at in table.candidates if len(table.values(at) & ids) >= _FULL * len(table.values(at))]
        pairs = [*table.pairs, *((min(pair), max(pair)) for pair in combinations(full, 2))]
        return next((pair for pair in pairs if {*pair} <= {*full}), None)

    def _ids_of(self, table: Parts) -> set[str]:
        if table not in self._found and (at := table.id) is not None:
            values, sought = self._sought
            found = to_the_end(lambda: [np.flatnonzero(np.isin(sought, ids)) for ids in table.digests(at)])
            self._found[table] = table.values(at) | {values[place] for places in found for place in places}
        return self._found.get(table, set())

    @cached_property
    def _sought(self) -> tuple[list[str], Digests]:
        values = list({cell for table in self._tables for cells in table.columns for cell in cells})
        return values, digests_of(Texts.of(values))
