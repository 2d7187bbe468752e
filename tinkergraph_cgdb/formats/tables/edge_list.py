"""A table with no header is an edge list, as SNAP and KONECT publish them, if nothing contradicts that."""

import re
from collections import Counter
from itertools import pairwise
from math import inf

from tinkergraph_cgdb.formats.tables.advice import CONVERT, Doubt
from tinkergraph_cgdb.formats.tables.evidence import FEW_VALUES, Parts
from tinkergraph_cgdb.formats.tables.roles import NUMBER, is_named_side_file
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS, Table, to_the_end

_WHOLE = re.compile(r"-?[0-9]+(\.0+|\.[0-9]+e\+[0-9]+)?")  # numpy.savetxt writes 12 as 1.2e+01
_IF_EDGES = "If each row is an edge after all, use --no-header."
_IF_NOT = "(If each row starts with its two ends after all, --no-header says so.)"
_CONVERT = f"{CONVERT} {_IF_EDGES}"
_MOST_COLUMNS = 4
_FAR = 4  # times as many, or as large
_ALIKE = 0.9  # if more rows have one length, the others are bad rows


def contradiction(table: Parts, other_ends: set[str]) -> Doubt | None:
    """`other_ends` are ids that the build's other tables name."""
    file = table.first
    width = len(file.header) - len(file.folder_cells)
    rows = [[cell for cell in row[: len(row) - len(file.folder_cells)] if cell] for row in file.sample]
    widths = Counter(len(row) for row in file.sample)
    if max(map(len, rows)) < 2 or (width < 2 and len(widths) == 1):
        return Doubt("it has one column, and no header")
    if all(map(_WHOLE.fullmatch, rows[0])) and _starts_with_sizes(file, rows):
        cure = "If the others are edges, remove it. If they list neighbours, as in METIS, convert the file."
        return Doubt("its first row can be a size line", f"{cure} {_IF_EDGES}", False)
    if _is_matrix(rows):
        return Doubt("it is shaped as an adjacency matrix is", _CONVERT if width < 4 else CONVERT, False)
    if file.delimiter != " " and _starts_as_pandas(rows, file.delimiter):
        cure = "If it is a header, use --ends 0,1. If it is an edge, use --no-header."
        return Doubt("its first row can be the header that pandas gives to unnamed columns", cure, False)
    if file.name.endswith(".adjlist") and width > 2:
        return Doubt("its name says that a row is a vertex and its neighbours", CONVERT, False)
    if width < 2 or (len(rows) > 2 and max(widths.values()) < _ALIKE * len(rows)):
        return Doubt("its rows differ in length, as in an adjacency list", _CONVERT, False)
    are_fractions = any(NUMBER.fullmatch(end) and not _WHOLE.fullmatch(end) for end in rows[0][:2])
    if are_fractions or not all(map(NUMBER.fullmatch, rows[0][2:])):
        return Doubt(
            "it has no header, and its rows are not two ids and then numbers", _IF_EDGES * (width < 3)
        )
    if len(rows) == 2 and width > _MOST_COLUMNS:
        seen = "nothing shows that its two rows are edges, rather than all the sources and all the targets"
        return Doubt(seen, "If they are the latter, transpose it. " + _IF_NOT, False)
    values = _Values(table, rows, width)
    if values.have_a_lead():
        seen = "its second and third columns share their values, as ends after a row's number or a time do"
        return Doubt(seen, _IF_NOT, ends=(1, 2))
    if (other_ends or not file.says_edges) and values.are_classes():
        return Doubt("it has no header, and can give each vertex a class or a measurement", _IF_NOT)
    return None if file.says_edges else values.doubt(other_ends)


class _Values:
    """The first three columns."""

    def __init__(self, table: Parts, rows: list[list[str]], width: int) -> None:
        self._table, self._rows, self._width = table, rows, width
        self._sets = [table.values(at) if at < width else set() for at in range(3)]
        self._numbers = [
            list(map(float, cells)) if all(map(str.isdecimal, cells)) else [] for cells in table.columns[:3]
        ]
        self._counts_up = bool(self._numbers[0]) and all(b == a + 1 for a, b in pairwise(self._numbers[0]))

    def have_a_lead(self) -> bool:
        """A row's number, a time or a layer before the ends."""
        first, second, third = self._sets
        shared = 2 * len(second & third)
        if len(third) <= FEW_VALUES or len(second) == len(self._rows):
            return False
        if self._counts_up or first.isdisjoint(second | third):
            return shared > min(len(second), len(third)) > 2
        return shared > max(len(second), len(third)) > _FAR * len(first)

    def are_classes(self) -> bool:
        """Edges that are sorted by their targets also start with a few small ones."""
        (first, second, _), (keys, classes, *_) = self._sets, self._numbers
        are_few = len(second) > 1 and len(first) > max(_FAR * len(second), len(self._rows) / 2)
        return (
            self._width == 2
            and are_few
            and classes != sorted(classes)
            and 2 * max(classes) < max(keys, default=0)
        )

    def _are_triples(self) -> bool:
        first, second, third = self._sets
        are_relations = 2 * len(second) < len(third) or (
            len(second) <= FEW_VALUES and second.isdisjoint(first | third)
        )
        if are_relations and len(first & third) > len(first & second) and len(third) >= len(second):
            return self._width == 3 or len(first) < len(self._rows)
        if self._width != 3 or len(third) <= FEW_VALUES or not all(self._numbers):
            return False
        heads, relations, tails = map(max, self._numbers)  # in a large graph only the ranges show it
        return 10 * relations < min(heads, tails) > _ALIKE * max(heads, tails)

    def _are_apart(self) -> bool:
        """As heights and weights are: all of one column is below the other, also far beyond these rows."""
        low, high = sorted(self._numbers[:2])
        is_varied = min(map(len, self._sets[:2])) > FEW_VALUES
        return is_varied and bool(low) and max(low) < min(high) and not self._table.shared((0, 1), True)[0]

    def doubt(self, other_ends: set[str]) -> Doubt | None:
        (first, second, third), rows = self._sets, self._rows
        if_not = _IF_NOT * bool(self._numbers[1])  # a word in the middle is a relation
        if self._are_triples():
            return Doubt("its first and third columns share their values, as in triples", if_not, ends=(0, 2))
        # With a row for each vertex no first cell repeats, and in a long file they count up.
        is_long = len(rows) >= SAMPLE_ROWS
        is_keyed = self._counts_up if is_long else len(first) == len(rows) > 1
        are_neighbours = third <= first or (is_long and all(map(str.isdecimal, third)))
        if is_keyed and third and are_neighbours and all(len({*row}) == len(row) for row in rows):
            return Doubt("its rows can be a vertex and its neighbours", _CONVERT, False)
        if is_keyed and other_ends and (is_long or first <= other_ends):
            return Doubt("it has no header, and can have a row for each vertex of another file", _IF_NOT)
        is_register = is_keyed and len(second) > 1 and (self._counts_up or len(rows) > 2)
        are_ids = all(map(_WHOLE.fullmatch, rows[0][:2])) and not is_register
        if self._width > _MOST_COLUMNS or (first.isdisjoint(second) and not are_ids) or self._are_apart():
            cure = _IF_EDGES if self._width < 3 else if_not
            return Doubt("it has no header, and nothing shows that it starts with two ids", cure)
        if other_ends and is_named_side_file(self._table.first.name):
            return Doubt("it has no header, and is named as a file about vertices is", _IF_EDGES, False)
        return None


def _starts_with_sizes(file: Table, rows: list[list[str]]) -> bool:
    """The counts of vertices, then that of the rows below. METIS's rows differ in length instead."""
    *sizes, entries = counts = list(map(float, rows[0]))
    below = 1 if sizes else 2  # each count may have a line of its own
    ends = [float(end) for row in rows[below:] for end in row[:2] if _WHOLE.fullmatch(end)]
    if len(rows) < 3 or max(sizes or counts) < max(ends, default=inf):
        return False
    if len({len(row) for row in rows}) > 1:
        return True
    # If each is above every id, they may be in any order, and each edge may be there both ways.
    promised = {*counts, *(2 * count for count in counts)} if min(counts) > max(ends) else {entries}
    if len(rows) < SAMPLE_ROWS or max(promised) < len(rows) - 1:
        return len(rows) - 1 in promised
    return to_the_end(lambda: sum(len(chunk.lines) for chunk in file.chunks(True))) - 1 in promised


def _is_matrix(rows: list[list[str]]) -> bool:
    """Three weighted edges are square too, so a small matrix must be symmetric, binary or hollow."""
    is_binary = {cell for row in rows for cell in row} <= {"0", "1"}
    if is_binary and len(rows) > 2 and len(rows[0]) > 2:  # if it is not square, its graph is bipartite
        return True
    if any(len(row) != len(rows) or not all(map(NUMBER.fullmatch, row)) for row in rows):
        return False
    is_hollow = all(not row[at].strip("0.e+") for at, row in enumerate(rows))
    is_symmetric = len(rows) > 2 and rows == list(map(list, zip(*rows, strict=True)))
    return len(rows) > 3 or is_hollow or is_symmetric or is_binary


def _starts_as_pandas(rows: list[list[str]], delimiter: str | None) -> bool:
    """`0,1` is an edge if more edges of its ends follow. pandas writes commas, so those need more proof."""
    if rows[0] != list(map(str, range(max(len(rows[0]), 2)))):
        return False
    later = {end for row in rows[1:] for end in row[:2]}
    is_short = delimiter != "," and len(rows) <= 2 * FEW_VALUES
    leads = (
        not later.isdisjoint("01")
        if is_short
        else "0" in later and (delimiter != "," or rows[1][0] in ("0", "1"))
    )
    return len(rows[0]) > 2 or rows[0] in rows[1:] or not leads
