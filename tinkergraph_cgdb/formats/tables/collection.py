"""Gathers the tables of one build, since what each holds shows only in all of them together."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import PurePath
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile, folder_columns
from tinkergraph_cgdb.formats.ids import Source
from tinkergraph_cgdb.formats.reading import UNDIRECTED, NotAGraph, Reading, shown
from tinkergraph_cgdb.formats.tables import conventions, ldbc, roles
from tinkergraph_cgdb.formats.tables.delimited import DelimitedTable
from tinkergraph_cgdb.formats.tables.dialect import Dialect, with_header, without_header
from tinkergraph_cgdb.formats.tables.mapping import MappingFile, is_mapping
from tinkergraph_cgdb.formats.tables.matrix_market import MatrixMarketSource
from tinkergraph_cgdb.formats.tables.plain import plain_plans
from tinkergraph_cgdb.formats.tables.proof import proven
from tinkergraph_cgdb.formats.tables.source import SharedSurveys, TableSource
from tinkergraph_cgdb.formats.tables.table import Plan, Table

_SAYS_UNDIRECTED = re.compile(r"^(# *undirected|% *sym\b)", re.IGNORECASE | re.MULTILINE)
_SAYS_EDGES = re.compile(r"(?i)% *(a?sym|(?P<bip>bip))\b|# *((un)?directed|nodes:)")  # KONECT, SNAP


class Tables:
    def __init__(self, reading: Reading) -> None:
        self.witnesses: list[Table] = []  # JSON records, which the rule judges with the tables
        self._reading = reading
        self._sizes: dict[Table, int] = {}
        self._plans: dict[Table, list[Plan]] = {}
        self._matrices: list[tuple[Source, int]] = []
        self._header_files: dict[tuple[PurePath, str], Dialect] = {}

    def add_file(self, file: InputFile, head: str = "") -> Iterator[object]:
        """Yields the identities of the other files that this one takes care of."""
        if file.is_parquet:
            from tinkergraph_cgdb.formats.tables.columnar import parquet_table

            self.add(parquet_table(file, self._reading), file.size)
        elif is_mapping(head):
            mapping = MappingFile(file, self._reading)
            for mapped, table, entry in mapping.tables():
                self.add(table, mapped.size)
                self._plans[table] = mapping.plans(table, entry)
                yield mapped.identity
        elif re.match(r"\s*%%?matrixmarket", head, re.IGNORECASE):
            self._matrices.append((MatrixMarketSource(file, self._reading), file.size))
        else:
            self.add(self._delimited(file, head), file.size)

    def add_frame(self, name: str, frame: Any, label: str | None) -> None:
        from tinkergraph_cgdb.formats.tables.columnar import frame_table

        table = frame_table(name, frame, self._reading)
        table.label, table.is_file, self._sizes[table] = label, False, 0

    def add(self, table: Table, size: int) -> None:
        cells = {key: value for key, value in folder_columns(table.name).items() if key not in table.header}
        if cells:
            width = len(table.header)
            table.folder_cells = dict(enumerate(cells.values(), width))
            table.sample = [[*[*row, *[""] * width][:width], *cells.values()] for row in table.sample]
            table.header = [*table.header, *cells]
        self._sizes[table] = size

    def sources(self, are_all: bool) -> list[tuple[Source, int]]:
        """`are_all` says that the build has no source that is not a table."""
        reading, plans = self._reading, self._plans
        plans |= ldbc.ldbc_plans([table for table in self._sizes if table not in plans], reading)
        for table in self._sizes:
            if table not in plans and (format_ := conventions.format_of(table.header)) != "plain":
                plans[table] = conventions.marked_plans(table, format_, reading)
        unplanned = [table for table in self._sizes if table not in plans]
        unplanned += [table for table in self.witnesses if conventions.format_of(table.header) == "plain"]
        plain = proven(unplanned, plans, reading.options)
        ends = [table.pairs for table in plain] + [plan.ends for plan in chain(*plans.values())]
        plain = [table for table in plain if table.first not in self.witnesses]
        plans |= {table: [plan] for table, plan in plain_plans(plain, not all(ends), reading)}
        if are_all and plans:
            self._check_options()
        shared: SharedSurveys = {}
        tables = [
            (TableSource(table, plans[table], reading, shared), size) for table, size in self._sizes.items()
        ]
        return [*tables, *self._matrices]

    def _check_options(self) -> None:
        options = self._reading.options
        names = [roles.name_at(table.header, at) for table in self._sizes for at in range(len(table.header))]
        names += [field.key for plans in self._plans.values() for plan in plans for field in plan.fields]
        asked = [("--ends", end) for pair in options.ends for end in pair]
        asked += [("--label-column", options.label_column)] if options.label_column else []
        unknown = [(option, name) for option, name in asked if roles.index_of(names, name) is None]
        for option, name in unknown + [("--type", key) for key in options.types if key not in names]:
            raise InputError(
                f"{option} names {shown(name)}, but the columns are {shown(sorted({*names}), 300)}."
            )

    def _delimited(self, file: InputFile, head: str) -> Table:
        options, path = self._reading.options, PurePath(file.name)
        options = replace(options, delimiter=",") if file.is_sheet else options
        if _SAYS_UNDIRECTED.search(head):
            self._reading.note(file.name, UNDIRECTED)
        dialect = with_header(head, options, lambda row: self._is_header(file, row))
        # neo4j-admin takes `movies_header.csv` and then `movies_part1.csv`.
        stem = re.sub(r"\.(csv|tsv).*|headers?|[\W_]", "", path.name.lower())
        if dialect and not dialect.sample and "header" in path.name.lower():
            self._header_files[path.parent, stem] = dialect
        fitting = [key for key in self._header_files if key[0] == path.parent and stem.startswith(key[1])]
        if dialect is None and fitting:
            dialect = self._header_files[max(fitting)]
            sample = without_header(head, replace(options, delimiter=dialect.delimiter), False).sample
            dialect = replace(dialect, first_line=1, title=None, lines_above=0, sample=sample)
        if dialect is not None:
            return DelimitedTable(file, dialect, self._reading)
        dialect = without_header(head, options)
        if not dialect.sample:
            raise NotAGraph(
                f"{file.name} has no rows that can be read, only comments or a broken line. Export it again."
            )
        if not (file.named or path.suffix == ".adjlist" or _is_tabular(dialect)):
            raise NotAGraph(
                f"{file.name} is no table that can be read: it has no known header, and few lines that are "
                "alike. Give the graph's files alone, or --comments '' if rows start with # or %."
            )
        says = _SAYS_EDGES.match(head)
        says_edges = bool(says) or roles.is_named_edge_list(file.name)
        is_bare = says_edges and path.suffix not in (".csv", ".tsv", ".txt")
        if not options.no_header and _starts_with_names(dialect.sample, is_bare):
            header, *sample = dialect.sample
            return DelimitedTable(file, replace(dialect, header=header, sample=sample), self._reading)
        table = DelimitedTable(file, dialect, self._reading)
        table.has_header, table.says_edges, table.is_bipartite = False, says_edges, bool(says and says["bip"])
        return table

    def _is_header(self, file: InputFile, row: list[str]) -> bool:
        row = [*row, *folder_columns(file.name)]
        is_named = conventions.id_and_ends(row, self._reading.options) != (None, None)
        return is_named or conventions.format_of(row) != "plain" or ldbc.is_edge_header(file.name, row)


def _starts_with_names(rows: list[list[str]], is_bare: bool) -> bool:
    """Whether a first row that we do not know is unlike the rows below it."""
    if any(len(row) != len(rows[0]) for row in rows[1:3]):
        return False
    first, second = ([bool(roles.NUMBER.fullmatch(cell)) for cell in row] for row in (rows * 2)[:2])
    if not rows[0][0] or any(below and not above for above, below in zip(first, second, strict=False)):
        return not first[0]
    recurs = not set(rows[0]).isdisjoint(cell for row in rows[1:] for cell in row if cell)
    return not (any(first) or recurs or is_bare)


def _is_tabular(dialect: Dialect) -> bool:
    """As opposed to the prose and the scripts that lie beside data."""
    numbers = [bool(roles.NUMBER.fullmatch(cell)) for row in dialect.sample for cell in row]
    alike = [len(row) == len(dialect.header) for row in dialect.sample]
    return sum(numbers) >= len(numbers) / 2 or sum(alike) > max(1, 0.8 * len(alike))
