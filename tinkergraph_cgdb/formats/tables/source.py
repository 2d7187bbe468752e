"""Turns a table into batches by its plans: one pass to learn the types, and one to convert."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Cells, EdgeBatch, PropertyCells, SourceBatch, Texts, VertexBatch
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import origin_of
from tinkergraph_cgdb.formats.ids import NO_VALUE, IdSurvey, distinct, ids_as_texts
from tinkergraph_cgdb.formats.kernels.texts import split_texts
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown
from tinkergraph_cgdb.formats.tables import columns
from tinkergraph_cgdb.formats.tables.column_types import ColumnSurvey
from tinkergraph_cgdb.formats.tables.roles import DIRECTION
from tinkergraph_cgdb.formats.tables.spellings import TEXT, Spelling
from tinkergraph_cgdb.formats.tables.table import (
    Chunk,
    Column,
    Field,
    IdColumn,
    Plan,
    Table,
    equal_to,
    some_rows,
    to_the_end,
)
from tinkergraph_cgdb.formats.tables.zones import in_zone

SharedSurveys = dict[tuple[Any, ...], ColumnSurvey]  # so that the parts of one table get the same types


class TableSource:
    def __init__(self, table: Table, plans: Sequence[Plan], reading: Reading, shared: SharedSurveys) -> None:
        self._table, self._plans, self._reading, self._shared = table, plans, reading, shared
        self._format = plans[0].format
        self._keys = {
            field: (plan.label, frozenset(table.header if plan.label_columns else ()), field.key, field.type)
            for plan in plans
            for field in plan.fields
        }
        self._spellings: dict[Field, Spelling] = {}
        reading.row_finders[table.name] = self._rows_at

    def _empty_is_missing(self) -> bool:
        return self._table.all_quoted or self._format == "APOC" or "" in self._reading.options.null

    def survey(self) -> IdSurvey:
        return to_the_end(self._survey)

    def _survey(self) -> IdSurvey:
        table, directions, first_empty = self._table, set[str](), dict[Field, int]()
        surveys = {
            field: self._shared[key].copy() if key in self._shared else ColumnSurvey(field)
            for field, key in self._keys.items()
            if table.delimiter or field.type or field.index in table.folder_cells
        }
        # With no rows, a table of vertices still says that the edges' ends are to be listed.
        has_vertices = all(plan.ends is None for plan in self._plans)
        places = {role.at for plan in self._plans for role in (plan.id, *(plan.ends or ())) if role}
        is_typed = table.delimiter is None and places.isdisjoint(table.folder_cells)
        ids = IdSurvey(is_typed, point_zero=not is_typed, has_vertices=has_vertices)
        for plan, chunk in self._planned_chunks(surveying=True):
            self._survey_ids(plan, chunk, ids)
            if plan.direction_column is not None:
                directions.update(distinct(chunk.column(plan.direction_column).without("").cells)[0])
            for field in plan.fields:
                if field in surveys and (surveys[field].is_open or table.all_quoted):
                    column = self._items(plan, chunk, field)
                    if (filled := column.without("")) is not column:
                        row = column.rows[equal_to(ids_as_texts(column.cells), "").argmax()]
                        first_empty.setdefault(field, chunk.lines[row])
                    surveys[field].observe(ids_as_texts(filled.cells), table.name, chunk.lines[filled.rows])
        for field, survey in surveys.items():
            if field in first_empty and not self._empty_is_missing():
                survey.seen.setdefault("no value", (table.name, "", first_empty[field]))
            self._shared[self._keys[field]] = survey
        self._keys = {field: self._keys[field] for field in surveys}
        if table.all_quoted and first_empty:
            self._reading.note(table.name, 'every cell is quoted, so "" is a missing value')
        self._settle_directions(self._plans[0], set(map(str.lower, directions)))
        return ids

    def _survey_ids(self, plan: Plan, chunk: Chunk, ids: IdSurvey) -> None:
        for role in filter(None, plan.ends or [plan.id]):
            column = columns.ids_in(chunk, role)
            origin = origin_of(self._table.name, chunk.lines[column.rows])
            ids.observe_vertex_ids(
                column.cells, origin, as_ends=bool(plan.ends) and not plan.implies_vertices
            )
            if ids.text_ends and self._table.delimiter:
                self._check_bare_na(chunk, column)
        if plan.ends is None:
            ids.has_vertices = True
        elif plan.id is not None:
            ids.observe_edge_ids(columns.ids_in(chunk, plan.id).cells)

    def _check_bare_na(self, chunk: Chunk, ids: Column) -> None:
        """R quotes all text, and writes a missing value as NA without quotes."""
        for row in ids.rows[equal_to(ids_as_texts(ids.cells), "NA")][:1].tolist():
            if (written := chunk.as_written(row)).startswith('"') and '"NA"' not in written:
                raise InputError(
                    f"{self._table.name}, line {chunk.lines[row]}: NA stands among quoted ids. If it is one, "
                    "quote it. Otherwise leave such rows out with --null NA --skip-bad-rows."
                )

    def _settle_directions(self, plan: Plan, directions: set[str]) -> None:
        at, matches = plan.direction_column or 0, list(map(DIRECTION.fullmatch, directions))
        if not all(matches):  # the first rows of a graph of films may all be "directed"
            plan.label_columns = plan.label_columns or [at]
        elif any(match and match["un"] for match in matches):
            self._reading.note(self._table.name, UNDIRECTED)
        if len(directions) > 1 and at not in plan.label_columns:
            plan.fields.append(Field(at, self._table.header[at], "string"))

    def settle(self) -> None:
        """Comes before any batch, so that an ambiguous column stops the build early."""
        surveys = {field: self._shared[key] for field, key in self._keys.items()}
        styles = {survey.only_style() for survey in surveys.values()}
        for plan in self._plans:
            label = None if plan.label_columns else plan.label
            for field in filter(surveys.__contains__, plan.fields):
                stored = self._reading.stored_type(field.key, plan.ends is not None, label)
                self._spellings[field] = surveys[field].following(stored) or surveys[field].settle(
                    self._table, self._format, styles, self._reading
                )

    def batches(self) -> Iterator[SourceBatch]:
        for plan, chunk in self._planned_chunks(surveying=False):
            for part in columns.alike_in_ids(plan, chunk):
                problems: dict[int, str] = {}
                batch = self._batch(plan, part, problems)
                for row in sorted(problems):
                    self._bad_row(part, row, problems[row])
                if not problems:
                    yield batch
                elif len(problems) < len(part.lines):
                    yield self._batch(plan, some_rows(part, ~columns.marked(list(problems), part)), {})

    def _bad_row(self, chunk: Chunk, row: int, problem: str) -> None:
        unit = "row" if self._table.delimiter is None else "line"
        self._reading.bad_row(self._table.name, int(chunk.lines[row]), problem, chunk.as_written(row), unit)

    def _rows_at(self, lines: list[int]) -> Iterator[tuple[int, str]]:
        wanted = np.sort(lines)
        for chunk in self._table.chunks(surveying=True):
            start, stop = np.searchsorted(wanted, [chunk.lines[0], chunk.lines[-1] + 1])
            for row in np.flatnonzero(np.isin(chunk.lines, wanted[start:stop])).tolist():
                yield int(chunk.lines[row]), chunk.as_written(row)

    def _planned_chunks(self, surveying: bool) -> Iterator[tuple[Plan, Chunk]]:
        for chunk in self._table.chunks(surveying):
            if self._format == "query results":
                chunk = columns.as_queried(self._plans[0], chunk, self._table.delimiter is not None)
            unused = np.full(len(chunk.lines), self._format == "APOC" and not surveying)
            for plan in self._plans:
                if plan.only_rows_with is None:
                    yield plan, chunk
                    continue
                rows, cells, _ = chunk.column(plan.only_rows_with).without("")
                if plan.ids_repeat:
                    rows = rows[np.unique(distinct(cells)[1], return_index=True)[1]]
                if len(rows):
                    yield plan, some_rows(chunk, columns.marked(rows, chunk))
                    unused[rows] = False
            for row in np.flatnonzero(unused).tolist():
                self._bad_row(chunk, row, "the row has neither '_id' nor '_start'")

    def _batch(self, plan: Plan, chunk: Chunk, problems: dict[int, str]) -> SourceBatch:
        """It is of use only if no row has a problem."""
        ids = [self._required_ids(chunk, role, problems) for role in plan.ends or [plan.id] if role]
        properties = [
            cells for field in plan.fields for cells in self._properties(plan, chunk, field, problems)
        ]
        labels, origin = columns.labels_in(plan, chunk), origin_of(self._table.name, chunk.lines)
        if plan.ends is None:
            sets = frozenset(field.key for field in plan.fields if field.is_set)
            origin = replace(origin, set_keys=sets if self._format == "Neptune" else None)
            return VertexBatch(ids[0], labels, properties, origin)
        spare_key = "_id" if any(field.key == "id" for field in plan.fields) else "id"
        origin = replace(origin, spare_id_key=spare_key if self._format == "plain" else None)
        edge_ids = None if plan.id is None else columns.ids_in(chunk, plan.id).cells
        return EdgeBatch(ids[0], ids[1], labels, properties, origin, edge_ids or None, plan.implies_vertices)

    def _required_ids(self, chunk: Chunk, role: IdColumn, problems: dict[int, str]) -> Cells:
        column = columns.ids_in(chunk, role)
        if len(column.rows) != len(chunk.lines):
            for row in np.flatnonzero(~columns.marked(column.rows, chunk)).tolist():
                problems.setdefault(
                    row, f"column {shown(self._table.header[role.at])} is empty, but must hold an id"
                )
        return column.cells

    def _items(self, plan: Plan, chunk: Chunk, field: Field) -> Column:
        column = chunk.column(field.index)
        column = column if plan.ends else columns.spread_lists(column)
        if field.type is not None:
            column = column._replace(cells=ids_as_texts(column.cells))
        if field.separator is None or not isinstance(column.cells, Texts):
            return column
        column = column.without("")
        places, items = split_texts(ids_as_texts(column.cells), field.separator)
        return Column(column.rows[places], items, is_list=True)

    def _properties(
        self, plan: Plan, chunk: Chunk, field: Field, problems: dict[int, str]
    ) -> Iterator[PropertyCells]:
        column, spelling = self._items(plan, chunk, field), self._spellings.get(field, TEXT)
        if spelling != TEXT or self._empty_is_missing():
            column = column.without("")
        if not len(column.rows):
            return
        if isinstance(texts := column.cells, Texts):
            cells, misfits = spelling.convert(texts)
            if field.zone is not None and spelling.type == "date":
                assert isinstance(cells, Vector)
                cells = in_zone(cells, texts, field.zone, misfits)
            for place in misfits:
                hint = " (--null names a cell that means no value)" * bool(NO_VALUE.fullmatch(texts[place]))
                problem = f"{shown(texts[place])} is not a valid {spelling.type}{hint}"
                problems.setdefault(
                    int(column.rows[place]), f"column {shown(self._table.header[field.index])}: {problem}"
                )
            is_json = self._format == "APOC" and spelling == TEXT
            column = columns.json_lists(column) if is_json else column._replace(cells=cells)
        if column.is_list and field.is_set:
            column = columns.without_repeats(column)
        if column.is_list and plan.ends is not None:
            column = columns.as_lists(column)  # an edge has one value for a key
        yield PropertyCells(field.key, column.rows, column.cells)
