"""Edges with no header, as SNAP and KONECT publish them: two ends, then perhaps a weight and a time."""

import re
from dataclasses import replace

from tinkergraph_cgdb.formats.elements import EDGE_LABEL
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.conventions import field_for
from tinkergraph_cgdb.formats.tables.delimited import DelimitedTable
from tinkergraph_cgdb.formats.tables.dialect import COMMENT_MARKS, Dialect
from tinkergraph_cgdb.formats.tables.table import IdColumn, Plan

_INTEGER = re.compile(r"-?[0-9]+")
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?")
_EDGE_LIST_NAME = re.compile(r"\.(edges|edgelist|el|ncol)(\.\w+)?$", re.IGNORECASE)
_SAYS_UNDIRECTED = re.compile(r"^(# *undirected|% *sym\b)", re.IGNORECASE | re.MULTILINE)
_MOST_COLUMNS = 4


def says_undirected(head: str) -> bool:
    return _SAYS_UNDIRECTED.search(head) is not None


def is_edge_list(name: str, dialect: Dialect) -> bool:
    """Only if the first row is plainly no header: a header read as an edge would go unnoticed."""
    if not 2 <= len(dialect.header) <= _MOST_COLUMNS:
        return False
    first, *others = dialect.sample
    if len(first) < 2 or not all(map(_NUMBER.fullmatch, filter(None, first[2:]))):
        return False
    if _INTEGER.fullmatch(first[0]) or _INTEGER.fullmatch(first[1]):
        return all(map(_INTEGER.fullmatch, first[:2])) or _ends_meet(dialect)
    if others and all(_INTEGER.fullmatch(end) for row in others for end in row[:2]):
        return False
    recurs = any(end in row[:2] for row in others for end in first[:2])
    return bool(_EDGE_LIST_NAME.search(name)) or (_ends_meet(dialect) and (recurs or any(first[2:])))


def _ends_meet(dialect: Dialect) -> bool:
    """A table of ids and names has two columns too, but they share no value."""
    return not {row[0] for row in dialect.sample}.isdisjoint(row[1] for row in dialect.sample if len(row) > 1)


def edge_list(file: InputFile, dialect: Dialect, reading: Reading) -> tuple[DelimitedTable, Plan]:
    header = ["source", "target", *["weight"][: len(dialect.header) - 2], *dialect.header[3:]]
    table = DelimitedTable(file, replace(dialect, header=header), reading)
    fields = [field_for(table, index, reading) for index in range(2, len(header))]
    if any(end.startswith(tuple(COMMENT_MARKS)) for row in dialect.sample for end in row[1:2]):
        reading.warn(file.name, "some ids start with # or %, but lines that do are comments; quote such ids")
    reading.note(file.name, f"an edge list with no header, read as {shown(' '.join(header))}")
    return table, Plan(None, EDGE_LABEL, (IdColumn(0), IdColumn(1)), fields, implies_vertices=True)
