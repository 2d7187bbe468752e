"""Turns a table into batches by its plans: one pass to learn the types, and one to convert."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.source import (
    Cells,
    EdgeBatch,
    Labels,
    PropertyCells,
    SourceBatch,
    Texts,
    VertexBatch,
)
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.formats.documents.plain_records import graph_value
from tinkergraph_cgdb.formats.elements import cells_of, origin_of, values_of
from tinkergraph_cgdb.formats.ids import IdSurvey, ids_as_texts
from tinkergraph_cgdb.formats.kernels.texts import distinct_texts, split_texts, strings_of, take_texts
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown
from tinkergraph_cgdb.formats.tables.column_types import TEXT, ColumnSurvey, Spelling
from tinkergraph_cgdb.formats.tables.table import (
    Chunk,
    Column,
    Field,
    IdColumn,
    Plan,
    SomeRows,
    StartAgain,
    Table,
)
from tinkergraph_cgdb.formats.tables.zones import in_zone

SharedSurveys = dict[tuple[Any, ...], ColumnSurvey]  # so that the parts of one table get the same types


class TableSource:
    def __init__(self, table: Table, plans: Sequence[Plan], reading: Reading, shared: SharedSurveys) -> None:
        self._table = table
        self._plans = plans
        self._reading = reading
        self._shared = shared
        self._unit = "row" if table.delimiter is None else "line"
        names = frozenset(table.header)
        self._keys = {
            field: (plan.label, None if plan.ids_repeat else names, field.key, field.type)
            for plan in plans
            for field in plan.fields
        }
        self._spellings: dict[Field, Spelling] = {}
        self._surveys: dict[Field, ColumnSurvey] = {}
        self._with_empty_text: set[Field] = set()
        self._directions: set[str] = set()
        reading.row_finders[table.name] = self._rows_at

    def survey(self) -> IdSurvey:
        while True:
            self._surveys = {
                field: self._shared[key].copy()
                if key in self._shared
                else ColumnSurvey(field.key, field.type)
                for field, key in self._keys.items()
            }
            with suppress(StartAgain):
                ids = self._survey_rows()
                break
            self._with_empty_text.clear()
        for field, key in self._keys.items():
            survey = self._surveys[field]
            survey.has_empty_text |= field in self._with_empty_text and not self._empty_is_missing()
            self._shared[key] = survey
        self._note_findings()
        return ids

    def _empty_is_missing(self) -> bool:
        return self._table.all_quoted or self._plans[0].apoc or self._reading.options.null == ""

    def _survey_rows(self) -> IdSurvey:
        ids = IdSurvey(typed=self._table.delimiter is None)
        # With no rows, a table of vertices still says that the edges' ends are to be listed.
        ids.has_vertices = all(plan.ends is None for plan in self._plans)
        for plan, chunk in self._planned_chunks(surveying=True):
            self._survey_ids(plan, chunk, ids)
            if plan.direction_column is not None:
                self._directions.update(
                    map(str.lower, _distinct(chunk.column(plan.direction_column).cells)[0])
                )
            for field in plan.fields:
                survey = self._surveys[field]
                if self._table.delimiter is None and field.type is None:
                    continue
                if survey.is_open or self._table.all_quoted:
                    column = self._items(chunk, field)
                    filled = column.without_empty_texts()
                    if filled is not column:
                        self._with_empty_text.add(field)
                    if isinstance(filled.cells, Texts):
                        survey.observe(filled.cells, self._table.name, chunk.lines[filled.rows])
        return ids

    def _survey_ids(self, plan: Plan, chunk: Chunk, ids: IdSurvey) -> None:
        for role in plan.ends or [plan.id]:
            assert role is not None
            column = _ids(chunk, role)
            origin = origin_of(self._table.name, chunk.lines[column.rows])
            ids.observe_vertex_ids(
                column.cells, origin, as_ends=bool(plan.ends) and not plan.implies_vertices
            )
        if plan.ends is None:
            ids.has_vertices = True
        elif plan.id is not None:
            ids.observe_edge_ids(_ids(chunk, plan.id).cells)

    def _note_findings(self) -> None:
        name, plan = self._table.name, self._plans[0]
        if "undirected" in self._directions:
            self._reading.note(name, UNDIRECTED)
        if len(self._directions) > 1 and plan.direction_column is not None:
            plan.fields.append(
                Field(plan.direction_column, self._table.header[plan.direction_column], "string")
            )
        if self._table.all_quoted and self._with_empty_text:
            self._reading.note(name, 'every cell is quoted, so "" is a missing value')

    def settle(self) -> None:
        """Comes before any batch, so that an ambiguous column stops the build early."""
        surveys = {field: self._shared[key] for field, key in self._keys.items()}
        styles = {survey.only_style() for survey in surveys.values()}
        name, delimiter = self._table.name, self._table.delimiter or ","
        for plan in self._plans:
            label = plan.label if plan.label_column is None else None
            for field in filter(surveys.__contains__, plan.fields):
                stored = self._reading.stored_type(field.key, plan.ends is not None, label)
                following = surveys[field].following(stored)
                self._spellings[field] = following or surveys[field].settle(
                    name, delimiter, styles, self._reading
                )

    def batches(self) -> Iterator[SourceBatch]:
        for plan, chunk in self._planned_chunks(surveying=False):
            for part in _alike_in_ids(plan, chunk):
                problems: dict[int, str] = {}
                batch = self._batch(plan, part, problems)
                for row in sorted(problems):
                    line = int(part.lines[row])
                    self._reading.bad_row(
                        self._table.name, line, problems[row], part.as_written(row), self._unit
                    )
                if len(problems) < len(part.lines):
                    yield (
                        self._batch(plan, SomeRows(part, ~_marked(list(problems), part)), {})
                        if problems
                        else batch
                    )

    def _rows_at(self, lines: list[int]) -> Iterator[tuple[int, str]]:
        wanted = np.sort(lines)
        for chunk in self._table.chunks(surveying=True):
            start, stop = np.searchsorted(wanted, [chunk.lines[0], chunk.lines[-1] + 1])
            for row in np.flatnonzero(np.isin(chunk.lines, wanted[start:stop])).tolist():
                yield int(chunk.lines[row]), chunk.as_written(row)

    def _planned_chunks(self, surveying: bool) -> Iterator[tuple[Plan, Chunk]]:
        for chunk in self._table.chunks(surveying):
            for plan in self._plans:
                if plan.only_rows_with is None:
                    yield plan, chunk
                    continue
                column = chunk.column(plan.only_rows_with).without_empty_texts()
                rows = column.rows
                if plan.ids_repeat:
                    rows = rows[np.unique(_distinct(column.cells)[1], return_index=True)[1]]
                if len(rows):
                    yield plan, SomeRows(chunk, _marked(rows, chunk))
            if self._plans[0].apoc and not surveying:
                self._report_rows_of_no_plan(chunk)

    def _report_rows_of_no_plan(self, chunk: Chunk) -> None:
        columns = [chunk.column(plan.only_rows_with or 0).without_empty_texts() for plan in self._plans]
        for row in np.flatnonzero(
            ~_marked(np.concatenate([column.rows for column in columns]), chunk)
        ).tolist():
            problem = "the row has neither '_id' nor '_start'"
            self._reading.bad_row(self._table.name, int(chunk.lines[row]), problem, chunk.as_written(row))

    def _batch(self, plan: Plan, chunk: Chunk, problems: dict[int, str]) -> SourceBatch:
        """It is of use only if no row has a problem."""
        ids = [
            self._required_ids(chunk, role, problems) for role in plan.ends or [plan.id] if role is not None
        ]
        properties = [
            cells for field in plan.fields for cells in self._properties(plan, chunk, field, problems)
        ]
        labels, origin = _labels(plan, chunk), origin_of(self._table.name, chunk.lines)
        if plan.ends is None:
            return VertexBatch(ids[0], labels, properties, origin)
        edge_ids = None if plan.id is None else _ids(chunk, plan.id).cells
        return EdgeBatch(ids[0], ids[1], labels, properties, origin, edge_ids or None, plan.implies_vertices)

    def _required_ids(self, chunk: Chunk, role: IdColumn, problems: dict[int, str]) -> Cells:
        column = _ids(chunk, role)
        if len(column.rows) != len(chunk.lines):
            for row in np.flatnonzero(~_marked(column.rows, chunk)).tolist():
                problems.setdefault(
                    row, f"column {shown(self._table.header[role.index])} is empty, but must hold an id"
                )
        return column.cells

    def _items(self, chunk: Chunk, field: Field) -> Column:
        column = chunk.column(field.index)
        if field.type is not None and not isinstance(column.cells, Texts):
            column = column._replace(cells=ids_as_texts(column.cells))
        if field.separator is None or not isinstance(column.cells, Texts):
            return column
        column = column.without_empty_texts()
        assert isinstance(column.cells, Texts)
        places, items = split_texts(column.cells, field.separator)
        return Column(column.rows[places], items, is_list=True)

    def _properties(
        self, plan: Plan, chunk: Chunk, field: Field, problems: dict[int, str]
    ) -> Iterator[PropertyCells]:
        column, spelling = self._items(chunk, field), self._spellings.get(field, TEXT)
        if spelling != TEXT or self._empty_is_missing():
            column = column.without_empty_texts()
        if not len(column.rows):
            return
        if isinstance(texts := column.cells, Texts):
            cells, misfits = spelling.convert(texts)
            if field.zone is not None and spelling.type == "date":
                assert isinstance(cells, Vector)
                cells = in_zone(cells, texts, field.zone, misfits)
            for place in misfits:
                problem = f"{shown(texts[place])} is not a valid {spelling.type}"
                problems.setdefault(
                    int(column.rows[place]), f"column {shown(self._table.header[field.index])}: {problem}"
                )
            column = _json_lists(column) if plan.apoc and spelling == TEXT else column._replace(cells=cells)
        if column.is_list and plan.ends is not None:
            column = _as_lists(column)  # an edge has one value for a key
        yield PropertyCells(field.key, column.rows, column.cells)


def _marked(rows: Indexes | list[int], chunk: Chunk) -> Mask:
    marks = np.zeros(len(chunk.lines), np.bool_)
    marks[rows] = True
    return marks


def _ids(chunk: Chunk, role: IdColumn) -> Column:
    rows, cells, is_list = chunk.column(role.index).without_empty_texts()
    if is_list:
        rows, cells, _ = _as_lists(Column(rows, cells))
    # pandas turns a column of integers into floats as soon as one is missing.
    if isinstance(cells, Vector) and cells.type in FRACTIONAL_TYPES and _are_whole(cells.data):
        cells = Vector(ValueType.LONG, cells.data.astype(np.int64))
    if role.space is not None:
        cells = take_texts(ids_as_texts(cells), np.arange(len(cells)), role.space + ":")
    return Column(rows, cells)


def _are_whole(numbers: Any) -> bool:
    return bool(((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))).all())


def _alike_in_ids(plan: Plan, chunk: Chunk) -> list[Chunk]:
    """The edges of a batch all have ids, or none has."""
    if plan.ends is None or plan.id is None:
        return [chunk]
    with_id = _marked(chunk.column(plan.id.index).without_empty_texts().rows, chunk)
    return (
        [chunk]
        if with_id.all() or not with_id.any()
        else [SomeRows(chunk, with_id), SomeRows(chunk, ~with_id)]
    )


def _distinct(cells: Cells) -> tuple[list[str], Indexes]:
    return distinct_texts(ids_as_texts(cells))


def _labels(plan: Plan, chunk: Chunk) -> Labels:
    if plan.label_column is None:
        return Labels([plan.label])
    column = chunk.column(plan.label_column)
    if plan.more_label_columns:
        column = _merged([column, *map(chunk.column, plan.more_label_columns)])
    separator = plan.label_separator
    if column.is_list:
        column, separator = _as_lists(column), separator or "\0"
        column = Column(
            column.rows, Texts.of([separator.join(map(str, labels)) for labels in values_of(column.cells)])
        )
    written, found = _distinct(column.cells)
    if separator is not None:
        places, pieces = split_texts(Texts.of(written), separator)
        written = list(map(label_of, values_of(_as_lists(Column(places, pieces)).cells)))
    code_of: dict[str, int] = {}
    recoded = np.array([code_of.setdefault(name or plan.label, len(code_of)) for name in written], np.int64)
    codes = recoded[found]
    if len(column.rows) < len(chunk.lines):
        codes = np.full(len(chunk.lines), code_of.setdefault(plan.label, len(code_of)), np.int64)
        codes[column.rows] = recoded[found]
    return Labels(list(code_of), codes if len(code_of) > 1 else None)


def _merged(columns: Sequence[Column]) -> Column:
    """The labels in several columns, as one list for each row."""
    rows, items = [], []
    for column in map(Column.without_empty_texts, columns):
        places, pieces = split_texts(ids_as_texts(column.cells), ";")
        rows.append(column.rows[places])
        items += strings_of(pieces)
    order = np.argsort(np.concatenate(rows), kind="stable")
    return Column(np.concatenate(rows)[order], take_texts(Texts.of(items), order), is_list=True)


def _as_lists(column: Column) -> Column:
    rows, starts = np.unique(column.rows, return_index=True)
    items = values_of(column.cells)
    return Column(
        rows, Vector.of_objects([items[start:stop] for start, stop in pairwise([*starts, len(items)])])
    )


def _json_lists(column: Column) -> Column:
    texts = column.cells
    assert isinstance(texts, Texts)
    if not (texts.utf8[texts.offsets[:-1]] == ord("[")).all():
        return column
    try:
        lists = [graph_value(json.loads(text)) for text in strings_of(texts)]
        items = cells_of([item for items in lists for item in items])
    except (ValueError, RecursionError):
        return column
    return Column(np.repeat(column.rows, list(map(len, lists))), items, is_list=True)
