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
from tinkergraph_cgdb.formats.tables.roles import (
    NAMING,
    NUMBER,
    Pair,
    is_named_id,
    name_at,
    names_ends,
    normalised,
)
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS, Table, to_the_end

NO_ID = re.compile(r"(?i)[-+]?\d*[.,]\d+(e.*)?|\d+([-/.])\d\d?\2\d+([T ]\d+:.*)?|\d\d?(:\d\d)+|true|false")
_MOST_CANDIDATES = 30
FEW_VALUES = 10  # as scores and ratings have, which are among the ids by chance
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
    def ids(self) -> Digests:
        """Of all its rows, each once."""
        chunks = to_the_end(lambda: list(self.digests(self.id or 0)))
        return np.unique(np.concatenate([digests_of(Texts.of([])), *chunks]))

    @cached_property
    def keys(self) -> dict[str, int]:
        """Its other columns, less the row numbers that pandas and R write with no name."""
        names = enumerate(map(normalised, self.first.header))
        return {name: at for at, name in names if at != self.id and name not in ("", "unnamed:0")}

    @cached_property
    def has_names(self) -> bool:
        """That differ from row to row, as those of vertices do."""
        places = (at for key, at in self.keys.items() if key.endswith(NAMING))
        return any(len(self.values(at)) > _FULL * sum(map(bool, self.columns[at])) for at in places)

    @cached_property
    def candidates(self) -> list[int]:
        """The columns that can hold ends: first those that are named as ids are."""
        filled = (at for at, cells in enumerate(self.columns) if at != self.id and any(cells))
        fitting = (at for at in filled if not any(map(NO_ID.fullmatch, self.columns[at])))
        return sorted(islice(fitting, _MOST_CANDIDATES), key=lambda at: not is_named_id(self.names[at]))

    @cached_property
    def _first_chunk(self) -> dict[int, Digests]:
        """Of the candidates that have a value in each of its rows."""
        chunks = to_the_end(lambda: list(islice(self.first.chunks(True), 1)))
        cells = {at: chunk.column(at).cells for chunk in chunks for at in self.candidates}
        return {
            at: digests_of(ids_as_texts(cells[at])) for at in cells if len(cells[at]) == len(chunks[0].lines)
        }

    def has_scores(self, at: int) -> bool:
        return all(value.isdecimal() and float(value) <= FEW_VALUES for value in self.values(at))

    def candidate_pairs(self) -> list[Pair]:
        return list(combinations(sorted(self.candidates), 2))

    def meeting(self, pair: Pair) -> int:
        """How many values the two columns share, in rows where they differ."""
        rows = [row for row in zip(*(self.columns[at] for at in pair), strict=True) if row[0] != row[1]]
        return len({one for one, _ in rows if one} & {other for _, other in rows})

    def shared(self, pair: Pair, reads_on: bool) -> tuple[int, ...]:
        """`meeting`, and how many values each column has. A large graph's ends meet only if one reads on."""
        if not reads_on or len(self.columns[0]) < SAMPLE_ROWS or not {*pair} <= self._first_chunk.keys():
            return self.meeting(pair), *(len(self.values(at)) for at in pair)
        ones, others = (self._first_chunk[at] for at in pair)
        ones, others = np.unique(ones[ones != others]), np.unique(others[ones != others])
        return len(np.intersect1d(ones, others, True)), len(ones), len(others)

    def looks_like_ends(self, pair: Pair, reads_on: bool) -> bool:
        """By their names, or else by values that recur from one column in the other."""
        meeting, values = self.meeting(pair), self.values(*pair)
        one, other = (self.names[at] for at in pair)
        is_full = all(all(self.columns[at]) for at in pair)
        if self.has_names:
            return names_ends(one, other, bool(meeting) and is_full and is_named_id(one))
        repeats = any(len(self.values(at)) < len(self.columns[at]) for at in pair)  # unlike a second key
        are_keys = is_named_id(one) and is_named_id(other) and (meeting or (is_full and repeats))
        if are_keys or names_ends(one, other, bool(meeting) and is_full):
            return True
        are_numbers = any(map(NUMBER.fullmatch, values))
        meeting, *counts = self.shared(pair, reads_on and is_full)
        # Small numbers are among larger ones by chance, so there each column must be much like the other.
        are_shared = meeting > 0 and 2 * meeting >= (max if are_numbers else min)(counts)
        # Coordinates share numbers too. So do scores, which are few, and often the same in one row.
        can_be_measured = are_numbers and (
            (len(values) <= FEW_VALUES and any(map(eq, *(self.columns[at] for at in pair))))
            or {one.lower(), other.lower()} <= {*"xyz"}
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
        if table.has_names and not table.pairs:
            full = [at for at in full if is_named_id(table.names[at]) or not table.has_scores(at)]
        pairs = [pair for pair in table.pairs if {*pair} <= {*full}][:1] or combinations(sorted(full), 2)
        is_named = [is_named_id(name) for name in table.names]
        return max(
            pairs, key=lambda two: (is_named[two[0]] + is_named[two[1]], table.meeting(two)), default=None
        )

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
