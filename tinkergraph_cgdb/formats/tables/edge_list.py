"""A table with no header is an edge list, as SNAP and KONECT publish them, if nothing contradicts that."""

import re
from collections import Counter
from itertools import pairwise
from math import inf

from tinkergraph_cgdb.formats.tables.advice import CONVERT, Doubt
from tinkergraph_cgdb.formats.tables.evidence import Parts
from tinkergraph_cgdb.formats.tables.roles import NUMBER
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS, Table, to_the_end

_WHOLE = re.compile(r"-?[0-9]+(\.0+|\.[0-9]+e\+[0-9]+)?")  # numpy.savetxt writes 12 as 1.2e+01
_IF_EDGES = "If each row is an edge after all, use --no-header."
_CONVERT = f"{CONVERT} {_IF_EDGES}"
_MOST_COLUMNS = 4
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
        return Doubt("it is square, as an adjacency matrix is", _CONVERT if width < 4 else CONVERT, False)
    if file.delimiter != " " and _starts_as_pandas(rows, file.delimiter):
        cure = "If it is a header, use --ends 0,1. If it is an edge, use --no-header."
        return Doubt("its first row can be the header that pandas gives to unnamed columns", cure, False)
    if width < 2 or (len(rows) > 2 and max(widths.values()) < _ALIKE * len(rows)):
        return Doubt("its rows differ in length, as in an adjacency list", _CONVERT, False)
    are_fractions = any(NUMBER.fullmatch(end) and not _WHOLE.fullmatch(end) for end in rows[0][:2])
    if are_fractions or not all(map(NUMBER.fullmatch, rows[0][2:])):
        return Doubt(
            "it has no header, and its rows are not two ids and then numbers", _IF_EDGES * (width < 3)
        )
    return None if file.says_edges else _by_values(table, rows, width, other_ends)


def _by_values(table: Parts, rows: list[list[str]], width: int, other_ends: set[str]) -> Doubt | None:
    first, second, third = (table.values(at) if at < width else set() for at in range(3))
    if len(first & third) > len(first & second) and len(third) > len(second):
        return Doubt("its first and third columns share their values, as in triples", ends=(0, 2))
    # With a row for each vertex no first cell repeats, and in a long file they count up.
    keys, is_long = table.columns[0], len(rows) >= SAMPLE_ROWS
    counts_up = all(map(str.isdecimal, keys)) and all(float(b) == float(a) + 1 for a, b in pairwise(keys))
    is_keyed = counts_up if is_long else len(first) == len(keys) > 1
    are_neighbours = third <= first or (is_long and all(map(str.isdecimal, third)))
    if is_keyed and third and are_neighbours and all(len({*row}) == len(row) for row in rows):
        return Doubt("its rows can be a vertex and its neighbours", _CONVERT, False)
    if is_keyed and other_ends and (is_long or first <= other_ends):
        return Doubt("it has no header, and can have a row for each vertex of another file")
    are_ids = all(map(_WHOLE.fullmatch, rows[0][:2])) and not (
        is_keyed and len(second) > 1 and (counts_up or len(rows) > 2)
    )
    if width > _MOST_COLUMNS or (first.isdisjoint(second) and not are_ids):
        return Doubt(
            "it has no header, and nothing shows that it starts with two ids", _IF_EDGES * (width < 3)
        )
    return None


def _starts_with_sizes(file: Table, rows: list[list[str]]) -> bool:
    """The counts of vertices, then that of the rows below. METIS's rows differ in length instead."""
    *sizes, entries = map(float, rows[0])
    ends = [float(end) for row in rows[1:] for end in row[:2] if _WHOLE.fullmatch(end)]
    if len(rows) < 3 or max(sizes or [entries]) < max(ends, default=inf):
        return False
    is_ragged = len({len(row) for row in rows}) > 1
    if is_ragged or len(rows) < SAMPLE_ROWS or entries < len(rows) - 1:
        return is_ragged or entries == len(rows) - 1
    return entries + 1 == to_the_end(lambda: sum(len(chunk.lines) for chunk in file.chunks(True)))


def _is_matrix(rows: list[list[str]]) -> bool:
    """Three weighted edges are square too, so a small matrix must be symmetric, binary or hollow."""
    if any(len(row) != len(rows) or not all(map(NUMBER.fullmatch, row)) for row in rows):
        return False
    is_hollow = all(not row[at].strip("0.e+") for at, row in enumerate(rows))
    is_symmetric = len(rows) > 2 and rows == list(map(list, zip(*rows, strict=True)))
    return len(rows) > 3 or is_hollow or is_symmetric or {cell for row in rows for cell in row} <= {"0", "1"}


def _starts_as_pandas(rows: list[list[str]], delimiter: str | None) -> bool:
    """`0,1` is an edge if more edges of its ends follow. pandas writes commas, so those need more proof."""
    if rows[0] != list(map(str, range(max(len(rows[0]), 2)))):
        return False
    later = {end for row in rows[1:] for end in row[:2]}
    leads = "0" in later and rows[1][0] in ("0", "1") if delimiter == "," else not later.isdisjoint("01")
    return len(rows[0]) > 2 or rows[0] in rows[1:] or not leads
